"""One contract, for every solver."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from lrp.solving.registry import BUILT_IN, PROVERS
from tests.brute_force import assert_proves, optimum
from tests.strategies import instances
from tests.support import DATA

OPTIMA = {
    "far-cluster": 267.681715,
    "depot-to-depot": 190.027134,
    "zero-demand": 178.125734,
    "three-sixes": 33,
    "depots-cannot-pack": inf,
    "too-heavy": inf,
    "tenths": 28,
    "same-point": 24.56732,
    "huge-capacity": 267.681715,
    "dear-depots": 10000047.087521,
    "more-routes-are-cheaper": 6,
    "one-way": 5,
    "no-shortcut": 21,
    "required-depot": 83.414214,
    "mixed-fleet": 130.02175,
    "no-customers": 0,
}


@pytest.mark.parametrize("name", OPTIMA)
def test_brute_force_knows_the_answers(name):
    assert optimum(lrp.read(DATA / "edge" / f"{name}.json")) == pytest.approx(OPTIMA[name], abs=1e-6, rel=0)


@pytest.mark.parametrize("solver", BUILT_IN)
@pytest.mark.parametrize("name", OPTIMA)
def test_every_solver_is_right(name, solver):
    instance = lrp.read(DATA / "edge" / f"{name}.json")
    if (name, solver) == ("mixed-fleet", "tabu-paper"):
        with pytest.raises(lrp.InputError, match="tabu-paper cannot solve a mixed fleet"):
            lrp.solve(instance, solver)
        return
    result = lrp.solve(instance, solver)
    if OPTIMA[name] == inf:
        assert result.plan is None
        assert result.status == ("infeasible" if solver in PROVERS or name == "too-heavy" else "unknown")
    else:
        assert result.cost == pytest.approx(OPTIMA[name], abs=1e-6, rel=0)
        assert result.status == ("optimal" if solver in PROVERS or name == "no-customers" else "feasible")


@given(instances(7), st.randoms())
def test_relabelling_sites_changes_nothing(instance, random):
    depots, customers = (random.sample(range(len(part)), len(part)) for part in (instance.depots, instance.customers))
    order = [*depots, *(len(depots) + at for at in customers)]
    shuffled = replace(
        instance,
        depots=[replace(instance.depots[at], id=f"d{new}") for new, at in enumerate(depots)],
        customers=[replace(instance.customers[at], id=f"c{new}") for new, at in enumerate(customers)],
        distance=instance.matrix()[np.ix_(order, order)],
    )
    cost = lrp.solve(instance, "exact").cost
    assert_proves(lrp.solve(shuffled, "exact"), inf if cost is None else cost)


@given(instances(7), st.sampled_from([1e-7, 0.3, 7, 1e9]))
def test_scaling_all_costs_scales_the_optimum(instance, factor):
    scaled = replace(
        instance,
        depots=[replace(depot, opening_cost=depot.opening_cost * factor) for depot in instance.depots],
        vehicles=[replace(vehicle, fixed_cost=vehicle.fixed_cost * factor) for vehicle in instance.vehicles],
        distance=instance.matrix() * factor,
    )
    cost = lrp.solve(instance, "exact").cost
    assert_proves(lrp.solve(scaled, "exact"), inf if cost is None else cost * factor)
