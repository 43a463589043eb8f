"""Pricing: finding the routes of least reduced cost."""
