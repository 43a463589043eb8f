"""Brute force and the checker are two readings of the rules. Every test of a solver rests on their being the same."""

from dataclasses import replace
from math import inf

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from tests.brute_force import cost_in_scenarios, optimum, plan_cost, ranking, second_stage, to_plan, worst_plan
from tests.strategies import ALL_RULES, COST_RULES, RULES, awkward, instances, routes
from tests.support import changed


@given(instances(4, rules=RULES + COST_RULES, brim=True), st.data())
def test_the_checker_judges_any_plan_as_brute_force_does(instance, data):
    for _ in range(8):
        drawn = data.draw(routes(instance))
        verdict = lrp.check(instance, to_plan(instance, drawn))
        assert (verdict.cost if verdict else inf) == pytest.approx(plan_cost(instance, drawn), rel=1e-12, abs=0)


@given(instances(3, rules=ALL_RULES, brim=True).filter(lambda instance: instance.scenarios), st.data())
def test_the_checker_judges_any_plan_for_scenarios_as_brute_force_does(instance, data):
    stages = {scenario.id: second_stage(instance, scenario) for scenario in instance.scenarios}
    for _ in range(3):
        drawn = {name: data.draw(routes(stage)) for name, stage in stages.items()}
        plan = [route for name, stage in stages.items() for route in to_plan(stage, drawn[name], name).routes]
        verdict = lrp.check(instance, lrp.Plan(plan))
        assert (verdict.cost if verdict else inf) == pytest.approx(cost_in_scenarios(instance, drawn), rel=1e-12, abs=0)


@given(instances(4, rules=ALL_RULES, brim=True))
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
    "skills": {"customers": {"skills": ()}},
    "hourly": {"vehicles": {"time_cost": 0}},
    "handling": {"depots": {"handling_cost": 0}},
    "optional": {"customers": {"skip_cost": None}},
    "open": {"vehicles": {"returns": True}},
}


@pytest.mark.parametrize("rule", RULE_FIELDS)
def test_the_drawn_rules_change_optima(rule):
    def binds(instance):
        sections = {
            section: [replace(item, **defaults) for item in getattr(instance, section)]
            for section, defaults in RULE_FIELDS[rule].items()
        }
        return optimum(replace(instance, **sections)) != optimum(instance) < inf

    assert sum(binds(awkward(seed, 4, rules=[rule])) for seed in range(40)) >= 2


def test_a_set_with_an_idle_depot_is_not_ranked(tiny):
    """South is too small alone, and farther than north from both customers."""
    assert ranking(tiny) == [(28, {"north"})]
    assert ranking(changed(tiny, south={"x": 3, "y": 0})) == [(28, {"north"}), (42, {"north", "south"})]
