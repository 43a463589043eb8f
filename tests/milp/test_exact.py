from collections import Counter
from dataclasses import replace
from itertools import product
from math import fsum, inf, nextafter, ulp
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from lrp.problem.tolerances import load_limit
from lrp.solving.arrays import Tour, to_tours
from lrp.solving.checking import checked
from lrp.solving.clock import Clock
from lrp.solving.registry import load
from milp import exact, shortcuts
from milp.branch_and_price import branching
from milp.branch_and_price.node import root
from milp.branch_and_price.point import Point
from milp.branch_and_price.pricing import neighbourhoods, passes
from milp.branch_and_price.processor import NodeProcessor
from milp.branch_and_price.proving import Proving
from milp.branch_and_price.routes import from_tours
from milp.branch_and_price.strategy import FORCED_PATHS, Strategy
from milp.branch_and_price.tree import Tree
from milp.incumbent import Incumbent
from milp.network import Network
from milp.subsets import Recursion
from milp.threads import InlineExecutor
from tests.brute_force import assert_proves, optimum, worst_plan
from tests.strategies import COST_RULES, RULES, awkward, instances
from tests.support import CountingClock, benchmark

CASES = Path(__file__).parent / "data"
PATHS = {name: strategy for name, strategy in FORCED_PATHS.items() if name != "recursion"}


def prove(instance, strategy, start=None, clock=None):
    load("exact", instance)
    return checked(instance, exact.solve(instance, lrp.Settings(start=start), clock or Clock(), strategy))


def run_tree(instance, strategy, start=None):
    """The proven optimum, and how often each step was taken."""
    load("exact", instance)
    incumbent = Incumbent(Network(instance))
    incumbent.offer(to_tours(instance, start) if start else [])
    tree = Tree(NodeProcessor(Proving(incumbent, strategy), Clock()))
    tree.run()
    assert tree.bound == inf
    return incumbent.cost, tree.processor.counts


@given(instances())
def test_equals_brute_force(instance):
    assert_proves(lrp.solve(instance, "exact"), optimum(instance))


@given(instances())
def test_every_path_equals_brute_force_with_no_start_and_a_bad_one(instance):
    expected, bad = optimum(instance), worst_plan(instance)
    for strategy in PATHS.values():
        assert_proves(prove(instance, strategy), expected)
        assert_proves(prove(instance, strategy, bad), expected)


@given(instances(9), st.sampled_from(list(PATHS)))
def test_every_path_equals_the_recursion_over_sets(instance, path):
    instance = replace(instance, vehicles=[replace(vehicle, count=None) for vehicle in instance.vehicles])
    cost = prove(instance, Strategy()).cost
    assert_proves(prove(instance, PATHS[path]), float("inf") if cost is None else cost)


def with_a_dear_truck(instance):
    """It is cheaper than vans for what it holds, so the relaxation takes a share of it."""
    van = replace(instance.vehicles[0], fixed_cost=200, count=None)
    return replace(instance, vehicles=[van, replace(van, id="truck", capacity=2.6 * van.capacity, fixed_cost=300)])


@pytest.mark.parametrize("path", [name for name in PATHS if name not in ("relaxed pricing", "ascent", "everything")])
def test_each_forced_path_is_really_taken(path):
    counts = Counter()
    for seed in range(8):
        instance = lrp.generate(10, 3, seed=seed, depot_room="tight", routes="short", asymmetric=seed == 2)
        if path == "fleet_cover":
            instance = with_a_dear_truck(instance)
        cost, own_counts = run_tree(instance, PATHS[path], lrp.solve(instance, iterations=0).plan)
        counts += own_counts
        assert cost == pytest.approx(lrp.solve(instance, "exact").cost, rel=1e-9)
    steps = dict.fromkeys(("enumeration", "joining", "weak enumeration"), "enumerations")
    steps |= {"branching": "branchings", "state space": "tightenings", "arc memory": "arc memories"}
    step = (steps | {"clusters": "branchings on clusters"}).get(path, path)
    assert counts[step] > 0
    assert PATHS[path].most_paths or counts["enumerations"] == 0


@pytest.mark.parametrize("seed", range(4))
def test_equals_three_index(seed):
    instance = lrp.generate(6, 2, seed=seed, mixed_fleet=seed == 1, asymmetric=seed == 2)
    assert_proves(prove(instance, PATHS["everything"]), lrp.solve(instance, "three-index").cost)


@pytest.mark.parametrize("customers", range(15, 21))
def test_enumeration_and_column_generation_agree(customers):
    instance = lrp.generate(customers, 3, routes="short", mixed_fleet=customers == 16, asymmetric=customers == 17)
    listed = prove(instance, Strategy(subsets=False, enumerate_at_once=True))
    assert listed.status == "optimal"
    assert_proves(prove(instance, Strategy(subsets=False, most_paths=0)), listed.cost)


@pytest.mark.parametrize("seed", range(3))
def test_no_bound_exceeds_the_optimum_wherever_it_stops(seed):
    instance = lrp.generate(13, 4, seed=seed, depot_room="tight", mixed_fleet=seed == 1)
    cost, strategy = lrp.solve(instance, "exact").cost, Strategy(subsets=False)
    prove(instance, strategy, clock=(whole := CountingClock(10**9)))
    results = [
        prove(instance, strategy, clock=CountingClock(limit)) for limit in range(1, whole.looks, whole.looks // 25)
    ]
    assert all(result.bound <= cost * (1 + 1e-9) for result in results)
    assert len({result.bound for result in results if result.status != "optimal"}) > 2


def test_running_out_of_room_gives_a_bound_and_no_proof(monkeypatch):
    load("exact")
    monkeypatch.setattr(passes, "MOST_LABELS", 200)
    result = lrp.solve(lrp.read("paper-25"), "exact")
    assert (result.status, result.reason) == ("feasible", "the proof ran out of room or precision")
    assert 0 < result.bound < 811.124181


def test_a_depot_filled_to_the_brim_does_not_blunt_the_proof():
    """The load tolerance lets the relaxation mix in a billionth of a cheaper, overloaded solution."""
    assert_proves(lrp.solve(lrp.generate(29, 3, seed=2, asymmetric=True), "exact"), 1102.22)


@pytest.mark.parametrize("seed", [58, 139, 561, 914, 1440, 1541, 2229030])
def test_nor_does_a_row_that_is_all_but_tight_or_a_depot_that_is_fixed_late(seed):
    for strategy in PATHS.values():
        assert_proves(prove(awkward(seed), strategy), optimum(awkward(seed)))


def capacity_near(load, ulps):
    """A capacity whose limit, with the tolerance, is about this many floats above a load."""
    return max(0.0, load / load_limit(1.0) + ulps * ulp(load))


@st.composite
def brimming(draw):
    """Some routes and depots are full to within a few floats. The smallest demands are below a scaled unit."""
    size = st.sampled_from([3 / 11, 0.1, 0.7, 1 / 3, 0.272727273, 1e-3 / 7, 1e-17, 3e-19])
    demands = draw(st.lists(size, min_size=3, max_size=5))
    place = st.integers(0, 9)

    def capacity():
        held = draw(st.permutations(demands))[draw(st.integers(0, 2)) :]
        return capacity_near(fsum(held), draw(st.integers(-2, 2)))

    return lrp.Instance(
        depots=[
            lrp.Depot(id=name, x=draw(place), y=draw(place), capacity=capacity(), opening_cost=30) for name in "ab"
        ],
        customers=[
            lrp.Customer(id=str(number), x=draw(place), y=draw(place), demand=demand)
            for number, demand in enumerate(demands)
        ],
        vehicles=[lrp.Vehicle(id="van", capacity=capacity(), fixed_cost=20, count=draw(st.sampled_from([None, 2])))],
    )


@given(brimming())
def test_loads_within_a_few_floats_of_their_limits(instance):
    expected = optimum(instance)
    for strategy in (Strategy(), *PATHS.values()):
        assert_proves(prove(instance, strategy), expected)


@pytest.mark.parametrize("path", ["branching", "enumeration"])
def test_a_route_that_is_over_by_less_than_a_scaled_unit(path):
    limit = load_limit(1.0) + ulp(1.0)
    limit = limit if limit / ulp(limit) % 2 == 0 else nextafter(limit, inf)  # A tie rounds down to it.
    capacity = next(c for ulps in range(-3, 4) if load_limit(c := capacity_near(limit, ulps)) == limit)
    instance = lrp.Instance(
        depots=[lrp.Depot(id="d", x=0, y=0, capacity=9, opening_cost=0)],
        customers=[
            lrp.Customer(id=str(y), x=9, y=y, demand=demand) for y, demand in enumerate((limit, ulp(limit) / 2, 1e-30))
        ],
        vehicles=[lrp.Vehicle(id="van", capacity=capacity, fixed_cost=5)],
    )
    result = prove(instance, PATHS[path])
    assert_proves(result, optimum(instance))
    assert len(result.plan.routes) == 2


@pytest.mark.parametrize("case", ["brim-11-optimal", "brim-11-infeasible"])
def test_eleven_loads_that_fit_only_if_added_exactly(case):
    for strategy in (Strategy(), PATHS["everything"]):
        assert_proves(prove(lrp.read(CASES / f"{case}.json"), strategy), 190)


def test_a_customer_far_too_heavy_for_one_depot():
    instance = lrp.Instance(
        depots=[
            lrp.Depot(id="large", x=13, y=11, capacity=1000001, opening_cost=22),
            lrp.Depot(id="small", x=2, y=14, capacity=2, opening_cost=23),
        ],
        customers=[
            lrp.Customer(id=str(x + y), x=x, y=y, demand=demand)
            for x, y, demand in ((12, 0, 1e6), (12, 18, 1), (11, 5, 1), (2, 11, 0))
        ],
        vehicles=[lrp.Vehicle(id="lorry", capacity=1000003, fixed_cost=5, count=3)],
    )
    assert_proves(lrp.solve(instance, "exact"), optimum(instance))


@pytest.mark.parametrize("memory", [1, 2, 3])
def test_short_ng_memories_change_no_optimum(memory, monkeypatch):
    monkeypatch.setattr(neighbourhoods, "FIRST_NEIGHBOURS", memory)
    for seed, strategy in enumerate(PATHS.values(), 10 * memory):
        instance = awkward(seed, 9)
        instance = replace(instance, vehicles=[replace(vehicle, count=None) for vehicle in instance.vehicles])
        cost = prove(instance, Strategy()).cost
        assert_proves(prove(instance, strategy), float("inf") if cost is None else cost)


def test_a_bound_that_is_not_a_number_proves_nothing(tiny):
    result = replace(lrp.solve(tiny, "exact"), bound=float("nan"))
    assert checked(tiny, result).status == "feasible"


def test_paper_25_with_progress():
    news = []
    result = lrp.solve(lrp.read("paper-25"), "exact", progress=news.append)
    assert (result.status, round(result.cost, 6), result.plan.open_depots) == ("optimal", 811.124181, ("1", "2", "5"))
    assert any("bound" in line and "gap" in line for line in news)


@pytest.mark.parametrize(("name", "cost"), [("1", 54793), ("1b", 39104), ("2", 48908), ("2b", 37542)])
def test_prins_20(name, cost):
    assert_proves(lrp.solve(lrp.read(benchmark(f"prins/coord20-5-{name}.dat")), "exact"), cost)


@given(instances(rules=RULES) | instances(rules=(*COST_RULES, "homes", "limits", "roads")))
def test_every_path_equals_brute_force_under_rules(instance):
    expected = optimum(instance)
    for strategy in FORCED_PATHS.values():
        assert_proves(prove(instance, strategy), expected)


def test_a_plan_may_skip_everybody(tiny):
    instance = replace(tiny, customers=[replace(customer, skip_cost=1) for customer in tiny.customers])
    for strategy in FORCED_PATHS.values():
        result = prove(instance, strategy)
        assert (result.status, result.cost, result.plan.routes) == ("optimal", 2, ())


@given(instances(4, rules=RULES, brim=True), st.sampled_from(list(PATHS)))
def test_times_lengths_and_pickups_within_a_few_floats_of_their_limits(instance, path):
    expected = optimum(instance)
    assert_proves(prove(instance, Strategy()), expected)
    assert_proves(prove(instance, PATHS[path]), expected)


@pytest.mark.parametrize("rules", [*((rule,) for rule in RULES), ("windows", "duration"), RULES], ids="-".join)
def test_short_memories_and_fixing_change_no_optimum_under_rules(rules, monkeypatch):
    """Large enough for labels to dominate each other, and for routes to have cycles."""
    monkeypatch.setattr(neighbourhoods, "FIRST_NEIGHBOURS", 2)
    instance = lrp.generate(10, 2, seed=len(rules), rules=rules)
    network = Network(instance)
    expected = network.cost(Recursion(network, Clock()).optimal_tours())
    for path in ("subset", "enumeration"):
        assert_proves(prove(instance, PATHS[path]), expected)


@pytest.mark.parametrize(("measure", "family"), [("pickup", "pickup_capacity"), ("volume", "volume_capacity")])
def test_capacity_cuts_on_other_goods(measure, family):
    plain = lrp.generate(10, 2, seed=1, routes="short")
    instance = replace(
        plain,
        customers=[replace(customer, demand=0, **{measure: customer.demand}) for customer in plain.customers],
        vehicles=[replace(vehicle, max_volume=vehicle.capacity) for vehicle in plain.vehicles],
    )
    cost, counts = run_tree(instance, PATHS["capacity"])
    assert counts[family] > 0
    assert cost == pytest.approx(prove(instance, Strategy()).cost, rel=1e-9)


def test_depots_that_cannot_split_the_demand():
    assert prove(lrp.read(CASES / "hard-depots-cannot-split-17.json"), PATHS["everything"]).status == "infeasible"


def test_the_heuristic_is_asked_first_about_all_depots_and_a_bad_plan_changes_nothing():
    instance = lrp.generate(13, 3)
    bad = lrp.solve(instance, iterations=0).plan
    requests = []

    def find_start(seconds, depots, iterations, within):
        requests.append(depots)
        return bad

    result = exact.solve(instance, lrp.Settings(find_start=find_start), Clock(), PATHS["everything"])
    assert requests[0] == []
    assert_proves(result, prove(instance, Strategy()).cost)


def test_a_tiny_proof_does_not_ask_the_heuristic():
    instance = lrp.generate(5, 2)
    settings = lrp.Settings(find_start=lambda *_, **__: pytest.fail("the heuristic was asked"))
    assert_proves(exact.solve(instance, settings, Clock()), optimum(instance))


def test_the_heuristic_is_asked_about_the_depots_on_which_the_proof_has_settled():
    instance = lrp.generate(5, 3)
    requests = []
    incumbent = Incumbent(Network(instance))
    incumbent.offer(to_tours(instance, worst_plan(instance)))
    schedule = shortcuts.HeuristicSchedule(
        incumbent, CountingClock(10**9), lambda _, depots, **__: requests.append(depots), InlineExecutor()
    )
    for _ in range(5):
        schedule.call_if_due((0, 2))
    assert requests[0] == [instance.depots[0].id, instance.depots[2].id]


@given(instances(rules=RULES), st.sampled_from([0.5, 1.0, 1.001]), st.booleans())
def test_a_cutoff_gives_the_optimum_under_it_or_a_bound_that_reaches_it(instance, share, has_start):
    load("exact", instance)
    expected = optimum(instance)
    cutoff = 100.0 if expected == inf else share * expected
    settings = lrp.Settings(start=worst_plan(instance) if has_start else None)
    result = checked(instance, exact.solve(instance, settings, Clock(), PATHS["everything"], cutoff=cutoff))
    if expected < cutoff or result.status == "infeasible":
        assert_proves(result, expected)
    else:
        assert cutoff * (1 - 1e-15) <= result.bound <= expected * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_linear_bound_holds_for_every_set_of_depots(seed):
    instance = lrp.generate(9, 3, seed=seed, depot_room="loose")
    best = lrp.solve(instance, "exact")
    constant, prices = exact.linear_bound(instance, lrp.Settings(start=best.plan if seed else None), Clock())
    price_of = {depot.id: price for depot, price in zip(instance.depots, prices, strict=True)}
    assert constant + sum(map(price_of.get, best.plan.open_depots)) > 0.9 * best.cost
    for kept in product([False, True], repeat=3):
        depots = [
            replace(depot, capacity=depot.capacity * is_kept, opening_cost=0)
            for depot, is_kept in zip(instance.depots, kept, strict=True)
        ]
        if plan := lrp.solve(replace(instance, depots=depots), "exact").plan:
            assert constant + sum(map(price_of.get, plan.open_depots)) <= lrp.check(instance, plan).cost


def test_a_far_customer_without_demand_beside_dear_depots():
    plain = lrp.generate(8, 1)
    dear = [lrp.Depot(id=f"dear{at}", x=900 + at, y=900, capacity=99, opening_cost=10**5) for at in range(5)]
    far = lrp.Customer(id="far", x=900, y=901, demand=0)
    instance = replace(plain, depots=[*plain.depots, *dear], customers=[*plain.customers, far])
    assert_proves(prove(instance, PATHS["everything"]), prove(instance, Strategy()).cost)


def test_the_recursion_can_take_over_from_the_tree(monkeypatch):
    is_due = iter([False, True])
    monkeypatch.setattr(shortcuts.RecursionSchedule, "_is_due", lambda _: next(is_due))
    instance = lrp.generate(6, 2, depot_room="tight")
    assert_proves(prove(instance, replace(PATHS["branching"], subsets=True)), optimum(instance))
    assert not list(is_due)


def test_a_proof_with_the_strategy_for_many_customers():
    """From 35 customers on, routes are enumerated as pairs of halves. The tree must agree without that, too."""
    instance = lrp.generate(36, 3, seed=0, routes="short")
    start = lrp.solve(instance, iterations=20_000).plan
    cost, counts = run_tree(instance, Strategy(cuts=("cover", "link", "capacity")), start)
    assert counts["enumerations"] > 0
    assert cost == pytest.approx(run_tree(instance, Strategy(most_paths=0), start)[0], rel=1e-9)


def test_solomon_with_25_customers():
    instance = lrp.read(benchmark("solomon/R102.txt"), first=25, distance="floor0.1")
    assert_proves(lrp.solve(instance, "exact"), 547.1)


def test_branching_on_a_plan_of_single_stops_keeps_the_plan_that_joins_them(tiny):
    network = Network(replace(tiny, vehicles=[replace(tiny.vehicles[0], capacity=10)]))
    costs = network.arc_costs()
    apart = from_tours(network, [Tour(0, 0, (0,)), Tour(0, 0, (1,))])
    joined = from_tours(network, [Tour(0, 0, (0, 1))])
    children = branching.on_whole_plan(root(network, []), Point(network, np.array([1, 0]), apart, np.ones(2)))

    def holds(child, routes):
        return np.isfinite(routes.sums(np.where(child.arcs(network), costs, inf))).all()

    assert any(holds(child, joined) for child in children)
    assert not any(holds(child, apart) for child in children)


def test_a_valid_plan_that_refutes_the_recursion_is_an_error(tiny, monkeypatch):
    start = lrp.solve(tiny, "exact").plan
    monkeypatch.setattr(Recursion, "optimal_tours", lambda _: None)
    with pytest.raises(lrp.SolverError, match="a valid plan costs"):
        prove(tiny, Strategy(), start)


@pytest.mark.parametrize("gap", [0.002, 0.03])
def test_a_proof_stops_once_the_plan_is_within_the_gap(gap):
    result = lrp.solve(lrp.read("paper-25"), "exact", gap=gap)
    assert result.status == "feasible"
    assert result.bound <= 811.124181
    assert (result.cost - result.bound) / result.bound <= gap


def test_the_trace_falls_from_the_start_to_the_optimum():
    instance = lrp.generate(6, 2, seed=1)
    bad = worst_plan(instance)
    result = lrp.solve(instance, "exact", start=bad)
    costs = [improvement.cost for improvement in result.trace]
    assert costs == sorted(costs, reverse=True)
    assert (costs[0], costs[-1]) == (lrp.check(instance, bad).cost, result.cost)


@pytest.mark.parametrize("seed", range(4))
def test_a_fleet_that_is_exactly_full_is_proven_from_a_pool_of_all_routes(seed, monkeypatch):
    monkeypatch.setattr("milp.proof._WORK_BEFORE_LISTING", 0)
    instance = lrp.generate(6, 2, seed=seed, depot_room="loose")
    loads = [fsum(customer.demand for customer in instance.customers[first::2]) for first in (0, 1)]
    fleet = [lrp.Vehicle(id=str(number), capacity=held, fixed_cost=0, count=1) for number, held in enumerate(loads)]
    instance = replace(instance, vehicles=fleet)
    counts = Counter()
    load("exact", instance)
    result = exact.solve(instance, lrp.Settings(), Clock(), PATHS["everything"], counts=counts)
    assert_proves(checked(instance, result), optimum(instance))
    assert counts["nodes"] > 1 and not counts["enumerations"]
