"""String removal: cut strings of consecutive customers out of routes that pass near each other.

From Christiaens and Vanden Berghe (2020), "Slack induction by string removals for vehicle routing problems".
"""

from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.model.state import SKIPPED, State, is_on_a_route, remove, unskip
from lrp.solving.compiled import as_bool, as_int, below, inline, routine, uniform

LONGEST_STRING = 10
SPLIT_RATE = 0.5  # The share of strings that are split: some stops in their middle stay.


@routine
def remove_strings(problem: ProblemData, state: State, centre: int, mean_removed: float) -> None:
    """Remove about `mean_removed` customers near `centre`, in at most one string from each route."""
    totals = state.totals[0]
    mean_stops = len(problem.demand) / max(totals.routes, 1)
    longest = min(LONGEST_STRING, mean_stops, mean_removed)
    # Lengths and the number of strings are both uniform from 1 up, and their means multiply to `mean_removed`.
    most_strings = 4 * mean_removed / (1 + longest) - 1
    strings = 1 + int(uniform(state.random) * most_strings)
    first = totals.removed
    for customer in problem.neighbours[centre]:
        route = state.nodes[customer].route
        if not is_on_a_route(state, as_int(customer)):
            continue
        already_cut = False
        for position in range(first, totals.removed):
            already_cut |= state.keys[position] == route
        if already_cut:
            continue
        stops = state.routes[route].stops
        length = min(1 + int(uniform(state.random) * min(stops, longest)), stops)
        _remove_string(problem, state, as_int(customer), length)
        for position in range(totals.removed - length, totals.removed):
            state.keys[position] = route
        strings -= 1
        if strings == 0:
            break


@inline
def reconsider_skipped(problem: ProblemData, state: State, centre: int, nearest: int) -> None:
    """Hand the repair whichever are skipped of this many customers nearest to `centre`. The centre itself goes last."""
    for rank in range(min(nearest, problem.neighbours.shape[1]) - 1, -1, -1):
        customer = as_int(problem.neighbours[centre, rank])
        if state.nodes[customer].route == SKIPPED:
            unskip(state, customer)


@inline
def _remove_string(problem: ProblemData, state: State, customer: int, length: int) -> None:
    """Remove `length` stops around a customer, perhaps as a split string."""
    spare = state.routes[state.nodes[customer].route].stops - length
    preserved = split_at = 0
    if length > 1 and spare > 0 and uniform(state.random) < SPLIT_RATE:
        preserved = 1 + below(state.random, min(spare, 2 * LONGEST_STRING))
        split_at = 1 + below(state.random, length - 1)
    for _ in range(below(state.random, length + preserved)):
        customer = _adjacent_customer(state, customer, as_bool(False))
    for position in range(length + preserved):
        following = _adjacent_customer(state, customer, as_bool(True))
        if not split_at <= position < split_at + preserved:
            remove(problem, state, customer)
        customer = following


@inline
def _adjacent_customer(state: State, customer: int, forward: bool) -> int:
    """The next customer round the ring, passing over the depot."""
    customers = len(state.removed)
    node = state.nodes[customer].next if forward else state.nodes[customer].previous
    if node >= customers:
        node = state.nodes[node].next if forward else state.nodes[node].previous
    return as_int(node)
