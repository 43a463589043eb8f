"""Search: the paper's tabu search and the tuned one. Call them through `lrp.solve`."""

__all__: list[str] = []
