import json
import shlex
from xml.etree import ElementTree

import numpy as np
import pytest

import lrp
from experiments.gate import command as gate
from experiments.gate import judging, supply
from experiments.gate import suite as gate_suite
from lrp.cli.parser import main as lrp_main


@pytest.fixture
def small_suite(monkeypatch):
    suite = gate_suite.read_suite()[:24]
    monkeypatch.setattr(supply, "read_suite", lambda family: suite)
    monkeypatch.setattr(supply, "CORE_SIZE", len(suite))
    return suite


def junit(here):
    suite = ElementTree.parse(here / "out" / "junit.xml").getroot()[0]
    return int(suite.get("failures")), int(suite.get("skipped"))


def simulated(seed, rates, seeds):
    draw = np.random.default_rng(seed)
    return np.where(draw.random((len(rates), seeds)) < rates[:, None], 0.0, 0.01)


RATES = np.linspace(0.15, 0.85, 80)


@pytest.mark.parametrize(
    ("shift", "seeds", "verdict"), [(0, 64, "pass"), (0, 4, "inconclusive"), (-0.1, 32, "fail"), (0.1, 32, "pass")]
)
def test_verdicts(shift, seeds, verdict):
    assert judging.judge(simulated(1, RATES, 64), simulated(2, RATES + shift, seeds)).verdict == verdict


def test_plans_that_come_and_go_by_chance_are_not_lost():
    before = simulated(1, np.full(640, 0.9), 1)
    now = simulated(2, np.full(640, 0.9), 1)
    judgement = judging.judge(np.where(before > 0, np.inf, 0), np.where(now > 0, np.inf, 0))
    assert ((before == 0) & (now > 0)).sum() > judging.DECISIVE_LOST_INSTANCES
    assert judgement.lost == []
    assert judgement.verdict != "fail"


def test_wider_gaps_fail_at_the_same_hit_rate():
    before = simulated(1, RATES, 8)
    assert judging.judge(before, 2 * before).verdict == "fail"


def test_one_instance_fails_nobody_however_many_its_runs():
    before = simulated(1, RATES, 64)
    now = before.copy()
    now[-1] = 0.5
    assert judging.judge(before, now).verdict != "fail"
    assert judging.worse_instances(before, now)[0][0] == 79


def test_a_users_baseline_passes_itself_and_fails_a_worse_solver(small_suite, here, function_solver, capsys):
    own = ["--baseline", "own.json", "--out", "out", "--jobs", "1"]
    assert gate.main([*own, "--update", "--seeds", "2"]) == 0
    assert gate.main([*own, "--strict"]) == 0
    assert "identical" in capsys.readouterr().out
    assert junit(here) == (0, 0)

    worse = function_solver("return lrp.solve(instance, 'tabu', settings.seed, iterations=settings.iterations // 40)")
    assert gate.main([*own, "--solver", worse]) == 1
    printed = capsys.readouterr().out
    assert junit(here) == (1, 0)
    assert "Time per iteration" in printed
    assert "Gate: fail" in (here / "out" / "summary.md").read_text(encoding="utf-8")
    command = next(line for line in printed.splitlines() if "lrp solve" in line).partition("lrp ")[2]
    assert lrp_main([*shlex.split(command), "--json"]) == 0
    (entry,) = (entry for entry in small_suite if entry.instance == lrp.read(shlex.split(command)[1]))
    assert json.loads(capsys.readouterr().out)["cost"] > entry.optimum


def test_optima_are_tied_to_the_instances_content(here, monkeypatch):
    stored = json.loads((gate_suite.SUITES / "lrp.jsonl").read_text().splitlines()[0])
    stored["instance"]["depots"][0]["capacity"] += 1
    (here / "lrp.jsonl").write_text(json.dumps(stored))
    monkeypatch.setattr(gate_suite, "SUITES", here)
    with pytest.raises(lrp.InputError, match="is not the instance whose optimum is stored"):
        gate_suite.read_suite()


@pytest.mark.parametrize(
    "text",
    [
        "[]",
        '{"format_version": 4}',
        '{"format_version": 2, "series": []}',
        '{"format_version": 2, "suite": {"problem": [], "rules": [{}]}, "series": [1]}',
        '{"format_version": 2, "series": [{"fingerprint": "f", "iterations": 1, "costs": [9], "number": 3}]}',
        '{"format_version": 1, "series": [{"costs": "x"}]}',
        '{"format_version": 1, "series": [{"fingerprint": "f", "iterations": 1, "costs": [1, 2]}]}',
    ],
)
def test_a_bad_baseline_is_bad_input(text, here, capsys):
    (here / "own.json").write_text(text)
    assert gate.main(["--baseline", "own.json", "--out", "out"]) == 2
    assert "own.json" in capsys.readouterr().err
