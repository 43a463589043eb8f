"""`tabu`: our best search. `search.py` is the algorithm."""
