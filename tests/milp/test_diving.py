"""The primal heuristic of the tree, and the cutoff that its plans give."""

from dataclasses import replace

import pytest

import lrp
from lrp.solving.arrays import Tour
from lrp.solving.registry import load
from milp.branch_and_price.diving import Diving
from milp.branch_and_price.processor import NodeProcessor
from milp.branch_and_price.proving import Proving
from milp.branch_and_price.strategy import Strategy
from milp.incumbent import Incumbent
from milp.network import Network
from tests.support import CountingClock


@pytest.mark.parametrize("rules", [(), ("windows", "optional")])
def test_diving_at_a_fractional_root_finds_a_plan_near_the_optimum_and_leaves_the_node_alone(rules):
    instance = lrp.generate(18, problem="cvrp", seed=1, routes="short", rules=rules)
    optimum = lrp.solve(instance, "exact").cost
    load("exact", instance)
    incumbent = Incumbent(Network(instance))
    incumbent.offer([Tour(0, 0, (customer,)) for customer in range(18)])
    policy = Proving(incumbent, Strategy(defers_loads=False))
    relaxation = NodeProcessor(policy, CountingClock(10**9)).relax(policy.root())
    relaxation.generate_columns()
    bound, arcs_left = relaxation.node.bound, relaxation.share_of_arcs_left
    assert incumbent.cost > 1.3 * optimum

    Diving(incumbent).run_if_due(relaxation)
    assert optimum * (1 - 1e-9) <= incumbent.cost < 1.05 * optimum
    assert (relaxation.node.bound, relaxation.share_of_arcs_left, relaxation.node.pool) == (bound, arcs_left, None)


def with_legs_of(leg, **vehicle):
    """One customer, and two depots of which the second is nearer by a leg."""
    return lrp.Instance(
        depots=[lrp.Depot(id=name, capacity=1, opening_cost=0) for name in "ab"],
        customers=[lrp.Customer(id="c", demand=1)],
        vehicles=[replace(lrp.Vehicle(id="van", capacity=1, fixed_cost=0), **vehicle)],
        distance=[[0, 1, 1 + leg], [1, 0, 1], [1, 1, 0]],
    )


@pytest.mark.parametrize(
    ("leg", "vehicle", "step"),
    [
        (1, {}, 1),
        (0.5, {}, 0.1),
        (0.25, {"distance_cost": 3}, 0.01),
        (0.125, {}, 0),
        (1, {"fixed_cost": 0.3}, 0.1),
        (0.5, {"distance_cost": 0.1}, 0),
        (1, {"time_cost": 1}, 0),
    ],
)
def test_the_cutoff_is_almost_a_step_of_the_costs_lower_and_keeps_every_cheaper_plan(leg, vehicle, step):
    network = Network(with_legs_of(leg, **vehicle))
    assert network.cost_step == step
    incumbent = Incumbent(network)
    incumbent.offer([Tour(0, 0, (0,))])
    assert network.cost([Tour(1, 0, (0,))]) < incumbent.cutoff < incumbent.cost - 0.99 * step
