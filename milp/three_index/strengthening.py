"""Rows that make the three-index model faster, and leave at least one optimal plan in it."""

import math
from typing import Any

import pyomo.core as pyo

from milp.three_index.model import Model, drives, rows, served, visits
from milp.three_index.problem import ROUNDING, ModelData

PARTS = 1000  # Loads are counted in these parts of the largest vehicle, well apart from HiGHS's tolerances.
MOST_VEHICLE_LOADS = 1e6  # A heavier demand fits no vehicle either, and would be too large a coefficient.


def strengthen(m: Model, problem: ModelData) -> None:
    """Add rows that every plan satisfies, once its vehicles are numbered in order."""
    types = problem.types
    # Constraints 4 and 5 already forbid a drive between two depots.
    for (i, j, _), x in m.x.items():
        if i in m.R and j in m.R:
            x.setub(0)

    @rows(m, m.J)
    def one_depot_each(j: int) -> Any:
        return sum(m.z[r, j] for r in m.R) == served(m, j)

    @rows(m, m.R, m.J)
    def end_stops_are_the_depots_own(r: int, j: int) -> Any:
        return drives(m, r, j) + drives(m, j, r) <= 2 * m.z[r, j]

    @rows(m, m.J, m.K)
    def a_vehicle_at_work_has_left_a_depot(j: int, k: int) -> Any:
        return visits(m, j, k) <= sum(m.x[r, i, k] for r in m.R for i in m.J)

    @rows(m, m.J, [k for k in m.K[1:] if types[k] == types[k - 1]])
    def vehicles_in_order(j: int, k: int) -> Any:
        """Vehicles of one type are alike: number them by their lowest customers."""
        return visits(m, j, k) <= sum(visits(m, i, k - 1) for i in m.J if i < j)

    m.enough_depots = pyo.Constraint(expr=sum(m.y.values()) >= problem.fewest_depots())
    m.enough_vehicles = pyo.Constraint(expr=sum(drives(m, r, j) for r in m.R for j in m.J) >= problem.fewest_vehicles())
    _carry_loads(m, problem)


def _carry_loads(m: Model, problem: ModelData) -> None:
    """The goods flow from depots along the arcs driven. Loads are rounded down, which keeps every plan feasible."""
    largest = float(problem.arrays.vehicle_limit[problem.types].max()) or 1.0

    def share(load: float) -> float:
        return math.floor(min(load / largest, MOST_VEHICLE_LOADS) * PARTS) / PARTS

    q = {j: share(demand * (1 - ROUNDING)) for j, demand in zip(m.J, problem.arrays.demand, strict=True)}
    Q = [share(limit * (1 + ROUNDING)) for limit in problem.arrays.vehicle_limit[problem.types]]
    arcs = [(i, j) for i in m.S for j in m.J if i != j]
    m.carried = pyo.Var(arcs, domain=pyo.NonNegativeReals)

    @rows(m, arcs)
    def room_on_board(i: int, j: int) -> Any:
        return m.carried[i, j] <= sum((Q[k] - q.get(i, 0)) * m.x[i, j, k] for k in m.K)

    @rows(m, arcs)
    def goods_on_board(i: int, j: int) -> Any:
        return m.carried[i, j] >= q[j] * drives(m, i, j)

    @rows(m, m.J)
    def goods_delivered(j: int) -> Any:
        brought = sum(m.carried[i, j] for i in m.S if i != j)
        taken_on = sum(m.carried[j, i] for i in m.J if i != j)
        return brought - taken_on == q[j] * served(m, j)

    @rows(m, m.R)
    def goods_sent(r: int) -> Any:
        return sum(m.carried[r, j] for j in m.J) == sum(q[j] * m.z[r, j] for j in m.J)
