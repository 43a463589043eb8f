"""`tabu` on instances with rules, against brute force."""

from itertools import pairwise
from math import inf

import pytest
from hypothesis import given, settings

import lrp
from heuristics.tabu import solver
from tests.brute_force import optimum
from tests.strategies import COST_RULES, awkward, instances

RULES = sorted(solver.RULES)
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@settings(max_examples=60)
@given(instances(rules=tuple(RULES), brim=True))
def test_no_plan_breaks_a_rule_even_where_limits_are_within_ulps_of_a_route(instance):
    result = lrp.solve(instance, iterations=1000)
    assert result.status in ("unknown", "infeasible") or lrp.check(instance, result.plan)


@pytest.mark.parametrize("rules", [*([rule] for rule in RULES), list(RULES)], ids=",".join)
def test_tabu_reaches_the_optimum_under_each_rule_and_under_all(rules):
    for seed in range(3):
        instance = lrp.generate(5, 2, seed=seed, rules=rules, mixed_fleet=seed == 1, asymmetric=seed == 2)
        assert lrp.solve(instance, iterations=5000).cost == pytest.approx(optimum(instance), rel=1e-9)


def test_tabu_reaches_the_optimum_of_awkward_instances_under_the_rules_on_costs():
    for seed in range(40):
        instance = awkward(seed, rules=COST_RULES if seed % 2 else tuple(RULES))
        result = lrp.solve(instance, iterations=8000)
        assert (inf if result.plan is None else result.cost) == pytest.approx(optimum(instance), rel=1e-9), seed


def far_village(skip_cost):
    """Twenty customers at one place, 100 from the depot. With vehicle and depot, the route there costs 1,000."""
    return lrp.Instance(
        depots=[lrp.Depot(id="depot", x=0, y=0, capacity=20, opening_cost=300)],
        customers=[lrp.Customer(id=str(at), x=100, y=0, demand=1, skip_cost=skip_cost) for at in range(20)],
        vehicles=[lrp.Vehicle(id="van", capacity=20, fixed_cost=500)],
    )


@pytest.mark.parametrize(("skip_cost", "cost", "routes"), [(51, 1000, 1), (49, 980, 0)])
def test_a_route_is_driven_only_if_all_its_customers_together_pay_for_it(skip_cost, cost, routes):
    result = lrp.solve(far_village(skip_cost), iterations=10_000)
    assert (result.cost, len(result.plan.routes), result.trace[-1].cost) == (cost, routes, cost)


def test_a_start_that_skips_customers_is_kept():
    instance = lrp.generate(30, 3, rules="optional,open,hourly")
    start = lrp.solve(instance, iterations=10_000)
    assert start.skipped
    assert lrp.solve(instance, iterations=0, start=start.plan).cost <= start.cost


def test_tabu_finds_the_one_tour_that_the_roads_allow():
    order = [0, 7, 2, 11, 4, 9, 1, 12, 5, 3, 10, 6, 8, 0]
    matrix = [[inf] * 13 for _ in range(13)]
    for site, following in pairwise(order):
        matrix[site][site] = 0
        matrix[site][following] = 1 + site
    instance = lrp.Instance(
        depots=[lrp.Depot(id="0", capacity=12, opening_cost=0)],
        customers=[lrp.Customer(id=str(site), demand=1) for site in range(1, 13)],
        vehicles=[lrp.Vehicle(id="van", capacity=12, fixed_cost=0)],
        distance=matrix,
    )
    (route,) = lrp.solve(instance).plan.routes
    assert list(map(int, route.customers)) == order[1:-1]


@pytest.mark.parametrize("rule", RULES)
def test_tabu_paper_refuses_each_rule_by_name(rule):
    with pytest.raises(lrp.UnsupportedError, match=f"`{rule}`"):
        lrp.solve(lrp.generate(6, 3, rules=[rule]), "tabu-paper")


@pytest.mark.parametrize(("customers", "seed"), [(25, 70000), (21, 70045)])
def test_rules_that_take_turns_at_being_broken_do_not_hide_the_best_depots(customers, seed):
    """On these, the best depots allow so few routes that either a limit on routes or a window gives way."""
    rules = ["windows", "duration", "pickups", "limits"]
    instance = lrp.generate(customers, 4, seed=seed, source="C101", asymmetric=True, rules=rules)
    proof = lrp.solve(instance, "exact")
    search = lrp.solve(instance, iterations=60_000)
    assert {route.depot for route in search.plan.routes} == {route.depot for route in proof.plan.routes}
