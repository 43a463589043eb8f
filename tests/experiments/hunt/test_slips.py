"""A sample of `python -m experiments.measure slips`."""

import runpy
import shutil

import pytest

import lrp
from experiments.hunt import command as hunt
from experiments.measure.slips import CLRP, CVRP, EXAMPLES, SLIPS, VRPTW
from lrp.testing import assert_claims_hold, proven_instances
from tests.brute_force import optimum


@pytest.mark.parametrize("slip", SLIPS, ids=lambda slip: slip.words)
def test_every_slip_can_still_be_planted(slip, here):
    slip.plant(here)
    assert sum(slip.wrong in path.read_text() and slip.right not in slip.wrong for path in here.glob("*/*.py")) >= 1


@pytest.mark.parametrize("slip", [SLIPS[2], SLIPS[6], SLIPS[11]], ids=lambda slip: f"{slip.model.name}: {slip.words}")
def test_the_hunt_refutes_a_slip_and_shrinks_it(slip, here, in_this_process, capsys):
    slip.plant(here)
    assert hunt.main(["--solver", slip.model.solver, *slip.model.flags, "--max-seconds", "400"]) == 1
    assert "is refuted" in capsys.readouterr().out
    instance = lrp.read("results/latest/hunt/instance.json")
    assert len(instance.customers) <= 6
    assert lrp.check(instance, lrp.read_plan("results/latest/hunt/optimal.json")).cost == optimum(instance)
    with pytest.raises(AssertionError, match="is refuted"):
        runpy.run_path("results/latest/hunt/test_counter_example.py")["test_counter_example"]()


@pytest.mark.parametrize(
    ("model", "problem", "rules"), [(CVRP, "cvrp", ""), (VRPTW, "cvrp", "windows"), (CLRP, "lrp", "")]
)
def test_the_right_models_are_not_refuted(model, problem, rules, here):
    shutil.copytree(EXAMPLES, "examples")
    for instance, _, _ in proven_instances(problem, rules, count=8, max_customers=4):
        if len(instance.vehicles) == 1:
            assert_claims_hold(model.solver, instance)
