"""`three-index`: the model of the source paper in Pyomo."""
