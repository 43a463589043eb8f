"""The checker on each rule beyond capacity. From north, a is 5 away and b is 3; they are 4 apart."""

import math
from dataclasses import replace

import pytest

from lrp import Plan, Route, check
from lrp.problem.rules import RULES
from tests.support import changed

A_THEN_B = Plan([Route(depot="north", customers="ab")])
B_THEN_A = Plan([Route(depot="north", customers="ba")])
APART = Plan([Route(depot="north", customers="a"), Route(depot="south", customers="b")])


@pytest.fixture
def roomy(tiny):
    """One van holds both customers."""
    return changed(tiny, van={"capacity": 7})


BREACHES = [
    ("windows", {"b": {"due_time": 8}}, "route 1 reaches customer 'b' at 9, late by 1 for its due_time 8"),
    ("windows", {"a": {"service_time": 2}, "b": {"due_time": 9}}, "reaches customer 'b' at 11, late by 2"),
    ("windows", {"a": {"ready_time": 7}, "b": {"due_time": 9}}, "reaches customer 'b' at 11, late by 2"),
    ("windows", {"north": {"ready_time": 3}, "b": {"due_time": 9}}, "reaches customer 'b' at 12, late by 3"),
    ("windows", {"north": {"due_time": 11.5}}, "route 1 is back at depot 'north' at 12, late by 0.5"),
    ("windows", {"travel_time": 2, "b": {"due_time": 17}}, "reaches customer 'b' at 18, late by 1"),
    ("duration", {"van": {"max_duration": 11}}, "a duration of 12, over the max_duration 11 of vehicle 'van' by 1"),
    ("duration", {"van": {"max_duration": 12}, "a": {"due_time": 5}, "b": {"ready_time": 11}}, "a duration of 14"),
    ("length", {"van": {"max_distance": 10}}, "a length of 12, over the max_distance 10 of vehicle 'van' by 2"),
    ("pickups", {"a": {"pickup": 6}}, "carries 9 after the pickup at customer 'a', over the capacity 7"),
    ("pickups", {"van": {"capacity": 20}, "b": {"pickup": 11}}, "'north' takes in pickups of 11, over its capacity 10"),
    ("volume", {"van": {"max_volume": 1}, "a": {"volume": 1}, "b": {"volume": 0.5}}, "a volume of 1.5, over"),
    ("homes", {"b": {"depot": "south"}}, "from depot 'north', but customer 'b' is tied to depot 'south'"),
    ("homes", {"van": {"depot": "south"}}, "from depot 'north', but vehicle 'van' is tied to depot 'south'"),
    ("limits", {"north": {"max_routes": 0}}, "depot 'north' has 1 route, over its max_routes 0"),
    ("limits", {"max_depots": 1, "south": {"required": True}}, "opens 2 of the depots, over the max_depots 1"),
    ("skills", {"b": {"skills": ["crane"], "skip_cost": 9}}, "'b', which needs the skill 'crane', but vehicle 'van'"),
    ("open", {"van": {"returns": False}, "b": {"pickup": 1}}, "pickup at customer 'b', but vehicle 'van' does not"),
]


@pytest.mark.parametrize(("rule", "changes", "words"), BREACHES)
def test_a_breach_is_reported_with_its_place_and_amount(roomy, rule, changes, words):
    assert check(roomy, A_THEN_B).valid
    instance = changed(roomy, **changes)
    (violation,) = check(instance, A_THEN_B).violations
    assert rule in instance.rules
    assert words in violation


def test_a_missing_road_holds_one_way_and_leaves_no_cost(roomy):
    matrix = roomy.matrix()
    matrix[2, 3] = math.inf
    instance = replace(roomy, distance=matrix)
    verdict = check(instance, A_THEN_B)
    assert instance.rules == {"roads"}
    assert (verdict.violations, verdict.cost) == (("route 1 drives from 'a' to 'b', where there is no road",), None)
    assert check(instance, B_THEN_A).cost == 23


def test_every_rule_has_a_breach_above():
    tested_apart = {"roads", "optional", "hourly", "handling", "scenarios"}
    assert {rule for rule, _, _ in BREACHES} | tested_apart == set(RULES)


def test_the_order_decides_whether_pickups_fit(roomy):
    assert check(changed(roomy, a={"pickup": 6}), B_THEN_A).valid


def test_a_depot_holds_deliveries_and_pickups_separately(roomy):
    assert check(changed(roomy, north={"capacity": 7}, a={"pickup": 4}, b={"pickup": 3}), A_THEN_B).valid


def test_a_route_leaves_late_rather_than_wait(roomy):
    instance = changed(roomy, van={"max_duration": 12}, b={"ready_time": 100})
    (schedule,) = check(instance, A_THEN_B).schedules
    assert check(instance, A_THEN_B).valid
    assert (schedule.departure, schedule.back) == (91, 103)


def test_each_stop_has_its_times_and_its_load(roomy):
    instance = changed(roomy, a={"due_time": 6, "service_time": 2, "pickup": 1}, b={"ready_time": 20})
    verdict = check(instance, A_THEN_B)
    (schedule,) = verdict.schedules
    assert [tuple(stop) for stop in schedule.stops] == [("a", 5, 6, 0, 6, 4), ("b", 4, 12, 8, 20, 1)]
    assert (schedule.departure, schedule.load, schedule.back) == (1, 7, 23)
    assert verdict.cost == 23, "time is free"


def test_times_come_from_their_own_matrix(roomy):
    instant = [[0] * 4] * 4
    assert check(changed(roomy, travel_time=instant, a={"due_time": 0}, b={"due_time": 0}), A_THEN_B).valid


@pytest.mark.parametrize(("item", "limit"), [("van", "max_distance"), ("van", "max_duration"), ("north", "due_time")])
def test_lengths_and_times_have_the_tolerance_of_loads(roomy, item, limit):
    assert check(changed(roomy, **{item: {limit: 12 * (1 - 0.9e-9)}}), A_THEN_B).valid
    assert not check(changed(roomy, **{item: {limit: 12 * (1 - 1.1e-9)}}), A_THEN_B).valid


def test_clock_times_are_reported_as_such(roomy):
    instance = changed(roomy, clock_times=True, north={"ready_time": 480}, b={"due_time": 485})
    assert "at 08:09, late by 4 minutes for its due_time 08:05" in check(instance, A_THEN_B).violations[0]


def test_a_route_that_stays_at_home_counts_against_no_limit(tiny):
    idle = Plan([*APART.routes, Route(depot="north", customers=())])
    assert check(changed(tiny, north={"max_routes": 1}), idle).valid
