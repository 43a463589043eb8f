"""CVRPLIB's format, which extends TSPLIB's (Reinelt 1991)."""
