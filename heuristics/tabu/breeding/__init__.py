"""New plans from parts of old ones."""
