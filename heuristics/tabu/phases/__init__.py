"""The steps of `search.py`, each of which spends a share of the budget."""
