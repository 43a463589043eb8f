"""The tolerances of the whole suite. All are relative, so no choice of unit changes a verdict."""

import math

LOAD_TOLERANCE = 1e-9  # Also for volumes, lengths and times.
COST_TOLERANCE = 1e-9


def load_limit(capacity: float) -> float:
    """The greatest load that fits: 0.1 + 0.2 fits in 0.3. It serves for any other limit too."""
    return capacity * (1 + LOAD_TOLERANCE)


def limit_of(stated: float | None) -> float:
    """The greatest value that keeps a limit which may be absent."""
    return math.inf if stated is None else load_limit(float(stated))


def cheaper(cost: float, than: float) -> bool:
    """Whether `cost` is below `than` by more than the tolerance of a proof."""
    return cost < than * (1 - COST_TOLERANCE)


def relative_gap(cost: float, reference: float) -> float:
    """How far a cost lies above an optimum, a bound or a best known cost: (cost - reference) / reference.

    It is 0 where the two are equal, and infinite for any other cost over a reference of 0.
    """
    if cost == reference:
        return 0.0
    return (cost - reference) / reference if reference > 0 else math.inf
