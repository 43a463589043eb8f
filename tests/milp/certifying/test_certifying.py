import copy
import itertools
import json
from dataclasses import replace
from math import inf

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrp
from lrp.certificates import RULES, certify, verify, write_certificate
from lrp.formats.json.plan import parse_plan, plan_document
from lrp.solving.clock import Clock
from lrp.solving.registry import load
from milp import exact
from milp.bounds.ascent import DualAscent
from milp.branch_and_price import cuts
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.relaxation import Relaxation
from milp.branch_and_price.strategy import FORCED_PATHS
from tests.brute_force import all_plans, assert_proves, optimum, to_plan
from tests.strategies import instances
from tests.support import DATA


def assert_certifies(instance, expected):
    made = certify(instance)
    assert made.reason == ""
    verification = verify(instance, json.loads(json.dumps(made.certificate)))
    assert verification, verification.message
    assert verification.status == made.result.status
    assert_proves(replace(made.result, cost=verification.cost), expected)


@settings(max_examples=settings.default.max_examples // 2)
@given(instances(5) | instances(5, rules=sorted(RULES)))
def test_the_optimum_or_infeasibility_is_certified(instance):
    assert_certifies(instance, optimum(instance))


@pytest.mark.parametrize("path", sorted((DATA / "edge").glob("*.json")), ids=lambda path: path.stem)
def test_edge_cases_are_certified(path):
    instance = lrp.read(path)
    result = lrp.solve(instance, "exact")
    assert_certifies(instance, inf if result.cost is None else result.cost)


def test_windows_in_unix_time_are_certified():
    """Under a tolerance that grew with the clock, the verifier would find a route that is a second late."""
    morning = 1_790_000_000
    instance = lrp.Instance(
        depots=[lrp.Depot(id="d", x=0, y=0, capacity=9, opening_cost=0, ready_time=morning)],
        customers=[lrp.Customer(id=str(y), x=300, y=y, demand=1, due_time=morning + 300.5) for y in (0, 1)],
        vehicles=[lrp.Vehicle(id="van", capacity=9, fixed_cost=0)],
    )
    assert optimum(instance) > 1200
    assert_certifies(instance, optimum(instance))


def test_more_required_depots_than_may_be_open(tiny):
    assert_certifies(replace(tiny, depots=[replace(depot, required=True) for depot in tiny.depots], max_depots=1), inf)


@pytest.mark.parametrize("rules", [(), ("windows",), ("homes", "limits", "roads")])
def test_instances_that_need_cuts_and_branches(rules, here):
    instance = lrp.generate(16, 3, seed=1, rules=rules)
    made = certify(instance)
    write_certificate(made.certificate, "made.json")
    verification = verify(instance, "made.json")
    assert (verification.status, verification.cost) == ("optimal", made.result.cost), verification.message


@pytest.mark.parametrize("has_plan", [True, False])
def test_the_bound_of_a_stopped_proof_is_certified(has_plan):
    instance = lrp.read("paper-8")
    stopped = replace(lrp.solve(instance, "exact"), status="feasible", bound=660.0)
    if not has_plan:
        stopped = replace(stopped, status="unknown", plan=None, cost=None)
    made = certify(instance, result=stopped)
    verification = verify(instance, made.certificate)
    assert (made.reason, verification.status, verification.bound) == ("", stopped.status, 660)


@pytest.mark.parametrize("rules", [(), ("windows",), ("skills", "open", "handling", "limits", "homes", "roads")])
def test_the_bound_of_a_larger_instance_is_certified_by_dual_ascent(rules, monkeypatch):
    monkeypatch.setattr("milp.certifying.run.fits_tree", lambda _: False)
    instance = lrp.generate(40, 4, seed=2, rules=rules)
    found = lrp.solve(instance, iterations=20_000)
    made = certify(instance, result=replace(found, bound=0.8 * found.cost))
    verification = verify(instance, made.certificate)
    assert (made.reason, verification.status, verification.bound) == ("", "feasible", 0.8 * found.cost)


def test_the_tree_goes_on_where_dual_ascent_falls_short(monkeypatch):
    instance = lrp.generate(36, 3, seed=0, routes="short")
    best = lrp.solve(instance, "exact")
    monkeypatch.setattr(DualAscent, "converged", property(lambda ascent: ascent.best is not None))  # After one stage.
    made = certify(instance, result=replace(best, status="feasible", bound=0.9999 * best.cost))
    assert (made.reason, verify(instance, made.certificate).bound) == ("", 0.9999 * best.cost)

    monkeypatch.setattr("milp.certifying.run.fits_tree", lambda _: False)
    without_tree = certify(instance, result=replace(best, status="feasible", bound=0.9999 * best.cost))
    assert verify(instance, without_tree.certificate).bound < 0.9999 * best.cost


def test_an_ascent_that_is_stopped_certifies_its_best_duals(monkeypatch):
    instance = lrp.generate(40, 4, seed=2)
    found = lrp.solve(instance, iterations=20_000)
    load("exact", instance)
    climb = DualAscent.climb
    monkeypatch.setattr(DualAscent, "climb", lambda ascent: (climb(ascent), ascent.clock.stop()))
    made = certify(instance, result=replace(found, bound=0.9999 * found.cost))
    verification = verify(instance, made.certificate)
    assert "stopped" in made.reason
    assert 0.7 * found.cost < verification.bound < 0.9999 * found.cost


def test_a_second_proof_without_time_leaves_the_plan(tiny):
    made = certify(tiny, time_limit=0, result=lrp.solve(tiny, "exact"))
    assert (made.result.cost, made.certificate) == (28, None)
    assert made.reason == "the second proof was stopped before it had any bound"


@pytest.mark.parametrize("relaxations", [1, 6])
def test_a_second_proof_that_is_stopped_certifies_the_bound_that_it_has(relaxations, monkeypatch):
    instance = lrp.read("paper-25")
    result = lrp.solve(instance, "exact")
    converge = Relaxation.generate_columns
    calls = itertools.count(1)

    def converge_and_stop(relaxation, *_):
        is_solved = converge(relaxation)
        if next(calls) == relaxations:
            relaxation.clock.stop()
        return is_solved

    monkeypatch.setattr(Relaxation, "generate_columns", converge_and_stop)
    made = certify(instance, result=result)
    verification = verify(instance, made.certificate)
    assert (made.result, verification.status) == (result, "feasible"), verification.message
    assert 0.8 * result.cost < verification.bound < result.cost
    assert f"stopped, so the certificate is only of the bound {verification.bound:.12g}" in made.reason


def test_a_false_result_is_refuted(tiny):
    dearer = lrp.Plan([lrp.Route(depot="north", customers=["a"]), lrp.Route(depot="south", customers=["b"])])
    cost = lrp.check(tiny, dearer).cost
    for false in (lrp.Result(status="optimal", plan=dearer, cost=cost, bound=cost), lrp.Result(status="infeasible")):
        with pytest.raises(lrp.SolverError, match="found a plan that costs 28"):
            certify(tiny, result=false)


# Mutations.


def places(value):
    """Each list or object inside a value, with each of its keys."""
    keys = value if isinstance(value, dict) else range(len(value)) if isinstance(value, list) else ()
    for key in keys:
        yield value, key
        yield from places(value[key])


def mutate(data, certificate):
    """Change, drop or repeat any one value."""
    holder, key = data.draw(st.sampled_from(list(places(certificate))))
    value = holder[key]
    others = [None, [], {}, "subset", True, 0, 1, -1, 0.5, 2**62, 2**64]
    if type(value) in (int, float):
        others = [value + 1, value - 1, -value, value * 2, value // 2, value * 9 // 8, 0] * 4 + others
    action = data.draw(st.sampled_from(["change", "change", "change", "drop", "repeat"]))
    if action == "drop":
        del holder[key]
    elif action == "repeat" and isinstance(holder, list):
        holder.insert(key, copy.deepcopy(value))
    else:
        holder[key] = data.draw(st.sampled_from(others))


def claims(instance, best):
    """The true claim, and the false ones that are hardest to tell from it."""
    no_plan = {"plan": None, "cost": None}
    yield {}
    yield no_plan | {"status": "infeasible", "bound": None}
    if best < inf:
        yield no_plan | {"status": "unknown", "bound": best * (1 + 1e-12) + 1e-300}
    dearer = [plan for plan in all_plans(instance) if plan[0] > best * (1 + 2e-9)]
    if dearer:
        plan = to_plan(instance, min(dearer, key=lambda plan: plan[0])[1])
        cost = lrp.check(instance, plan).cost
        yield {"status": "optimal", "plan": plan_document(plan), "cost": cost, "bound": cost}


def assert_true_if_accepted(instance, certificate, best):
    try:
        verification = verify(instance, certificate)
    except lrp.InputError:
        return
    if verification.status == "infeasible":
        assert best == inf
    elif verification:
        assert verification.bound <= best * (1 + (1.001e-9 if verification.status == "optimal" else 1e-15))
    if verification.cost is not None:
        assert lrp.check(instance, parse_plan(certificate["plan"], "plan")).cost == verification.cost


@settings(max_examples=settings.default.max_examples // 2)
@given(instances(4) | instances(4, rules=sorted(RULES)), st.data())
def test_whatever_mutation_is_accepted_is_true(instance, data):
    best = optimum(instance)
    true = certify(instance).certificate
    for claim in claims(instance, best):
        mutant = copy.deepcopy(true | claim)
        for _ in range(3):
            assert_true_if_accepted(instance, mutant, best)
            mutate(data, mutant)
        assert_true_if_accepted(instance, mutant, best)


# Faults planted in `exact`.


def plant_a_cut_that_is_too_strong(monkeypatch):
    true_cuts = cuts.capacity_cuts

    def too_strong(point, clock):
        return [replace(row, lower=row.lower + 1) for row in true_cuts(point, clock)]

    monkeypatch.setitem(cuts.FAMILIES, "capacity", too_strong)


def plant_dominance_by_cost_alone(monkeypatch):
    def cheapest_routes(pricer, prices, live, below):
        routes = pricer.heuristic_routes(prices, live, below)
        return routes, float(prices.of(routes, pricer.network).min(initial=below))

    monkeypatch.setattr(Pricer, "cheapest_routes", cheapest_routes)


@pytest.mark.parametrize("plant", [plant_a_cut_that_is_too_strong, plant_dominance_by_cost_alone])
def test_no_certificate_of_a_false_proof_verifies(plant, monkeypatch):
    small = [lrp.generate(9, 2, seed=seed) for seed in range(40)]
    optima = [lrp.solve(instance, "exact").cost for instance in small]
    plant(monkeypatch)
    false_certificates = 0
    for tried, (instance, best) in enumerate(zip(small, optima, strict=True)):
        if tried >= 12 and false_certificates > 0:
            break
        result = exact.solve(instance, lrp.Settings(), Clock(), FORCED_PATHS["capacity"])
        if result.status != "infeasible" and result.bound <= best * (1 + 1e-9):
            continue
        try:
            made = certify(instance, result=result)
        except lrp.SolverError:
            continue  # The second proof stumbled on a cheaper plan.
        if not made.reason:
            false_certificates += 1
            assert "its bound is" in verify(instance, made.certificate).message
    assert false_certificates > 0
