"""Set partitioning and the starts of children, on plans that can be costed by eye."""

from itertools import combinations

import pytest

import lrp
from heuristics.tabu.phases.children import relocate
from heuristics.tabu.phases.partitioning import solve_set_partitioning
from heuristics.tabu.phases.relocation import other_depots
from heuristics.tabu.routing.stops import from_tours
from heuristics.tabu.search import search
from heuristics.tabu.solution import Solution
from heuristics.tabu.solver import new_runs
from heuristics.tabu.tuning import Tuning, tuning_for
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from tests.support import benchmark, changed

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
    return from_tours([Tour(WEST, 0, stops) for stops in west] + [Tour(EAST, 0, stops) for stops in east], 8)


def run_that_has_seen(instance, *plans, **tuning):
    (run,) = new_runs(instance, lrp.Settings(iterations=100_000), Clock(), Tuning(**tuning))
    for stops in plans:
        run.route(Solution(frozenset({WEST, EAST}), stops), 0.0, 1.0)
    return run


@pytest.mark.parametrize("rules", [{}, {"max_depots": 2}])
def test_partitioning_takes_the_good_half_of_each_plan(rules):
    good_west = plan([(0, 1), (2, 3)], [(4, 6), (5, 7)])
    good_east = plan([(0, 2), (1, 3)], [(4, 5), (6, 7)])
    run = run_that_has_seen(two_towns(**rules), good_west, good_east)
    assert run.annealer.best.cost == 120
    solve_set_partitioning(run)
    assert run.annealer.best.cost == 80


@pytest.mark.parametrize("capacity", [8, 4])
def test_partitioning_hands_routes_to_other_depots(capacity):
    run = run_that_has_seen(two_towns(capacity), plan([(0, 1), (4, 5)], [(2, 3), (6, 7)]))
    solve_set_partitioning(run)
    assert run.annealer.best.cost == 80


def test_a_relocated_child_lacks_the_customers_of_a_new_depot():
    problem = run_that_has_seen(two_towns()).problem
    parent = plan([(0, 1), (2, 4), (3, 5), (6, 7)], [])
    child = relocate(problem, parent, frozenset({WEST, EAST}))
    assert child["customer"].tolist() == [0, 1, 2, 3]


def test_no_set_of_depots_is_lost_on_its_estimate_or_its_trial():
    """Serving both towns from one depot costs 5.5 times as much. The western has been routed, and the eastern not."""
    run = run_that_has_seen(two_towns(), plan([(0, 1), (2, 3)], [(4, 5), (6, 7)]))
    run.route(Solution(frozenset({WEST}), plan([(0, 1), (2, 3), (4, 5), (6, 7)], [])), 0.0, 1.0, may_shake=False)
    offers = [other_depots(run, run.annealer.best) for _ in range(100)]
    assert [{WEST}] in offers
    assert [{EAST}] in offers


def test_a_long_run_routes_every_set_that_holds_the_demand():
    instance = lrp.generate(40, 4, depot_room="loose")
    (run,) = new_runs(instance, lrp.Settings(iterations=250_000), Clock(), tuning_for(40))
    search(run)
    sets = [frozenset(depots) for size in range(1, 5) for depots in combinations(range(4), size)]
    assert set(filter(run.choices.large_enough, sets)) <= set(run.routed)


def test_the_joint_trial_closes_a_depot_that_does_not_pay():
    """From the west alone, the routes cost 442. The eastern depot saves 362 of that."""
    for opening_cost, depots in ((300, {WEST, EAST}), (400, {WEST})):
        run = run_that_has_seen(changed(two_towns(), **{"100": {"opening_cost": opening_cost}}))
        run.route_and_locate(frozenset({WEST, EAST}), share=0.1)
        assert run.depots_of(run.annealer.best.stops) == depots


@pytest.mark.parametrize("seed", range(2))
def test_the_depots_that_the_estimate_ranks_seventh_are_found(seed):
    instance = lrp.read(benchmark("barreto/coordChrist50.dat"))
    assert lrp.solve(instance, seed=seed, iterations=200_000).cost == pytest.approx(565.604102)
