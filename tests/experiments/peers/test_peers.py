import sys
from dataclasses import replace
from importlib.util import find_spec

import pytest

import lrp
from experiments.peers.problem import COMMON_RULES, to_routing_problem
from lrp.problem.rules import in_order
from tests import brute_force

RULES = in_order(COMMON_RULES)
ITERATIONS = {"pyvrp": 300, "ortools": 40}


@pytest.fixture(params=list(ITERATIONS))
def peer(request):
    if not find_spec(request.param):
        pytest.skip(f"{request.param} is not installed")
    return request.param


def routing(tiny):
    return replace(tiny, depots=[replace(depot, required=True, capacity=100) for depot in tiny.depots])


@pytest.mark.parametrize(
    "rules", ["", *RULES, ",".join(RULES[:8]), ",".join(["windows", "pickups", "roads", *RULES[8:]])]
)
def test_each_rule_is_passed_on_neither_looser_nor_tighter(peer, rules):
    instance = lrp.generate(5, 2, seed=3, problem="mdvrp", rules=rules)
    result = lrp.solve(instance, peer, iterations=ITERATIONS[peer])
    assert result.cost == pytest.approx(brute_force.optimum(instance))
    assert result.trace[-1].cost == result.cost


def test_scenarios_are_refused_by_name(peer):
    with pytest.raises(lrp.UnsupportedError, match="`scenarios`"):
        lrp.solve(lrp.generate(5, problem="cvrp", rules="scenarios"), peer)


def test_a_wage_by_the_minute_is_passed_on_exactly(tiny):
    instance = replace(routing(tiny), vehicles=[replace(tiny.vehicles[0], time_cost=25 / 60)])
    problem = to_routing_problem(instance, "peer")
    assert problem.time_cost[0] * problem.times.travel[0, 2] * 60 == problem.leg_cost[0, 0, 2] * 25


def test_unrounded_distances_and_a_mixed_fleet(peer):
    instance = lrp.generate(5, 1, seed=1, mixed_fleet=True, asymmetric=True)
    instance = replace(instance, depots=[replace(instance.depots[0], required=True)])
    result = lrp.solve(instance, peer, iterations=ITERATIONS[peer])
    assert result.cost == pytest.approx(brute_force.optimum(instance))


def test_a_depot_without_vehicles_is_not_visited(peer, tiny):
    instance = routing(tiny)
    instance = replace(instance, vehicles=[replace(tiny.vehicles[0], depot="south")])
    assert {route.depot for route in lrp.solve(instance, peer, iterations=5).plan.routes} == {"south"}


@pytest.mark.parametrize(
    ("depot", "vehicle", "words"),
    [
        ({"required": False}, {}, "does not choose depots"),
        ({"capacity": 6}, {}, "knows no depot capacity"),
        ({}, {"count": 1, "capacity": 10}, "cannot share the count"),
        ({}, {"max_distance": 50, "distance_cost": 0}, "cannot limit the distance"),
    ],
)
def test_what_cannot_be_put_to_it_unchanged_is_declined(peer, tiny, depot, vehicle, words):
    instance = routing(tiny)
    depots = [replace(instance.depots[0], **depot), instance.depots[1]]
    with pytest.raises(lrp.UnsupportedError, match=f"{peer} {words}"):
        lrp.solve(replace(instance, depots=depots, vehicles=[replace(tiny.vehicles[0], **vehicle)]), peer)


def test_costs_in_tenths_are_passed_on_exactly():
    instance = replace(lrp.generate(8, problem="cvrp"), distance="floor0.1")
    assert to_routing_problem(instance, "peer").leg_cost[0].tolist() == (10 * instance.matrix()).round().tolist()


def test_or_tools_stays_out_of_the_callers_process(tiny):
    if not find_spec("ortools"):
        pytest.skip("ortools is not installed")
    assert lrp.solve(routing(tiny), "ortools", iterations=5).cost == 48
    assert "ortools" not in sys.modules


def test_costs_that_rounding_would_blur_are_declined(tiny):
    distance = tiny.matrix() / 7
    distance[0, 2] = 1e9
    with pytest.raises(lrp.UnsupportedError, match="too many digits"):
        to_routing_problem(replace(routing(tiny), distance=distance), "peer")


def test_pyvrp_searches_as_it_does_from_its_own_reader(here):
    pyvrp = pytest.importorskip("pyvrp")
    instance = lrp.generate(60, problem="cvrp")
    lrp.write(instance, "cvrp.vrp")
    for seed in (1, 2):
        own = pyvrp.solve(pyvrp.read("cvrp.vrp", "round"), pyvrp.stop.MaxIterations(20), seed=seed)
        assert lrp.solve(instance, "pyvrp", seed, iterations=20).cost == own.cost()
