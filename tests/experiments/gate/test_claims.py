"""A solver's claims, and its options."""

import json
import shlex
import shutil

import pytest

import lrp
from experiments.execution.tasks import Outcome
from experiments.gate.baseline import read_baseline
from tests.support import DATA

UPDATE = ("--update", "--seeds", 2)


def claiming(cost=1.0, status=None, bound=None):
    """A script whose cost and bound are these multiples of the optimum."""

    def script(task, optimum):
        found = cost and cost * optimum
        claims = {"claimed_status": status, "claimed_bound": bound and bound * optimum}
        return Outcome("feasible" if found else "unknown", found, **claims)

    return script


@pytest.mark.parametrize("suite", ["lrp", "cvrp"], ids=["stored plans", "stored costs"])
@pytest.mark.parametrize(
    "script", [claiming(1.01, "optimal"), claiming(1.2, bound=1.1), claiming(None, "infeasible")], ids=range(3)
)
def test_a_refuted_claim_fails_and_its_plan_is_saved(script, suite, bench):
    assert bench.gate(script, *UPDATE, "--problem", suite) == 1
    assert "is refuted: a checked plan costs" in bench.out
    (instance,), (plan,) = ((bench.here / "out" / name).iterdir() for name in ("instances", "refuting-plans"))
    assert f"costs {lrp.check(lrp.read(instance), lrp.read_plan(plan)).cost:.10g}." in bench.out
    assert not (bench.here / "own.json").exists()


def test_true_claims_pass_and_are_counted(bench):
    assert bench.gate(claiming(1.00005, "optimal"), *UPDATE) == 0
    assert "160 runs claimed a proof or a bound, and every claim stands" in bench.out
    assert bench.gate(claiming(1.00005, "optimal"), "--claim-tolerance", 1e-6) == 1


def test_a_claim_on_an_unproven_instance_is_refuted_by_our_search(bench):
    bench.unprovable = {"paper-8"}
    assert bench.gate(lambda *_: Outcome("feasible", 900.0, claimed_bound=800.0), "paper-8", *UPDATE) == 1
    assert "the claimed bound 800 is refuted" in bench.out


def test_a_baseline_keeps_its_options_and_others_stand_beside_the_verdict(bench):
    assert bench.gate(bench.seeded("same"), *UPDATE, "--option", "alpha=0.5", "--option", "order=best") == 0
    assert bench.gate(bench.seeded("same")) == 0
    assert bench.tasks[0].options == {"alpha": 0.5, "order": "best"}
    assert bench.verdict_line.endswith("PASS")

    assert bench.gate(lambda task, optimum: 1.1 * optimum, "--option", "alpha=2") == 1
    assert bench.verdict_line.endswith("(with other options: alpha=2, order=best, against alpha=0.5, order=best)")
    repeat = shlex.split(next(line for line in bench.out.splitlines() if "python -c" in line).partition("python")[2])
    assert "options={'alpha': 2, 'order': 'best'}" in repeat[1]

    bench.gate(bench.seeded("same"), "--solver", "other:solve")
    assert bench.tasks[0].options == {}


def test_a_baseline_keeps_its_what_ifs(bench):
    assert bench.gate(bench.seeded("same"), "paper-8", "--update", "--seeds", 12, "--scale-demand", 0.5) == 0
    assert bench.gate(bench.seeded("same"), "--strict") == 0
    assert {task.instance for task in bench.tasks} == {lrp.read("paper-8", scale_demand=0.5)}


def test_a_baseline_of_version_3_still_judges(bench):
    shutil.copy(DATA / "stored" / "baseline-3.json", "own.json")
    assert json.loads((bench.here / "own.json").read_text())["format_version"] == 3
    (series,) = read_baseline(bench.here / "own.json").series
    assert bench.gate(lambda task, optimum: series.costs[task.seed], "--strict") == 0
    assert bench.tasks[0].options == {"alpha": 0.5}
    assert bench.gate(lambda task, optimum: 1.2 * series.optimum) == 1
