from dataclasses import replace

import pytest

import lrp
from lrp.solving import registry, starts
from lrp.solving.clock import Clock
from lrp.solving.progress import budget_left
from lrp.testing import assert_reaches_optimum
from tests.support import changed


@pytest.mark.parametrize("solver", registry.MODULES)
def test_each_solver_keeps_the_protocol(solver):
    module = registry.find(solver)
    assert set(registry.RULES) >= module.RULES
    assert isinstance(module.OPTIONS, tuple)


def test_an_undeclared_rule_is_refused_by_name_before_the_solver_runs(tiny, monkeypatch):
    monkeypatch.setattr(registry.find("exact"), "RULES", frozenset({"pickups"}))
    monkeypatch.delattr(registry.find("exact"), "solve")
    with pytest.raises(lrp.UnsupportedError, match=r"with time windows \(the rule `windows`: due_time\)$"):
        lrp.solve(changed(tiny, a={"due_time": 9, "pickup": 1}), "exact")


def test_a_result_names_what_was_not_read(tiny):
    assert lrp.solve(replace(tiny, ignored=["the column `skills`"]), "exact").ignored == ("the column `skills`",)


@pytest.mark.parametrize(("options", "offered"), [({}, True), ({"heuristic_start": False}, False)])
def test_a_proof_is_offered_a_start_unless_that_is_turned_off(tiny, monkeypatch, options, offered):
    seen = []
    exact = registry.load("exact")
    monkeypatch.setattr(exact, "solve", lambda _, settings, __: seen.append(settings) or lrp.Result(status="unknown"))
    lrp.solve(tiny, "exact", options=options)
    assert (seen[0].find_start is not None) == offered


def test_compiling_is_left_off_every_clock(monkeypatch):
    now = [100.0]
    monkeypatch.setattr("time.perf_counter", lambda: now[0])
    outer = Clock(10)
    inner = Clock(5, within=outer)
    with inner.paused():
        now[0] += 60
        assert not inner.stopped
    now[0] += 1
    assert (inner.elapsed, outer.elapsed) == (1, 1)


@pytest.mark.parametrize("arguments", [{"gap": -0.1}, {"gap": "1%"}, {"jobs": 0}, {"cluster": "somewhere"}])
def test_bad_arguments_are_refused_by_name(tiny, arguments):
    with pytest.raises(lrp.InputError, match=next(iter(arguments))):
        lrp.solve(tiny, "exact", **arguments)


def test_a_gap_stops_a_proof_early():
    instance = lrp.read("paper-8")
    result = lrp.solve(instance, "three-index", start=lrp.solve(instance, "exact").plan, gap=10)
    assert (result.status, result.bound < result.cost <= 11 * result.bound) == ("feasible", True)


def test_a_start_is_a_checked_plan(tiny):
    assert lrp.check(tiny, starts.finder(tiny, 0, Clock(), "tabu")(0.05)).valid


@pytest.mark.parametrize("asymmetric", [False, True])
def test_a_start_can_keep_to_some_depots(asymmetric):
    instance = lrp.generate(8, 4, asymmetric=asymmetric)
    instance = replace(instance, depots=[replace(depot, capacity=10**6) for depot in instance.depots])
    for depot in instance.depots:
        plan = starts.finder(instance, 0, Clock(), "tabu")(0.02, [depot.id])
        assert lrp.check(instance, plan).valid
        assert {route.depot for route in plan.routes} == {depot.id}


def test_a_start_keeps_a_depot_that_a_customer_is_tied_to():
    instance = lrp.generate(8, 3, rules=("homes",))
    home = next(customer.depot for customer in instance.customers if customer.depot)
    others = [depot.id for depot in instance.depots if depot.id != home]
    plan = starts.finder(instance, 0, Clock(), "tabu")(0.05, others)
    assert lrp.check(instance, plan).valid
    assert home in {route.depot for route in plan.routes}


def test_a_start_ends_with_the_proofs_own_clock():
    proof_clock = Clock()
    own_clock = Clock(1000, within=proof_clock)
    assert not own_clock.stopped
    proof_clock.stop()
    assert own_clock.stopped


@pytest.mark.parametrize(
    ("limit", "share_done", "words"),
    [(40, 0, "25% done, at most 30 s left"), (40, 0.5, "50% done, about 10 s left"), (None, 0, "")],
)
def test_progress_tells_what_is_left_of_the_budget_that_ends_first(limit, share_done, words, monkeypatch):
    monkeypatch.setattr(Clock, "elapsed", 10.0)
    clock = Clock(limit)
    clock.share_done = share_done
    assert budget_left(clock) == words


def test_declining_fails_the_regression_test(tiny):
    def picky(instance, settings):
        raise lrp.UnsupportedError("too small")

    with pytest.raises(AssertionError, match=r"picky declined tiny: .*too small"):
        assert_reaches_optimum(picky, tiny)
