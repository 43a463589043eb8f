"""JSON: instances, plans and GeoJSON."""
