"""Lower bounds that do not wait for a linear program to be solved, for instances of any size. See docs/bounds.md."""
