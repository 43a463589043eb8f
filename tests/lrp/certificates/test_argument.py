"""The steps of the argument, each against brute force."""

from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, permutations
from math import floor, inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from lrp.certificates import RULES
from lrp.certificates.document import Rejected
from lrp.certificates.leaves import Leaf, LeafChecker
from lrp.certificates.pricing import neighbourhoods_of
from lrp.certificates.problem import DepotAndType, ScaledInstance
from lrp.certificates.rows import ROWS, build
from lrp.certificates.work import WorkLimit
from tests import brute_force
from tests.strategies import instances

tiny_instances = instances(4) | instances(4, rules=sorted(RULES), brim=True)


def unlimited():
    return WorkLimit(2**60)


def draw_rows(data, problem):
    """One of each kind, but for those that the verifier rejects."""

    def some(positions):
        return data.draw(st.lists(st.sampled_from(positions), unique=True))

    values = {
        "customer": data.draw(st.sampled_from(problem.customers)),
        "depot": data.draw(st.sampled_from(problem.depots)),
        "vehicle": data.draw(st.sampled_from(problem.vehicles)),
        "parts": data.draw(st.integers(1, 6)),
        "customers": [customer for customer in problem.customers if data.draw(st.integers(0, 3)) != 3],
        "memory": [customer for customer in problem.customers if data.draw(st.integers(0, 3)) != 3],
        "weights": [data.draw(st.integers(0, 5)) for _ in problem.depots],
        "depots": some(problem.depots),
    }
    rows = {}
    for kind, (_, fields) in ROWS.items():
        try:
            rows[kind] = build(problem, {"kind": kind} | {field: values[field] for field in fields}, ROWS, unlimited())
        except Rejected:
            assert kind in ("overload", "depot_used")
    return rows


def coefficient(problem, row, route):
    """From the description in `Constraint`."""
    depot, vehicle, sites = route
    if DepotAndType(depot, problem.instance.vehicles.index(vehicle)) not in row.subproblems:
        return 0
    stops = [site - len(problem.depots) for site in sites]
    pairs = 0
    unpaired = False
    for stop in stops:
        unpaired &= stop in row.memory
        if stop in row.paired:
            pairs += unpaired
            unpaired = not unpaired
    visits = sum(row.per_visit.get(stop, 0) for stop in stops)
    entries = sum(start not in row.entered and end in row.entered for start, end in pairwise([None, *stops]))
    steps = sum(step < sum(problem.demand[stop] for stop in stops) for step in row.load_steps)
    return visits + entries + pairs + steps


@given(tiny_instances, st.data())
def test_every_plan_satisfies_every_row(instance, data):
    problem = ScaledInstance(instance)
    rows = draw_rows(data, problem)
    required = {at for at, depot in enumerate(instance.depots) if depot.required}
    for _, routes in brute_force.all_plans(instance):
        opened = required | {depot for depot, _, _ in routes}
        for kind, row in rows.items():
            value = sum(coefficient(problem, row, route) for route in routes)
            value += sum(row.per_depot.get(depot, 0) for depot in opened)
            assert row.at_least is None or value >= row.at_least, kind
            assert row.at_most is None or value <= row.at_most, kind


def valid_routes(instance):
    """Those that a depot could have as its only one."""
    customers = range(len(instance.depots), len(instance.sites))
    for at, depot in enumerate(instance.depots):
        for vehicle in instance.vehicles:
            for stops in (stops for size in range(len(customers)) for stops in permutations(customers, size + 1)):
                fits = brute_force.loads(instance, stops)[0] <= depot.capacity * (1 + brute_force.TOLERANCE)
                exists = depot.max_routes != 0 and vehicle.count != 0
                if fits and exists and brute_force.can_drive(instance, at, vehicle, stops):
                    yield at, vehicle, stops


@given(tiny_instances, st.data())
def test_a_leafs_bound_is_that_of_trying_every_route(instance, data):
    """The least reduced cost is equal if everyone is a neighbour, and otherwise no higher."""
    problem = ScaledInstance(instance)
    target = problem.more_than_any_plan()
    scale = 50 - (target.numerator.bit_length() - target.denominator.bit_length())
    factor = Fraction(2) ** scale
    roads = sorted(length for length in problem.distance.flat if length < inf)
    usual = min(1 + int(roads[len(roads) * 2 // 3] * factor) // 4, 2**46)  # So that some routes gain, and some lose.
    rows = [build(problem, {"kind": "customer", "customer": at}, ROWS, unlimited()) for at in problem.customers]
    duals = [(row, usual * data.draw(st.integers(1, 12))) for row in rows]
    for row in draw_rows(data, problem).values():
        duals.append((row, usual * data.draw(st.integers(1, 4)) * (1 if row.at_most is None else -1)))

    def reduced_cost(route):
        depot, vehicle, stops = route
        sites = (depot, *stops, depot) if vehicle.returns else (depot, *stops)
        length = sum(Fraction(instance.length(*leg)) for leg in pairwise(sites))
        load = sum(Fraction(instance.sites[stop].demand) for stop in stops)
        cost = Fraction(vehicle.fixed_cost) + Fraction(vehicle.distance_cost) * length
        cost += Fraction(instance.depots[depot].handling_cost) * load
        return cost - sum(dual * coefficient(problem, row, route) for row, dual in duals) / factor

    expected = sum(dual * (row.at_least if dual > 0 else row.at_most) for row, dual in duals) / factor
    for at, depot in enumerate(instance.depots):
        price = Fraction(depot.opening_cost) - sum(dual * row.per_depot.get(at, 0) for row, dual in duals) / factor
        expected += price if depot.required else min(price, 0)

    def checker(listed):
        return LeafChecker(problem, neighbourhoods_of(problem, listed), target, unlimited())

    leaf = Leaf((), duals, scale)
    elementary = checker([list(problem.customers) for _ in problem.customers])
    assert expected * factor - 100 <= elementary.dual_objective(leaf) <= expected * factor

    least = min([0, *map(reduced_cost, valid_routes(instance))]) * factor
    assert elementary.route_under(leaf, floor(least) - 100) is None
    if least < 0:
        assert elementary.route_under(leaf, floor(least) + 1) is not None
        assert checker([[] for _ in problem.customers]).route_under(leaf, floor(least) + 1) is not None


@pytest.mark.parametrize("seed", range(8))
def test_the_relaxed_passes_lose_no_route(seed):
    """Nine customers are more than the relaxed passes remember. A recursion over sets finds the cheapest route."""
    random = np.random.default_rng(seed)
    instance = lrp.generate(9, 1, seed=seed, routes="long", asymmetric=seed % 2 == 1)
    idle = [replace(customer, demand=0) for customer in instance.customers[: seed % 3]]
    problem = ScaledInstance(replace(instance, customers=[*idle, *instance.customers[len(idle) :]]))
    (subproblem,) = problem.subproblems
    prizes = random.integers(20, 70, 9).tolist()
    _, costs = problem.leg_costs(subproblem, scale=0, target=10**6)

    paths = {(frozenset([first]), first): costs[9, first] - prizes[first] for first in range(9)}
    least = inf
    while paths:
        longer = {}
        for (visited, last), cost in paths.items():
            if sum(problem.demand[stop] for stop in visited) <= problem.route_limit(subproblem):
                least = min(least, cost + costs[last, 9])
                for end in set(range(9)) - visited:
                    key = (visited | {end}, end)
                    longer[key] = min(longer.get(key, inf), cost + costs[last, end] - prizes[end])
        paths = longer

    rows = [build(problem, {"kind": "customer", "customer": at}, ROWS, unlimited()) for at in range(9)]
    leaf = Leaf((), list(zip(rows, prizes, strict=True)), 0)
    checker = LeafChecker(problem, neighbourhoods_of(problem, [list(range(9))] * 9), Fraction(10**6), unlimited())
    assert checker.route_under(leaf, int(least)) is None
    assert checker.route_under(leaf, int(least) + 1) == least
