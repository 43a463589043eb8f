"""The cuts whose right-hand sides come from a recursion, against every set that they speak of."""

from itertools import combinations_with_replacement, product

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import lrp
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from milp.branch_and_price import cuts
from milp.branch_and_price.cuts.covers import lightest_cover
from milp.branch_and_price.cuts.knapsack import Steps, least_loads
from milp.branch_and_price.point import Point
from milp.branch_and_price.pricing.prices import to_prices
from milp.branch_and_price.routes import from_tours
from milp.branch_and_price.rows import coefficients, stack
from milp.network import Network
from milp.scaling import Goods


def network_of(capacities, demands):
    return Network(
        lrp.Instance(
            depots=[
                lrp.Depot(id=f"d{at}", x=at, y=0, capacity=held, opening_cost=1) for at, held in enumerate(capacities)
            ],
            customers=[lrp.Customer(id=f"c{at}", x=at, y=1, demand=demand) for at, demand in enumerate(demands)],
            vehicles=[lrp.Vehicle(id="van", capacity=max(capacities), fixed_cost=0)],
        ),
        tighten=False,
    )


def trips_from_first_depot(network, stops):
    return from_tours(network, [Tour(depot=0, vehicle=0, stops=(stop,)) for stop in stops])


def point_of(network, opened, weights=()):
    return Point(network, np.array(opened), trips_from_first_depot(network, range(len(weights))), np.array(weights))


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 2**59)), min_size=1, max_size=7), st.floats(0, 1))
def test_no_cover_is_lighter_than_the_lightest(depots, share):
    weights, limits = map(np.array, zip(*depots, strict=True))
    total = int(share * min(2**59, sum(limits.tolist())) * (1 - 1e-15))
    sets = [np.array(chosen) for chosen in product([False, True], repeat=len(depots))]
    expected = min(weights[chosen].sum() for chosen in sets if sum(limits[chosen].tolist()) >= total)
    cover = lightest_cover(Goods(np.array([total]), total, limits, np.minimum(limits, total)), weights)
    assert weights[cover].sum() == expected
    assert sum(limits[cover].tolist()) >= total


def test_a_share_of_a_large_depot_does_not_stand_in_for_it():
    network = network_of([10, 10, 10, 18], [7, 7, 7, 6])  # The large depot and another, or all three small ones.
    opened = np.array([0.5, 0.5, 0.85, 0.5])
    assert opened @ network.depot_limit >= network.total
    (cut,) = cuts.cover_cuts(point_of(network, opened), Clock())
    assert cut.opening @ opened < cut.lower
    for chosen in product([0, 1], repeat=4):
        if network.depot_limit @ chosen >= network.total:
            assert cut.opening @ chosen >= cut.lower


def test_a_mixture_of_covers_is_not_cut_off():
    assert cuts.cover_cuts(point_of(network_of([10, 10, 10, 18], [7, 7, 7, 6]), [1.0, 0.5, 0.5, 0.5]), Clock()) == []


@given(st.lists(st.tuples(st.integers(4, 25), st.integers(0, 30)), min_size=1, max_size=4), st.integers(0, 24))
def test_the_best_packing_is_worth_what_the_recursion_says(steps, limit):
    packings = (packing for count in range(limit // 4 + 1) for packing in combinations_with_replacement(steps, count))
    fitting = (packing for packing in packings if sum(load for load, _ in packing) <= limit)
    expected = max(sum(worth for _, worth in packing) for packing in fitting)
    assert len(least_loads(Steps(*map(np.array, zip(*steps, strict=True))), limit)) - 1 == expected


@given(st.lists(st.tuples(st.integers(4, 20), st.floats(0.1, 1)), min_size=1, max_size=5), st.floats(0.2, 1))
def test_a_knapsack_cut_holds_for_every_packing_and_is_priced_as_it_is_counted(routes, opened):
    limit = 20
    loads, weights = map(np.array, zip(*routes, strict=True))
    network = network_of([limit, 1000], [*loads.tolist(), *range(1, limit + 1)])
    weights *= opened * limit / (loads @ weights)  # The depot is full to the brim.
    point = point_of(network, [opened, 1.0], weights)
    every_load = trips_from_first_depot(network, range(len(loads), network.customers))
    for cut in cuts.knapsack_cuts(point, Clock()):
        table = stack([cut])
        assert weights @ coefficients(table, point.routes, network.amounts)[:, 0] + cut.opening[0] * opened > 0

        worth = coefficients(table, every_load, network.amounts)[:, 0]
        most = [0.0]  # By the load that is allowed.
        for room in range(1, limit + 1):
            most.append(max(worth[load - 1] + most[room - load] for load in range(1, room + 1)))
        assert most[limit] + cut.opening[0] <= 0

        no_costs = np.zeros_like(network.arc_costs())
        prices = to_prices(no_costs, network.usable, table, np.array([-2.0]), network.amounts)
        assert prices.of(every_load, network.demand).tolist() == (2 * worth).tolist()


def test_loads_that_cannot_fill_a_depot_are_cut_off_and_those_that_can_are_not():
    unfitting = network_of([20, 1000], [12, 9, 1])  # 12 and 9 never share the depot, and 9 fits twice.
    assert len(cuts.knapsack_cuts(point_of(unfitting, [1.0, 1.0], [0.9, 1.0]), Clock())) == 1
    assert cuts.knapsack_cuts(point_of(unfitting, [1.0, 1.0], [0.5, 1.0]), Clock()) == []
    assert cuts.knapsack_cuts(point_of(network_of([20, 1000], [12, 8, 1]), [1.0, 1.0], [1.0, 1.0]), Clock()) == []
