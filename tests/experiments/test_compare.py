import json

import pytest

import lrp
from experiments import compare
from experiments.execution.tasks import Outcome
from experiments.study.stored import StoredStudy
from tests.support import DATA, rows_of

QUICK = ["--cross-check", "0", "--out", "out"]


def test_counts_hits_against_proofs_alone(here, capsys):
    words = [
        "paper-8",
        "paper-100",
        str(DATA / "edge" / "mixed-fleet.json"),
        str(DATA / "edge" / "depots-cannot-pack.json"),
    ]
    words += ["--runs", "3", "--iterations", "2000", "--proof-time-limit", "2", "--out", "out"]
    assert compare.main([*words, "--min-hit-rate", "0.6"]) == 0
    found = {(row["instance"], row["solver"], row["hit"], row["optimum"][:7]) for row in rows_of("out")}
    assert found == {
        *(("paper-8", solver, "True", "666.405") for solver in ("tabu", "tabu-paper")),
        *((name, solver, "", "") for name in ("paper-100", "depots-cannot-pack") for solver in ("tabu", "tabu-paper")),
        ("mixed-fleet", "tabu", "True", "130.021"),
    }
    printed = capsys.readouterr().out
    for words in ("3/3", "43.9–100.0%", "Without a proven optimum", "declined", "three-index", "2,000 iterations"):
        assert words in printed
    described = json.loads((here / "out" / "study.json").read_text())
    assert described.keys() >= {"format_version", "command", "seeds", "versions", "machine"}


@pytest.mark.usefixtures("in_this_process")
def test_failed_runs_are_recorded_and_the_study_goes_on(here, function_solver, command_solver):
    body = "if settings.seed == 0: raise ValueError('boom')\nif settings.seed == 1: time.sleep(300)\nreturn []"
    solvers = f"{command_solver('print(1, 2)', '{instance} a,b')},{function_solver(body)}"
    assert (
        compare.main(
            ["paper-8", "--solvers", solvers, "--runs", "3", "--timeout", "2", "--min-hit-rate", "0.01", *QUICK]
        )
        == 1
    )
    rows = rows_of("out")
    assert [row["status"] for row in rows] == ["invalid"] * 3 + ["crashed", "timeout", "invalid"]
    assert all(row["hit"] == "False" and row["reason"] for row in rows)


@pytest.mark.usefixtures("in_this_process")
def test_a_plan_under_a_proven_optimum_stops_everything(here, monkeypatch, capsys):
    instance = lrp.read("paper-8")
    dear = lrp.Plan([lrp.Route(depot=depot, customers=stop) for depot, stop in zip("11223", "12345", strict=True)])
    cost = lrp.check(instance, dear).cost
    monkeypatch.setattr(StoredStudy, "proofs", lambda *_: {"exact": Outcome("optimal", cost, cost, plan=dear)})
    assert compare.main(["paper-8", "--solvers", "tabu", *QUICK]) == 1
    assert "THE ORACLE IS WRONG" in capsys.readouterr().err
    (folder,) = (here / "out" / "wrong-proof").iterdir()
    costs = [
        lrp.check(lrp.read(folder / "instance.json"), lrp.read_plan(folder / name)).cost
        for name in ("cheaper.json", "proven.json")
    ]
    assert costs == pytest.approx([666.405697, cost])


@pytest.mark.usefixtures("in_this_process")
def test_giving_up_makes_the_mean_gap_infinite_and_whole_run_times_are_marked(here, function_solver, capsys):
    body = "return None if settings.seed else lrp.read_plan('best.json')"
    instance = lrp.read("paper-8")
    lrp.write_plan(instance, lrp.solve(instance).plan, "best.json")
    assert compare.main(["paper-8", "--solvers", f"tabu,{function_solver(body, 'mine')}", "--runs", "2", *QUICK]) == 0
    ours, theirs = (line for line in capsys.readouterr().out.splitlines() if line.startswith("paper-8"))
    assert ("∞" in ours, "≤" in ours) == (False, False)
    assert (theirs.count("∞"), theirs.count("≤")) == (2, 1)
    assert [row["traced"] for row in rows_of("out")] == ["True", "True", "False", ""]
