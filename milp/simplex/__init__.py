"""The simplex method for a restricted master problem, which is small and dense, and is solved thousands of times.

No proof rests on it: `lagrangian.py` makes a valid bound of any duals, and only the checker admits a plan.
"""
