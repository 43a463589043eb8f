"""The routes from a given set of depots."""
