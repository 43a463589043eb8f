"""The measurements behind results/ that are not a plain `compare` or `bench`: `python -m experiments.measure NAME`."""
