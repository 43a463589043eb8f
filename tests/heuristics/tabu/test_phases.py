"""Set partitioning and the starts of children, on plans that can be costed by eye."""

import math

import pytest

import lrp
from heuristics.tabu.phases.children import relocate
from heuristics.tabu.phases.partitioning import recombine
from heuristics.tabu.phases.relocation import other_depots
from heuristics.tabu.routing.stops import from_tours
from heuristics.tabu.solution import Solution
from heuristics.tabu.solver import new_run
from heuristics.tabu.tuning import Tuning
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock

WEST, EAST = 0, 1


def two_towns(capacity_of_each=8, **rules):
    """Customers 0 to 3 live by the western depot and 4 to 7 by the eastern, in pairs at one place. A van takes two."""
    places = [(0, 10), (0, -10), (100, 10), (100, -10)]
    return lrp.Instance(
        depots=[lrp.Depot(id=str(x), x=x, y=0, capacity=capacity_of_each, opening_cost=0) for x in (0, 100)],
        customers=[lrp.Customer(id=str(at), x=places[at // 2][0], y=places[at // 2][1], demand=1) for at in range(8)],
        vehicles=[lrp.Vehicle(id="van", capacity=2, fixed_cost=0)],
        **rules,
    )


def plan(west, east):
    return from_tours([Tour(WEST, 0, stops) for stops in west] + [Tour(EAST, 0, stops) for stops in east])


def run_that_has_seen(instance, *plans, **tuning):
    run = new_run(instance, lrp.Settings(iterations=100_000), Clock(), Tuning(**tuning))
    for stops in plans:
        run.route(Solution(frozenset({WEST, EAST}), stops), 0.0, 1.0)
    return run


@pytest.mark.parametrize("rules", [{}, {"max_depots": 2}])
def test_partitioning_takes_the_good_half_of_each_plan(rules):
    good_west = plan([(0, 1), (2, 3)], [(4, 6), (5, 7)])
    good_east = plan([(0, 2), (1, 3)], [(4, 5), (6, 7)])
    run = run_that_has_seen(two_towns(**rules), good_west, good_east)
    assert run.router.best.cost == 120
    recombine(run)
    assert run.router.best.cost == 80


@pytest.mark.parametrize("capacity", [8, 4])
def test_partitioning_hands_routes_to_other_depots(capacity):
    run = run_that_has_seen(two_towns(capacity), plan([(0, 1), (4, 5)], [(2, 3), (6, 7)]))
    recombine(run)
    assert run.router.best.cost == 80


def test_a_relocated_child_lacks_the_customers_of_a_new_depot():
    problem = run_that_has_seen(two_towns()).problem
    parent = plan([(0, 1), (2, 4), (3, 5), (6, 7)], [])
    child = relocate(problem, parent, frozenset({WEST, EAST}))
    assert child["customer"].tolist() == [0, 1, 2, 3]


@pytest.mark.parametrize(("margin", "progress", "is_revived"), [(math.inf, 1, True), (5, 0, True), (5, 1, False)])
def test_a_set_is_revived_only_while_better_routes_could_make_up_for_it(margin, progress, is_revived):
    """Serving both towns from the west costs 5.5 times as much."""
    best = plan([(0, 1), (2, 3)], [(4, 5), (6, 7)])
    run = run_that_has_seen(two_towns(), best, relocation_margin=margin, revival_rate=1.0)
    run.route(Solution(frozenset({WEST}), plan([(0, 1), (2, 3), (4, 5), (6, 7)], [])), 0.0, 1.0, may_shake=False)
    assert other_depots(run, run.router.best, progress) == ([{WEST}] if is_revived else [])


def test_an_infinite_margin_has_no_ceiling_even_where_routing_is_free():
    assert run_that_has_seen(two_towns()).ceiling(0.0, frozenset({WEST}), math.inf) == math.inf
