"""The steps of the argument, each against brute force."""

from fractions import Fraction
from itertools import pairwise, permutations
from math import inf

from hypothesis import given
from hypothesis import strategies as st

from lrp.certificates import RULES
from lrp.certificates.document import Rejected
from lrp.certificates.leaves import Leaf, bound
from lrp.certificates.problem import Lane, Problem
from lrp.certificates.rows import ROWS, build
from tests import brute_force
from tests.strategies import instances

tiny_instances = instances(4) | instances(4, rules=RULES, brim=True)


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
        "depots": some(problem.depots),
    }
    rows = {}
    for kind, (_, fields) in ROWS.items():
        try:
            rows[kind] = build(problem, {"kind": kind} | {field: values[field] for field in fields}, ROWS)
        except Rejected:
            assert kind in ("overload", "depot_used")
    return rows


def coefficient(problem, row, route):
    """From the description in `Row`."""
    depot, vehicle, sites = route
    if Lane(depot, problem.instance.vehicles.index(vehicle)) not in row.lanes:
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
    problem = Problem(instance)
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
    """It is equal if everyone is a neighbour, and otherwise no higher."""
    problem = Problem(instance)
    target = problem.more_than_any_plan()
    scale = 50 - (target.numerator.bit_length() - target.denominator.bit_length())
    factor = Fraction(2) ** scale
    roads = sorted(length for length in problem.distance.flat if length < inf)
    usual = min(1 + int(roads[len(roads) * 2 // 3] * factor) // 4, 2**46)  # So that some routes gain, and some lose.
    rows = [build(problem, {"kind": "customer", "customer": at}, ROWS) for at in problem.customers]
    duals = [(row, usual * data.draw(st.integers(1, 12))) for row in rows]
    for row in draw_rows(data, problem).values():
        duals.append((row, usual * data.draw(st.integers(1, 4)) * (1 if row.at_most is None else -1)))

    def reduced_cost(route):
        depot, vehicle, stops = route
        length = sum(Fraction(instance.length(*leg)) for leg in pairwise((depot, *stops, depot)))
        cost = Fraction(vehicle.fixed_cost) + Fraction(vehicle.distance_cost) * length
        return cost - sum(dual * coefficient(problem, row, route) for row, dual in duals) / factor

    expected = sum(dual * (row.at_least if dual > 0 else row.at_most) for row, dual in duals) / factor
    expected += len(problem.customers) * min([0, *map(reduced_cost, valid_routes(instance))])
    for at, depot in enumerate(instance.depots):
        price = Fraction(depot.opening_cost) - sum(dual * row.per_depot.get(at, 0) for row, dual in duals) / factor
        expected += price if depot.required else min(price, 0)

    leaf = Leaf((), duals, scale)
    everyone = [list(problem.customers) for _ in problem.customers]
    assert expected - 100 / factor <= bound(problem, everyone, leaf, target) <= expected
    assert bound(problem, [[] for _ in problem.customers], leaf, target) <= expected
