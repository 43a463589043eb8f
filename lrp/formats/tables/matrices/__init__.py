"""Distances and durations, as squares, triangles or pairs. `reading` has the steps."""
