"""Pricing: finding the routes of least reduced cost. `pricer.py` is the way in."""
