"""`tabu-paper`: the search of the source paper, as published."""
