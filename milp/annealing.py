"""A plain ruin-and-recreate search with simulated annealing, by which `exact` finds plans of its own."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrp.solving.arrays import Arrays, Tour
from lrp.solving.clock import Clock
from lrp.solving.compiled import as_int, below, inline, kernel, routine, uniform
from milp.network import Network
from milp.resources import RESOURCES, Resources, extend, set_out

_END = -1  # Follows the last stop of a route.
_NOBODY = -1

_FIRST_TEMPERATURE = 1.5  # In typical legs.
_FIRST_TEMPERATURE_WITH_START = 0.4
_LAST_TEMPERATURE = 0.03
_BATCH_VISITS = 20_000  # A batch of iterations, times the customers. The clock is read between batches.
_LARGEST_BATCH = 100

# The price of overload starts at this many typical legs for a mean demand, and changes after each batch.
_FIRST_PRICE = 1e3
_FIRST_PRICE_WITH_START = 10
_PRICE_RISE = 1.5
_PRICE_FALL = 0.6
_LOWEST_PRICE = 1e-100
_HIGHEST_PRICE = 1e150

_CUSTOMERS_PER_DRAW = 12  # The radius of a ruin is the least of some drawn distances, so it holds about this many.
_RADIUS_STRETCH = 1.2
_REMOVAL_CHANCE = 0.8  # For a customer inside the radius.
_ROUTE_ODDS = 2.5  # A given route is emptied once in this many times n iterations.
_DEPOT_ODDS = 20  # Some depot is emptied once in this many.
_VENTURE_CHANCE = 0.15  # That the first customer to be put back starts a route, wherever that is.


class _Plan(NamedTuple):
    """Linked lists. Nodes 0 to n - 1 are the customers, and node n + r heads route r, which may be empty."""

    following: np.ndarray  # [node]
    depot: np.ndarray  # [route]
    vehicle: np.ndarray  # [route]


class _Rules(NamedTuple):
    """The rules beyond capacity. Each stop at which a route breaks one counts as an overload of `fault_size`."""

    resources: Resources
    road: np.ndarray  # [site, site], true or false
    may_serve: np.ndarray  # [depot, customer]
    usable: np.ndarray  # [subproblem]
    max_routes: np.ndarray  # [depot]
    max_depots: int
    pickup: np.ndarray  # [customer]
    fault_size: float
    depot_pickup: np.ndarray  # [depot]: a tally of the trial plan.
    states: np.ndarray  # [2, resource]: room to follow a route.


class _Search(NamedTuple):
    opening_cost: np.ndarray  # [depot]; infinite for one that must stay closed.
    trial: _Plan
    # Tallies of the trial plan.
    route_load: np.ndarray  # [route]
    depot_load: np.ndarray  # [depot]
    depot_routes: np.ndarray  # [depot]
    vehicles_used: np.ndarray  # [vehicle type]
    removed: np.ndarray  # The customers to put back, in a random order.
    random: np.ndarray
    overload_price: np.ndarray  # [1]


class _Kept(NamedTuple):
    """The plans that outlast an iteration."""

    current: _Plan
    best: _Plan
    current_score: np.ndarray  # [1]: cost and priced overload; infinite before the first plan.
    best_cost: np.ndarray  # [1]


def search(
    network: Network,
    opening_cost: np.ndarray,
    iterations: int,
    random: np.ndarray,
    clock: Clock,
    start: Sequence[Tour] = (),
) -> list[Tour]:
    """The best plan found in these iterations or this time, whichever ends first; no tours if none was.

    A `start` serves each customer once, and may break any rule. Its depots must have a finite `opening_cost`.
    """
    if any(opening_cost[tour.depot] == np.inf for tour in start):
        raise ValueError("the start uses a closed depot")  # The kernel would take it for an empty plan.
    arrays = network.arrays
    customers = network.customers
    leg = _typical_leg(network)
    mean_demand = float(arrays.demand.mean()) or 1.0
    rules = None
    if network.instance.rules:
        rules = _to_rules(network, fault_size=mean_demand)
        roads = arrays.distance[rules.road]
        arrays = arrays._replace(distance=np.where(rules.road, arrays.distance, roads.max(initial=0.0)))
    state = _Search(
        opening_cost=opening_cost,
        trial=_to_plan(customers),
        route_load=np.zeros(customers),
        depot_load=np.zeros(network.depots),
        depot_routes=np.zeros(network.depots, np.int64),
        vehicles_used=np.zeros(network.types, np.int64),
        removed=np.zeros(customers, np.int64),
        random=random,
        overload_price=np.array([(_FIRST_PRICE_WITH_START if start else _FIRST_PRICE) * leg / mean_demand]),
    )
    kept = _Kept(
        current=_to_plan(customers, start),
        best=_to_plan(customers),
        current_score=np.array([0.0 if start else np.inf]),  # Each batch works it out anew.
        best_cost=np.array([np.inf]),
    )
    first_temperature = _FIRST_TEMPERATURE_WITH_START if start else _FIRST_TEMPERATURE
    cooling = _LAST_TEMPERATURE / first_temperature
    batch = max(1, min(_LARGEST_BATCH, _BATCH_VISITS // customers))
    done = 0
    progress = 0.0
    while progress < 1:
        _anneal(arrays, rules, state, kept, batch, leg * first_temperature * cooling**progress)
        done += batch
        progress = 1.0 if clock.stopped else max(done / iterations, clock.elapsed / clock.limit)
    return _tours(kept.best)


def _to_rules(network: Network, fault_size: float) -> _Rules:
    return _Rules(
        resources=network.resources,
        road=np.isfinite(network.arrays.distance),
        may_serve=network.rule_arrays.may_serve,
        usable=network.usable,
        max_routes=network.rule_arrays.max_routes,
        max_depots=network.rule_arrays.max_depots,
        pickup=network.rule_arrays.pickup,
        fault_size=fault_size,
        depot_pickup=np.zeros(network.depots),
        states=np.zeros((2, RESOURCES), np.int64),
    )


def _typical_leg(network: Network) -> float:
    """The cost of driving from a customer to the nearest other site and back. It is never 0."""
    arrays = network.arrays
    from_customers = arrays.distance[network.depots :]
    nearest = from_customers.min(axis=1, where=from_customers > 0, initial=network.ceiling())
    return 2 * float(np.median(nearest) * arrays.distance_cost.max()) or network.ceiling() / network.customers


def _to_plan(customers: int, tours: Sequence[Tour] = ()) -> _Plan:
    plan = _Plan(following=np.full(2 * customers, _END), depot=np.full(customers, -1), vehicle=np.full(customers, -1))
    for route, tour in enumerate(tours):
        plan.depot[route] = tour.depot
        plan.vehicle[route] = tour.vehicle
        plan.following[[customers + route, *tour.stops[:-1]]] = tour.stops
    return plan


def _tours(plan: _Plan) -> list[Tour]:
    following = plan.following.tolist()
    customers = len(plan.depot)
    tours = []
    for route in range(customers):
        stops = []
        node = following[customers + route]
        while node != _END:
            stops.append(node)
            node = following[node]
        if stops:
            tours.append(Tour(int(plan.depot[route]), int(plan.vehicle[route]), tuple(stops)))
    return tours


@kernel
def _anneal(
    arrays: Arrays, rules: _Rules | None, state: _Search, kept: _Kept, iterations: int, temperature: float
) -> None:
    if kept.current_score[0] < np.inf:
        _copy(kept.current, state.trial)
        cost, overload = _tally(arrays, rules, state)
        state.overload_price[0] = _adapted(state.overload_price[0], overload)
        kept.current_score[0] = cost + state.overload_price[0] * overload
    for _ in range(iterations):
        _copy(kept.current, state.trial)
        count = _ruin(arrays, state)
        if kept.current_score[0] == np.inf:
            count = len(state.removed)
            for customer in range(count):
                state.removed[customer] = customer
        _tally(arrays, rules, state)
        all_placed = True
        for place in range(count):
            venture = place == 0 and uniform(state.random) < _VENTURE_CHANCE
            all_placed &= _insert(arrays, rules, state, state.removed[place], venture)
        if not all_placed:
            continue

        cost, overload = _tally(arrays, rules, state)
        if overload == 0 and cost < kept.best_cost[0]:
            kept.best_cost[0] = cost
            _copy(state.trial, kept.best)
        score = cost + state.overload_price[0] * overload
        if score <= kept.current_score[0] - temperature * math.log(1 - uniform(state.random)):
            kept.current_score[0] = score
            _copy(state.trial, kept.current)


@inline
def _adapted(price: float, overload: float) -> float:
    price *= _PRICE_RISE if overload > 0 else _PRICE_FALL
    return min(max(price, _LOWEST_PRICE), _HIGHEST_PRICE)


@inline
def _copy(source: _Plan, target: _Plan) -> None:
    for node in range(len(source.following)):
        target.following[node] = source.following[node]
    for route in range(len(source.depot)):
        target.depot[route] = source.depot[route]
        target.vehicle[route] = source.vehicle[route]


@inline
def _tally(arrays: Arrays, rules: _Rules | None, state: _Search) -> tuple[float, float]:
    """Count up the trial plan, and return its cost and its overload."""
    customers = len(arrays.demand)
    depots = len(arrays.depot_limit)
    plan = state.trial
    for depot in range(depots):
        state.depot_load[depot] = 0.0
        state.depot_routes[depot] = 0
        if rules is not None:
            rules.depot_pickup[depot] = 0.0
    for vehicle in range(len(state.vehicles_used)):
        state.vehicles_used[vehicle] = 0

    cost = 0.0
    overload = 0.0
    for route in range(customers):
        node = plan.following[customers + route]
        if node == _END:
            continue
        depot = plan.depot[route]
        vehicle = plan.vehicle[route]
        site = depot
        load = 0.0
        length = 0.0
        while node != _END:
            load += arrays.demand[node]
            if rules is not None:
                rules.depot_pickup[depot] += rules.pickup[node]
            length += arrays.distance[site, depots + node]
            site = depots + node
            node = plan.following[node]
        length += arrays.distance[site, depot]
        cost += arrays.fixed_cost[vehicle] + arrays.distance_cost[vehicle] * length
        cost += _opening(state, depot)
        overload += max(0.0, load - arrays.vehicle_limit[vehicle])
        overload += _faults(rules, plan, customers + route, depot, vehicle, as_int(_NOBODY), as_int(_NOBODY))
        state.route_load[route] = load
        state.depot_load[depot] += load
        state.depot_routes[depot] += 1
        state.vehicles_used[vehicle] += 1
    for depot in range(depots):
        overload += max(0.0, state.depot_load[depot] - arrays.depot_limit[depot])
        if rules is not None:
            overload += max(0.0, rules.depot_pickup[depot] - arrays.depot_limit[depot])
    return cost, overload


@inline
def _opening(state: _Search, depot: int) -> float:
    """What one more route from a depot adds in opening cost."""
    return state.opening_cost[depot] if state.depot_routes[depot] == 0 else 0.0


@inline
def _ruin(arrays: Arrays, state: _Search) -> int:
    """Remove customers around a centre, and now and then a whole route or depot. Returns how many."""
    customers = len(arrays.demand)
    depots = len(arrays.depot_limit)
    plan = state.trial
    from_centre = arrays.distance[depots + below(state.random, customers)]
    radius = np.inf
    for _ in range(1 + customers // _CUSTOMERS_PER_DRAW):
        radius = min(radius, from_centre[depots + below(state.random, customers)])
    emptied_route = below(state.random, int(_ROUTE_ODDS * customers) + 1)
    emptied_depot = below(state.random, _DEPOT_ODDS * depots)

    count = 0
    for route in range(customers):
        emptied = route == emptied_route or plan.depot[route] == emptied_depot
        node = customers + route
        while plan.following[node] != _END:
            customer = plan.following[node]
            near = from_centre[depots + customer] <= _RADIUS_STRETCH * radius
            if emptied or (near and uniform(state.random) < _REMOVAL_CHANCE):
                plan.following[node] = plan.following[customer]
                place = below(state.random, count + 1)
                state.removed[count] = state.removed[place]
                state.removed[place] = customer
                count += 1
            else:
                node = customer
    return count


@inline
def _insert(arrays: Arrays, rules: _Rules | None, state: _Search, customer: int, venture: bool) -> bool:
    """Put a customer where it adds least or, to `venture`, on a random new route. False if there is no place."""
    plan = state.trial
    added, route, after = _best_place(arrays, rules, state, customer)
    depot, vehicle = _best_new_route(arrays, rules, state, customer, np.inf if venture else added, venture)
    if depot >= 0:
        after = _free_head(plan)
        route = after - len(plan.depot)
        plan.depot[route] = depot
        plan.vehicle[route] = vehicle
        state.route_load[route] = 0.0
        state.depot_routes[depot] += 1
        state.vehicles_used[vehicle] += 1
    elif route < 0:
        return False
    plan.following[customer] = plan.following[after]
    plan.following[after] = customer
    state.route_load[route] += arrays.demand[customer]
    state.depot_load[plan.depot[route]] += arrays.demand[customer]
    if rules is not None:
        rules.depot_pickup[plan.depot[route]] += rules.pickup[customer]
    return True


@inline
def _free_head(plan: _Plan) -> int:
    """The node that heads the first empty route. There is one for as long as some customer is on no route."""
    node = len(plan.depot)
    while plan.following[node] != _END:
        node += 1
    return node


@inline
def _best_place(arrays: Arrays, rules: _Rules | None, state: _Search, customer: int) -> tuple[float, int, int]:
    """Among the routes that exist: what the customer adds at least, on which route, and after which node."""
    customers = len(arrays.demand)
    depots = len(arrays.depot_limit)
    plan = state.trial
    distance = arrays.distance
    site = depots + customer
    least = np.inf
    best_route = best_node = -1
    for route in range(customers):
        node = customers + route
        if plan.following[node] == _END:
            continue
        depot = plan.depot[route]
        vehicle = plan.vehicle[route]
        penalty = _overload_penalty(arrays, rules, state, customer, depot, vehicle, state.route_load[route])
        start = depot
        while node != _END and penalty < least:
            following = plan.following[node]
            end = depot if following == _END else depots + following
            detour = distance[start, site] + distance[site, end] - distance[start, end]
            added = arrays.distance_cost[vehicle] * detour + penalty
            if added < least:
                added += state.overload_price[0] * _faults(
                    rules, plan, customers + route, depot, vehicle, customer, node
                )
            if added < least:
                least = added
                best_route = route
                best_node = node
            start = end
            node = following
    return least, best_route, best_node


@inline
def _best_new_route(
    arrays: Arrays, rules: _Rules | None, state: _Search, customer: int, least: float, at_random: bool
) -> tuple[int, int]:
    """The depot and vehicle type of a route for this customer alone, or -1 twice if none adds under `least`."""
    depots = len(arrays.depot_limit)
    site = depots + customer
    best_depot = best_vehicle = -1
    for depot in range(depots):
        for vehicle in range(len(arrays.fleet)):
            if state.vehicles_used[vehicle] >= arrays.fleet[vehicle] or state.opening_cost[depot] == np.inf:
                continue
            if not _may_start_route(arrays, rules, state, depot, vehicle):
                continue
            length = arrays.distance[depot, site] + arrays.distance[site, depot]
            added = arrays.fixed_cost[vehicle] + arrays.distance_cost[vehicle] * length
            added += _overload_penalty(arrays, rules, state, customer, depot, vehicle, 0.0) + _opening(state, depot)
            if at_random:
                added = uniform(state.random)
            elif added < least:
                head = _free_head(state.trial)
                added += state.overload_price[0] * _faults(rules, state.trial, head, depot, vehicle, customer, head)
            if added < least:
                least = added
                best_depot = depot
                best_vehicle = vehicle
    return best_depot, best_vehicle


@inline
def _overload_penalty(
    arrays: Arrays, rules: _Rules | None, state: _Search, customer: int, depot: int, vehicle: int, load: float
) -> float:
    """The price of the overload that a customer adds to a route with this load, and to its depot."""
    demand = arrays.demand[customer]
    on_route = min(demand, max(0.0, load + demand - arrays.vehicle_limit[vehicle]))
    at_depot = min(demand, max(0.0, state.depot_load[depot] + demand - arrays.depot_limit[depot]))
    if rules is not None:
        pickup = rules.pickup[customer]
        at_depot += min(pickup, max(0.0, rules.depot_pickup[depot] + pickup - arrays.depot_limit[depot]))
    return state.overload_price[0] * (on_route + at_depot)


@inline
def _may_start_route(arrays: Arrays, rules: _Rules | None, state: _Search, depot: int, vehicle: int) -> bool:
    if rules is None:
        return True
    if not rules.usable[depot * len(arrays.fleet) + vehicle] or state.depot_routes[depot] >= rules.max_routes[depot]:
        return False
    open_depots = 0
    for other in range(len(arrays.required)):
        open_depots += other == depot or arrays.required[other] or state.depot_routes[other] > 0
    return open_depots <= rules.max_depots


@routine
def _faults(rules: _Rules | None, plan: _Plan, head: int, depot: int, vehicle: int, newcomer: int, after: int) -> float:
    """The overload that stands for the stops which a route must skip, with a newcomer, if any, after a node."""
    if rules is None:
        return 0.0
    depots, home = rules.may_serve.shape
    subproblem = depot * (len(rules.usable) // depots) + vehicle
    set_out(rules.resources, subproblem, rules.states[0])
    faults = 0
    now = 0  # The row of `states` that holds the last stop that was kept.
    start = home
    node = head
    while True:
        node = _next_stop(plan, node, newcomer, after)
        end = home if node == _END else node
        from_site = depot if start == home else depots + start
        to_site = depot if end == home else depots + end
        allowed = rules.road[from_site, to_site] and (end == home or rules.may_serve[depot, end])
        if allowed and extend(rules.resources, subproblem, start, end, rules.states[now], rules.states[1 - now]):
            now = 1 - now
            start = end
        else:
            faults += 1
        if end == home:
            return faults * rules.fault_size


@inline
def _next_stop(plan: _Plan, node: int, newcomer: int, after: int) -> int:
    """The node that would follow, if the newcomer were put in."""
    if node == after:
        return newcomer
    return plan.following[after if node == newcomer else node]
