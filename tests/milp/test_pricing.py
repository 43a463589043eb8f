"""The quick ways to price and to list routes, against every route there is, under duals on every kind of row."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

import lrp
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from milp.branch_and_price.coefficients import ENTRIES, LOAD_STEPS, PAIRS, VISITS
from milp.branch_and_price.errors import Unfinished
from milp.branch_and_price.node import root
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.pricing.prices import to_prices
from milp.branch_and_price.routes import from_tours
from milp.branch_and_price.rows import coefficients, make_row, stack
from milp.branch_and_price.strategy import Strategy
from milp.network import Network

CUSTOMERS = 7  # No more than a first neighbourhood holds, so that every ng-route is a real one.
LIVE = np.array([True])
QUICK_WAYS = Strategy(customers_to_join=0, labels_to_relax=0)


def network_of(seed):
    """Some customers weigh nothing, and a route has room for about five."""
    instance = lrp.generate(CUSTOMERS, 1, seed=seed)
    demands = np.random.default_rng(seed).choice([0, 1, 2, 2, 5, 9], CUSTOMERS).tolist()
    customers = [replace(customer, demand=demand) for customer, demand in zip(instance.customers, demands, strict=True)]
    depots = [replace(instance.depots[0], capacity=100)]
    vehicles = [replace(instance.vehicles[0], capacity=14, count=None)]
    return Network(replace(instance, depots=depots, customers=customers, vehicles=vehicles))


def random_prices(network, seed, limited_memory):
    random = np.random.default_rng(seed)
    costs = network.arc_costs()
    leg = costs[np.isfinite(costs)].mean()
    rows = [make_row(network, "customer", VISITS, [customer]) for customer in range(CUSTOMERS)]
    for _ in range(5):
        order = random.permutation(CUSTOMERS).tolist()
        nodes = order[: 3 + seed % 3] if limited_memory else None
        edges = list(pairwise(random.permutation(CUSTOMERS).tolist())) if limited_memory and seed % 2 else []
        rows.append(make_row(network, "subset", PAIRS, order[:3], memory=nodes, edges=edges))
    rows.append(make_row(network, "knapsack", LOAD_STEPS, steps={int(network.limit[0]) // 2: 1.0}))
    duals = leg * np.append(random.uniform(0.3, 1.8, CUSTOMERS), -random.uniform(0, 0.5, len(rows) - CUSTOMERS))
    return costs, to_prices(costs, LIVE, stack(rows), duals, network.amounts)


def every_route(network):
    orders = (stops for count in range(CUSTOMERS) for stops in permutations(range(CUSTOMERS), count + 1))
    light = (stops for stops in orders if network.demand[list(stops)].sum() <= network.limit[0])
    return from_tours(network, [Tour(0, 0, stops) for stops in light])


def relaxing_pricer(network, prices):
    """A pricer relaxes once it has seen how many labels a pass makes."""
    pricer = Pricer(network, Clock(), QUICK_WAYS)
    pricer.cheapest_routes(prices, LIVE, 1e9)
    assert pricer._labels_are_many
    return pricer


def priced_routes(seed, limited_memory):
    """A network, its costs, some prices, every route, and each route's reduced cost."""
    network = network_of(seed)
    costs, prices = random_prices(network, seed, limited_memory)
    routes = every_route(network)
    return network, costs, prices, routes, prices.of(routes, network)


def least_costs(routes, costs):
    least = {}
    for path, cost in zip(routes.paths(), routes.sums(costs), strict=True):
        least[frozenset(path)] = min(cost, least.get(frozenset(path), np.inf))
    return least


@pytest.mark.parametrize("seed", range(12))
def test_relaxed_pricing_loses_no_route(seed):
    network, _, prices, _, reduced = priced_routes(seed, limited_memory=True)
    expected = reduced.min()
    barely_above = expected + 1e-6 * (1 + abs(expected))
    routes, least = relaxing_pricer(network, prices).cheapest_routes(prices, LIVE, barely_above)
    assert len(routes) > 0
    assert least == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_joined_halves_give_the_cheapest_order_of_every_set_within_the_gap(seed):
    network, costs, prices, routes, reduced = priced_routes(seed, limited_memory=False)
    gap = np.quantile(reduced, [0.02, 0.3, 1.0][seed % 3]) + 1e-6
    expected = least_costs(routes[reduced < gap], costs)

    pricer = relaxing_pricer(network, prices)
    assert pricer.joins_halves
    completions = pricer.fix_arcs(prices, LIVE, gap, costs)
    pool = pricer.enumerate(prices, costs, None, completions, gap, most_paths=10**5)
    assert pool.elementary().all()
    assert len(pool) == len(expected)
    assert least_costs(pool, costs) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(12))
def test_with_limited_memories_a_set_is_listed_if_its_cheapest_orders_are_within_the_gap(seed):
    """The charges then depend on the order. A dearer order is in no optimal plan, so it need not be listed."""
    network, costs, prices, routes, reduced = priced_routes(seed, limited_memory=True)
    gap = np.quantile(reduced, 0.2) + 1e-6
    expected = least_costs(routes, costs)
    outside = routes[reduced >= gap]
    for members, cost in least_costs(outside, costs).items():
        if cost == pytest.approx(expected[members]):
            del expected[members]

    pricer = relaxing_pricer(network, prices)
    pool = pricer.enumerate(prices, costs.copy(), None, pricer.fix_arcs(prices, LIVE, gap, costs.copy()), gap, 10**5)
    listed = least_costs(pool, costs)
    assert expected
    assert {members: listed.get(members) for members in expected} == pytest.approx(expected)
    assert (prices.of(pool, network) < gap).all()


@pytest.mark.parametrize("joins_halves", [False, True])
def test_a_route_is_not_replaced_by_one_that_a_branch_counts_otherwise(joins_halves):
    network = network_of(0)
    costs, prices = random_prices(network, 0, limited_memory=False)
    branches = [make_row(network, "branch", ENTRIES, members, upper=1) for members in ([0, 1], [1, 2, 3, 4], [4, 5, 6])]

    def keys(routes):
        entries = coefficients(stack(branches), routes, network.amounts).tolist()
        return {(frozenset(path), *counts) for path, counts in zip(routes.paths(), entries, strict=True)}

    pricer = relaxing_pricer(network, prices)
    pricer.joins_halves = joins_halves
    completions = pricer.fix_arcs(prices, LIVE, 1e9, costs)
    marks = replace(root(network, []), rows=branches).order_marks(network)
    assert keys(pricer.enumerate(prices, costs, marks, completions, 1e9, 10**5)) == keys(every_route(network))


def test_branches_that_need_more_than_a_word_of_marks_allow_no_enumeration():
    network = network_of(0)
    on_three = make_row(network, "branch", ENTRIES, [0, 1, 2], upper=1)
    assert replace(root(network, []), rows=[on_three] * 32).order_marks(network) is not None
    assert replace(root(network, []), rows=[on_three] * 33).order_marks(network) is None


@pytest.mark.parametrize("seed", range(4))
def test_pricing_charges_a_route_what_the_master_counts_for_it_with_any_memory(seed):
    network = network_of(seed)
    random = np.random.default_rng(seed)
    orders = [random.permutation(CUSTOMERS).tolist() for _ in range(70)]  # More than one word holds.
    rows = [make_row(network, "subset", PAIRS, o[:3], memory=o[:3], edges=list(pairwise(o[1:]))) for o in orders]
    duals = -random.uniform(0, 1, len(rows))
    routes = every_route(network)
    prices = to_prices(np.zeros_like(network.arc_costs()), LIVE, stack(rows), duals, network.amounts)
    counted = coefficients(stack(rows), routes, network.amounts)
    assert prices.of(routes, network) == pytest.approx(counted @ -duals)
    in_full = coefficients(stack([make_row(network, "subset", PAIRS, o[:3]) for o in orders]), routes, network.amounts)
    assert (counted <= in_full).all()
    assert 0 < counted.sum() < in_full.sum()


def test_too_small_an_allowance_gives_no_pool_rather_than_part_of_one():
    network = network_of(0)
    costs, prices = random_prices(network, 0, limited_memory=False)
    pricer = relaxing_pricer(network, prices)
    completions = pricer.fix_arcs(prices, LIVE, 1e9, costs)
    sizes = set()
    for most_paths in range(0, 2000, 50):
        try:
            sizes.add(len(pricer.enumerate(prices, costs, None, completions, 1e9, most_paths)))
        except Unfinished:
            sizes.add(None)
    assert sizes == {None, len(least_costs(every_route(network), costs))}


@pytest.mark.parametrize("seed", range(12))
def test_no_real_route_is_cheaper_than_the_cheapest_ng_route(seed):
    """With more customers than a neighbourhood holds, labels with cycles compete in every bucket."""
    customers = 10 + seed % 4
    network = Network(lrp.generate(customers, 1, seed=seed, routes="long", asymmetric=seed % 3 == 1))
    costs = network.arc_costs()
    pricer = Pricer(network, Clock())
    routes = pricer.all_routes(costs, LIVE, most_paths=200_000)
    rows = stack([make_row(network, "customer", VISITS, [customer]) for customer in range(customers)])
    leg = np.median(costs[np.isfinite(costs)])
    random = np.random.default_rng(seed)
    for _ in range(40):
        prices = to_prices(costs, LIVE, rows, leg * random.uniform(0.1, 1.5, customers), network.amounts)
        expected = prices.of(routes, network).min()
        assert pricer.cheapest_routes(prices, LIVE, expected + 1e-3)[1] <= expected + 1e-6
