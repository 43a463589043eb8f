"""No broken solver passes, and no harmless change fails."""

import itertools
import os
import shutil
import sys
from types import SimpleNamespace

import pytest

from experiments.execution.tasks import Outcome
from experiments.gate import command, runs
from experiments.gate.baseline import SHIPPED, read_baseline
from experiments.gate.suite import read_suite
from tests.support import DATA

NAMES = [entry.instance.name for entry in read_suite()]


@pytest.fixture
def slow(monkeypatch):
    """Each run takes a second."""
    monkeypatch.setattr(runs, "time", SimpleNamespace(perf_counter=itertools.count().__next__))


def without_plan(script, names):
    return lambda task, optimum: None if task.instance.name in names else script(task, optimum)


@pytest.mark.parametrize(("hit_rate", "status"), [(0.6, 0), (0.7, 0), (0.5, 1)])
def test_other_luck_passes_and_ten_points_fail(hit_rate, status, bench):
    assert bench.gate(bench.seeded("before"), "--update", "--seeds", 32) == 0
    assert bench.gate(bench.seeded("after", hit_rate), "--strict") == status
    assert ("It does worse" in bench.out) == bool(status)


@pytest.mark.parametrize(("seeds", "lost"), [(2, 3), (16, 3), (4, 1)])
@pytest.mark.parametrize("stream", ["before", "after"])
def test_losing_the_plan_on_a_few_instances_fails(seeds, lost, stream, bench):
    bench.gate(bench.seeded("before"), "--update", "--seeds", seeds)
    assert bench.gate(without_plan(bench.seeded(stream), NAMES[-lost:])) == 1
    assert f"no plan where the baseline always did: {NAMES[-lost]}" in bench.out


def test_lost_plans_fail_though_the_baseline_lacked_others(bench):
    bench.gate(without_plan(bench.seeded("same"), NAMES[:5]), "--update", "--seeds", 4)
    assert bench.gate(without_plan(bench.seeded("same"), NAMES[:8])) == 1


def test_a_poor_solver_that_gets_poorer_fails(bench):
    bench.gate(bench.seeded("before", hit_rate=0, gap=0.2), "--update", "--seeds", 8)
    assert bench.gate(bench.seeded("after", hit_rate=0, gap=0.2), "--strict") == 0
    assert bench.gate(bench.seeded("after", hit_rate=0, gap=0.3)) == 1
    assert bench.gate(lambda task, optimum: None) == 1


def test_a_solver_that_never_finds_a_plan_gets_no_baseline(bench):
    assert bench.gate(lambda task, optimum: None, "--update", "--seeds", 2) == 1
    assert not (bench.here / "own.json").exists()


@pytest.mark.parametrize("seconds", [10, 200])
def test_too_little_evidence_fails_and_says_what_to_raise(seconds, bench, slow):
    bench.gate(bench.seeded("same"), "--update", "--seeds", 4, "--max-seconds", 1000)
    assert bench.gate(bench.seeded("same"), "--max-seconds", seconds) == 1
    assert "Too little evidence to judge: time ran out, so raise --max-seconds" in bench.out
    assert bench.failures == 1


def test_open_statistics_fail_only_if_strict(bench):
    def hitting(names):
        return lambda task, optimum: optimum if task.instance.name in names else 1.01 * optimum

    bench.gate(hitting(NAMES[::2]), "--update", "--seeds", 2)
    assert (bench.gate(hitting(NAMES[1::2])), bench.failures) == (0, 0)
    assert "INCONCLUSIVE" in bench.verdict_line
    assert (bench.gate(hitting(NAMES[1::2]), "--strict"), bench.failures) == (1, 1)


def test_the_baselines_budget_is_used_again(bench):
    budget = ["--time-limit", 0.05, "--iterations", 7, "--timeout", 3]
    bench.gate(bench.seeded("same"), "--update", "--seeds", 4, *budget)
    assert bench.gate(bench.seeded("same")) == 0
    assert {task.budget for task in bench.tasks} == {(0.05, 7, 3)}
    assert bench.verdict_line.endswith("PASS")


@pytest.mark.parametrize(
    ("flag", "value", "words"),
    [
        ("--time-limit", 0.5, "INCONCLUSIVE (on another budget: a time limit of 0.5 s, against 0.05 s)"),
        ("--iterations", 70, "INCONCLUSIVE (on another budget: 70 iterations, against 7)"),
        ("--iterations", 5, "PASS (on another budget: 5 iterations, against 7)"),
    ],
)
def test_another_budget_stands_beside_the_verdict(flag, value, words, bench):
    bench.gate(bench.seeded("before"), "--update", "--seeds", 8, "--time-limit", 0.05, "--iterations", 7)
    bench.gate(bench.seeded("after", hit_rate=0.8), flag, value)
    assert bench.verdict_line.endswith(words)


def test_tabu_of_another_checkout_has_no_time_limit_either(bench):
    bench.gate(bench.seeded("same"), "--update", "--seeds", 2, "--solver", "tabu@old")
    assert {task.budget.time_limit for task in bench.tasks} == {None}


def test_a_baseline_of_version_1_still_judges(bench):
    shutil.copy(DATA / "stored" / "baseline.json", "own.json")
    costs = {series.name: series.costs for series in read_baseline(bench.here / "own.json").series}
    assert bench.gate(lambda task, optimum: costs[task.instance.name][task.seed], "--strict") == 0
    assert "this older baseline does not record" in bench.verdict_line
    assert bench.gate(lambda task, optimum: 1.1 * optimum) == 1


def test_a_baseline_of_version_2_still_judges(bench):
    shutil.copy(DATA / "stored" / "baseline-2.json", "own.json")
    costs = {series.name: series.costs for series in read_baseline(bench.here / "own.json").series}
    assert bench.gate(lambda task, optimum: costs[task.instance.name][task.seed], "--strict") == 0
    assert {task.instance.distance for task in bench.tasks} == {"round"}
    assert bench.gate(lambda task, optimum: 1.2 * optimum) == 1


def test_a_stored_baseline_on_own_instances_still_judges(bench):
    stored = ("--baseline", DATA / "stored" / "baseline-own.json")
    assert bench.gate(lambda task, optimum: 374.5, *stored, "--strict") == 0
    assert bench.gate(lambda task, optimum: 380, *stored) == 1


def test_an_update_that_runs_out_of_time_warns(bench, slow):
    assert bench.gate(bench.seeded("any"), "--update", "--seeds", 8, "--max-seconds", 250) == 0
    assert "warning: time ran out after 3 of 8 seeds" in bench.err
    assert read_baseline(bench.here / "own.json").seeds == 3


def test_only_tabu_may_replace_the_baseline_that_ships(bench):
    shipped = SHIPPED.read_bytes()
    assert command.main(["--solver", "tabu-paper", "--update"]) == 2
    assert "--update needs --baseline" in bench.capsys.readouterr().err
    assert SHIPPED.read_bytes() == shipped


@pytest.mark.parametrize("factor", [1.01, 0.99])
def test_a_stored_optimum_that_the_proof_contradicts_fails(factor, bench):
    bench.optima = {name: optimum * factor for name, optimum in bench.optima.items()}
    assert bench.gate(bench.seeded("any"), "--update") == 1
    assert "THE ORACLE IS WRONG" in bench.out


def test_a_cost_below_the_optimum_fails(bench):
    assert bench.gate(lambda task, optimum: 0.99 * optimum, "--update") == 1
    assert "THE ORACLE IS WRONG" in bench.out


@pytest.mark.parametrize("status", ["invalid", "crashed", "timeout"])
def test_an_unsound_run_fails_at_once_and_writes_no_baseline(status, bench):
    assert bench.gate(lambda task, optimum: Outcome(status, reason="it broke"), "--update") == 1
    assert "it broke. Repeat it: lrp solve" in bench.out
    assert len(bench.tasks) == 1
    assert not (bench.here / "own.json").exists()


@pytest.mark.parametrize("buffering", [1, -1], ids=["by line", "by block"])
def test_a_closed_pipe_does_not_hide_a_failure(buffering, bench, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w", buffering) as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert bench.gate(lambda task, optimum: Outcome("crashed"), "--update") == 1
