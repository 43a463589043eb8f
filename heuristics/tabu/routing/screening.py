"""A quick test that spares the annealing hopeless moves. On a long route, making one takes as long as several ruins."""

from heuristics.tabu.model.penalties import VEHICLE_LOAD
from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.model.state import State
from lrp.solving.compiled import as_bool, as_int, inline


@inline
def tails_may_fit(problem: ProblemData, state: State, customer: int, other: int, forward: bool, most: float) -> bool:
    """Whether `swap_tails` overloads the route that gains by no more than `most` typical demands."""
    own_tail = _load_from(problem, state, as_int(state.nodes[customer].next), as_bool(True))
    gained = _load_from(problem, state, other, forward) - own_tail
    gaining = state.routes[state.nodes[customer if gained > 0 else other].route]
    overload = gaining.load + abs(gained) - problem.vehicles[gaining.vehicle].limit
    return overload <= most * state.penalties[VEHICLE_LOAD].typical


@inline
def _load_from(problem: ProblemData, state: State, node: int, forward: bool) -> float:
    """The demand of the stops from `node` to the route's end or start."""
    load = 0.0
    while node < len(problem.demand):
        load += problem.demand[node]
        node = as_int(state.nodes[node].next if forward else state.nodes[node].previous)
    return load
