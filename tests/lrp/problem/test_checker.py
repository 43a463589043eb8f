from dataclasses import replace

import pytest

from lrp import Plan, Route, Vehicle, check


def plan(*routes, **claims):
    return Plan([Route(depot=route[0], customers=route[1], vehicle=(*route, None)[2]) for route in routes], **claims)


GOOD = ("north", "a"), ("north", "b")


def test_costs_a_valid_plan(tiny):
    verdict = check(tiny, plan(*GOOD, ("south", ""), cost=28))
    assert verdict.valid
    assert (verdict.cost, verdict.depot_cost, verdict.vehicle_cost, verdict.distance_cost) == (28, 10, 2, 16)
    assert (verdict.depot_loads, verdict.route_loads) == ({"north": 7}, (4, 3, 0))


@pytest.mark.parametrize(
    ("broken", "words"),
    [
        (plan(("north", "a")), "customer 'b' is not served"),
        (plan(*GOOD, ("south", "b")), "customer 'b' is served 2 times"),
        (plan(("north", "ab")), "route 1 carries 7, over the capacity 5"),
        (plan(("south", "a"), ("south", "b")), "depot 'south' serves 7, over its capacity 5"),
        (plan(("north", "a"), ("north", "bz")), "there is no customer 'z'"),
        (plan(("north", "a"), ("west", "b")), "there is no depot 'west'"),
        (plan(("north", "a"), ("north", "b", "bus")), "there is no vehicle 'bus'"),
        (plan(*GOOD, open_depots=["south"]), "'north' has routes, but is not among"),
        (plan(*GOOD, cost=27.9999), "the stated cost 27.9999 is not the true cost 28"),
        (plan(*GOOD, cost=float("nan")), "the stated cost nan"),
        (None, "there is no plan"),
    ],
)
def test_rejects_one_broken_plan_for_each_rule(tiny, broken, words):
    (violation,) = check(tiny, broken).violations
    assert words in violation


def test_a_count_is_shared_by_all_depots(tiny):
    counted = replace(tiny, vehicles=[replace(tiny.vehicles[0], count=1)])
    assert "used 2 times, over its count 1" in check(counted, plan(("north", "a"), ("south", "b"))).violations[0]


def test_a_mixed_fleet_needs_vehicles_named(tiny):
    mixed = replace(tiny, vehicles=[*tiny.vehicles, Vehicle(id="lorry", capacity=9, fixed_cost=3, distance_cost=2)])
    assert "names no vehicle" in check(mixed, plan(*GOOD)).violations[0]
    assert check(mixed, plan(("north", "ab", "lorry"))).cost == 10 + 3 + 2 * 12


def test_a_required_depot_is_paid_for_unused(tiny):
    required = replace(tiny, depots=[tiny.depots[0], replace(tiny.depots[1], required=True)])
    assert check(required, plan(*GOOD)).cost == 48
