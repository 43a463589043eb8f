import json
import os
import re
import signal
import sqlite3
import subprocess
import sys
from dataclasses import replace

import pytest

import lrp
from experiments import bench, compare, paper
from experiments.execution.tasks import Outcome
from experiments.flags import solver_names
from experiments.reporting import paper_cases
from experiments.study.store import open_store
from experiments.study.stored import StoredStudy
from tests.support import DATA, environment, is_gone, rows_of, start, wait_until

QUICK = ["--cross-check", "0", "--out", "out"]
COUNTED = """
open("calls", "a").write(f"{os.getpid()}\\n")
time.sleep(float(os.environ.get("PAUSE", 0)))
from examples.locate_then_route import solve
return solve(instance, settings)
"""


def calls(here):
    return (here / "calls").read_text().split() if (here / "calls").exists() else []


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


def test_commas_in_a_command_stay_in_it():
    command = f"cmd:'{sys.executable}' -c 'a,tabu' --weights 1,2"
    assert solver_names([f"tabu,{command},exact"]) == ["tabu", command, "exact"]


def test_only_what_is_missing_is_run_and_nothing_changed_is_mixed(tiny, here, function_solver):
    solver = function_solver("import helper\n" + COUNTED, "mine")
    (here / "helper.py").write_text("")
    lrp.write(tiny, "tiny.json")

    def made(*words):
        before = len(calls(here))
        assert bench.main(["tiny.json", "--solvers", solver, "--out", "out", *words]) == 0
        return len(calls(here)) - before, len(rows_of("out"))

    assert made("--runs", "2") == (2, 2)
    assert made("--runs", "3", "--solvers", "tabu") == (1, 6)
    assert made("--runs", "2") == (0, 2)
    assert made("--iterations", "5") == (1, 1)
    (here / "helper.py").write_text("changed = True")
    assert made() == (1, 1)
    lrp.write(replace(tiny, depots=tiny.depots[:1]), "tiny.json")
    assert made() == (1, 1)


@pytest.mark.skipif(os.name != "posix", reason="it sends POSIX signals")
@pytest.mark.parametrize("how", ["SIGINT", "SIGKILL"])
def test_a_broken_study_ends_with_the_rows_of_a_whole_one(how, here, function_solver, monkeypatch):
    words = ["paper-8", "--solvers", function_solver(COUNTED), "--runs", "40", "--jobs", "2"]
    monkeypatch.setenv("PAUSE", "0.1")
    with start("experiments.bench", *words, "--out", "out") as process:
        wait_until(lambda: len(calls(here)) >= 8)
        process.send_signal(getattr(signal, how))
        assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if how == "SIGINT" else -9)
    wait_until(lambda: all(is_gone(int(pid)) for pid in calls(here)))
    monkeypatch.setenv("PAUSE", "0")
    assert bench.main([*words, "--out", "out"]) == 0
    assert 40 <= len(calls(here)) <= 44
    assert bench.main([*words, "--out", "whole"]) == 0
    assert rows_of("out", timed=False) == rows_of("whole", timed=False)


def test_a_full_disk_loses_nothing(here):
    resource = pytest.importorskip("resource", reason="only POSIX can limit the size of files")
    words = ["paper-8", "--runs", "200", "--iterations", "0", "--out", "out"]
    lrp.solve(lrp.read("paper-8"), iterations=0)  # Compiled now, since the cache could not be written below.

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))

    with start("experiments.bench", *words, preexec_fn=limit) as process:
        assert "Finished runs are kept" in process.communicate()[1]
    assert process.returncode == 2
    with open_store(here / "out") as store:
        assert 0 < len(store.seeds(1)) < 200
    assert bench.main(words) == 0
    assert [int(row["seed"]) for row in rows_of("out")] == list(range(200))


@pytest.mark.parametrize(("when", "status"), [("not os.path.exists('killed')", "feasible"), ("True", "crashed")])
def test_a_dead_worker_costs_at_most_one_run(when, status, here, function_solver):
    body = f"""
if settings.seed == 1 and {when}:
    import psutil
    open("killed", "w").close()
    psutil.Process().parent().parent().kill()  # Past the keeper, to this study's worker.
    time.sleep(300)
"""
    assert bench.main(["paper-8", "--solvers", function_solver(body + COUNTED), "--runs", "3", "--out", "out"]) == 0
    assert [row["status"] for row in rows_of("out")] == ["feasible", status, "feasible"]


def test_a_folder_in_use_or_from_the_future_is_refused(here, capsys):
    with open_store(here / "out"), start("experiments.compare", "paper-8", *QUICK) as second:
        assert "in use by another study" in second.communicate()[1]
    assert second.returncode == 2
    database = sqlite3.connect(here / "out" / "study.sqlite")
    database.execute("PRAGMA user_version = 99")
    database.close()
    assert compare.main(["paper-8", *QUICK]) == 2
    assert "format version 99" in capsys.readouterr().err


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


def test_the_papers_plans_get_their_verdicts(here, capsys):
    assert paper.main(["paper-8", "--runs", "2", "--out", "out"]) == 0
    assert "666.405697" in capsys.readouterr().out
    rows = paper_cases.printed_table(list(paper_cases.REPORTED)).rows
    assert "customer '14' is not served" in rows[1][3]
    assert [row[2:] for row in (rows[0], *rows[2:])] == [
        ["666.406", "valid"],
        ["832.557", "valid"],
        ["1191.191", "valid, but its cost is not the one reported"],
        ["2030.976", "valid"],
    ]


def test_giving_up_makes_the_mean_gap_infinite_and_whole_run_times_are_marked(here, function_solver, capsys):
    body = "return None if settings.seed else lrp.read_plan('best.json')"
    instance = lrp.read("paper-8")
    lrp.write_plan(instance, lrp.solve(instance).plan, "best.json")
    assert compare.main(["paper-8", "--solvers", f"tabu,{function_solver(body, 'mine')}", "--runs", "2", *QUICK]) == 0
    ours, theirs = (line for line in capsys.readouterr().out.splitlines() if line.startswith("paper-8"))
    assert ("∞" in ours, "≤" in ours) == (False, False)
    assert (theirs.count("∞"), theirs.count("≤")) == (2, 1)
    assert [row["traced"] for row in rows_of("out")] == ["True", "True", "False", ""]


def test_a_script_on_standard_input_runs_a_study(here):
    script = "from experiments import bench\nbench.main(['paper-8', '--solvers', 'examples.locate_then_route:solve'])"
    subprocess.run([sys.executable, "-"], input=script, text=True, env=environment(), check=True, capture_output=True)
    assert [row["status"] for row in rows_of("results/latest/bench")] == ["feasible"]


def test_crashes_are_no_success_and_can_be_tried_again(here, function_solver, capsys):
    solver = function_solver("open(f'licence-{settings.seed}')")
    words = ["paper-8", "--solvers", solver, "--runs", "2", "--out", "out"]

    def statuses_after(*flags):
        return bench.main([*words, *flags]), [row["status"] for row in rows_of("out")]

    assert statuses_after() == (1, ["crashed", "crashed"])
    assert "nothing ran" in capsys.readouterr().out
    (here / "licence-0").touch()
    assert statuses_after() == (0, ["unknown", "crashed"])
    (here / "licence-1").touch()
    assert statuses_after() == (0, ["unknown", "crashed"])
    assert statuses_after("--retry") == (0, ["unknown", "unknown"])
    assert re.search(r"retried +3", capsys.readouterr().out)


def test_a_run_of_code_edited_during_the_study_is_not_stored(here, function_solver, capsys):
    solver = function_solver("if settings.seed == 1: open(__file__, 'a').write('# edited')")
    assert bench.main(["paper-8", "--solvers", solver, "--runs", "3", "--out", "out"]) == 2
    assert "it was edited" in capsys.readouterr().err
    with open_store(here / "out") as store:
        assert store.seeds(1) == {0}
