"""Plans as .sol text."""

from dataclasses import replace

import pytest

import lrp
from tests.support import DATA, benchmark, changed


@pytest.fixture
def one_depot(tiny):
    return replace(tiny, depots=tiny.depots[:1])


@pytest.fixture
def read(here):
    def plan_in(text, instance):
        (here / "plan.sol").write_text(text)
        return lrp.read_plan("plan.sol", instance=instance)

    return plan_in


def stops(plan):
    return [(route.depot, *route.customers) for route in plan.routes]


def test_one_depot_and_one_vehicle_give_the_plain_format(one_depot, here):
    plan = lrp.Plan([lrp.Route(depot="north", customers=[name]) for name in "ba"])
    lrp.write_plan(one_depot, plan, "plan.sol")
    assert (here / "plan.sol").read_text() == "Route #1: 2\nRoute #2: 1\nCost 28\n"


def test_depots_and_vehicles_read_back(tiny, here):
    instance = replace(tiny, vehicles=[*tiny.vehicles, lrp.Vehicle(id="bike", capacity=3, fixed_cost=0)])
    routes = (
        lrp.Route(depot="south", vehicle="bike", customers=["b"]),
        lrp.Route(depot="north", vehicle="van", customers=["a"]),
    )
    lrp.write_plan(instance, lrp.Plan(routes), "plan.sol")
    assert lrp.read_plan("plan.sol", instance=instance) == lrp.Plan(routes, cost=51)


@pytest.mark.parametrize(
    "text",
    [
        "route 1 : 1\nroute 2 : 2\ncost: 28",
        "Route #1: 0 1 0\nRoute #2: 0 2 0\nRoute #3:\n",
        "Vehicles: 5\nCost 99\nRoute #1: 1 2\nCost 23\nRoute #1: 1\nRoute #2: 2\nCost 28\nTime 0.1",
        "Route 0: 0 -> 1 -> 0\nRoute #1: 1\nRoute #2: 2\nRoute #1: load 4\n",
    ],
)
def test_the_last_solution_is_read_among_other_lines(text, one_depot, read):
    plan = read(text, one_depot)
    assert stops(plan) == [("north", "a"), ("north", "b")]
    assert lrp.check(one_depot, plan).valid


def test_pyvrp_numbers_its_routes_by_vehicle_and_its_stops_by_site(tiny, read):
    assert stops(read("Route #1:\nRoute #2: 3\nRoute #3: 2\nRoute #4:", tiny)) == [("north", "b"), ("south", "a")]


@pytest.mark.parametrize(
    ("stated", "valid"),
    [("24.83", True), ("24.828", True), ("24.8284", True), ("24.82", False), ("24.829", False), ("24.8", False)],
)
def test_a_cost_may_be_rounded_to_two_or_more_decimals(stated, valid, one_depot, read):
    instance = changed(one_depot, b={"x": 1, "y": 1})  # 22 and twice the root of 2.
    assert lrp.check(instance, read(f"Route #1: 1\nRoute #2: 2\nCost {stated}", instance)).valid == valid


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Route #1: 1\nRoute #2: 2", "2 depots to choose from"),
        ("Route #1: 1\nRoute #2: 4\nDepots: 1 1", "line 2: found 4, but .sol numbers the customers from 1 to 2"),
        ("Route #1: 1 b\nDepots: 1", "line 1: found '1 b'"),
        ("Route #1: 1 2\nDepots: 1\nCost nan", "Cost: found 'nan'"),
        ("Cost 3", "found no line such as"),
    ],
)
def test_faults_have_their_places(text, words, tiny, read):
    with pytest.raises(lrp.InputError, match=words):
        read(text, tiny)


def test_it_cannot_be_read_without_the_instance(read):
    with pytest.raises(lrp.InputError, match="needs the `instance`"):
        read("Route #1: 1", None)


def test_customers_are_numbered_without_the_depots(read):
    instance = lrp.read(DATA / "benchmarks" / "two-depots.vrp")
    assert stops(read("Route #1: 1 2\nRoute #2: 3\nDepots: 1 2", instance)) == [("1", "3", "4"), ("2", "5")]


@pytest.mark.parametrize(
    ("file", "options", "solution", "cost"),
    [
        ("cvrplib/A-n32-k5.vrp", {}, "A-n32-k5", 784),
        ("cvrplib/CMT6.vrp", {"distance": "euclidean"}, "CMT6", 555.43),
        ("pickups/CON3-0.vrpspd", {}, "CON3-0", 6165176),
        ("solomon/R101.txt", {}, "R101.100", 1637.7),
        ("solomon/R101.txt", {"first": 25}, "R101.25", 617.1),
    ],
)
def test_published_plans_are_valid_at_their_published_costs(file, options, solution, cost):
    instance = lrp.read(benchmark(file), **options)
    verdict = lrp.check(instance, lrp.read_plan(benchmark(f"solutions/{solution}.sol"), instance=instance))
    assert (verdict.violations, round(verdict.cost, 2)) == ((), cost)
