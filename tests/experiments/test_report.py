import json
import shutil
import sqlite3
from dataclasses import replace

import pytest

import experiments
import lrp
from experiments import bench, compare, report
from experiments.reporting.names import short_names
from experiments.study.progress import Progress, Work
from tests.support import DATA, rows_of

pytestmark = pytest.mark.usefixtures("in_this_process", "without_plots")

# It sends a van to each customer, declines the instance named "hard", and keeps a count of its calls.
ONE_TRIP_EACH = """
open("calls", "a").write("x")
if instance.name == "hard":
    raise lrp.UnsupportedError("too hard")
depots = ["north", "south"] if settings.seed else ["north", "north"]
return lrp.Plan([lrp.Route(depot=depot, customers=[stop]) for depot, stop in zip(depots, "ab")])
"""


def forget_all_but_the_store(folder):
    for file in folder.iterdir():
        if file.name != "study.sqlite":
            file.unlink()


def test_declining_does_not_pass_a_least_hit_rate(tiny, here, function_solver, capsys):
    lrp.write(tiny, "tiny.json")
    lrp.write(replace(tiny, name="hard", depots=tiny.depots[:1]), "hard.json")
    flags = ["--solver", function_solver(ONE_TRIP_EACH), "--runs", "1", "--cross-check", "0", "--min-hit-rate", "0.9"]
    assert compare.main(["tiny.json", *flags]) == 0
    assert compare.main(["tiny.json", "hard.json", *flags]) == 1
    assert "its hit rate is 0.5, counting what it declined as misses" in "".join(capsys.readouterr())


def test_a_study_from_python_is_read_and_reported_again_without_a_run(tiny, here, function_solver, capsys):
    solver = function_solver(ONE_TRIP_EACH, "mine")
    hard = replace(tiny, name="hard", depots=tiny.depots[:1])
    instances = [replace(tiny, ignored=("the column `skills`",)), hard]
    study = experiments.run_study(instances, [solver], runs=2, out="out", cross_check=0, jobs=1)
    assert list(study.runs.columns) == list(rows_of("out")[0])
    assert study.runs[["seed", "cost", "hit"]].values.tolist() == [[0, 28, True], [1, 52, False]]
    assert study.hit_rates[["instance", "optimum", "hit_rate"]].values.tolist() == [["tiny", 28, 0.5]]
    assert study.verdict.endswith(
        "(50.0%). mine:solve declined 1 of 2 instances. This holds for tiny without the column `skills`."
    )

    before = {file.name: file.read_bytes() for file in (here / "out").iterdir() if file.name != "study.json"}
    assert study.verdict.encode() in before["report.html"]
    assert b"| all |  |  | mine:solve | 1/2 |" in before["summary.md"]
    forget_all_but_the_store(here / "out")
    (here / "mine.py").unlink()
    assert experiments.read_study("out").runs.equals(study.runs)
    assert report.main(["out", "--jobs", "1"]) == 0
    assert study.verdict in capsys.readouterr().out
    assert {file.name: file.read_bytes() for file in (here / "out").iterdir()} == before
    assert (here / "calls").read_text() == "xxxx"


@pytest.mark.parametrize("instance_is_found", [True, False])
def test_a_study_of_the_first_format_is_reported(instance_is_found, here, monkeypatch):
    shutil.copytree(DATA / "stored" / "study", "study")
    stored = (here / "study" / "study.sqlite").read_bytes()
    if not instance_is_found:
        monkeypatch.setattr("experiments.study.first_format._find_instances", lambda *_: [])
    study = experiments.read_study("study")
    assert study.verdict == "The optimum is proven for 1 of 1 instances; tabu reached it in 2 of 2 runs (100.0%)."
    assert study.runs.customers.tolist() == [5, 5]
    assert (here / "study" / "study.sqlite").read_bytes() == stored


def test_a_study_of_the_second_format_is_read():
    study = experiments.read_study(DATA / "stored" / "study-2")
    assert study.hit_rates[["instance", "certified", "hits"]].values.tolist() == [["paper-8", True, 2]]


def test_a_study_of_the_third_format_is_read():
    study = experiments.read_study(DATA / "stored" / "study-3")
    assert study.runs[["solver", "claimed_bound", "refuted", "best_known"]].round(1).values.tolist() == [
        ["model(bound=600)", 600, False, 666.4],
        ["model(bound=700)", 700, True, 666.4],
    ]
    assert study.results["options.bound"].tolist() == [600, 700]


@pytest.mark.parametrize("name", ["study", "study-2", "study-3"])
def test_a_study_of_any_format_is_reported_and_goes_on(name, here):
    shutil.copytree(DATA / "stored" / name, "out")
    assert report.main(["out"]) == (1 if name == "study-3" else 0)
    assert "666.41" in (here / "out" / "table.tex").read_text()
    assert bench.main(["paper-8", "--iterations", "9", "--out", "out"]) == 0


def test_a_checkpoint_while_the_store_is_copied_does_not_tear_the_copy(tiny, here, monkeypatch):
    experiments.run_bench(tiny, iterations=9, out="out")
    database = sqlite3.connect("out/study.sqlite", isolation_level=None)
    database.executescript("PRAGMA locking_mode = EXCLUSIVE; UPDATE runs SET iterations = 1")
    copy = shutil.copyfile

    def copy_and_then_let_the_study_go_on(source, target):
        copy(source, target)
        monkeypatch.undo()
        database.executescript("PRAGMA wal_checkpoint(RESTART); INSERT INTO commands SELECT * FROM commands")

    monkeypatch.setattr(shutil, "copyfile", copy_and_then_let_the_study_go_on)
    assert experiments.read_study(here / "out").runs.iterations.tolist() == [1]
    database.close()


def test_runs_that_were_never_made_are_counted(here):
    shutil.copytree(DATA / "stored" / "study", "study")
    database = sqlite3.connect("study/study.sqlite", isolation_level=None)
    database.execute("DELETE FROM runs WHERE seed = 1")
    database.close()
    assert experiments.read_study("study").verdict.endswith("unfinished: 1 of its runs have not been made.")


def test_a_bench_is_reported_with_the_costs_that_it_knew(tiny, here, function_solver):
    lrp.write(tiny, "tiny.json")
    (here / "known.csv").write_text("file,cost\ntiny.json,25\n")
    assert bench.main(["tiny.json", "--solver", function_solver(ONE_TRIP_EACH), "--best-known", "known.csv"]) == 0
    (here / "known.csv").unlink()
    assert report.main(["results/latest/bench", "--out", "again"]) == 0
    assert "12.000%" in (here / "again" / "summary.md").read_text()


def test_a_folder_without_a_study_is_refused_and_left_alone(here, capsys):
    assert report.main(["nowhere"]) == 2
    assert "nowhere: there is no study" in capsys.readouterr().err
    assert not list(here.iterdir())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"instances": []}, "instances: found none"),
        ({"solvers": [lambda instance, settings: None]}, "put it in a file"),
        ({"solvers": "tabbu"}, "did you mean 'tabu'"),
        ({"runs": 0}, "runs: found 0"),
        ({"time_limit": -1}, "time limit: found -1"),
    ],
)
def test_bad_arguments_are_refused_before_anything_is_written(arguments, words, here):
    with pytest.raises(lrp.InputError, match=words):
        experiments.run_study(**{"instances": "paper-8"} | arguments)
    assert not list(here.iterdir())


def test_compare_generates_the_problem_that_is_asked_for(here, capsys):
    words = ["--problem", "cvrp", "--rules", "windows", "--solver", "tabu-paper", "--runs", "1", "--out", "out"]
    assert compare.main(["paper-8", *words]) == 2
    assert "add --generate" in capsys.readouterr().err
    assert compare.main([*words, "--generate", "1", "--sizes", "4-4", "--cross-check", "0", "--jobs", "1"]) == 1
    assert "tabu-paper declined 1 of 1 instances" in capsys.readouterr().out
    (listed,) = json.loads((here / "out" / "study.json").read_text())["instances"]
    assert listed["fingerprint"] == lrp.generate(4, problem="cvrp", rules="windows").fingerprint


def test_long_commands_get_short_names_that_differ():
    command = "cmd:/usr/bin/python3 -u '/home/me/my solvers/savings.py' {instance.vrp} --seed {seed}"
    names = short_names({solver: solver for solver in ("tabu", command, f"{command} --fast", "cmd:./solver")})
    assert list(names.values()) == ["tabu", "cmd:savings.py (2)", "cmd:savings.py (3)", "cmd:./solver"]


def test_the_time_left_allows_for_sizes_limits_and_jobs():
    progress = Progress([Work("a", 10, 2), Work("a", 30), Work("b", 10, 4)], {"a": None, "b": 5.0})
    assert progress.seconds_left(elapsed=1) is None
    assert progress.finish(Work("a", 10), seconds=2) == "1 of 7 runs"
    assert progress.seconds_left(elapsed=1) == (2 + 6 + 4 * 5) / 2


def test_a_stored_plan_keeps_its_scenarios(tiny, here, function_solver):
    week = replace(tiny, scenarios=[lrp.Scenario(id="mon", weight=2, absent=["b"]), lrp.Scenario(id="fri", weight=1)])
    body = """
    stops = [("mon", "a"), ("fri", "a"), ("fri", "b")]
    routes = [lrp.Route(depot="north", customers=[stop], scenario=day) for day, stop in stops]
    return lrp.Result(status="feasible", plan=lrp.Plan(routes), bound=60)
    """
    with pytest.raises(lrp.SolverError, match="refuted"):
        experiments.run_bench(week, function_solver(body), out="out")
    (folder,) = (here / "out" / "refuted").iterdir()
    assert lrp.check(lrp.read(folder / "instance.json"), lrp.read_plan(folder / "cheaper.json")).cost == 10 + 22 + 18
