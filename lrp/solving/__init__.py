"""Calling a solver: finding it, timing it, and checking what it returns."""
