"""What headers and titles mean: their words, other languages, units and synonyms."""
