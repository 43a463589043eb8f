"""Pricing for large instances: the subproblems of a vehicle type share one matrix of arcs between customers."""

import numpy as np

from lrp.solving.clock import Clock
from lrp.solving.compiled import kernel
from milp.bounds.sparse_rows import SparseRows
from milp.branch_and_price.pricing.charges import no_charges
from milp.branch_and_price.pricing.graph import cheapest_successors
from milp.branch_and_price.pricing.labeller import Labeller
from milp.branch_and_price.pricing.labels import COST_DOMINANCE
from milp.branch_and_price.pricing.passes import Wanted
from milp.branch_and_price.pricing.problem import PricingProblem
from milp.branch_and_price.pricing.state_space import StateSpace
from milp.branch_and_price.routes import Routes
from milp.network import Network

_SUCCESSORS = 16  # Of each customer, in heuristic pricing. Twice as many with time windows.
_DEPOTS_PER_CUSTOMER = 3  # Heuristic pricing tries a customer from this many depots, and from those it has learnt.
_WAITING_WEIGHT = 0.2  # A unit of forced waiting makes a customer as remote as this much driving does.
_HEURISTIC_BUCKETS = 64  # A coarse heuristic pass keeps one label in each, at each customer.
_DOMINANCE_LIMIT = 4  # Of a fine heuristic pass with several resources.
_WORK_TO_RELAX = 2e7  # At these duals, relaxed pricing seldom saves less.
_SAFETY = 1 - 1e-12  # An arrival time is a sum of floats.


class SharedPricer:
    """Prices one subproblem at a time, at the duals of `set_duals`, less any that are lowered since."""

    def __init__(self, network: Network, state_space: StateSpace, clock: Clock) -> None:
        self._network = network
        self.labeller = Labeller(network, state_space, clock, _WORK_TO_RELAX)
        self.state_space = state_space
        self.live: list[int] = np.flatnonzero(network.usable).tolist()
        self._no_charges = no_charges(network.home + 1, network.subproblems)
        nodes = np.arange(network.home + 1)
        subproblems = range(network.subproblems)
        self._costs = [_costs_between_customers(network, vehicle) for vehicle in range(network.types)]
        self._is_symmetric = [np.array_equal(costs, costs.T) for costs in self._costs]
        self._all_successors = [cheapest_successors(costs) for costs in self._costs]
        self._out = np.array([network.leg_costs(own, np.array(network.home), nodes) for own in subproblems])
        self._back = np.array([network.leg_costs(own, nodes, np.array(network.home)) for own in subproblems])
        self._visit_costs = np.array([network.visit_costs(own) for own in subproblems])
        self._barred = np.array([np.where(network.compatible(own), 0.0, np.inf) for own in subproblems])
        self._arcs = np.full((len(nodes), len(nodes)), np.inf)  # Of the subproblem in hand.
        self._shared: list[np.ndarray] = []
        self._near_successors = [_near_successors(network, vehicle, costs) for vehicle, costs in enumerate(self._costs)]
        self._customers_learnt = np.zeros((network.subproblems, network.customers), np.bool_)
        self._arcs_learnt = np.zeros((network.types, network.customers), np.int64)

    def set_duals(self, rows: SparseRows, duals: np.ndarray) -> None:
        """Price at these from now on."""
        prizes, self._route_prizes = rows.prizes(duals)
        self._tolls = self._barred - prizes  # [subproblem, customer]
        self._shared = [costs.copy() for costs in self._costs]
        self._left_to_others = self._choose_customers()
        for shared in self._shared:
            rows.add_inner_charges(duals, shared)

    def _choose_customers(self) -> np.ndarray:
        """[subproblem, customer]: infinite if heuristic pricing leaves it to the depots that serve it more cheaply."""
        network = self._network
        if network.depots <= _DEPOTS_PER_CUSTOMER:
            return np.zeros_like(self._tolls)
        share = np.maximum(network.demand, max(network.demand.mean(), 1)) / np.maximum(network.limit, 1)[:, None]
        trip = (self._out + self._back)[:, :-1] - self._route_prizes[:, None]
        cost = (trip * share + self._tolls + self._visit_costs).reshape(network.depots, network.types, -1)
        is_cheap = cost <= np.partition(cost, _DEPOTS_PER_CUSTOMER - 1, axis=0)[_DEPOTS_PER_CUSTOMER - 1]
        return np.where(is_cheap.reshape(self._tolls.shape) | self._customers_learnt, 0.0, np.inf)

    def lower_duals(self, amounts: np.ndarray) -> None:
        """Lower the duals of the customers' rows. `amounts` is [customer]."""
        self._tolls += amounts

    def find_heuristically(self, subproblem: int, wanted: Wanted, finely: bool = False) -> Routes:
        """Some of the wanted routes."""
        tolls = self._tolls[subproblem] + self._left_to_others[subproblem]
        problem = self._problem(subproblem, self._near_successors, tolls)
        if not finely:
            return self.labeller.find_heuristically(problem.coarsened(_HEURISTIC_BUCKETS), wanted, COST_DOMINANCE)
        limit = COST_DOMINANCE if problem.resources is None else _DOMINANCE_LIMIT
        return self.labeller.find_heuristically(problem, wanted, limit)

    def find_exactly(self, subproblem: int, wanted: Wanted) -> Routes:
        """The cheapest of the wanted routes. If it finds none, there is none."""
        problem = self._problem(subproblem, self._all_successors, self._tolls[subproblem])
        found = self.labeller.find_exactly(problem, wanted)
        self._learn_arcs(subproblem, found.routes)
        return found.routes

    def _learn_arcs(self, subproblem: int, routes: Routes) -> None:
        """Let heuristic pricing drive the arcs of these routes, and visit their customers.

        The arcs take turns in the farther half of each list of successors.
        """
        vehicle = self._network.vehicle[subproblem]
        successors = self._near_successors[vehicle]
        customers = routes.stops[routes.stops != routes.home]
        self._customers_learnt[subproblem, customers] = True
        self._left_to_others[subproblem, customers] = 0.0
        stops = routes.stops[::-1]  # The cheapest routes come last, so that their arcs stay.
        route, place = np.nonzero(stops[:, 1:] != routes.home)
        starts, ends = stops[route, place], stops[route, place + 1]
        if self._is_symmetric[vehicle]:
            starts, ends = np.column_stack([starts, ends]).ravel(), np.column_stack([ends, starts]).ravel()
        is_new = ~(successors[starts] == ends[:, None]).any(axis=1)
        for start, end in zip(starts[is_new].tolist(), ends[is_new].tolist(), strict=True):
            if end not in successors[start]:
                successors[start, self._arcs_learnt[vehicle, start] % -(-successors.shape[1] // 2)] = end
                self._arcs_learnt[vehicle, start] += 1

    def costs(self, routes: Routes) -> np.ndarray:
        """[route]: what it costs."""
        home = routes.home
        subproblem = routes.subproblem
        stops = routes.stops
        last = stops[np.arange(len(routes)), (stops != home).sum(axis=1) - 1]
        totals = self._out[subproblem, stops[:, 0]] + self._back[subproblem, last]
        visits = np.pad(self._visit_costs, ((0, 0), (0, 1)))[subproblem[:, None], stops]
        totals += (
            visits.sum(axis=1) - (visits[:, 0] + self._visit_costs[subproblem, last]) / 2
        )  # The rest is on its legs.
        for vehicle, costs in enumerate(self._costs):
            own = self._network.vehicle[subproblem] == vehicle
            totals[own] += costs[stops[own, :-1], stops[own, 1:]].sum(axis=1, where=stops[own, 1:] != home)
        return np.asarray(totals)

    def _problem(self, subproblem: int, successors_by_type: list[np.ndarray], tolls: np.ndarray) -> PricingProblem:
        vehicle = self._network.vehicle[subproblem]
        successors = successors_by_type[vehicle]
        half_tolls = tolls / 2
        arcs = self._arcs
        _add_tolls(self._shared[vehicle], half_tolls + self._visit_costs[subproblem] / 2, successors, arcs)
        on_depot_legs = half_tolls - self._route_prizes[subproblem] / 2
        arcs[-1, :-1] = self._out[subproblem, :-1] + on_depot_legs
        arcs[:-1, -1] = self._back[subproblem, :-1] + on_depot_legs
        is_symmetric = self._is_symmetric[vehicle] and np.array_equal(arcs[-1], arcs[:, -1])
        return self.state_space.problem(subproblem, arcs, successors, self._no_charges, is_symmetric)


def _costs_between_customers(network: Network, vehicle: int) -> np.ndarray:
    """[from, to], infinite where no route of this type can go from any depot. The depot's row and column are too."""
    nodes = network.sites(depot=0)
    costs = network.driving_costs(vehicle, nodes[:, None], nodes)
    possible = ~np.eye(len(nodes), dtype=np.bool_)
    possible[-1] = possible[:, -1] = False
    rules = network.rule_arrays
    if rules.travel_time.size:
        sites = slice(network.depots, None)
        earliest_arrival = (rules.ready_time + rules.service_time)[sites, None] + rules.travel_time[sites, sites]
        is_in_time = earliest_arrival * _SAFETY <= rules.due_limit[sites]
        possible[:-1, :-1] &= is_in_time
    return np.where(possible, costs, np.inf)


def _near_successors(network: Network, vehicle: int, costs: np.ndarray) -> np.ndarray:
    """[customer, rank]: the nearest, where forced waiting counts a little. The farthest come first."""
    rules = network.rule_arrays
    remoteness = costs.copy()
    if rules.travel_time.size:
        sites = slice(network.depots, None)
        travel = rules.travel_time[sites, sites]
        waiting = rules.ready_time[sites] - (rules.due_limit + rules.service_time)[sites, None] - travel
        is_arc = np.isfinite(costs[:-1, :-1])
        cost_of_time = costs[:-1, :-1].sum(where=is_arc) / (travel.sum(where=is_arc) or 1.0)
        remoteness[:-1, :-1] += _WAITING_WEIGHT * cost_of_time * np.maximum(waiting, 0.0)
    successors = cheapest_successors(remoteness, _SUCCESSORS * (2 if rules.travel_time.size else 1))
    is_full = (successors != np.arange(len(successors))[:, None]).all(axis=1)
    successors[is_full] = successors[is_full, ::-1]
    return successors


@kernel
def _add_tolls(shared: np.ndarray, half_tolls: np.ndarray, successors: np.ndarray, arcs: np.ndarray) -> None:
    """Write into `arcs` the reduced cost of each arc to a successor. A visit is paid half on each of its two arcs."""
    for start in range(len(successors)):
        for end in successors[start]:
            if end == start:
                break
            arcs[start, end] = shared[start, end] + (half_tolls[start] + half_tolls[end])
