"""What `tabu` does only on large instances."""

from dataclasses import replace

import numpy as np
import pytest

import lrp
from heuristics.tabu import solver
from heuristics.tabu.phases.children import seams
from heuristics.tabu.routing.stops import from_tours, to_tours
from heuristics.tabu.solution import Solution
from heuristics.tabu.tuning import SMALLEST_LARGE
from lrp.problem.distances import ROUNDINGS
from lrp.solving.arrays import Tour, to_arrays
from lrp.solving.clock import Clock

ON_COORDINATES = sorted(solver.RULES - {"roads"})
DEPOT = frozenset({0})


def street(customers):
    """A depot, and then customers at equal spaces along a line. A van takes five."""
    instance = lrp.Instance(
        depots=[lrp.Depot(id="depot", x=0, y=0, capacity=customers, opening_cost=0, required=True)],
        customers=[lrp.Customer(id=str(at), x=1 + at, y=0, demand=1) for at in range(customers)],
        vehicles=[lrp.Vehicle(id="van", capacity=5, fixed_cost=0)],
    )
    (run,) = solver.new_runs(instance, lrp.Settings(iterations=300), Clock(), solver.usual_tuning(instance))
    return run


@pytest.mark.parametrize("rules", [[], *([rule] for rule in sorted(solver.RULES)), sorted(solver.RULES)], ids=",".join)
def test_a_large_instance_gets_a_valid_plan_under_each_rule_and_under_all(rules):
    instance = lrp.generate(SMALLEST_LARGE, 4, source="X", rules=rules, mixed_fleet=len(rules) > 1)
    result = lrp.solve(instance, iterations=20_000)
    assert result.trace[-1].cost == pytest.approx(lrp.check(instance, result.plan).cost)


def test_a_large_search_with_children_beats_a_brief_one_within_tight_limits():
    instance = lrp.generate(120, source="SMIO", depot_room="tight")
    assert lrp.solve(instance, iterations=250_000).cost < lrp.solve(instance, iterations=5000).cost


@pytest.mark.parametrize("rule", ROUNDINGS)
def test_computed_distances_are_the_checkers_to_the_last_bit(rule):
    instance = replace(lrp.generate(30, 3), distance=rule)
    computed, matrix = to_arrays(instance, most_held=0).distance, instance.matrix()
    assert not isinstance(computed, np.ndarray)
    for index in (np.s_[:, :], np.s_[4, 3:], np.s_[np.arange(5), np.arange(5)[::-1]], np.s_[np.arange(2), 3:9]):
        assert np.array_equal(computed[index], matrix[index])


@pytest.mark.parametrize("rules", [[], *([rule] for rule in ON_COORDINATES), ON_COORDINATES], ids=",".join)
def test_a_search_without_a_matrix_finds_as_good_a_plan(rules, monkeypatch):
    instance = lrp.generate(7, 2, rules=rules)
    with_a_matrix = lrp.solve(instance, iterations=5000)
    monkeypatch.setattr(solver, "MOST_HELD_SITES", 0)
    monkeypatch.setattr(lrp.Instance, "matrix", lambda _: pytest.fail("a matrix was built"))
    assert lrp.solve(instance, iterations=5000).cost == pytest.approx(with_a_matrix.cost)


@pytest.mark.parametrize(("in_focus", "reaches_the_far_half"), [(10, False), (200, True)])
def test_an_annealing_keeps_to_its_focus(in_focus, reaches_the_far_half):
    run = street(200)
    singles = from_tours([Tour(0, 0, (customer,)) for customer in range(200)], 200)
    moves = run.tuning.moves._replace(route_ends=0, fault_rate=0.0)
    plan = run.annealer.route(Solution(DEPOT, singles, focus=np.arange(200) < in_focus), 1.0, 0.1, moves)
    joined = [customer for tour in to_tours(plan.stops) if len(tour.stops) > 1 for customer in tour.stops]
    assert (max(joined) >= 100) == reaches_the_far_half


def test_ruins_go_out_of_the_focus_to_a_route_at_fault():
    run = street(200)
    tours = [Tour(0, 0, (customer,)) for customer in range(193)] + [Tour(0, 0, tuple(range(193, 200)))]
    start = Solution(DEPOT, from_tours(tours, 200), weights=run.annealer.strict_weights, focus=np.arange(200) < 10)
    assert not run.annealer.route(start, 0.5, 0.1, run.tuning.moves._replace(fault_rate=0.0)).feasible
    assert run.annealer.route(start, 0.5, 0.1, run.tuning.moves).feasible


def test_the_seams_of_a_child_lie_around_what_it_lacks():
    parent = from_tours([Tour(0, 0, tuple(range(first, first + 5))) for first in range(0, 200, 5)], 200)
    problem = street(200).problem
    assert not seams(problem, parent, [parent]).any()
    child = parent[parent["customer"] != 102]  # So 101 has a new successor.
    assert np.flatnonzero(seams(problem, child, [parent])).tolist() == list(range(97, 107))
