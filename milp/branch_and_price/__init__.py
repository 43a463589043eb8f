"""Branch, cut and price on a set-partitioning model. `tree.py` is the algorithm."""
