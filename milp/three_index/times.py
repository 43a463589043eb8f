"""Time in the three-index model: windows, a limit on a route's duration, and its cost.

Driving and service are paid for on the arcs, exactly. Waiting has a variable, whose rounded row only bounds it from
below; `charge_waiting` makes it exact for each route that a solution has waited on.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pyomo.core as pyo

from milp.three_index.model import Model, between_customers, drives, leaves, rows, served
from milp.three_index.problem import ROUNDING, ModelData


def add_times(m: Model, problem: ModelData) -> None:
    """Vehicle k leaves at departure[k], starts to serve j at start[j], and is home at back[k].

    Time runs from 0, when the first depot opens, to 1 at the horizon, so a row that is relaxed by 1 says nothing.
    """
    rules = problem.rules
    longest_leg = _longest_leg_that_matters(problem)
    legs = rules.service_time[:, None] + rules.travel_time
    np.minimum(legs, longest_leg, out=legs, where=np.isfinite(legs))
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

    def leg(i: int, j: int, k: int) -> float:
        return min(problem.time(i, j, k), longest_leg) if math.isfinite(problem.length(i, j, k)) else math.inf

    def if_driven(time: float, driven: Any) -> Any:
        """That time, if the arc is driven; otherwise -1."""
        return problem.share(time, span) * driven - (1 - driven)

    @rows(m, m.K)
    def leave_once_the_depot_opens(k: int) -> Any:
        return m.departure[k] >= sum(ready[r] * leaves(m, r, k) for r in m.R)

    @rows(m, m.R, m.J, m.K)
    def time_to_the_first_stop(r: int, j: int, k: int) -> Any:
        return m.start[j] >= m.departure[k] + if_driven(legs[r, j], m.x[r, j, k])

    @rows(m, between_customers(m))
    def time_to_the_next_stop(i: int, j: int) -> Any:
        return m.start[j] >= m.start[i] + if_driven(legs[i, j], drives(m, i, j))

    @rows(m, m.J, m.R, m.K)
    def time_to_get_home(j: int, r: int, k: int) -> Any:
        return m.back[k] >= m.start[j] + if_driven(leg(j, r, k), m.x[j, r, k])

    @rows(m, m.J)
    def start_when_ready(j: int) -> Any:
        return m.start[j] >= ready[j]

    @rows(m, m.J)
    def start_when_due(j: int) -> Any:
        return m.start[j] <= due[j] * served(m, j) + (1 - served(m, j))

    @rows(m, [k for k in m.K if rules.returns[problem.types[k]]])
    def back_before_the_depot_closes(k: int) -> Any:
        return m.back[k] <= sum(due[r] * leaves(m, r, k) for r in m.R)

    @rows(m, [k for k in m.K if duration[k] < 1])
    def max_duration(k: int) -> Any:
        return m.back[k] - m.departure[k] <= duration[k]

    paid = [k for k in m.K if rules.time_cost[problem.types[k]] > 0 and "windows" in problem.instance.rules]
    m.waiting = pyo.Var(paid, bounds=(0, 1))
    m.span = span

    def at_most(time: float) -> float:
        return problem.rounded_up(min(time / span * (1 + ROUNDING), 1))

    @rows(m, paid)
    def waiting_time(k: int) -> Any:
        """Arcs are rounded up here, so that no route waits longer in the model than it really does."""
        busy = sum(at_most(leg(*arc)) * x for arc, x in m.x.items() if arc[2] == k)
        return m.back[k] - m.departure[k] - busy - m.waiting[k] <= 0


def cost_of_time(m: Model, problem: ModelData, price: Callable[[float], float]) -> Any:
    """The part of the objective that the routes' durations cost. `price` rescales each coefficient."""
    rate = problem.rules.time_cost[problem.types]
    busy = sum(
        price(rate[k] * problem.time(i, j, k)) * x
        for (i, j, k), x in m.x.items()
        if rate[k] > 0 and math.isfinite(problem.length(i, j, k))
    )
    waiting = sum(price(rate[k] * m.span) * wait for k, wait in getattr(m, "waiting", {}).items())
    return busy + waiting + sum(price(cost) * is_driven for cost, is_driven in m.charged_routes)


def charge_waiting(m: Model, k: int, arcs: Sequence[Any], cost: float) -> None:
    """If vehicle k drives all of these arcs, which are a route, it pays this cost in place of its `waiting`."""
    is_driven = m.route_is_driven.add()
    m.cuts.add(is_driven >= sum(arcs) - (len(arcs) - 1))
    for arc in arcs:
        m.cuts.add(is_driven <= arc)
    m.waiting_time[k].set_value(m.waiting_time[k].body - is_driven <= m.waiting_time[k].upper)
    m.charged_routes.append((cost, is_driven))


def _longest_leg_that_matters(problem: ModelData) -> float:
    """A leg that takes twice the largest stated time breaks every limit that a longer one does, and ends all waiting.

    So the rows count it for no more, and a number that stands for "never" does not stretch the horizon.
    """
    rules = problem.rules
    stated = np.concatenate([rules.ready_time, rules.due_limit, rules.duration_limit])
    return float(2 * stated.max(where=np.isfinite(stated), initial=0)) or 1.0


def _horizon(m: Model, problem: ModelData, legs: np.ndarray) -> float:
    """A time by which every site is ready, and every valid route can have ended.

    To leave after the last site is ready saves no waiting, and from then on a route takes at most the longest leg
    from each of its sites.
    """
    rules = problem.rules
    last_ready = rules.ready_time.max()
    longest_leg = legs.max(axis=1, where=np.isfinite(legs), initial=0)  # The diagonal holds the service alone.
    longest_route = min(longest_leg[list(m.R)].max() + longest_leg[list(m.J)].sum(), rules.duration_limit.max())
    last_closing = rules.due_limit[list(m.R)].max() if rules.returns.all() else math.inf
    return float(max(last_ready, min(last_ready + longest_route, last_closing))) * (1 + ROUNDING)
