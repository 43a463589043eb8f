"""Brute force and the checker are two readings of the rules. Every test of a solver rests on their being the same."""

from dataclasses import replace
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from tests.brute_force import optimum, plan_cost, to_plan, worst_plan
from tests.strategies import RULES, awkward, instances, routes


@given(instances(4, rules=RULES, brim=True), st.data())
def test_the_checker_judges_any_plan_as_brute_force_does(instance, data):
    for _ in range(8):
        drawn = data.draw(routes(instance))
        verdict = lrp.check(instance, to_plan(instance, drawn))
        assert (verdict.cost if verdict else inf) == pytest.approx(plan_cost(instance, drawn), rel=1e-12, abs=0)


@given(instances(4, rules=RULES, brim=True))
def test_the_checker_accepts_the_plan_that_brute_force_finds(instance):
    plan = worst_plan(instance)
    accepted = plan is not None and lrp.check(instance, plan).valid
    assert accepted == (optimum(instance) < inf)


RULE_FIELDS = {
    "windows": {"customers": {"ready_time": 0, "due_time": None}, "depots": {"ready_time": 0, "due_time": None}},
    "duration": {"vehicles": {"max_duration": None}},
    "length": {"vehicles": {"max_distance": None}},
    "pickups": {"customers": {"pickup": 0}},
    "volume": {"vehicles": {"max_volume": None}},
    "homes": {"customers": {"depot": None}, "vehicles": {"depot": None}},
    "limits": {"depots": {"max_routes": None}},
}


@pytest.mark.parametrize("rule", RULE_FIELDS)
def test_the_drawn_rules_change_optima(rule):
    def binds(instance):
        sections = {
            section: [replace(item, **defaults) for item in getattr(instance, section)]
            for section, defaults in RULE_FIELDS[rule].items()
        }
        return optimum(replace(instance, **sections)) < optimum(instance) < inf

    assert sum(binds(awkward(seed, 4, rules=[rule])) for seed in range(40)) >= 2
