"""Coefficients for skipped customers, which keep a covering row valid where customers are optional."""

import numpy as np

from milp.network import Network

_ROUNDED_UP = 1 + 1e-12  # A coefficient that is too large only weakens its row.


def rounding_coefficients(network: Network, amounts: np.ndarray, residual: int, capacity: int) -> np.ndarray:
    """[customer]: the mixed-integer rounding coefficient of skipping it (Nemhauser and Wolsey 1990).

    The row says that at least k vehicles, or depots, carry the `amounts`. One fewer falls short by `residual`, and
    each further one by `capacity` more, or by more than that. So a plan with k - j skips at least
    residual + (j - 1) * capacity, and the coefficients of the customers that it skips add up to j or more.
    """
    whole, rest = np.divmod(amounts, max(capacity, residual))
    return np.where(network.optional, whole + np.minimum(1.0, rest / residual * _ROUNDED_UP), 0.0)
