"""The rules beyond capacity, as rows added to the three-index model. The names are those of `model.py`.

No row here is relied on to forbid loops that touch no depot: times, like loads, may be 0.
"""

import math
from collections.abc import Callable
from typing import Any

import pyomo.core as pyo

from milp.three_index.model import Model, between_customers, drives, leaves, rows, served, visits
from milp.three_index.problem import ModelData
from milp.three_index.times import add_times, cost_of_time


def add_rules(m: Model, problem: ModelData) -> None:
    """Add the rows of each rule that the instance has."""
    rules = problem.instance.rules
    if "roads" in rules:
        _roads(m, problem)
    if "homes" in rules:
        _homes(m, problem)
    if "limits" in rules:
        _limits(m, problem)
    if "volume" in rules:
        _volume(m, problem)
    if "length" in rules:
        _length(m, problem)
    if "pickups" in rules:
        _pickups(m, problem)
    if "optional" in rules:
        _optional(m)
    if rules & {"skills", "open"}:
        _compatibility(m, problem)
    if rules & {"windows", "duration"}:
        add_times(m, problem)


def cost_of_rules(m: Model, problem: ModelData, price: Callable[[float], float]) -> Any:
    """What the rules add to the objective: skipping, handling and time. `price` rescales each coefficient."""
    skip_cost = dict(zip(m.J, problem.rules.skip_cost, strict=True))
    q = dict(zip(m.J, problem.arrays.demand, strict=True))
    rate = problem.rules.handling_cost
    skipping = sum(price(skip_cost[j]) * skipped for j, skipped in m.skipped.items())
    handling = sum(price(rate[r] * q[j]) * z for (r, j), z in m.z.items() if rate[r] > 0)
    return skipping + handling + cost_of_time(m, problem, price)


def _roads(m: Model, problem: ModelData) -> None:
    @rows(m, [arc for arc in m.x if math.isinf(problem.length(*arc))])
    def no_road(i: int, j: int, k: int) -> Any:
        return m.x[i, j, k] == 0


def _optional(m: Model) -> None:
    """For an optional customer, this row takes the place of constraint 1."""
    for j in m.skipped:
        m.c1_enter_each_customer_once[j].deactivate()

    @rows(m, list(m.skipped))
    def serve_or_skip(j: int) -> Any:
        return sum(visits(m, j, k) for k in m.K) + m.skipped[j] == 1


def _compatibility(m: Model, problem: ModelData) -> None:
    """A vehicle serves no customer whose skills it lacks, and takes no pickup unless it returns."""
    may_carry = problem.rules.may_carry[problem.types]

    @rows(m, [(j, k) for k in m.K for j, allowed in zip(m.J, may_carry[k], strict=True) if not allowed])
    def vehicle_unfit_for_customer(j: int, k: int) -> Any:
        return visits(m, j, k) == 0


def _homes(m: Model, problem: ModelData) -> None:
    may_serve = problem.rules.may_serve
    may_leave = problem.rules.may_leave[:, problem.types]

    @rows(m, [(r, j) for r in m.R for j, allowed in zip(m.J, may_serve[r], strict=True) if not allowed])
    def customer_tied_to_another_depot(r: int, j: int) -> Any:
        return m.z[r, j] == 0

    @rows(m, [(r, k) for r in m.R for k in m.K if not may_leave[r, k]])
    def vehicle_tied_to_another_depot(r: int, k: int) -> Any:
        return leaves(m, r, k) == 0


def _limits(m: Model, problem: ModelData) -> None:
    @rows(m, m.R)
    def max_routes(r: int) -> Any:
        return sum(leaves(m, r, k) for k in m.K) <= int(problem.rules.max_routes[r]) * m.y[r]

    m.max_depots = pyo.Constraint(expr=sum(m.y.values()) <= problem.rules.max_depots)


def _volume(m: Model, problem: ModelData) -> None:
    volume = dict(zip(m.J, problem.rules.volume, strict=True))
    limit = problem.rules.volume_limit[problem.types]

    @rows(m, [k for k in m.K if math.isfinite(limit[k])])
    def max_volume(k: int) -> Any:
        return sum(problem.share(volume[j], limit[k]) * m.x[i, j, k] for j in m.J for i in m.S if i != j) <= 1


def _length(m: Model, problem: ModelData) -> None:
    limit = problem.rules.length_limit[problem.types]

    @rows(m, [k for k in m.K if math.isfinite(limit[k])])
    def max_distance(k: int) -> Any:
        return sum(problem.share(problem.length(*arc), limit[k]) * x for arc, x in m.x.items() if arc[2] == k) <= 1


def _pickups(m: Model, problem: ModelData) -> None:
    """After a stop, a vehicle holds the deliveries still ahead and the pickups so far. Constraint 2 covers its start.

    Loads are shares of the largest vehicle, so a row that is relaxed by 1 says nothing.
    """
    arrays = problem.arrays
    largest = arrays.vehicle_limit[problem.types].max()
    pickup = dict(zip(m.J, problem.rules.pickup, strict=True))
    p = {j: problem.share(pickup[j], largest) for j in m.J}
    q = {j: problem.share(demand, largest) for j, demand in zip(m.J, arrays.demand, strict=True)}
    Q = [problem.rounded_up(limit / (largest or 1.0)) for limit in arrays.vehicle_limit[problem.types]]
    m.ahead = pyo.Var(m.J, bounds=(0, 1))
    m.collected = pyo.Var(m.J, bounds=(0, 1))

    @rows(m, between_customers(m))
    def deliveries_ahead(i: int, j: int) -> Any:
        return m.ahead[i] >= m.ahead[j] + q[j] * drives(m, i, j) - (1 - drives(m, i, j))

    @rows(m, m.J)
    def own_pickup(j: int) -> Any:
        return m.collected[j] >= p[j] * served(m, j)

    @rows(m, between_customers(m))
    def pickups_so_far(i: int, j: int) -> Any:
        return m.collected[j] >= m.collected[i] + p[j] * drives(m, i, j) - (1 - drives(m, i, j))

    @rows(m, m.J)
    def load_after_a_stop(j: int) -> Any:
        return m.ahead[j] + m.collected[j] <= sum(Q[k] * visits(m, j, k) for k in m.K)

    @rows(m, m.R)
    def depot_capacity_for_pickups(r: int) -> Any:
        return sum(problem.share(pickup[j], arrays.depot_limit[r]) * m.z[r, j] for j in m.J) <= m.y[r]
