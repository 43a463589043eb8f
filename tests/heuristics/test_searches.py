from dataclasses import replace
from itertools import islice, pairwise
from math import inf, ulp

import numpy as np
import pytest
from hypothesis import given

import lrp
from heuristics.paper.solver import parameters_for
from heuristics.tabu.location.tabu_search import walk
from lrp.problem.tolerances import load_limit
from lrp.solving.clock import Clock
from lrp.solving.registry import load
from lrp.testing import assert_reaches_optimum
from tests.brute_force import optimum
from tests.strategies import awkward, instances


def cost_of(result):
    return inf if result.plan is None else result.cost


@given(instances())
def test_tabu_finds_a_plan_if_there_is_one_and_is_never_below_the_optimum(instance):
    cost, least = cost_of(lrp.solve(instance)), optimum(instance)
    assert (cost < inf) == (least < inf)
    assert cost >= least * (1 - 1e-9)


def test_tabu_reaches_the_optimum_of_awkward_instances():
    """The last three need penalties that adapt within the briefest annealing, or rise a billionfold."""
    for instance in map(awkward, [*range(100), 536870911, 282, 221]):
        assert cost_of(lrp.solve(instance)) == pytest.approx(optimum(instance), rel=1e-9, abs=0)


@given(instances(mixed=False))
def test_tabu_paper_finds_a_plan_where_nothing_has_to_be_packed(instance):
    """It cuts routes and fills depots greedily, so it is owed enough vehicles and one depot that holds everything."""
    demands = [customer.demand for customer in instance.customers]
    van = replace(instance.vehicles[0], count=None, capacity=max(instance.vehicles[0].capacity, *demands))
    depots = [replace(instance.depots[0], capacity=sum(demands)), *instance.depots[1:]]
    instance = replace(instance, depots=depots, vehicles=[van])
    assert optimum(instance) * (1 - 1e-9) <= cost_of(lrp.solve(instance, "tabu-paper", iterations=3000)) < inf


@pytest.mark.parametrize("solver", ["tabu", "tabu-paper"])
@pytest.mark.parametrize("full", ["vehicle", "depot"])
@pytest.mark.parametrize("customers", [3, 7, 11])
def test_a_load_within_ulps_of_the_limit_gives_a_valid_plan(solver, full, customers):
    """One route from one depot would be cheapest, and fits or not by the last bits of the demands."""
    room = {"vehicle": 100, "depot": 100, full: 3}
    brim = load_limit(3) / customers
    for ulps in range(-4, 5):
        demands = [brim + ulp(brim) * (ulps + at % 3 - 1) for at in range(customers)]
        instance = lrp.Instance(
            depots=[lrp.Depot(id=name, x=0, y=0, capacity=room["depot"], opening_cost=100) for name in "ab"],
            customers=[lrp.Customer(id=str(at), x=10 + at, y=0, demand=demand) for at, demand in enumerate(demands)],
            vehicles=[lrp.Vehicle(id="van", capacity=room["vehicle"], fixed_cost=50)],
        )
        assert lrp.check(instance, lrp.solve(instance, solver, iterations=600).plan)


@pytest.mark.parametrize(("solver", "least"), [("tabu", 20), ("tabu-paper", 17)])
def test_paper_8_against_the_milp(solver, least):
    instance = lrp.read("paper-8")
    proven = lrp.solve(instance, "three-index").cost
    assert sum(lrp.solve(instance, solver, seed).cost <= proven * (1 + 1e-9) for seed in range(20)) >= least


@pytest.mark.parametrize("seed", range(10))
def test_tabu_reaches_the_optimum_of_generated_instances(seed):
    instance = lrp.generate(8 + seed, 2 + seed % 3, seed=seed, mixed_fleet=seed % 4 == 1, asymmetric=seed % 5 == 2)
    assert_reaches_optimum("tabu", instance, seeds=3)


def test_tabu_finds_the_small_extra_route_that_a_nearly_full_depot_needs():
    assert_reaches_optimum("tabu", lrp.generate(9, 2, seed=32, asymmetric=True), seeds=5)


@pytest.mark.filterwarnings("ignore:the plan drives")
def test_tabu_drives_no_more_huge_legs_than_it_must():
    huge = 1e9
    forced = 0
    for seed in range(15):
        instance = lrp.generate(12, 3, seed=seed)
        matrix = instance.matrix()
        matrix[np.random.default_rng(seed).random(matrix.shape) < 0.75] = huge
        instance = replace(instance, distance=matrix)
        fewest = lrp.solve(instance, "exact").cost // huge
        assert lrp.solve(instance).cost // huge == fewest
        forced += fewest > 0
    assert forced >= 5


def test_one_giant_demand_does_not_make_other_overloads_free():
    instance = awkward(5151, lopsided=True)
    assert lrp.solve(instance).cost == optimum(instance)


@pytest.mark.parametrize(("demands", "room"), [((1e-300, 1e-300, 1e-300), 1), ((1e-300, 1e-300, 1e99), 0)])
def test_tabu_copes_with_numbers_whose_quotients_are_out_of_range(demands, room):
    instance = lrp.Instance(
        depots=[
            lrp.Depot(id="near", x=0, y=0, capacity=room, opening_cost=0),
            lrp.Depot(id="far", x=1e100, y=0, capacity=1e100, opening_cost=1),
        ],
        customers=[lrp.Customer(id=f"c{at}", x=at * 1e99, y=0, demand=demand) for at, demand in enumerate(demands)],
        vehicles=[lrp.Vehicle(id="van", capacity=1e100, fixed_cost=0, distance_cost=1e100)],
    )
    assert lrp.solve(instance, iterations=500).cost == pytest.approx(optimum(instance), rel=1e-9)


def test_breeding_does_not_favour_overloads_between_distant_clusters():
    assert (
        lrp.solve(instance := lrp.generate(22, 2, seed=7006), iterations=18_000).cost
        < 1.03 * lrp.solve(instance, "exact").cost
    )


@pytest.mark.parametrize("solver", ["tabu", "tabu-paper"])
def test_the_seed_and_the_budget_decide_the_plan(solver):
    first, again, other = (lrp.solve(lrp.read("paper-50"), solver, seed, iterations=3000) for seed in (1, 1, 2))
    assert first.plan == again.plan != other.plan
    assert 0 < first.iterations <= 3000
    assert first.trace[-1].cost == pytest.approx(first.cost, rel=1e-12)
    assert all(
        a.iteration <= b.iteration and a.seconds <= b.seconds and a.cost > b.cost for a, b in pairwise(first.trace)
    )


@pytest.mark.parametrize("solver", ["tabu", "tabu-paper"])
def test_the_clock_is_told_how_much_of_the_iterations_is_done(solver):
    clock = Clock()
    shares = []
    settings = lrp.Settings(iterations=3000, progress=lambda _: shares.append(clock.share_done))
    load(solver).solve(lrp.read("paper-25"), settings, clock)
    assert shares == sorted(shares)
    assert 0 < shares[0] < 0.5
    assert shares[-1] == 1


@pytest.mark.parametrize("full", ["depots", "fleet"])
def test_tabu_packs_what_is_99_percent_full(full):
    instance = lrp.generate(60, 6, depot_room="loose", routes="long")
    customers = [replace(customer, demand=5 + 37 * at % 53) for at, customer in enumerate(instance.customers)]
    share = sum(customer.demand for customer in customers) / 6 / 0.99
    depots = [replace(depot, capacity=share if full == "depots" else 1e6) for depot in instance.depots]
    van = replace(instance.vehicles[0], capacity=share, count=6 if full == "fleet" else None)
    assert lrp.solve(replace(instance, depots=depots, customers=customers, vehicles=[van]), iterations=20_000).plan


def test_tabu_handles_thirty_depots_and_keeps_a_good_start():
    instance = lrp.generate(80, 30)
    good = lrp.solve(instance, iterations=30_000)
    assert (
        lrp.solve(instance, iterations=10, start=good.plan).cost <= good.cost < lrp.solve(instance, iterations=10).cost
    )


def test_a_short_call_improves_its_start():
    instance = lrp.generate(150, 5)
    start = lrp.solve(instance, iterations=15_000)
    assert lrp.solve(instance, seed=1, iterations=5_000, start=start.plan).cost < start.cost


def test_tabu_called_directly_without_any_vehicle_finds_no_plan():
    instance = lrp.generate(6, 2, mixed_fleet=True)
    instance = replace(instance, vehicles=[replace(vehicle, count=0) for vehicle in instance.vehicles])
    assert load("tabu").solve(instance, lrp.Settings(iterations=300), Clock()).status == "unknown"


@pytest.mark.parametrize("has_start", [False, True])
def test_setting_up_a_large_search_gives_way_to_the_clock(has_start):
    instance = lrp.generate(300, 3)
    start = lrp.solve(instance, iterations=0).plan if has_start else None
    result = load("tabu").solve(instance, lrp.Settings(time_limit=1, start=start), Clock(time_limit=-10))
    assert (result.plan, result.iterations) == (start, 0)
    assert has_start or "time ran out" in result.reason


def test_the_clock_ends_the_first_insertion_of_thousands_of_customers():
    clock = Clock()
    clock.stop()
    assert load("tabu").solve(lrp.generate(2100, 2), lrp.Settings(iterations=10), clock).status == "unknown"


def test_the_tabu_memory_leaves_a_local_optimum():
    costs = {(): 5, (0,): 6, (0, 1): 7, (0, 1, 2): 1}

    def best(tenure):
        steps = walk(
            frozenset(), lambda at: [at ^ {d} for d in range(3)], lambda at: costs.get(tuple(sorted(at)), 9), tenure
        )
        return min(costs.get(tuple(sorted(at)), 9) for at in islice(steps, 6))

    assert (best(0), best(1)) == (5, 1)


def test_the_papers_parameters_are_the_defaults_by_size():
    assert parameters_for(lrp.read("paper-25"), {}) == {"tenure": 5, "patience": 8000, "candidates": 25, "rounds": 50}
    assert list(parameters_for(lrp.read("paper-100"), {"rounds": 2}).values()) == [5, 4000, 35, 2]
    with pytest.raises(lrp.InputError, match="candidates: found 0"):
        parameters_for(lrp.read("paper-8"), {"candidates": 0})
