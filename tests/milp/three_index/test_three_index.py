import re
import shutil
import subprocess
from dataclasses import replace

import highspy
import pytest
from hypothesis import given

import lrp
from lrp.cli.parser import main
from lrp.solving.clock import Clock
from milp.highs import MipOutcome, solve_mip
from milp.three_index import solver as three_index_solver
from milp.three_index.formulation import Formulation
from milp.three_index.proof import OuterLoop
from tests.brute_force import assert_proves, optimum, worst_plan
from tests.strategies import instances
from tests.support import DATA


@pytest.mark.parametrize("subtours", ["flow", "mtz", "cuts"])
@given(instance=instances(4))
def test_every_subtour_option_equals_brute_force(subtours, instance):
    assert_proves(lrp.solve(instance, "three-index", options={"subtours": subtours}), optimum(instance))


@pytest.mark.parametrize("subtours", ["flow", "mtz", "cuts"])
@given(instance=instances(3))
def test_so_it_does_without_strengthening(subtours, instance):
    options = {"subtours": subtours, "strengthen": False}
    assert_proves(lrp.solve(instance, "three-index", options=options), optimum(instance))


@given(instances(4))
def test_a_bad_start_changes_nothing(instance):
    assert_proves(lrp.solve(instance, "three-index", start=worst_plan(instance)), optimum(instance))


def test_paper_8():
    assert_proves(lrp.solve(lrp.read("paper-8"), "three-index"), 666.4056968287659)


def test_the_model_as_printed_gives_no_plan():
    result = lrp.solve(lrp.read("paper-8"), "three-index", options={"subtours": "none"})
    assert result.status != "optimal"
    assert "solves to 348.668" in result.reason
    assert result.plan is None or result.cost >= 666.4056


def model_optimum(instance, dropped=None):
    """HiGHS's own answer, with none of the cuts by which the solver would mend it."""
    formulation = three_index_solver.build(instance, {"strengthen": False}, Clock())
    model = formulation.model
    if dropped:
        getattr(model, dropped).deactivate()
    formulation.set_objective()
    return solve_mip(model, Clock(), None, lambda bound: None).bound


def line(depots, customers, capacity=9, fixed_cost=0):
    """Depots as (x, capacity, opening cost) and customers as (x, demand), all on one line."""
    return lrp.Instance(
        depots=[
            lrp.Depot(id=str(n), x=x, y=0, capacity=room, opening_cost=cost) for n, (x, room, cost) in enumerate(depots)
        ],
        customers=[lrp.Customer(id=str(n), x=x, y=0, demand=demand) for n, (x, demand) in enumerate(customers)],
        vehicles=[lrp.Vehicle(id="van", capacity=capacity, fixed_cost=fixed_cost)],
    )


def roads(instance, cheap):
    size = len(instance.sites)
    return replace(instance, distance=[[1 if (i, j) in cheap else 50 for j in range(size)] for i in range(size)])


NEEDS = {
    "c1_enter_each_customer_once": roads(line([(0, 9, 0)], [(1, 1)] * 3), {(0, 1), (1, 2), (1, 3), (2, 0), (3, 0)}),
    "c2_vehicle_capacity": line([(0, 20, 0)], [(5, 6), (6, 6)]),
    "c3_depot_capacity": line([(0, 1, 0), (20, 9, 0)], [(1, 1), (2, 1)]),
    "c4_leave_what_is_entered": line([(0, 9, 0)], [(5, 1)]),
    "c5_leave_at_most_one_depot": roads(
        line([(0, 9, 0), (9, 9, 0)], [(1, 1), (8, 1)]), {(0, 2), (2, 1), (1, 3), (3, 0)}
    ),
    "c6_tie_customers_to_the_depot": line([(0, 9, 100)], [(5, 1)]),
}


@pytest.mark.parametrize("constraint", NEEDS)
def test_no_constraint_can_be_dropped(constraint):
    instance = NEEDS[constraint]
    assert model_optimum(instance) == pytest.approx(optimum(instance))
    assert model_optimum(instance, constraint) < optimum(instance) - 1


def test_highs_accepts_a_start():
    instance = lrp.read("paper-8")
    start = worst_plan(instance)
    formulation = three_index_solver.build(instance, {}, Clock())
    proof = OuterLoop(formulation, lrp.Settings(start=start), Clock())
    ones = proof.best_solution()
    arcs = {id(x) for x in formulation.model.x.values()}
    assert proof.solve_once(1.0).solutions[0] & arcs == ones & arcs


def test_a_verdict_of_highs_that_a_plan_refutes_proves_nothing(monkeypatch):
    instance = lrp.read("paper-8")
    lrp.solve(instance, "three-index")
    monkeypatch.setattr("milp.three_index.proof.solve_mip", lambda *_: MipOutcome(True, float("inf"), []))
    result = lrp.solve(instance, "three-index", start=worst_plan(instance))
    assert result.status == "feasible"
    assert result.bound < 666.4


def test_an_overload_within_the_tolerance_of_highs_is_still_one():
    instance = line([(0, 9, 0)], [(5, 0.5), (6, 0.50000002)], capacity=1)
    assert_proves(lrp.solve(instance, "three-index"), 22)


def test_a_time_limit_gives_a_valid_bound():
    result = lrp.solve(lrp.read("paper-25"), "three-index", time_limit=1)
    assert result.status in ("feasible", "unknown")
    assert Formulation(lrp.read("paper-25")).simple_bound() <= result.bound <= 811.124182


@pytest.mark.parametrize("suffix", ["lp", "mps"])
def test_a_written_model_solves_to_the_optimum(suffix, here):
    assert main(["solve", str(DATA / "edge" / "mixed-fleet.json"), "--write-model", f"model.{suffix}"]) == 0
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(f"model.{suffix}")
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(130.02175, abs=1e-4)


@pytest.mark.skipif(not shutil.which("glpsol"), reason="GLPK is not installed")
@pytest.mark.parametrize(("suffix", "flag"), [("lp", "--lp"), ("mps", "--freemps")])
def test_glpk_solves_a_written_model_to_the_optimum(suffix, flag, tiny, here):
    three_index_solver.write_model(tiny, {}, f"model.{suffix}")
    subprocess.run(["glpsol", flag, f"model.{suffix}", "-o", "report.txt"], check=True, capture_output=True)
    report = (here / "report.txt").read_text()
    assert "INTEGER OPTIMAL" in report
    assert float(re.search(r"cost = (\S+)", report)[1]) == pytest.approx(28)


@pytest.mark.parametrize("looks", [1, 10, 100, 300])
def test_running_out_of_time_in_the_middle_of_a_constraint_prints_nothing(looks, capfd, caplog):
    class ExpiringClock(Clock):
        looks_left = looks

        @property
        def left(self):
            self.looks_left -= 1
            return 1e9 if self.looks_left > 0 else 0.0

    result = three_index_solver.solve(lrp.read("paper-8"), lrp.Settings(), ExpiringClock())
    assert (result.status, result.reason) == ("unknown", "no time to build the model")
    assert capfd.readouterr().out == caplog.text == ""


@pytest.mark.parametrize("full", ["vehicle", "depot"])
def test_a_load_that_lands_on_the_tolerance_fits(full):
    """Summed exactly, these eleven demands are the limit of a capacity of 3. From left to right they are over it."""
    vehicle, depot = (3, 100) if full == "vehicle" else (100, 3)
    instance = line([(0, depot, 100)], [(x, 0.272727273) for x in range(10, 21)], vehicle, fixed_cost=50)
    instance = replace(instance, vehicles=[replace(instance.vehicles[0], count=2)])
    assert_proves(lrp.solve(instance, "three-index"), 190)
