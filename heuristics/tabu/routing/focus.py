"""Where to ruin next. A change or a violation concerns a small part of a large plan, which chance would seldom hit.

Keeping to the customers that a change has touched is the selective vertex caching of Accorsi and Vigo (2021).
"""

from heuristics.tabu.model.problem import ProblemData
from heuristics.tabu.model.state import State
from heuristics.tabu.rules.tables import Rules
from lrp.solving.compiled import as_int, below, inline, uniform


@inline
def next_centre(problem: ProblemData, state: State, rules: Rules | None, fault_rate: float) -> int:
    """A customer in focus or, at this rate while the plan is infeasible, one at fault, which then comes into focus."""
    if fault_rate > 0 and state.totals[0].iterations_infeasible > 0 and uniform(state.random) < fault_rate:
        centre = _centre_at_fault(problem, state, rules)
        state.in_focus[centre] = True
        return centre
    centre = below(state.random, len(problem.demand))
    while not state.in_focus[centre]:
        centre = below(state.random, len(problem.demand))
    return centre


@inline
def _centre_at_fault(problem: ProblemData, state: State, rules: Rules | None) -> int:
    """A customer of a route that violates a rule, or whose depot does. If there is no such route, any customer."""
    routes = state.totals[0].routes
    position = below(state.random, routes)
    for _ in range(routes):
        position = position + 1 if position + 1 < routes else 0
        route = as_int(state.active[position])
        if _is_at_fault(problem, state, rules, route):
            node = len(problem.demand) + route
            for _ in range(1 + below(state.random, state.routes[route].stops)):
                node = as_int(state.nodes[node].next)
            return node
    return below(state.random, len(problem.demand))


@inline
def _is_at_fault(problem: ProblemData, state: State, rules: Rules | None, route: int) -> bool:
    record = state.routes[route]
    depot = state.depots[record.depot]
    at_fault = record.load > problem.vehicles[record.vehicle].limit
    at_fault |= depot.load > problem.depot_limit[record.depot] or depot.routes > problem.max_routes[record.depot]
    if rules is not None:
        at_fault |= rules.routes[route].penalty > 0
    return at_fault
