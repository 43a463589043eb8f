"""Which depots to open."""
