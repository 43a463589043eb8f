"""String removal (Christiaens and Vanden Berghe 2020): cut stretches out of routes that pass near each other."""

from heuristics.tabu.routing.problem import Problem
from heuristics.tabu.routing.state import UNPLACED, State, remove
from lrp.solving.compiled import as_int, below, inline, routine, uniform

LONGEST_STRING = 10


@inline
def _step(state: State, customer: int, forward: bool) -> int:
    """The next customer round the ring, passing over the depot."""
    node = state.nodes[customer].next if forward else state.nodes[customer].previous
    if node >= len(state.removed):
        node = state.nodes[node].next if forward else state.nodes[node].previous
    return as_int(node)


@inline
def _remove_string(problem: Problem, state: State, customer: int, length: int) -> None:
    """Remove `length` stops around a customer; half the time, leave a stretch in their middle standing."""
    spare = state.routes[state.nodes[customer].route].stops - length
    kept = gap_at = 0
    if length > 1 and spare > 0 and uniform(state.random) < 0.5:
        kept = 1 + below(state.random, min(spare, 2 * LONGEST_STRING))
        gap_at = 1 + below(state.random, length - 1)
    for _ in range(below(state.random, length + kept)):
        customer = _step(state, customer, False)
    for position in range(length + kept):
        following = _step(state, customer, True)
        if not gap_at <= position < gap_at + kept:
            remove(problem, state, customer)
        customer = following


@routine
def remove_strings(problem: Problem, state: State, centre: int, mean_removed: float) -> None:
    """Remove about `mean_removed` customers near `centre`, in at most one string from each route."""
    longest = min(LONGEST_STRING, len(problem.demand) / state.totals[0].routes, mean_removed)
    strings = 1 + int(uniform(state.random) * (4 * mean_removed / (1 + longest) - 1))
    first = state.totals[0].removed
    for customer in problem.neighbours[centre]:
        route = state.nodes[customer].route
        if route == UNPLACED:
            continue
        cut = False
        for position in range(first, state.totals[0].removed):
            cut |= state.keys[position] == route
        if not cut:
            before, stops = state.totals[0].removed, state.routes[route].stops
            length = min(1 + int(uniform(state.random) * min(stops, longest)), stops)
            _remove_string(problem, state, as_int(customer), length)
            for position in range(before, state.totals[0].removed):
                state.keys[position] = route
            strings -= 1
            if strings == 0:
                break
