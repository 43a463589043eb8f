"""Small instances by dynamic programming over all sets of customers: no linear program, and no tolerance.

A set is a number with a bit for each customer. The recursion finds the best route for each set from each depot, then
the best split of each set into routes, then the best split of all customers among the depots. Where customers are
optional, it ends by choosing the set to serve.

It does not follow the counts of vehicles, which tie the depots together. If its plan keeps them anyway, it is optimal.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from lrp.solving.compiled import kernel
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.route_rules import waiting_costs
from milp.network import Network

MOST_CUSTOMERS = 20  # The shortest paths of all sets then take 170 MB.

_MOST_BYTES = 1.5e9  # The tables of all depots may take this much together.
_BYTES_PER_SET = 28  # A depot's own tables take this much for each set...
_BYTES_PER_SET_IN_A_LAYER = 12  # ...and this much more for each number of open depots that is told apart.
_MOST_PATHS = 2_000_000  # For one depot, where rules make several paths through a set worth keeping.
_STEPS_PER_LISTED_ARC = 20  # Listing paths under rules is this much slower than Held and Karp's table.
_STEPS_PER_SET = 50  # For the arrays that each depot needs, whichever sets it can serve.


class _BestRoutes(NamedTuple):
    """The cheapest single route from one depot, for each set."""

    cost: np.ndarray  # [set]; infinite if there is none.
    tour: Callable[[int], Tour]


class _Service(NamedTuple):
    """The cheapest way for one depot to serve each set."""

    cost: np.ndarray  # [set], with the opening cost of an optional depot.
    first_routes: list[np.ndarray]  # Each [set]: the route of its lowest customer, with 1, 2, ... routes allowed.
    routes: _BestRoutes

    def tours(self, customers: int) -> list[Tour]:
        """The routes of a set."""
        tours: list[Tour] = []
        while customers:
            allowed = max(1, len(self.first_routes) - len(tours))  # With no limit, one array serves throughout.
            route = int(self.first_routes[allowed - 1][customers])
            tours.append(self.routes.tour(route))
            customers ^= route
        return tours


class _Partial(NamedTuple):
    """The cheapest way for the first few depots to serve each set."""

    cost: np.ndarray  # [set]
    share: np.ndarray  # [set]: the part of it that the last of these depots serves.


class Recursion:
    """Dynamic programming over the sets of at most MOST_CUSTOMERS. It visits only those that the capacities allow."""

    def __init__(self, network: Network, clock: Clock) -> None:
        self.network = network
        self.clock = clock
        self._sums = [(goods, _sums_of_sets(goods.amounts)) for goods in network.goods if goods.total]
        self._arc_costs = cache(network.arc_costs)
        self._sets = 1 << network.customers
        optional = int((~network.arrays.required).sum())
        self._may_open = network.rule_arrays.max_depots - (network.depots - optional)  # Of the optional depots.
        self._counts_depots = self._may_open < optional

    def steps(self) -> float:
        """About how many inner steps `optimal_tours` takes. Infinite if its tables would not fit in memory."""
        network = self.network
        layers = self._may_open + 1 if self._counts_depots else 1
        if network.depots * self._sets * (_BYTES_PER_SET + layers * _BYTES_PER_SET_IN_A_LAYER) > _MOST_BYTES:
            return math.inf
        sizes = _sums_of_sets(np.ones(network.customers, np.int64))
        subsets = np.ldexp(1.0, sizes)
        per_arc = _STEPS_PER_LISTED_ARC if network.needs_resources else 1
        total = 0.0
        for depot in range(network.depots):
            total += _STEPS_PER_SET * self._sets
            total += per_arc * network.customers * sum(sizes[fits].sum() for fits in self._fits_route(depot))
            total += (self._route_limit(depot) or 1) * subsets[self._fits_depot(depot)].sum() / 2
            if depot > 0:
                total += layers * subsets[self._may_be_served_up_to(depot)].sum()
        return float(total)

    def optimal_tours(self) -> list[Tour] | None:
        """The cheapest plan that fits in scaled units, or None. Raises `Unfinished` if room or time runs out."""
        if self._may_open < 0:
            return None
        depots = range(self.network.depots)
        services = [self._service(depot) for depot in depots]
        # [depot][k]: with at most k optional depots open. If their number is free, there is only k = 0.
        partials: list[list[_Partial]] = []
        for depot in depots:
            partials.append(self._with_depot(depot, services[depot].cost, partials[-1] if partials else []))

        allowed = len(partials[-1]) - 1
        cost_of_skipping_the_rest = _sums_of_sets(self.network.skip_cost)[::-1]
        totals = partials[-1][allowed].cost + cost_of_skipping_the_rest
        unserved = int(np.argmin(totals))
        if math.isinf(totals[unserved]):
            return None
        tours = []
        for depot in reversed(depots):
            share = int(partials[depot][allowed].share[unserved])
            tours += services[depot].tours(share)
            unserved ^= share
            if share and self._is_counted(depot):
                allowed -= 1
        return tours

    def _with_depot(self, depot: int, service: np.ndarray, earlier: list[_Partial]) -> list[_Partial]:
        """Add a depot to those before it, for each number of optional depots that may be open."""
        wanted = self._may_be_served_up_to(depot)
        nobody = np.zeros(self._sets, np.int32)
        partials = []
        for allowed in range(self._may_open + 1 if self._counts_depots else 1):
            unused = earlier[allowed].cost if earlier else self._only_the_empty_set()
            left_for_earlier = allowed - self._is_counted(depot)
            if left_for_earlier < 0:
                partials.append(_Partial(unused, nobody))
                continue
            if earlier:
                cost, share = self._split(service, earlier[left_for_earlier].cost, wanted, with_lowest=False)
            else:
                cost, share = service, np.arange(self._sets, dtype=np.int32)
            partials.append(_Partial(np.minimum(cost, unused), np.where(cost < unused, share, nobody)))
        return partials

    def _is_counted(self, depot: int) -> bool:
        return self._counts_depots and not self.network.arrays.required[depot]

    def _service(self, depot: int) -> _Service:
        if self.clock.stopped:
            raise Unfinished
        arrays = self.network.arrays
        routes = self._listed_routes(depot) if self.network.needs_resources else self._shortest_routes(depot)
        wanted = self._fits_depot(depot)
        first_routes = []
        routing = None  # Without a limit, the rest of a set is split in the same way as the set.
        if most_routes := self._route_limit(depot):
            routing = self._only_the_empty_set()
        for _ in range(most_routes or 1):
            routing, first_route = self._split(routes.cost, routing, wanted, with_lowest=True)
            first_routes.append(first_route)
        assert routing is not None
        cost = routing + (0.0 if arrays.required[depot] else arrays.opening_cost[depot])
        cost[0] = 0.0
        return _Service(cost, first_routes, routes)

    def _route_limit(self, depot: int) -> int | None:
        """None if a depot's number of routes need not be counted. One that may have none has no usable subproblem."""
        most = int(self.network.rule_arrays.max_routes[depot])
        return most if 0 < most < self.network.customers else None

    def _split(
        self, part: np.ndarray, rest: np.ndarray | None, wanted: np.ndarray, with_lowest: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """See `_best_splits`. Without a `rest`, the result is its own."""
        best = self._only_the_empty_set()
        choice = np.zeros(self._sets, np.int32)
        _best_splits(part, best if rest is None else rest, wanted, with_lowest, best, choice, self.clock.flag)
        if self.clock.flag[0]:
            raise Unfinished
        return best, choice

    def _only_the_empty_set(self) -> np.ndarray:
        cost = np.full(self._sets, np.inf)
        cost[0] = 0.0
        return cost

    # Which sets the capacities allow, each as an array of true or false.

    def _fits_route(self, depot: int) -> np.ndarray:
        """[vehicle type, set]."""
        subproblems = self.network.depot == depot
        fits = np.repeat(self.network.usable[subproblems, None], self._sets, axis=1)
        for goods, sums in self._sums:
            fits &= sums <= goods.route_limit[subproblems, None]
        return fits

    def _fits_depot(self, depot: int) -> np.ndarray:
        fits = _sums_of_sets(~self.network.rule_arrays.may_serve[depot]) == 0
        for goods, sums in self._sums:
            fits &= sums <= goods.depot_limit[depot]
        return fits

    def _may_be_served_up_to(self, depot: int) -> np.ndarray:
        """The sets that this depot and those before it can hold, if the later ones can hold what is left to serve."""
        must_be_served = ~self.network.optional
        if depot == self.network.depots - 1:
            fits = _sums_of_sets(must_be_served) == must_be_served.sum()
        else:
            fits = np.ones(self._sets, np.bool_)
        for goods, sums in self._sums:
            limits = goods.depot_limit.tolist()
            fits &= sums <= min(goods.total, sum(limits[: depot + 1]))
            fits &= sums >= max(0, int(goods.amounts[must_be_served].sum()) - sum(limits[depot + 1 :]))
        return fits

    # The cheapest route for each set.

    def _shortest_routes(self, depot: int) -> _BestRoutes:
        """Where the order of a set matters only to its legs' costs: the recursion of Held and Karp (1962)."""
        network = self.network
        costs = [network.arc_costs_of(subproblem) for subproblem in np.flatnonzero(network.depot == depot).tolist()]
        by_type = np.array([_held_karp(*each).cost for each in zip(costs, self._fits_route(depot), strict=True)])
        vehicle = by_type.argmin(axis=0)

        def tour(customers: int) -> Tour:
            members = [customer for customer in range(network.customers) if customers >> customer & 1]
            nodes = [*members, network.home]
            order = _shortest_order(costs[vehicle[customers]][np.ix_(nodes, nodes)])
            return Tour(depot, int(vehicle[customers]), tuple(members[place] for place in order))

        return _BestRoutes(by_type.min(axis=0), tour)

    def _listed_routes(self, depot: int) -> _BestRoutes:
        """Where rules depend on the order: the same recursion, keeping each path that no other beats in everything."""
        network = self.network
        costs = self._arc_costs()
        routes = Pricer(network, self.clock).all_routes(costs, network.usable & (network.depot == depot), _MOST_PATHS)
        route_costs = routes.sums(costs) + waiting_costs(network, routes)
        bits = np.append(1 << np.arange(network.customers), 0)
        sets = bits[routes.stops].sum(axis=1)
        cost = np.full(self._sets, np.inf)
        np.minimum.at(cost, sets, route_costs)

        def tour(customers: int) -> Tour:
            cheapest = (sets == customers) & (route_costs == cost[customers])
            return routes[cheapest].tours(network)[0]

        return _BestRoutes(cost, tour)


def _sums_of_sets(amounts: np.ndarray) -> np.ndarray:
    """[set]: the sum over its members. Read backwards, it is the sum over the others."""
    sums = np.zeros(1, np.int64)
    for amount in amounts:
        sums = np.concatenate([sums, sums + amount])
    return sums


class _ShortestTours(NamedTuple):
    """The tables of Held and Karp's recursion."""

    cost: np.ndarray  # [set]: that of its cheapest tour.
    last: np.ndarray  # [set]: the last stop of that tour.
    before: np.ndarray  # [set, last stop]: the stop before the last, on the cheapest path from the depot.


def _held_karp(costs: np.ndarray, wanted: np.ndarray) -> _ShortestTours:
    """`costs` is [from, to], with the depot last. `wanted` is [set]; the subsets of a wanted set must be wanted."""
    paths = np.empty((len(wanted), len(costs) - 1))
    tours = _ShortestTours(np.full(len(wanted), np.inf), np.zeros(len(wanted), np.int8), np.empty(paths.shape, np.int8))
    _fill_shortest_tours(costs, wanted, paths, tours.before, tours.cost, tours.last)
    return tours


def _shortest_order(costs: np.ndarray) -> list[int]:
    """The cheapest tour through all the customers of a matrix."""
    left = 2 ** (len(costs) - 1) - 1
    tours = _held_karp(costs, np.ones(left + 1, np.bool_))
    backwards = [int(tours.last[left])]
    while left != 1 << (stop := backwards[-1]):
        backwards.append(int(tours.before[left, stop]))
        left ^= 1 << stop
    return backwards[::-1]


@kernel
def _fill_shortest_tours(
    distance: np.ndarray, wanted: np.ndarray, paths: np.ndarray, before: np.ndarray, tours: np.ndarray, last: np.ndarray
) -> None:
    """`paths` is [set, last stop]: the cost of the cheapest path from the depot. `_ShortestTours` has the rest."""
    home = paths.shape[1]
    for visited in range(1, len(paths)):
        if not wanted[visited]:
            continue
        for end in range(home):
            paths[visited, end] = np.inf
            if not (visited >> end) & 1:
                continue
            rest = visited ^ (1 << end)
            if rest == 0:
                paths[visited, end] = distance[home, end]
            for previous in range(home if rest else 0):
                length = paths[rest, previous] + distance[previous, end]
                if length < paths[visited, end]:
                    paths[visited, end] = length
                    before[visited, end] = previous
            if paths[visited, end] + distance[end, home] < tours[visited]:
                tours[visited] = paths[visited, end] + distance[end, home]
                last[visited] = end


@kernel
def _best_splits(
    part: np.ndarray,
    rest: np.ndarray,
    wanted: np.ndarray,
    with_lowest: bool,
    best: np.ndarray,
    choice: np.ndarray,
    stop: np.ndarray,
) -> None:
    """For each wanted set S, best[S] is the least part[T] + rest[S - T] over its subsets T, and choice[S] is that T.

    `with_lowest` keeps to the T that hold the lowest member of S.
    """
    for whole in range(1, len(best)):
        if not wanted[whole] or stop[0]:
            continue
        fixed = whole & -whole if with_lowest else 0
        free = whole ^ fixed
        subset = free
        least = np.inf
        chosen = 0
        while True:
            cost = part[subset | fixed] + rest[free ^ subset]
            if cost < least:
                least = cost
                chosen = subset | fixed
            if subset == 0:
                break
            subset = (subset - 1) & free
        best[whole] = least
        choice[whole] = chosen
