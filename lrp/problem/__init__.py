"""The problem: instances, plans, and the checker that judges them."""
