import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from lrp.problem.infeasibility import simple_reason
from lrp.problem.tolerances import load_limit
from tests.brute_force import optimum
from tests.strategies import ALL_RULES, instances
from tests.support import changed


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"a": {"pickup": 6}}, "customer a fits no vehicle: its pickup is 6"),
        ({"b": {"volume": 2}, "van": {"max_volume": 1}}, "customer b fits no vehicle: its volume is 2"),
        ({"a": {"due_time": 4}}, "customer 'a' cannot be served: a trip to it from depot 'north' arrives at 5 at best"),
        ({"van": {"max_distance": 9}}, "'a' cannot be served: a trip to it from depot 'north' has a length of at"),
        ({"van": {"max_duration": 10}, "a": {"service_time": 1}}, "a duration of at least 11, over the max_duration"),
        ({"a": {"depot": "south"}, "south": {"max_routes": 0}}, "'a' cannot be served: depot 'south' has max_routes 0"),
        ({"a": {"depot": "south"}, "van": {"depot": "north"}}, "vehicle 'van' is tied to depot 'north'"),
        ({"max_depots": 1, "north": {"capacity": 6}}, "max_depots 1"),
        ({"van": {"returns": False}, "b": {"pickup": 1}}, "it has a pickup, and vehicle 'van' does not return"),
    ],
)
def test_names_the_customer_and_the_rule(tiny, changes, words):
    assert words in simple_reason(changed(tiny, **changes))


def test_a_site_with_no_road_is_named_once(tiny):
    matrix = tiny.matrix()
    matrix[:, 3] = math.inf
    reason = simple_reason(replace(tiny, distance=matrix))
    assert (reason.count("'b'"), "no road" in reason) == (1, True)


def test_a_detour_may_be_the_only_way_in_time(tiny):
    matrix = tiny.matrix()
    matrix[:2, 2] = 100
    instance = changed(tiny, distance=matrix, a={"due_time": 7}, van={"capacity": 7, "max_distance": 12})
    assert lrp.check(instance, lrp.Plan([lrp.Route(depot="north", customers="ba")])).valid
    assert simple_reason(instance) is None


def least_capacity(load):
    """The smallest capacity that the checker lets hold a load."""
    capacity = load / load_limit(1)
    while load_limit(capacity) >= load:
        capacity = math.nextafter(capacity, 0)
    while load_limit(capacity) < load:
        capacity = math.nextafter(capacity, math.inf)
    return capacity


@given(st.lists(st.lists(st.floats(0.01, 100), min_size=1, max_size=4), min_size=1, max_size=4))
def test_an_instance_filled_to_the_last_ulp_is_not_called_infeasible(routes):
    depots, customers, vehicles, plan = [], [], [], []
    for number, demands in enumerate(routes):
        name = str(number)
        capacity = least_capacity(math.fsum(demands))
        stops = [lrp.Customer(id=f"{name}.{at}", x=0, y=1, demand=demand) for at, demand in enumerate(demands)]
        customers += stops
        depots.append(lrp.Depot(id=name, x=0, y=0, capacity=capacity, opening_cost=0))
        vehicles.append(lrp.Vehicle(id=name, capacity=capacity, fixed_cost=0, count=1))
        plan.append(lrp.Route(depot=name, vehicle=name, customers=[stop.id for stop in stops]))
    instance = lrp.Instance(depots=depots, customers=customers, vehicles=vehicles)
    assert lrp.check(instance, lrp.Plan(plan)).valid
    assert simple_reason(instance) is None


def test_the_nearest_miss_is_quoted_for_every_customer_that_fails(tiny):
    instance = changed(replace(tiny, depots=tiny.depots[::-1]), a={"due_time": 4}, b={"due_time": 2})
    first, second = simple_reason(instance).split("; ")
    assert "'a' cannot be served: a trip to it from depot 'north' arrives at 5 at best" in first
    assert "'b' cannot be served: a trip to it from depot 'north' arrives at 3 at best" in second


def test_past_a_few_reasons_the_other_customers_are_named(tiny):
    heavy = [lrp.Customer(id=f"c{number}", x=0, y=0, demand=99) for number in range(7)]
    assert simple_reason(replace(tiny, customers=heavy)).endswith("nor can these be served: 'c5', 'c6'")


def test_the_scenarios_that_fail_are_named(tiny):
    days = [lrp.Scenario(id=name, weight=1, demand={"a": load}) for name, load in (("mon", 1), ("fri", 6), ("sat", 7))]
    reason = simple_reason(replace(tiny, scenarios=days))
    assert reason.startswith("in scenario 'fri', customer a fits no vehicle")
    assert reason.endswith("these scenarios fail too: 'sat'")


@given(instances(3, rules=ALL_RULES, brim=True))
def test_no_reason_is_given_for_an_instance_with_a_plan(instance):
    assert simple_reason(instance) is None or optimum(instance) == math.inf


@pytest.mark.parametrize(
    "changes",
    [
        {"a": {"demand": 99, "due_time": 1, "skip_cost": 5}},
        {"van": {"returns": False, "max_distance": 5, "max_duration": 5}, "north": {"due_time": 1}},
    ],
)
def test_what_need_not_be_done_is_no_obstacle(tiny, changes):
    assert simple_reason(changed(tiny, **changes)) is None


def test_a_site_with_no_road_is_found_where_shortest_paths_would_take_too_long(tiny, monkeypatch):
    monkeypatch.setattr("lrp.problem.reach._MOST_SEARCH_STEPS", 0)
    matrix = tiny.matrix()
    matrix[:2, 2] = math.inf
    assert simple_reason(replace(tiny, distance=matrix)) is None
    matrix[3, 2] = math.inf
    assert "'a' cannot be served: there is no road" in simple_reason(replace(tiny, distance=matrix))
