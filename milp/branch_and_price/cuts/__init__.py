"""Cuts: rows that every plan satisfies and a fractional solution does not."""
