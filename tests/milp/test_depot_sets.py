"""The root bounds of many sets of depots, which share their columns and cuts."""

import itertools
from math import inf

import pytest

import lrp
from lrp.planning.two_stage.problem import DepotNode, TwoStageProblem
from lrp.solving.clock import Clock
from lrp.solving.registry import load
from milp.depot_sets import bounds_of_sets
from tests.support import CountingClock


@pytest.mark.parametrize("seed", range(3))
def test_no_set_inherits_a_cut_that_lifts_its_bound_over_its_optimum(seed):
    problem = TwoStageProblem(lrp.generate(9, 4, seed=seed, depot_room="tight", mixed_fleet=seed == 1))
    sets = [frozenset(each) for size in (2, 3, 4) for each in itertools.combinations(range(4), size)]
    requests = [(problem.names(depots), None, inf) for depots in sets]
    bounds = bounds_of_sets(problem.with_free_depots(0), requests, Clock())
    for depots, bound in zip(sets, bounds, strict=True):
        optimum = lrp.solve(problem.subproblem(0, DepotNode.of(depots)), "exact").cost or inf
        assert bound <= optimum * (1 + 1e-9)
        assert bound > 0.8 * optimum or optimum == inf


def test_a_bound_that_a_time_limit_calls_for_early_may_reach_the_target():
    instance = TwoStageProblem(lrp.generate(20, 3, seed=1)).with_free_depots(0)
    load("exact", instance)
    ids = [depot.id for depot in instance.depots]
    (root,) = bounds_of_sets(instance, [(ids, None, inf)], Clock())
    request = (ids, None, 0.8 * root)
    bounds = [max(bounds_of_sets(instance, [request], CountingClock(looks))) for looks in range(100, 300, 5)]
    assert set(bounds) == {0.8 * root}
