import math
import sys
from dataclasses import replace

import pytest
from hypothesis import find, given, settings

import lrp
from lrp.testing import assert_claims_hold, assert_reaches_optimum, instances, proven_instances
from tests.brute_force import optimum


def claiming(**claims):
    """A solver that finds the optimum, and changes these fields of its result."""
    return lambda instance, _: replace(lrp.solve(instance, "exact"), **claims)


def one_trip_each(instance, _):
    routes = [lrp.Route(depot="1", customers=[customer.id]) for customer in instance.customers]
    return lrp.Result(status="optimal", plan=lrp.Plan(routes))


@pytest.mark.parametrize("assertion", [assert_reaches_optimum, assert_claims_hold])
@pytest.mark.parametrize(
    ("solver", "words"),
    [
        (claiming(status="feasible", bound=1e5), "bound 100000 is refuted: the solver's own plan"),
        (lambda *_: lrp.Result(status="infeasible"), "no plan exists is refuted: a checked plan .* Its routes: 1: "),
        (one_trip_each, "is optimal is refuted"),
    ],
)
def test_a_false_claim_fails_and_shows_the_plan(assertion, solver, words):
    with pytest.raises(AssertionError, match=words):
        assertion(solver, lrp.generate(5, problem="cvrp"))


def test_true_claims_hold(tiny):
    assert_claims_hold(claiming(), tiny)
    assert_claims_hold(claiming(status="feasible", bound=1.0), tiny)
    assert_claims_hold("exact", tiny)


def test_no_claim_is_no_pass(tiny):
    with pytest.raises(AssertionError, match="claims nothing"):
        assert_claims_hold("tabu", tiny, iterations=10)


def test_a_given_plan_refutes_a_claim_without_any_proof():
    instance = lrp.generate(150, problem="cvrp")
    plan = lrp.solve(instance, iterations=500).plan
    with pytest.raises(AssertionError, match="is refuted"):
        assert_claims_hold(one_trip_each, instance, plans=[plan], proof_time_limit=0)
    with pytest.raises(lrp.InputError, match="is not valid"):
        assert_claims_hold(one_trip_each, instance, plans=[lrp.Plan([])])


def test_the_proven_instances_are_named_apart_and_have_brute_forces_optimum():
    listed = proven_instances("lrp", "windows,limits", count=12, max_customers=4)
    assert len({each.instance.name for each in listed}) == 12
    assert [each.optimum for each in listed] == pytest.approx([optimum(each.instance) for each in listed])


@settings(max_examples=15, deadline=None, derandomize=True, database=None)
@given(instances("cvrp", "windows", max_customers=4))
def test_the_strategy_draws_instances_of_the_problem_that_have_a_plan(instance):
    assert (len(instance.depots), instance.rules, instance.distance) == (1, {"windows"}, "round")
    assert optimum(instance) < math.inf


def test_a_drawn_instance_shrinks():
    seeded = settings(derandomize=True, database=None)
    found = find(instances("cvrp", max_customers=3), lambda instance: len(instance.customers) > 1, settings=seeded)
    assert len(found.customers) == 2
    assert max(abs(site.x) + abs(site.y) for site in found.sites) <= 1


def test_only_the_strategy_needs_hypothesis(monkeypatch):
    monkeypatch.setitem(sys.modules, "hypothesis", None)
    assert len(proven_instances(count=1)) == 1
    with pytest.raises(lrp.InputError, match="pip install hypothesis"):
        instances()
