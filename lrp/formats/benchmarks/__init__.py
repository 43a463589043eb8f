"""The text formats of the published benchmark sets, a module for each."""
