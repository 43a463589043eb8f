"""The rules beyond capacity, as rows added to the three-index model. The names are those of `model.py`.

No row here is relied on to forbid loops that touch no depot: times, like loads, may be 0.
"""

import math
from typing import Any

import numpy as np
import pyomo.core as pyo

from lrp.problem.rules import TIME_RULES
from milp.three_index.model import Model, drives, rows, visits
from milp.three_index.problem import ROUNDING, Problem


def add_rules(m: Model, problem: Problem) -> None:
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
    if rules & TIME_RULES:
        _times(m, problem)


def _leaves(m: Model, r: int, k: int) -> Any:
    """1 if vehicle k leaves depot r."""
    return sum(m.x[r, j, k] for j in m.J)


def _between_customers(m: Model) -> list[tuple[int, int]]:
    return [(i, j) for i in m.J for j in m.J if i != j]


def _roads(m: Model, problem: Problem) -> None:
    C = problem.arrays.distance

    @rows(m, [(i, j) for i in m.S for j in m.S if math.isinf(C[i, j])])
    def no_road(i: int, j: int) -> Any:
        return drives(m, i, j) == 0


def _homes(m: Model, problem: Problem) -> None:
    may_serve = problem.rules.may_serve
    may_leave = problem.rules.may_leave[:, problem.types]

    @rows(m, [(r, j) for r in m.R for j, allowed in zip(m.J, may_serve[r], strict=True) if not allowed])
    def customer_tied_to_another_depot(r: int, j: int) -> Any:
        return m.z[r, j] == 0

    @rows(m, [(r, k) for r in m.R for k in m.K if not may_leave[r, k]])
    def vehicle_tied_to_another_depot(r: int, k: int) -> Any:
        return _leaves(m, r, k) == 0


def _limits(m: Model, problem: Problem) -> None:
    @rows(m, m.R)
    def max_routes(r: int) -> Any:
        return sum(_leaves(m, r, k) for k in m.K) <= int(problem.rules.max_routes[r]) * m.y[r]

    m.max_depots = pyo.Constraint(expr=sum(m.y.values()) <= problem.rules.max_depots)


def _volume(m: Model, problem: Problem) -> None:
    volume = dict(zip(m.J, problem.rules.volume, strict=True))
    limit = problem.rules.volume_limit[problem.types]

    @rows(m, [k for k in m.K if math.isfinite(limit[k])])
    def max_volume(k: int) -> Any:
        return sum(problem.share(volume[j], limit[k]) * m.x[i, j, k] for j in m.J for i in m.S if i != j) <= 1


def _length(m: Model, problem: Problem) -> None:
    C = problem.arrays.distance
    limit = problem.rules.length_limit[problem.types]

    @rows(m, [k for k in m.K if math.isfinite(limit[k])])
    def max_distance(k: int) -> Any:
        return sum(problem.share(C[i, j], limit[k]) * m.x[i, j, k] for i in m.S for j in m.S if i != j) <= 1


def _pickups(m: Model, problem: Problem) -> None:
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

    @rows(m, _between_customers(m))
    def deliveries_ahead(i: int, j: int) -> Any:
        return m.ahead[i] >= m.ahead[j] + q[j] * drives(m, i, j) - (1 - drives(m, i, j))

    @rows(m, m.J)
    def own_pickup(j: int) -> Any:
        return m.collected[j] >= p[j]

    @rows(m, _between_customers(m))
    def pickups_so_far(i: int, j: int) -> Any:
        return m.collected[j] >= m.collected[i] + p[j] * drives(m, i, j) - (1 - drives(m, i, j))

    @rows(m, m.J)
    def load_after_a_stop(j: int) -> Any:
        return m.ahead[j] + m.collected[j] <= sum(Q[k] * visits(m, j, k) for k in m.K)

    @rows(m, m.R)
    def depot_capacity_for_pickups(r: int) -> Any:
        return sum(problem.share(pickup[j], arrays.depot_limit[r]) * m.z[r, j] for j in m.J) <= m.y[r]


def _times(m: Model, problem: Problem) -> None:
    """Vehicle k leaves at departure[k], starts to serve j at start[j], and is home at back[k].

    Time runs from 0, when the first depot opens, to 1 at the horizon, so a row that is relaxed by 1 says nothing.
    """
    rules = problem.rules
    legs = _leg_times(problem)
    origin = rules.ready_time[list(m.R)].min()
    span = _horizon(m, problem, legs) - origin or 1.0

    def on_the_scale(times: np.ndarray) -> np.ndarray:
        """Every time before 0 is as early as -1, and every time after 1 as late."""
        return np.clip(times / span, -1, 1)

    ready = [problem.rounded_down(time) for time in on_the_scale(rules.ready_time - origin)]
    due = [problem.rounded_up(time) for time in on_the_scale(rules.due_limit * (1 + ROUNDING) - origin)]
    duration = [problem.rounded_up(time) for time in on_the_scale(rules.duration_limit[problem.types] * (1 + ROUNDING))]
    m.departure = pyo.Var(m.K, bounds=(0, 1))
    m.start = pyo.Var(m.J, bounds=(0, 1))
    m.back = pyo.Var(m.K, bounds=(0, 1))

    def leg_time(i: int, j: int, driven: Any) -> Any:
        """The service at i and the drive to j, if that leg is driven; otherwise -1."""
        return problem.share(legs[i, j], span) * driven - (1 - driven)

    @rows(m, m.K)
    def leave_once_the_depot_opens(k: int) -> Any:
        return m.departure[k] >= sum(ready[r] * _leaves(m, r, k) for r in m.R)

    @rows(m, m.R, m.J, m.K)
    def time_to_the_first_stop(r: int, j: int, k: int) -> Any:
        return m.start[j] >= m.departure[k] + leg_time(r, j, m.x[r, j, k])

    @rows(m, _between_customers(m))
    def time_to_the_next_stop(i: int, j: int) -> Any:
        return m.start[j] >= m.start[i] + leg_time(i, j, drives(m, i, j))

    @rows(m, m.J, m.R, m.K)
    def time_to_get_home(j: int, r: int, k: int) -> Any:
        return m.back[k] >= m.start[j] + leg_time(j, r, m.x[j, r, k])

    @rows(m, m.J)
    def start_when_ready(j: int) -> Any:
        return m.start[j] >= ready[j]

    @rows(m, m.J)
    def start_when_due(j: int) -> Any:
        return m.start[j] <= due[j]

    @rows(m, m.K)
    def back_before_the_depot_closes(k: int) -> Any:
        return m.back[k] <= sum(due[r] * _leaves(m, r, k) for r in m.R)

    @rows(m, [k for k in m.K if duration[k] < 1])
    def max_duration(k: int) -> Any:
        return m.back[k] - m.departure[k] <= duration[k]


def _leg_times(problem: Problem) -> np.ndarray:
    """[from, to]: the service at one site and the drive to the next; infinite where there is no road.

    A leg that takes twice the largest limit breaks every limit that a longer one does. So it counts for no more, and
    a number that stands for "never" does not stretch the horizon.
    """
    rules = problem.rules
    limits = np.append(rules.due_limit, rules.duration_limit)
    longest = 2 * limits.max(where=np.isfinite(limits), initial=0) or 1.0
    legs = rules.service_time[:, None] + rules.travel_time
    return np.where(np.isfinite(legs), np.minimum(legs, longest), np.inf)


def _horizon(m: Model, problem: Problem, legs: np.ndarray) -> float:
    """A time by which every site is ready, and every valid route can be back.

    To leave after the last site is ready saves no waiting, and from then on a route takes at most the longest leg
    from each of its sites.
    """
    rules = problem.rules
    last_ready = rules.ready_time.max()
    longest_leg = legs.max(axis=1, where=np.isfinite(legs), initial=0)
    longest_route = min(longest_leg[list(m.R)].max() + longest_leg[list(m.J)].sum(), rules.duration_limit.max())
    last_closing = rules.due_limit[list(m.R)].max()
    return float(max(last_ready, min(last_ready + longest_route, last_closing))) * (1 + ROUNDING)
