"""What users stored with a release opens in every later one. Add files here; never rewrite them."""

import shutil

import pytest

import lrp
from experiments.gate.baseline import read_baseline
from experiments.gate.suite import read_suite
from experiments.study.store import open_store
from tests.support import DATA

STORED = DATA / "stored"
FINGERPRINT = "64fce093f9c1ade886a559178ba7b8f1"


@pytest.mark.parametrize("name", ["instance.json", "instance.xlsx", "instance"])
def test_instances_keep_their_fingerprint(name):
    assert lrp.read(STORED / name).fingerprint == FINGERPRINT


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx", "geojson"])
def test_plans_open(suffix):
    verdict = lrp.check(lrp.read(STORED / "instance.json"), lrp.read_plan(STORED / f"plan.{suffix}"))
    assert (verdict.valid, verdict.cost) == (True, 374.5)


def test_scenarios_and_the_cost_rules_keep_their_fingerprint_and_their_plan():
    instance = lrp.read(STORED / "scenarios.json")
    verdict = lrp.check(instance, lrp.read_plan(STORED / "plan-scenarios.json"))
    assert instance.fingerprint == "e43033764c8068a5b0111eba8ddb05d9"
    assert (verdict.valid, round(verdict.cost, 6), verdict.skipped) == (True, 14981.239933, ("b",))


def test_a_baseline_opens_and_its_instances_are_in_the_suite():
    baseline = read_baseline(STORED / "baseline.json")
    assert (baseline.solver, baseline.seeds, len(baseline.series)) == ("tabu", 2, 80)
    assert {each.fingerprint for each in baseline.series} <= {entry.instance.fingerprint for entry in read_suite()}


def test_a_study_opens(tmp_path):
    shutil.copytree(STORED / "study", tmp_path / "study")
    with open_store(tmp_path / "study") as store:
        runs = [(series, *run) for series in range(1, 6) for run in store.outcomes(series, 2)]
        assert [outcome.status for _, _, outcome in runs] == ["optimal", "feasible", "feasible"]
        for series, seed, outcome in runs:
            assert lrp.check(lrp.read("paper-8"), store.plan(series, seed)).cost == outcome.cost


def test_the_public_names_stay():
    names = "Customer Depot InputError Instance Plan Result Route Settings SolverError Vehicle Verdict check"
    assert set(f"{names} from_frames generate read read_plan solve write write_plan".split()) <= set(lrp.__all__)
