"""Rows and cuts, against every plan or every set that they speak of."""

from collections import Counter
from dataclasses import replace
from itertools import combinations_with_replacement, pairwise, product

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

import lrp
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from milp.bounds.sparse_rows import SparseRows
from milp.branch_and_price import cuts
from milp.branch_and_price.cuts.covers import lightest_cover, lightest_fleet
from milp.branch_and_price.cuts.knapsack import Steps, least_loads
from milp.branch_and_price.model import model_rows
from milp.branch_and_price.point import Point
from milp.branch_and_price.pricing.prices import to_prices
from milp.branch_and_price.routes import from_tours
from milp.branch_and_price.rows import coefficients, stack
from milp.network import Network
from tests.brute_force import all_plans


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
    cover = lightest_cover(np.minimum(limits, total), total, weights)
    assert weights[cover].sum() == expected
    assert sum(limits[cover].tolist()) >= total


@given(st.lists(st.tuples(*[st.integers(0, 9)] * 3), min_size=1, max_size=3), st.floats(0, 1))
def test_no_fleet_is_lighter_than_the_lightest(vehicles, share):
    weights, limits, fleet = map(np.array, zip(*vehicles, strict=True))
    total = int(share * (limits @ fleet))
    assume(total > 0)
    fleets = product(*(range(count + 1) for count in fleet))
    counts = lightest_fleet(limits, fleet, total, weights)
    assert weights @ counts == min(weights @ each for each in fleets if limits @ each >= total)
    assert limits @ counts >= total
    assert (counts <= fleet).all()


def test_a_tenth_of_a_truck_does_not_stand_in_for_it():
    """It takes three trucks, or two trucks and two vans, or one truck and five vans."""
    vehicles = [lrp.Vehicle(id=name, capacity=held, fixed_cost=0) for name, held in (("van", 28), ("truck", 90))]
    network = Network(replace(network_of([999], [27] * 7 + [24]).instance, vehicles=vehicles), tighten=False)
    routes = from_tours(network, [Tour(0, 0, (0,)), Tour(0, 1, (1, 2))])
    (cut,) = cuts.fleet_cover_cuts(Point(network, np.ones(1), routes, np.array([0.9, 2.1])), Clock())
    weights = coefficients(stack([cut]), routes, network.amounts)[:, 0]
    assert weights @ [0.9, 2.1] < 0.9 * cut.lower
    assert min(weights @ counts for counts in ([0, 3], [2, 2], [5, 1], [8, 0])) == cut.lower
    assert cuts.fleet_cover_cuts(Point(network, np.ones(1), routes, np.array([1.0, 2.5])), Clock()) == []

    duals = np.array([2.0])
    prices = to_prices(np.zeros_like(network.arc_costs()), network.usable, stack([cut]), duals, network.amounts)
    assert prices.of(routes, network).tolist() == (-2 * weights).tolist()
    sparse = SparseRows(network, [cut])
    assert sparse.coefficients(routes).toarray()[:, 0].tolist() == weights.tolist()
    per_visit, per_route = sparse.prizes(duals)
    assert (per_visit.any(), per_route.tolist()) == (False, (2 * weights).tolist())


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
def test_the_best_packing_has_the_profit_that_the_recursion_says(steps, limit):
    packings = (packing for count in range(limit // 4 + 1) for packing in combinations_with_replacement(steps, count))
    fitting = (packing for packing in packings if sum(load for load, _ in packing) <= limit)
    expected = max(sum(profit for _, profit in packing) for packing in fitting)
    assert len(least_loads(Steps(*map(np.array, zip(*steps, strict=True))), limit)) - 1 == expected


def test_a_knapsack_cut_holds_for_every_packing_and_is_priced_as_it_is_counted():
    random = np.random.default_rng(0)
    limit = 20
    found = 0
    for _ in range(60):
        loads = random.integers(4, limit + 1, random.integers(1, 6))
        weights = random.uniform(0.1, 1, len(loads))
        opened = random.uniform(0.2, 1)
        network = network_of([limit, 1000], [*loads.tolist(), *range(1, limit + 1)])
        weights *= opened * limit / (loads @ weights)  # The depot is full to the brim.
        point = point_of(network, [opened, 1.0], weights)
        every_load = trips_from_first_depot(network, range(len(loads), network.customers))
        for cut in cuts.knapsack_cuts(point, Clock()):
            found += 1
            table = stack([cut])
            assert weights @ coefficients(table, point.routes, network.amounts)[:, 0] + cut.opening[0] * opened > 0

            profit = coefficients(table, every_load, network.amounts)[:, 0]
            most = [0.0]  # By the load that is allowed.
            for room in range(1, limit + 1):
                most.append(max(profit[load - 1] + most[room - load] for load in range(1, room + 1)))
            assert most[limit] + cut.opening[0] <= 0

            no_costs = np.zeros_like(network.arc_costs())
            prices = to_prices(no_costs, network.usable, table, np.array([-2.0]), network.amounts)
            assert prices.of(every_load, network).tolist() == (2 * profit).tolist()
    assert found >= 30


def crowded_instance(random):
    """Five customers, each of whom fills much of a vehicle and of a depot. Half of the instances may skip some."""
    skip_chance = random.choice([0, 0.7])
    return lrp.Instance(
        depots=[lrp.Depot(id=name, x=0, y=0, capacity=int(random.integers(8, 18)), opening_cost=1) for name in "abc"],
        customers=[
            lrp.Customer(
                id=str(y),
                x=1,
                y=y,
                demand=int(random.integers(2, 8)),
                volume=int(random.integers(0, 8)),
                skip_cost=1 if random.random() < skip_chance else None,
            )
            for y in range(5)
        ],
        vehicles=[lrp.Vehicle(id="van", capacity=int(random.integers(7, 12)), max_volume=10, fixed_cost=0)],
    )


def plans_as_points(network):
    """Every valid plan, but for the order of each route's stops."""
    for _, routes in all_plans(network.instance):
        if all(list(sites) == sorted(sites) for _, _, sites in routes):
            tours = [Tour(depot, 0, tuple(site - network.depots for site in sites)) for depot, _, sites in routes]
            opened = np.isin(np.arange(network.depots), [tour.depot for tour in tours]).astype(float)
            yield Point(network, opened, from_tours(network, tours), np.ones(len(tours)))


def fractional_point(network, random):
    """Pairs of customers around a cycle, whatever their loads, each with a weight of about a half."""
    order = random.permutation(network.customers).tolist()
    tours = [Tour(int(random.integers(3)), 0, pair) for pair in pairwise([*order, order[0]])]
    weights = np.full(len(tours), random.choice([0.5, 0.45]))
    return Point(network, random.choice([0.3, 0.6, 1.0], network.depots), from_tours(network, tours), weights)


def violations(table, point):
    routes = point.weights @ coefficients(table, point.routes, point.network.amounts)
    sums = routes + table.opening @ point.opened + table.skipping @ point.skipped
    return np.maximum(table.lower - sums, sums - table.upper)


def test_every_cut_is_violated_by_its_point_and_no_row_by_any_plan():
    random = np.random.default_rng(0)
    found = Counter()
    for _ in range(10):
        network = Network(crowded_instance(random))
        rows = model_rows(network)
        for point in (fractional_point(network, random) for _ in range(12)):
            own = [row for separate in cuts.FAMILIES.values() for row in separate(point, Clock())]
            own += [row for memory in cuts.Memory for row in cuts.subset_cuts(point, 5, memory, present=rows)]
            assert not own or (violations(stack(own), point) > 0).all()
            rows += own
        table = stack(rows)
        plans = list(plans_as_points(network))
        assert all((violations(table, plan) < 1e-9).all() for plan in plans)
        if plans:
            found.update((row.family, bool(row.skipping[network.optional].any())) for row in rows)
    for family in ("cover", "link", "capacity", "volume_capacity", "load", "knapsack", "subset"):
        assert found[family, False] >= 5, family
    for family in ("cover", "capacity", "routes_or_skips", "depots_or_skips"):
        assert found[family, True] >= 2, family


def test_depots_that_hold_little_more_than_one_route_need_further_routes_unless_another_opens():
    """Two depots carry 20 in two routes, 22 in three and 24 in four. Three depots carry 30 in three."""
    van = lrp.Vehicle(id="van", capacity=10, fixed_cost=0)
    network = Network(replace(network_of([12, 12, 12], [7, 7, 5, 2, 2]).instance, vehicles=[van]), tighten=False)
    (cut,) = cuts.route_count_cuts(point_of(network, [1.0, 1.0, 0.0], [1.0] * 3), Clock())
    assert (cut.lower, cut.opening.tolist()) == (4, [0, 0, 1])
    assert cuts.route_count_cuts(point_of(network, [1.0, 1.0, 0.0], [1.0] * 4), Clock()) == []
    assert cuts.route_count_cuts(point_of(network, [1.0, 1.0, 1.0], [1.0] * 3), Clock()) == []
    plans = list(plans_as_points(network))
    assert {len(plan.weights) for plan in plans if violations(stack([cut]), plan) == 0} == {3, 4}
    assert all(violations(stack([cut]), plan) <= 0 for plan in plans)


def test_loads_that_cannot_fill_a_depot_are_cut_off_and_those_that_can_are_not():
    unfitting = network_of([20, 1000], [12, 9, 1])  # 12 and 9 never share the depot, and 9 fits twice.
    assert len(cuts.knapsack_cuts(point_of(unfitting, [1.0, 1.0], [0.9, 1.0]), Clock())) == 1
    assert cuts.knapsack_cuts(point_of(unfitting, [1.0, 1.0], [0.5, 1.0]), Clock()) == []
    assert cuts.knapsack_cuts(point_of(network_of([20, 1000], [12, 8, 1]), [1.0, 1.0], [1.0, 1.0]), Clock()) == []
