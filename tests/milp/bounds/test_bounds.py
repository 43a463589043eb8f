"""The bounds that come before the tree: never above brute force's optimum, and not far under it."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

import lrp
from lrp.solving.built_in import without_a_solver
from lrp.solving.clock import Clock
from lrp.solving.registry import load
from milp import exact
from milp.bounds.ascent import DualAscent
from milp.bounds.combinatorial import combinatorial_bound
from milp.bounds.sparse_rows import SparseRows
from milp.branch_and_price.coefficients import ENTRIES, VISITS
from milp.branch_and_price.model import model_rows
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import coefficients, make_row, stack
from milp.branch_and_price.strategy import Strategy
from milp.network import Network
from tests.brute_force import optimum
from tests.strategies import COST_RULES, RULES, awkward
from tests.support import CountingClock

TOLERANCE = 1 + 1e-9


def drawn(seed):
    """Odd seeds mix every rule; even ones have few, so that more of them have a plan."""
    rules = (*RULES, *COST_RULES) if seed % 2 else (*COST_RULES, "windows")
    return awkward(seed, 5, rules=rules, brim=seed % 3 == 0)


def test_no_bound_exceeds_brute_force_at_any_stage_with_any_rule():
    close = 0
    for instance in filter(lambda each: not without_a_solver(each), map(drawn, range(40))):
        expected = optimum(instance)
        network = Network(instance)
        assert combinatorial_bound(network) <= expected * TOLERANCE
        ascent = DualAscent(network, Clock())
        for _ in range(3):
            ascent.climb()
            assert ascent.bound <= expected * TOLERANCE
        close += expected < inf and ascent.bound > 0.8 * expected
    assert close >= 10


@pytest.mark.parametrize("rules", [(), ("windows", "duration"), ("pickups", "optional", "hourly", "windows")])
def test_no_bound_exceeds_the_optimum_wherever_a_proof_with_ascent_stops(rules):
    instance = lrp.generate(9, 3, seed=2, rules=rules, depot_room="tight")
    cost = lrp.solve(instance, "exact").cost
    load("exact", instance)
    strategy = Strategy(subsets=False, customers_to_ascend=0, starts_weak=True)
    exact.solve(instance, lrp.Settings(), whole := CountingClock(10**9), strategy)
    limits = np.geomspace(1, whole.looks, 12).astype(int).tolist()
    bounds = [exact.solve(instance, lrp.Settings(), CountingClock(limit), strategy).bound for limit in limits]
    assert max(bounds) <= cost * TOLERANCE
    assert len(set(bounds)) > 2


@pytest.mark.parametrize(("problem", "least_share"), [("cvrp", 0.95), ("lrp", 0.9), ("shops", 0.85)])
def test_dual_ascent_comes_near_the_best_plan(problem, least_share):
    instance = lrp.generate(40, problem=problem, seed=1)
    cost = lrp.solve(instance, iterations=20_000).cost
    ascent = DualAscent(Network(instance), Clock())
    ascent.climb()
    ascent.climb()
    assert least_share * cost < ascent.bound <= cost


def test_the_combinatorial_bound_adds_up_the_cheapest_depots_trucks_and_trips():
    """Two depots, three trucks and three trips of 100 km are needed, and nothing else has to be driven."""
    depots = [lrp.Depot(id=str(cost), x=0, y=0, capacity=20, opening_cost=cost) for cost in (500, 700, 900)]
    customers = [lrp.Customer(id=str(number), x=50, y=0, demand=5) for number in range(6)]
    instance = lrp.Instance(
        depots=depots, customers=customers, vehicles=[lrp.Vehicle(id="van", capacity=10, fixed_cost=30)]
    )
    assert optimum(instance) == 500 + 700 + 3 * 30 + 3 * 100
    assert combinatorial_bound(Network(instance)) == pytest.approx(500 + 700 + 3 * 30 + 0.9 * 3 * 100)


def test_the_combinatorial_bound_needs_no_triangle_inequality():
    """The far customer is a short hop from the near one, and from there the way home is short too."""
    instance = lrp.generate(2, 1, problem="cvrp")
    vehicles = [replace(instance.vehicles[0], capacity=sum(customer.demand for customer in instance.customers))]
    instance = replace(instance, vehicles=vehicles, distance=np.array([[0, 1, 900], [1, 0, 1], [1, 900, 0.0]]))
    assert combinatorial_bound(Network(instance)) <= optimum(instance) == 3


def test_sparse_rows_count_routes_as_dense_ones_do():
    network = Network(lrp.generate(8, 2, seed=1, mixed_fleet=True, rules=["pickups", "limits"]))
    rows = [
        *model_rows(network),
        make_row(network, "capacity", ENTRIES, [0, 1, 5], lower=2),
        make_row(network, "link", VISITS, [3], subproblems=network.depot == 1, upper=0),
    ]
    random = np.random.default_rng(0)
    stops = random.integers(0, 8, (50, 7)).astype(np.int16)
    stops[np.arange(7) >= random.integers(1, 7, (50, 1))] = network.home
    routes = Routes(random.integers(0, network.subproblems, 50), stops, network.home)
    dense = coefficients(stack(rows), routes, network.amounts)
    assert SparseRows(network, rows).coefficients(routes).toarray() == pytest.approx(dense)


def test_a_dear_depot_that_is_not_needed_adds_nothing_to_the_bound():
    demands = [6.0, 8.2, 7.2, 2.8, 3.4]
    customers = [lrp.Customer(id=str(y), x=9, y=y, demand=demand) for y, demand in enumerate(demands)]
    depots = [
        lrp.Depot(id="large", x=0, y=0, capacity=100, opening_cost=10),
        lrp.Depot(id="dear", x=0, y=0, capacity=10, opening_cost=1e20),
    ]
    instance = lrp.Instance(
        depots=depots, customers=customers, vehicles=[lrp.Vehicle(id="van", capacity=15, fixed_cost=0)]
    )
    assert combinatorial_bound(Network(instance)) <= optimum(instance)


def test_dual_ascent_ends_where_there_is_no_plan():
    instance = lrp.generate(8, 2, seed=0)
    tied = [replace(customer, depot=instance.depots[0].id) for customer in instance.customers]
    small = replace(instance.depots[0], capacity=sum(customer.demand for customer in tied) / 2)
    network = Network(replace(instance, customers=tied, depots=[small, instance.depots[1]]))
    ascent = DualAscent(network, Clock())
    for _ in range(20):
        if not ascent.converged:
            ascent.climb()
    assert ascent.converged
    assert ascent.bound >= network.ceiling()
