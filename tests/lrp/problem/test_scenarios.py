"""Scenarios in the instance and the checker. From north, a is 5 away and b is 3; from south, b is 5."""

from dataclasses import replace

import pytest

import lrp
from lrp import Plan, Route, Scenario, check
from lrp.problem.variants import in_scenario
from tests.support import changed

MONDAY = Scenario(id="mon", weight=2, absent=["b"])
FRIDAY = Scenario(id="fri", weight=0.5, demand={"a": 1}, pickup={"b": 2})
WEEK = [
    Route(depot="north", customers="a", scenario="fri"),
    Route(depot="north", customers="a", scenario="mon"),
    Route(depot="south", customers="b", scenario="fri"),
]


@pytest.fixture
def week(tiny):
    return replace(tiny, scenarios=[MONDAY, FRIDAY])


def test_depots_are_paid_once_and_routes_by_their_weight(week):
    verdict = check(week, Plan(WEEK))
    assert (verdict.valid, verdict.cost) == (True, 30 + 2 * 11 + 0.5 * 22)
    assert {name: each.cost for name, each in verdict.scenarios.items()} == {"mon": 11, "fri": 22}
    assert (verdict.route_loads, verdict.depot_loads) == ((1, 4, 3), {"north": 4, "south": 3})
    assert week.rules == {"scenarios", "pickups"}


@pytest.mark.parametrize(
    ("changes", "routes", "violation"),
    [
        ({}, WEEK[:2], "scenario 'fri': customer 'b' is not served"),
        (
            {},
            [*WEEK, replace(WEEK[2], scenario="mon")],
            "scenario 'mon': route 4 visits customer 'b', which is absent",
        ),
        ({}, [*WEEK[:2], replace(WEEK[2], scenario="sun")], "route 3: there is no scenario 'sun'"),
        ({}, [*WEEK[:2], replace(WEEK[2], scenario=None)], "route 3 names no scenario, and the instance has several"),
        ({"van": {"count": 1}}, WEEK, "scenario 'fri': vehicle 'van' is used 2 times, over its count 1"),
        (
            {"max_depots": 1},
            [WEEK[1], replace(WEEK[2], customers="ab")],
            "the plan opens 2 of the depots, over the max_depots 1",
        ),
    ],
)
def test_a_breach_names_its_scenario(week, changes, routes, violation):
    assert check(changed(week, **changes), Plan(routes)).violations == (violation,)


def test_a_route_for_a_scenario_does_not_pass_for_a_plain_one(tiny):
    assert "route 1: there is no scenario 'fri'" in check(tiny, Plan(WEEK[::2])).violations


def test_a_scenarios_plain_instance_has_its_customers_and_their_rows(tiny):
    instance = replace(tiny, distance=tiny.matrix(), scenarios=[replace(FRIDAY, absent=["a"])])
    plain = in_scenario(instance, "fri")
    assert (plain.customers, plain.scenarios) == ((replace(tiny.customers[1], pickup=2),), ())
    assert plain.distance.tolist() == [[0, 4, 3], [4, 0, 5], [3, 5, 0]]


def test_every_field_of_a_scenario_enters_the_fingerprint(tiny):
    changes = [{}, {"id": "x"}, {"weight": 3}, {"absent": ()}]
    changes += [{name: {"a": 1}} for name in ("demand", "pickup", "volume")]
    fingerprints = {replace(tiny, scenarios=[replace(MONDAY, **each)]).fingerprint for each in changes}
    assert len(fingerprints - {tiny.fingerprint}) == len(changes)
    assert replace(tiny, scenarios=[]).fingerprint == tiny.fingerprint


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"weight": 0}, "scenarios[1].weight: found 0, expected a number over 0"),
        ({"weight": None}, "scenarios[1].weight: found nothing, expected a number"),
        ({"id": "mon"}, "scenarios[1].id: the id 'mon' is repeated"),
        ({"demand": {"aa": 1}}, "scenarios[1].demand: there is no customer 'aa'; did you mean 'a'?"),
        ({"pickup": {"a": -1}}, "scenarios[1].pickup: for customer 'a', found -1"),
        ({"volume": [1, 2]}, "scenarios[1].volume: found [1, 2], expected numbers by customer id"),
        ({"absent": "a"}, "scenarios[1].absent: found 'a', expected a list of names"),
        ({"absent": ["c"]}, "scenarios[1].absent: there is no customer 'c'"),
    ],
)
def test_a_bad_value_is_refused_with_its_place(tiny, changes, message):
    with pytest.raises(lrp.InputError) as refusal:
        replace(tiny, scenarios=[MONDAY, replace(FRIDAY, **changes)])
    assert message in str(refusal.value)


@pytest.mark.parametrize("target", ["week.dat", "week.vrp"])
def test_a_format_without_scenarios_refuses_them_by_name(tiny, target, here):
    instance = replace(tiny, distance="ceil100", scenarios=[MONDAY])
    with pytest.raises(lrp.InputError, match="scenarios"):
        lrp.write(instance, target)


def test_so_do_a_plans_format_and_a_solver(week, here):
    with pytest.raises(lrp.InputError, match="cannot hold scenarios"):
        lrp.write_plan(week, Plan(WEEK), "week.sol")
    with pytest.raises(lrp.UnsupportedError, match=r"scenarios \(the rule `scenarios`\)"):
        lrp.solve(week, "tabu-paper")
