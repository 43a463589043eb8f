"""The checker on the five cost rules. From north, a is 5 away and b is 3; they are 4 apart."""

import math
from dataclasses import replace

import pytest

import lrp
from lrp import Plan, Route, check
from tests.support import changed

A_THEN_B = Plan([Route(depot="north", customers="ab")])


@pytest.fixture
def roomy(tiny):
    """One van holds both customers, for 10 + 1 + 12."""
    return changed(tiny, van={"capacity": 7})


def test_the_cost_is_itemised(roomy):
    instance = changed(
        roomy,
        north={"handling_cost": 2},
        van={"time_cost": 0.5},
        a={"service_time": 4},
        b={"skip_cost": 30},
    )
    verdict = check(instance, Plan([Route(depot="north", customers="a")]))
    parts = ("depot_cost", "vehicle_cost", "distance_cost", "time_cost", "handling_cost", "skip_cost")
    assert [getattr(verdict, part) for part in parts] == [10, 1, 10, 7, 8, 30]
    assert (verdict.valid, verdict.cost, verdict.skipped, verdict.schedules[0].cost) == (True, 66, ("b",), 26)


def test_only_an_optional_customer_may_be_left_out(roomy):
    instance = changed(roomy, a={"skip_cost": 0})
    assert check(instance, Plan([])).violations == ("customer 'b' is not served",)
    assert check(changed(instance, b={"skip_cost": 2}), Plan([])).cost == 2


def test_waiting_is_paid_for_only_where_a_window_forces_it(roomy):
    may_leave_late = changed(roomy, van={"time_cost": 1}, b={"ready_time": 100})
    assert check(may_leave_late, A_THEN_B).time_cost == 12
    assert check(changed(may_leave_late, a={"due_time": 6}), A_THEN_B).time_cost == 102


def test_an_open_route_ends_with_its_last_service(roomy):
    van = {"returns": False, "max_distance": 9, "max_duration": 11, "time_cost": 1}
    matrix = roomy.matrix()
    matrix[2:, :2] = math.inf
    instance = changed(roomy, van=van, north={"due_time": 1}, b={"service_time": 2}, distance=matrix)
    verdict = check(instance, A_THEN_B)
    (schedule,) = verdict.schedules
    assert (verdict.valid, verdict.cost) == (True, 10 + 1 + 9 + 11)
    assert (schedule.last_leg, schedule.back) == (0, 11)


def test_a_vehicle_needs_all_of_a_customers_skills(roomy):
    cold = replace(roomy.vehicles[0], id="cold", skills=["cold"])
    both = replace(cold, id="both", skills=["crane", "cold"])
    instance = changed(replace(roomy, vehicles=[cold, both]), a={"skills": ["cold", "crane"]})
    assert check(instance, Plan([Route(depot="north", vehicle="both", customers="ab")]))
    assert not check(instance, Plan([Route(depot="north", vehicle="cold", customers="ab")]))


def test_the_order_of_skills_is_no_part_of_the_problem(tiny):
    assert changed(tiny, van={"skills": ["x", "y"]}) == changed(tiny, van={"skills": {"y", "x"}})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"a": {"skip_cost": -1}}, "customers[0].skip_cost: found -1, expected a number that is not negative"),
        ({"van": {"time_cost": math.inf}}, "vehicles[0].time_cost: found inf, expected a finite number"),
        ({"south": {"handling_cost": "2"}}, "depots[1].handling_cost: found '2', expected a number"),
        ({"van": {"returns": "no"}}, "vehicles[0].returns: found 'no', expected true or false"),
        ({"van": {"skills": "crane"}}, "vehicles[0].skills: found 'crane', expected a list of names"),
        ({"van": {"skills": [""]}}, "vehicles[0].skills: found '', expected text"),
        (
            {"van": {"skills": ["crane"]}, "b": {"skills": ["crame"]}},
            "customers[1].skills: customer 'b' needs the skill 'crame', which no vehicle has (did you mean 'crane'?)",
        ),
    ],
)
def test_a_bad_value_is_refused_with_its_place(tiny, changes, message):
    with pytest.raises(lrp.InputError) as refusal:
        changed(tiny, **changes)
    assert message in str(refusal.value)


def test_without_a_vehicle_the_empty_plan_is_optimal(tiny):
    instance = changed(tiny, van={"count": 0}, a={"skip_cost": 3}, b={"skip_cost": 4}, south={"required": True})
    result = lrp.solve(instance, "three-index")
    assert (result.status, result.cost, result.skipped, result.plan.routes) == ("optimal", 27, ("a", "b"), ())
