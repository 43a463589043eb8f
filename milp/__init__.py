"""Proofs: the three-index model and the route-based exact method. Call them through `lrp.solve`."""

__all__: list[str] = []
