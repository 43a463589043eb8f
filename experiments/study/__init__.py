"""A study: its design, its store, its proofs and its statistics."""
