"""The tolerances of the whole suite. Both are relative, so no choice of unit changes a verdict."""

LOAD_TOLERANCE = 1e-9
COST_TOLERANCE = 1e-9


def load_limit(capacity: float) -> float:
    """The greatest load that fits: 0.1 + 0.2 fits in 0.3."""
    return capacity * (1 + LOAD_TOLERANCE)


def cheaper(cost: float, than: float) -> bool:
    """Whether `cost` is below `than` by more than the tolerance of a proof."""
    return cost < than * (1 - COST_TOLERANCE)
