"""What counts against a solver on one instance, and what does not. The solver's runs follow a script."""

import pytest

from experiments.execution import tasks
from experiments.execution.tasks import Budget, Outcome
from experiments.hunt import faults
from experiments.hunt.faults import MISS, NO_PLAN, REFUTED, Probe, Subject, TrackRecord, examine
from experiments.hunt.sizes import Bands
from lrp import generate, solve

INSTANCE = generate(6, problem="cvrp")


@pytest.fixture
def examined(monkeypatch):
    """Examine a solver whose outcome is `script(seed, optimum)`."""
    optimum = solve(INSTANCE, "exact").cost

    def run(script, record=TrackRecord(), **subject):  # noqa: B008
        def perform(task):
            return tasks.perform(task) if task.solver == "exact" else script(task.seed, optimum)

        monkeypatch.setattr(faults, "perform", perform)
        return examine(Probe(Subject("mine:solve", **subject), INSTANCE, record=record))

    return run


def kind(examination):
    return examination.fault and examination.fault.kind


@pytest.mark.parametrize(
    ("excess", "claims", "expected"),
    [
        (0, {"claimed_status": "optimal"}, None),
        (5e-5, {"claimed_status": "optimal"}, None),
        (5e-5, {}, MISS),
        (2e-4, {"claimed_status": "optimal"}, REFUTED),
        (0, {"claimed_bound": 1e6}, REFUTED),
        (0.1, {"claimed_bound": 1.0}, MISS),
    ],
)
def test_a_claim_is_judged_within_its_tolerance(excess, claims, expected, examined):
    assert kind(examined(lambda _, optimum: Outcome("feasible", optimum * (1 + excess), **claims))) == expected


def test_a_wider_tolerance_lets_a_claim_stand(examined):
    def script(_, optimum):
        return Outcome("feasible", 1.005 * optimum, claimed_status="optimal")

    assert (kind(examined(script)), kind(examined(script, claim_tolerance=0.01))) == (REFUTED, None)


@pytest.mark.parametrize(("claimed", "expected", "runs"), [("infeasible", REFUTED, 1), (None, NO_PLAN, 3)])
def test_infeasible_is_a_claim_and_unknown_is_none(claimed, expected, runs, examined):
    examination = examined(lambda *_: Outcome("unknown", claimed_status=claimed))
    assert (kind(examination), len(examination.runs)) == (expected, runs)


@pytest.mark.parametrize(
    ("missing", "seeds", "expected", "runs"),
    [((), None, None, 1), ((0,), None, None, 4), ((0, 2, 3), None, MISS, 4), ((), 7, None, 7), ((1, 2), 3, MISS, 3)],
)
def test_further_seeds_are_run_to_confirm_a_miss_or_if_asked_for(missing, seeds, expected, runs, examined):
    examination = examined(lambda seed, optimum: Outcome("feasible", optimum + (seed in missing)), seeds=seeds)
    assert (kind(examination), len(examination.runs)) == (expected, runs)


@pytest.mark.parametrize(("seconds", "bound", "expected"), [(1.0, 1.0, None), (0.1, 1.0, MISS), (1.0, None, MISS)])
def test_an_exact_method_that_runs_out_of_time_is_not_blamed(seconds, bound, expected, examined):
    def script(_, optimum):
        return Outcome("feasible", optimum + 1, seconds=seconds, claimed_bound=bound)

    assert kind(examined(script, budget=Budget(time_limit=1.0))) == expected


@pytest.mark.parametrize(
    ("record", "timeout", "result"),
    [
        (TrackRecord(makes_claims=True, seconds=0.01), None, "too slow"),
        (TrackRecord(makes_claims=False, seconds=3.0), None, "too slow"),
        (TrackRecord(makes_claims=False, seconds=0.01), None, "timeout"),
        (TrackRecord(makes_claims=True, seconds=0.01), 5.0, "timeout"),
    ],
)
def test_a_slow_run_is_told_from_a_hang(record, timeout, result, examined):
    examination = examined(lambda *_: Outcome("timeout"), record, budget=Budget(timeout=timeout))
    assert (kind(examination) or examination.result) == result


def sizes_tried(smallest, largest, seconds_for, too_slow_from=10**6):
    """The tops of the bands of a hunt of 40 s, in their order."""
    tops = []
    for band in Bands(smallest, largest, seconds=40):
        tops.append(band.sizes[-1])
        band.finished += 1
        band.seconds += seconds_for(tops[-1])
        band.too_slow = tops[-1] >= too_slow_from
        if sum(map(seconds_for, tops)) > 40:
            return tops


def test_a_slow_solver_meets_mostly_small_instances_and_none_beyond_its_reach():
    tops = sizes_tried(2, 20, lambda size: 10 if size > 9 else 0.05, too_slow_from=10)
    assert (max(tops), tops.count(14)) == (14, 1)
    assert len(tops) > 500


def test_a_band_that_steep_growth_puts_out_of_reach_is_not_opened():
    assert max(sizes_tried(2, 20, {4: 0.02, 6: 0.1, 9: 0.8}.get)) == 9
    assert max(sizes_tried(2, 20, lambda size: 0.2)) == 20


def test_the_largest_size_is_reached():
    assert max(sizes_tried(5, 1000, lambda size: size / 200)) == 1000
