import pytest

import experiments
import lrp
from experiments import bench, compare
from experiments.execution.tasks import Outcome
from experiments.study.stored import StoredStudy
from tests.support import rows_of

pytestmark = pytest.mark.usefixtures("in_this_process", "without_plots")

# On `tiny`, two vans from the north cost 28, the optimum. With one of them from the south, they cost 52.
CLAIMING = """
options = settings.options
answer = {"status": options.get("status", "feasible"), "bound": options.get("bound")}
if answer["status"] != "infeasible":
    depots = ["north", options.get("second", "north")]
    answer["routes"] = [{"depot": depot, "customers": [stop]} for depot, stop in zip(depots, "ab")]
return answer
"""
QUICK = ["tiny.json", "--runs", "1", "--out", "out"]


@pytest.fixture
def model(tiny, function_solver):
    lrp.write(tiny, "tiny.json")
    solver = function_solver(CLAIMING)
    return lambda *options: ["--solver", f"model={solver}", *(f"--option=model.{option}" for option in options)]


@pytest.mark.parametrize(
    ("options", "claimed"),
    [
        (["status=optimal", "second=south"], ("optimal", "")),
        (["status=infeasible"], ("infeasible", "")),
        (["bound=30.8", "second=south"], ("", "30.8")),
        (["bound=30.8"], ("", "30.8")),
    ],
)
def test_a_false_claim_is_refuted_and_the_plan_is_shown_and_saved(options, claimed, model, here, capsys):
    assert compare.main([*QUICK, *model(*options), "--cross-check", "0"]) == 1
    printed = capsys.readouterr().out
    assert "FAIL: model is refuted in 1 of its runs" in printed
    assert "The plan that refutes model on tiny, at a cost of 28" in printed
    (row,) = rows_of("out")
    assert (row["claimed_status"], row["claimed_bound"], row["refuted"]) == (*claimed, "True")
    assert row["status"] in ("feasible", "unknown")
    (folder,) = (here / "out" / "refuted").iterdir()
    assert lrp.check(lrp.read(folder / "instance.json"), lrp.read_plan(folder / "cheaper.json")).cost == 28


def test_true_claims_stand_and_are_measured(model, capsys):
    assert compare.main([*QUICK, *model("status=optimal,feasible", "bound=21"), "--cross-check", "0"]) == 0
    printed = capsys.readouterr().out
    assert "refuted" not in printed
    proving, bounding = (line.split()[1:] for line in printed.partition("Bounds and proofs")[2].splitlines()[2:4])
    assert proving[:7] == ["28", "model(status=optimal)", "28", "0.00%", "0.00%", "1/1", "1"]
    assert bounding == ["28", "model(status=feasible)", "21", "-25.00%", "-25.00%", "0/1", "0"]
    assert [row["refuted"] for row in rows_of("out")] == ["False", "False"]


def test_a_solver_that_claims_nothing_is_given_no_bound(model, capsys):
    assert compare.main([*QUICK, *model(), "--cross-check", "0"]) == 0
    assert "Bounds and proofs" not in capsys.readouterr().out
    (row,) = rows_of("out")
    assert (row["claimed_bound"], row["refuted"]) == ("", "")


def test_the_tolerance_decides_a_near_claim(model):
    words = [*QUICK, *model("bound=28.002")]
    assert bench.main(words) == 0
    assert bench.main([*words, "--claim-tolerance", "1e-5"]) == 1


def test_without_a_proof_another_solvers_plan_or_a_best_known_plan_refutes(model, tiny, here, capsys):
    words = [*QUICK, *model("status=optimal", "second=south")]
    assert bench.main(words) == 0
    assert bench.main([*words, "--solver", "tabu"]) == 1
    assert "tabu, seed 0" in capsys.readouterr().out

    lrp.write_plan(tiny, lrp.solve(tiny).plan, "tiny.plan.json")
    assert bench.main(words) == 1
    (here / "tiny.plan.json").unlink()
    assert "tiny.plan.json" in capsys.readouterr().out
    assert "is refuted" in experiments.read_study("out").faults[0]


def test_a_published_cost_without_a_plan_refutes_nothing(model, here, capsys):
    (here / "known.csv").write_text("file,cost\ntiny.json,20\n")
    assert bench.main([*QUICK, *model("status=optimal"), "--best-known", "known.csv"]) == 1
    printed = capsys.readouterr().out
    assert ("or that cost is for another problem" in printed, "refuted" in printed) == (True, False)


def test_python_raises_for_a_refuted_claim(tiny, function_solver):
    with pytest.raises(lrp.SolverError, match="refuted"):
        experiments.run_bench(tiny, {"model": function_solver(CLAIMING)}, options={"model": {"bound": 29}})


def test_an_unproven_gap_is_bracketed(model, tiny, monkeypatch, capsys):
    plan = lrp.solve(tiny).plan
    monkeypatch.setattr(StoredStudy, "proofs", lambda *_: {"exact": Outcome("feasible", 28.0, 26.0, plan=plan)})
    assert compare.main([*QUICK, *model("second=south"), "--cross-check", "0"]) == 0
    assert "on 1 unproven instance: model between 85.71% and 100.00%." in capsys.readouterr().out
    (row,) = rows_of("out")
    assert (row["hit"], row["gap"], float(row["gap_low"]), float(row["gap_high"])) == ("", "", 24 / 28, 1)


def test_a_best_known_plan_under_our_own_bound_stops_everything(model, tiny, monkeypatch, capsys):
    lrp.write_plan(tiny, lrp.solve(tiny).plan, "tiny.plan.json")
    monkeypatch.setattr(StoredStudy, "proofs", lambda *_: {"exact": Outcome("unknown", bound=30.0)})
    assert compare.main([*QUICK, *model("second=south"), "--cross-check", "0"]) == 1
    assert "THE ORACLE IS WRONG" in capsys.readouterr().err
