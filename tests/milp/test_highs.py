import math

import highspy
import numpy as np
import pyomo.core as pyo
import pytest

from lrp.solving.clock import Clock
from milp.highs import LinearProgram, solve_mip


def small_mip(least=7):
    """The least 3 x + 4 y with 2 x + 3 y >= 7 is 10."""
    model = pyo.ConcreteModel()
    model.x = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    model.y = pyo.Var(domain=pyo.Integers, bounds=(0, 5))
    model.enough = pyo.Constraint(expr=2 * model.x + 3 * model.y >= least)
    model.cost = pyo.Objective(expr=3 * model.x + 4 * model.y)
    return model


def our_mip():
    return solve_mip(small_mip(), Clock(), None, lambda bound: None).bound


def our_linear_program():
    program = LinearProgram(Clock())
    program.add_columns(np.array([5.0]), np.zeros(1), np.full(1, np.inf), np.zeros((1, 0)))
    program.add_rows(np.array([2.0]), np.full(1, np.inf), np.ones((1, 1)))
    return program.solve().objective


def the_callers_mip():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)
    x, y = highs.addIntegral(0, 5), highs.addIntegral(0, 5)
    highs.addConstr(2 * x + 3 * y >= 7)
    highs.minimize(3 * x + 4 * y)
    return highs.getObjectiveValue()


@pytest.mark.parametrize("ours", [our_mip, our_linear_program])
@pytest.mark.parametrize("ours_first", [True, False])
def test_a_callers_own_highs_on_two_threads_works_beside_ours(ours, ours_first):
    highspy.Highs.resetGlobalScheduler(True)  # As in a new process.
    turns = [ours, the_callers_mip] if ours_first else [the_callers_mip, ours]
    assert [solve() for solve in turns * 2] == pytest.approx([10] * 4)


def test_a_model_without_a_solution_has_an_infinite_bound():
    outcome = solve_mip(small_mip(least=26), Clock(), None, lambda bound: None)
    assert (outcome.finished, outcome.bound, outcome.solutions) == (True, math.inf, [])


def test_presolve_is_not_believed_when_it_says_infeasible(monkeypatch):
    class FaultyPresolve(highspy.Highs):
        def getModelStatus(self):
            _, presolve = self.getOptionValue("presolve")
            return super().getModelStatus() if presolve == "off" else highspy.HighsModelStatus.kInfeasible

    monkeypatch.setattr(highspy, "Highs", FaultyPresolve)
    assert our_mip() == pytest.approx(10)
