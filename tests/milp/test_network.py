from itertools import combinations

from hypothesis import given
from hypothesis import strategies as st

import lrp
from lrp.solving.arrays import Tour
from milp.branch_and_price.route_rules import keep_rules
from milp.branch_and_price.routes import from_tours
from milp.network import Network
from tests.strategies import instances


def keeps_resources(network, resources, tour):
    return keep_rules(resources, from_tours(network, [tour]))[0]


@given(instances(rules=("windows", "duration", "length", "pickups", "volume"), brim=True), st.data())
def test_a_route_that_the_checker_accepts_keeps_its_resources_in_both_directions(instance, data):
    network = Network(instance)
    order = data.draw(st.permutations(range(network.customers)))
    for subproblem in range(network.subproblems):
        for length in range(1, len(order) + 1):
            tour = Tour(int(network.depot[subproblem]), int(network.vehicle[subproblem]), tuple(order[:length]))
            forwards = keeps_resources(network, network.resources, tour)
            backwards = tour._replace(stops=tour.stops[::-1])
            assert forwards == keeps_resources(network, network.resources.reversed(), backwards)
            assert forwards or not network.accepts(tour) or network.overloads(tour.depot, list(tour.stops))


@given(st.lists(st.integers(1, 50), min_size=1, max_size=8), st.integers(0, 200))
def test_a_depots_limit_is_lowered_to_the_greatest_load_that_it_can_have(demands, capacity):
    instance = lrp.Instance(
        depots=[lrp.Depot(id="d", x=0, y=0, capacity=capacity, opening_cost=0)],
        customers=[lrp.Customer(id=str(y), x=1, y=y, demand=demand) for y, demand in enumerate(demands)],
        vehicles=[lrp.Vehicle(id="van", capacity=50, fixed_cost=0)],
    )
    network = Network(instance)
    loads = (sum(chosen) for size in range(len(demands) + 1) for chosen in combinations(demands, size))
    unit = demands[0] // network.demand[0]
    assert network.depot_limit[0] * unit == max(load for load in loads if load <= capacity)
