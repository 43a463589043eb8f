import os
import re
import signal
import sqlite3
import subprocess
import sys
from dataclasses import replace

import pytest

import lrp
from experiments import bench, compare
from experiments.study.store import open_store
from tests.support import environment, is_gone, rows_of, start, wait_until

pytestmark = pytest.mark.usefixtures("without_plots")
QUICK = ["--cross-check", "0", "--out", "out"]
COUNTED = """
open("calls", "a").write(f"{os.getpid()}\\n")
time.sleep(float(os.environ.get("PAUSE", 0)))
from examples.locate_then_route import solve
return solve(instance, settings)
"""


def calls(here):
    return (here / "calls").read_text().split() if (here / "calls").exists() else []


@pytest.mark.usefixtures("in_this_process")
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


def test_a_script_on_standard_input_runs_a_study(here):
    script = "from experiments import bench\nbench.main(['paper-8', '--solvers', 'examples.locate_then_route:solve'])"
    subprocess.run([sys.executable, "-"], input=script, text=True, env=environment(), check=True, capture_output=True)
    assert [row["status"] for row in rows_of("results/latest/bench")] == ["feasible"]


@pytest.mark.usefixtures("in_this_process")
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


@pytest.mark.usefixtures("in_this_process")
def test_a_run_of_code_edited_during_the_study_is_not_stored(here, function_solver, capsys):
    solver = function_solver("if settings.seed == 1: open(__file__, 'a').write('# edited')")
    assert bench.main(["paper-8", "--solvers", solver, "--runs", "3", "--out", "out"]) == 2
    assert "it was edited" in capsys.readouterr().err
    with open_store(here / "out") as store:
        assert store.seeds(1) == {0}
