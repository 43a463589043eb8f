import math
import random

import pytest

import lrp
from lrp.generator import PROBLEMS
from lrp.generator.edges import edge_instance
from milp.exact import RULES
from tests.brute_force import optimum


def drawn(problem, rules=(), count=40, **keywords):
    return [edge_instance(random.Random(seed), 2 + seed % 4, problem, rules, **keywords) for seed in range(count)]


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_mix_of_rules_leaves_a_plan(problem):
    for seed in range(10):
        rng = random.Random(f"{problem} {seed}")
        rules = rng.sample(sorted({*RULES, "scenarios"}), 4)
        instance = edge_instance(rng, 1 + seed % 4, problem, rules)
        assert instance.rules <= {*rules, *(("windows", "duration") if problem == "shops" else ())}
        assert optimum(instance) < math.inf


@pytest.mark.parametrize(("seed", "customers"), [(441, 6), (818, 5), (1071, 6)])
def test_a_matrix_that_upsets_the_greedy_assignment_to_tight_depots_leaves_a_plan(seed, customers):
    assert lrp.solve(edge_instance(random.Random(seed), customers), "exact").status == "optimal"


@pytest.mark.parametrize("problem", ["cvrp", "mdvrp", "clrp"])
def test_a_special_case_keeps_all_that_defines_it(problem):
    for instance in drawn(problem, ["windows"], count=20):
        (van,) = instance.vehicles
        numbers = [van.capacity, *(each.demand for each in instance.customers)]
        numbers += [getattr(site, name) for site in instance.sites for name in ("x", "ready_time", "due_time")]
        assert all(isinstance(number, int) for number in numbers)
        assert (van.count, van.distance_cost, isinstance(instance.distance, str)) == (None, 1, True)
        assert {depot.required for depot in instance.depots} == {problem != "clrp"}
        if problem != "clrp":
            assert min(depot.capacity for depot in instance.depots) >= sum(each.demand for each in instance.customers)


def test_optimal_plans_lie_on_the_edges():
    full_routes = full_depots = further_vehicles = met_windows = 0
    for instance in drawn("clrp", ["windows"]):
        verdict = lrp.check(instance, lrp.solve(instance, "exact").plan)
        capacity = instance.vehicles[0].capacity
        due = {customer.id: customer.due_time for customer in instance.customers}
        full_routes += capacity in verdict.route_loads
        full_depots += any(verdict.depot_loads.get(depot.id) == depot.capacity for depot in instance.depots)
        further_vehicles += len(verdict.route_loads) > math.ceil(sum(verdict.route_loads) / capacity)
        met_windows += any(stop.start == due[stop.customer] for route in verdict.schedules for stop in route.stops)
    assert min(full_routes, full_depots, met_windows) >= 20
    assert further_vehicles >= 5


@pytest.mark.parametrize("plain", [True, False])
def test_only_plain_instances_do_without_zeros(plain):
    instances = drawn("lrp", plain=plain)
    has_zero_demand = any(customer.demand == 0 for each in instances for customer in each.customers)
    has_zero_distance = any((each.matrix() == 0).sum() > len(each.sites) for each in instances)
    has_count = any(vehicle.count for each in instances for vehicle in each.vehicles)
    assert [has_zero_demand, has_zero_distance, has_count] == [not plain] * 3
