"""The resources along whole routes: whether they keep the rules, and what their waiting costs."""

import numpy as np

from lrp.solving.compiled import as_int, kernel
from milp.branch_and_price.routes import Routes
from milp.network import Network
from milp.resources import RESOURCES, Resources, extend, set_out, waiting_cost


def keep_rules(resources: Resources, routes: Routes) -> np.ndarray:
    """[route]: whether it keeps the rules on these resources."""
    return _follow(resources, routes)[0]


def waiting_costs(network: Network, routes: Routes) -> np.ndarray | float:
    """[route]: what it costs beyond its legs."""
    return _follow(network.resources, routes)[1] if network.pays_for_waiting else 0.0


def _follow(resources: Resources, routes: Routes) -> tuple[np.ndarray, np.ndarray]:
    is_kept = np.ones(len(routes), np.bool_)
    costs = np.zeros(len(routes))
    _follow_routes(resources, routes.subproblem, routes.stops, np.zeros((2, RESOURCES), np.int64), is_kept, costs)
    return is_kept, costs


@kernel
def _follow_routes(
    resources: Resources,
    subproblem: np.ndarray,
    stops: np.ndarray,
    states: np.ndarray,
    is_kept: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Follow each route until it is home or breaks a rule. The two rows of `states` take turns."""
    home = len(resources.delivery) - 1
    for route in range(len(stops)):
        own = subproblem[route]
        set_out(resources, own, states[0])
        last = home
        for place in range(stops.shape[1]):
            stop = as_int(stops[route, place])
            old = place % 2
            is_kept[route] = extend(resources, own, last, stop, states[old], states[1 - old])
            costs[route] += waiting_cost(resources, own, last, stop, states, old, 1 - old)
            if stop == home or not is_kept[route]:
                break
            last = stop
