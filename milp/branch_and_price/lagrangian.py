"""The Lagrangian bound that any dual values of the right signs give. Nothing that a solver reports is trusted."""

from typing import NamedTuple

import numpy as np

from milp.network import Network

_ROUNDING = 1e-14  # Of a sum, relative to the sizes of its terms.


class RowSides(NamedTuple):
    """All that the bound reads of the master's rows."""

    lower: np.ndarray  # [row]
    upper: np.ndarray  # [row]
    opening: np.ndarray  # [row, depot]
    skipping: np.ndarray  # [row, optional customer]

    def with_right_signs(self, duals: np.ndarray) -> np.ndarray:
        """A dual value of the wrong sign, however small, would spoil the bound."""
        lowest = np.where(np.isinf(self.upper), 0, -np.inf)
        highest = np.where(np.isinf(self.lower), 0, np.inf)
        return np.asarray(np.clip(duals, lowest, highest))


class LinearBound(NamedTuple):
    """Every plan costs at least `constant`, plus the price of each depot that is required or has a route."""

    constant: float  # Infinite if there is no plan.
    depot_prices: np.ndarray  # [depot]

    def least(self, must_open: np.ndarray, may_open: np.ndarray) -> float:
        """The bound on every plan that opens the first depots, and none but the second. Both are [depot]."""
        best_opened = np.where(self.depot_prices < 0, may_open, must_open)
        return float(self.constant + self.depot_prices @ best_opened)


def lagrangian_bound(
    network: Network, rows: RowSides, duals: np.ndarray, least_reduced_cost: float, may_open: np.ndarray
) -> LinearBound:
    """The bound on plans that open only depots of `may_open`, given that no route has a lower reduced cost."""
    sides = np.where(duals > 0, rows.lower, np.where(duals < 0, rows.upper, 0.0))
    best_skipped = np.minimum(network.skip_cost[network.optional] - duals @ rows.skipping, 0.0)
    most_routes = network.customers
    terms = np.concatenate([duals * sides, best_skipped, [most_routes * min(least_reduced_cost, 0.0)]])

    depot_prices = network.arrays.opening_cost - duals @ rows.opening
    depot_sizes = np.abs(duals) @ np.abs(rows.opening)
    size = np.abs(terms).sum() + 2 * depot_sizes @ may_open + (np.abs(duals) @ rows.skipping).sum()
    return LinearBound(float(terms.sum() - _ROUNDING * size), depot_prices - _ROUNDING * np.abs(depot_prices))
