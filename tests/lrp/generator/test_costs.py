"""The five rules on costs, and scenarios. Brute force is the judge."""

import math
from dataclasses import replace

import pytest

import lrp
from lrp.generator import PROBLEMS
from lrp.problem.rules import RULES
from lrp.problem.variants import in_scenario
from tests.brute_force import optimum

SEEDS = range(7)


@pytest.mark.parametrize("rule", ["optional", "skills", "open", "hourly", "handling", "scenarios"])
def test_a_rule_leaves_a_plan_and_mostly_changes_the_optimum(rule):
    changed = 0
    for seed in SEEDS:
        ruled = lrp.generate(5, 2, seed=seed, rules=rule)
        assert ruled.rules == {rule}
        changed += float(optimum(ruled)) != pytest.approx(optimum(lrp.generate(5, 2, seed=seed)))
    assert changed > len(SEEDS) / 2


@pytest.mark.parametrize("problem", PROBLEMS)
def test_all_rules_together_leave_a_plan(problem):
    for seed in range(2):
        instance = lrp.generate(4, 1 if problem == "cvrp" else 2, seed=seed, problem=problem, rules=list(RULES))
        assert optimum(instance) < math.inf


def test_the_same_arguments_give_the_same_instance_in_every_release():
    assert lrp.generate(12, 3, seed=4, rules=list(RULES)).fingerprint == "4406694b52889044b3d93f169c12b0dc"


def test_the_first_scenario_is_the_peak_and_the_others_differ():
    instance = lrp.generate(25, 5, scenarios=10)
    days = [in_scenario(instance, scenario.id) for scenario in instance.scenarios]
    assert replace(days[0], name="peak") == replace(lrp.generate(25, 5), name="peak")
    assert len({day.fingerprint for day in days}) == 10
    assert min(len(day.customers) for day in days) < 25
    assert sum(scenario.weight for scenario in instance.scenarios) == pytest.approx(1, abs=1e-5)
