import json
from dataclasses import replace

import pytest

import experiments
import lrp
from experiments import bench
from experiments.study.best_known import Known
from tests.support import rows_of

pytestmark = pytest.mark.usefixtures("in_this_process", "without_plots")

# A copy of lrp-verify from another time, whose `exact` makes the claims in `CLAIMS` and sends a van to each customer.
OTHER_COPY = """
import json
from types import SimpleNamespace as Record

class InputError(Exception): ...

def read(path):
    return json.load(open(path))

def solve(instance, solver, seed, time_limit, iterations):
    routes = [Record(depot=DEPOTS[number], customers=[each["id"]]) for number, each in enumerate(instance["customers"])]
    return Record(plan=Record(routes=routes), seconds=1.5, iterations=seed, reason="", trace=[], **CLAIMS)
"""


def write_other_copy(here, depots, **claims):
    (here / "old" / "lrp").mkdir(parents=True)
    (here / "old" / "lrp" / "__init__.py").write_text(f"{OTHER_COPY}\nDEPOTS = {depots}\nCLAIMS = {claims}\n")


def test_gaps_are_reported_and_a_better_plan_is_kept(tiny, here, capsys):
    lrp.write(tiny, "set/tiny.json")
    (here / "known.csv").write_text("file,cost,proven\nset/tiny.json,35,no\npaper/paper-8.dat,666.4,yes\n")
    assert bench.main(["set", "paper-8", "--best-known", "known.csv", "--out", "out"]) == 0
    assert "-20.000%" in capsys.readouterr().out
    (better,) = (here / "out" / "better").iterdir()
    assert lrp.check(tiny, lrp.read_plan(better)).cost == 28


def test_a_cost_one_published_unit_away_is_another_cost():
    known = Known(191.3, 0.1)
    assert [known.is_reached_by(cost) for cost in (191.3, 191.39, 191.4)] == [True, True, False]
    assert [known.is_beaten_by(cost) for cost in (191.3, 191.21, 191.2)] == [False, False, True]


def test_the_cost_for_the_customers_kept_is_used_and_a_bound_above_it_fails(tiny, here, capsys):
    lrp.write(tiny, "tiny.json")
    (here / "known.csv").write_text("file,customers,cost,optimal\ntiny.json,1,20,yes\ntiny.json,2,28,yes\n")
    words = ["tiny.json", "--solver", "exact", "--best-known", "known.csv", "--distance", "round", "--out", "out"]
    assert bench.main(words) == 0
    assert bench.main([*words, "--first", "1"]) == 1
    failure = "FAIL: exact's bound for tiny, 21, is above the best known cost, 20."
    assert failure in capsys.readouterr().out
    assert failure in (here / "out" / "summary.md").read_text()


def test_the_cost_of_a_whole_file_does_not_judge_a_part_of_it(tiny, here, capsys):
    lrp.write(tiny, "tiny.json")
    (here / "known.csv").write_text("file,cost\ntiny.json,28\n")
    assert bench.main(["tiny.json", "--best-known", "known.csv", "--first", "1", "--out", "out"]) == 0
    assert "no cost for tiny.json with 1 customers" in capsys.readouterr().err
    assert not (here / "out" / "better").exists()


@pytest.mark.parametrize(("depots", "status", "cost"), [("north", "feasible", "28.0"), ("south", "invalid", "")])
def test_another_checkout_runs_its_own_code_and_faces_our_checker(depots, status, cost, tiny, here):
    lrp.write(tiny, "tiny.json")
    write_other_copy(here, [depots] * 2, status="feasible", bound=None)
    bench.main(["tiny.json", "--solvers", f"exact@{here / 'old'}", "--runs", "2", "--out", "out"])
    assert [(row["status"], row["cost"]) for row in rows_of("out")] == [(status, cost)] * 2


def test_a_plan_under_another_solvers_bound_stops_everything(tiny, here, capsys):
    lrp.write(tiny, "tiny.json")
    write_other_copy(here, ["north", "south"], status="optimal", bound=52.0)
    assert bench.main(["tiny.json", "--solvers", f"exact@{here / 'old'},tabu", "--out", "out"]) == 1
    assert "THE ORACLE IS WRONG" in capsys.readouterr().err


@pytest.mark.parametrize("depot_room", ["loose", "tight"])
def test_pyvrp_routes_from_our_depots_when_legs_cost_thousands(depot_room, here):
    pytest.importorskip("pyvrp")
    instance = lrp.generate(12, 3, depot_room=depot_room, routes="short")
    lrp.write(replace(instance, distance="ceil100"), "prodhon.json")
    assert bench.main(["prodhon.json", "--time-limit", "0.3", "--pyvrp", "--out", "out"]) == 0
    ours, peers = rows_of("out")
    assert float(peers["cost"]) == pytest.approx(float(ours["cost"]), rel=0.05)


DEAR_PLAN = {"routes": [{"depot": "north", "customers": ["a"]}, {"depot": "south", "customers": ["b"]}]}  # It costs 52.


@pytest.mark.parametrize("place", ["set/tiny.plan.json", "set/Solutions/tiny.json", "Solutions/tiny.2.sol.json"])
def test_a_checked_plan_near_the_instance_gives_the_best_known_cost(place, tiny, here):
    lrp.write(tiny, "set/tiny.json")
    (here / place).parent.mkdir(exist_ok=True)
    (here / place).write_text(json.dumps(DEAR_PLAN | {"cost": 52}))
    runs = experiments.run_bench("set", out="out").runs
    assert runs[["cost", "best_known", "gap"]].values.tolist() == [[28, 52, (28 - 52) / 52]]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"routes": DEAR_PLAN["routes"][:1]}, "is not taken as a best known plan: customer 'b' is not served"),
        (DEAR_PLAN | {"cost": 20}, "gives no best known cost"),
        ([], "is not taken as a best known plan"),
    ],
)
def test_a_plan_that_fails_its_check_gives_none(plan, words, tiny, here):
    lrp.write(tiny, "tiny.json")
    (here / "tiny.plan.json").write_text(json.dumps(plan))
    with pytest.warns(UserWarning, match=words):
        assert experiments.run_bench("tiny.json", out="out").runs.best_known.isna().all()


def test_a_what_if_is_obeyed_and_no_published_cost_judges_it(tiny, here, capsys):
    lrp.write(tiny, "tiny.json")
    (here / "known.csv").write_text("file,cost\ntiny.json,28\n")
    assert bench.main(["tiny.json", "--solver", "exact", "--best-known", "known.csv", "--open", "south"]) == 0
    (row,) = rows_of("results/latest/bench")
    assert (row["cost"], row["best_known"], row["hit"]) == ("48.0", "", "True")
    assert bench.main(["--generate", "1", "--scale-demand", "2"]) == 2
    assert "are about files" in capsys.readouterr().err
