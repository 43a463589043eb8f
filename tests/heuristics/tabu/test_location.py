"""The estimate of a set of depots, against a linear program."""

import numpy as np
import pytest
from scipy.optimize import linprog

import lrp
from heuristics.tabu.location.transportation import transport
from heuristics.tabu.solver import new_runs, usual_tuning
from lrp.solving.clock import Clock


@pytest.mark.parametrize("room", [1.0, 1.1, 3.0])
@pytest.mark.parametrize("seed", range(10))
def test_transport_finds_the_optimum_and_prices_that_prove_it(seed, room):
    random = np.random.default_rng(seed)
    depots, customers = 2 + seed, 60
    demand = random.integers(0, 8, customers) / 3
    distances = abs(random.integers(20, size=(depots, 1)) - random.integers(20, size=customers))  # With many ties.
    costs = distances * (demand + seed % 2)
    limits = room * demand.sum() * random.dirichlet(np.ones(depots))
    program = linprog(
        costs.ravel(),
        A_eq=np.tile(np.eye(customers), depots),
        b_eq=np.ones(customers),
        A_ub=np.kron(np.eye(depots), demand),
        b_ub=limits,
    )
    cost, prices = transport(costs, demand, limits)
    assert cost == pytest.approx(program.fun)
    assert (costs + prices[:, None] * demand).min(axis=0).sum() - prices @ limits == pytest.approx(program.fun)


def test_the_neighbour_that_relieves_a_full_depot_comes_first():
    """The small depot in town is full. Without its price, the spare one looks like a mere expense."""
    places = {"town": (0, 1, 1), "far": (100, 10, 1), "spare": (10, 9, 50), "cheap": (200, 10, 1)}
    instance = lrp.Instance(
        depots=[
            lrp.Depot(id=name, x=x, y=0, capacity=capacity, opening_cost=cost, required=name in ("town", "far"))
            for name, (x, capacity, cost) in places.items()
        ],
        customers=[lrp.Customer(id=str(at), x=0, y=0, demand=1) for at in range(10)],
        vehicles=[lrp.Vehicle(id="van", capacity=1, fixed_cost=0)],
    )
    (run,) = new_runs(instance, lrp.Settings(), Clock(), usual_tuning(instance))
    assert run.estimate.neighbours(frozenset({0, 1}), 1, large_enough=True) == [{0, 1, 2}]
    assert run.estimate(frozenset({0, 1, 2})) == pytest.approx(50 + 9 * 20)
