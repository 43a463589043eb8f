"""Bringing the numbers of all tables into one unit each for loads, money, lengths and times."""
