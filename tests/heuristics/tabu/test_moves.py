"""Each move's predicted change is its real change. The moves run here as plain Python."""

import random

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from heuristics.tabu.routing import evaluation, insertion, removal, repair, route_moves, state, stops
from heuristics.tabu.routing.problem import prepare
from lrp.solving.arrays import to_arrays, to_plan

pytestmark = pytest.mark.usefixtures("uncompiled")


class Searching:
    def __init__(self, seed):
        self.instance = lrp.generate(9, 3, seed=seed, mixed_fleet=seed % 2 == 1, asymmetric=True)
        self.problem = prepare(to_arrays(self.instance))
        self.state = state.new_state(self.problem, seed)
        self.both = self.problem, self.state
        stops.restore(*self.both, [0, 1, 2], np.zeros(0, stops.STOP))
        self.state.penalties["weight"] = 1.5, 0.7
        repair.repair(*self.both, 14, np.inf)
        evaluation.commit(*self.both)

    def tours(self):
        plan = np.zeros(9, stops.STOP)
        stops.store(self.state, plan)
        return [tour for tour in stops.to_tours(plan) if tour.stops]

    def measured(self):
        """The routing cost and both overloads, as the checker sees them."""
        plan = to_plan(self.instance, self.tours())
        verdict = lrp.check(self.instance, plan)
        assert not any("served" in violation or "count" in violation for violation in verdict.violations)
        capacity = {each.id: each.capacity for each in (*self.instance.vehicles, *self.instance.depots)}
        vehicles = sum(
            max(0, load - capacity[r.vehicle]) for r, load in zip(plan.routes, verdict.route_loads, strict=True)
        )
        depots = sum(max(0, load - capacity[depot]) for depot, load in verdict.depot_loads.items())
        return np.array([verdict.vehicle_cost + verdict.distance_cost, vehicles, depots])


MOVES = {
    "strings": lambda both, one, other: removal.remove_strings(*both, one, 4.0),
    "move a route": lambda both, one, other: route_moves.move_route(*both, one, other % 3),
    "tails forwards": lambda both, one, other: route_moves.swap_tails(*both, one, other, True),
    "tails backwards": lambda both, one, other: route_moves.swap_tails(*both, one, other, False),
    "swap vehicles": lambda both, one, other: route_moves.swap_vehicles(*both, one, other),
    "start a route": lambda both, one, other: (state.remove(*both, one), route_moves.start_route(*both, other % 3)),
}


@given(st.integers(0, 10**6))
def test_tabus_moves_change_what_they_predict_and_can_be_taken_back(seed):
    search, draw = Searching(seed), random.Random(seed)
    for name, move in MOVES.items():
        before, tours, (one, other) = search.measured(), sorted(search.tours()), draw.sample(range(9), 2)
        if name.startswith("tails") and search.state.nodes[one].route == search.state.nodes[other].route:
            continue
        move(search.both, one, other)
        repair.repair(*search.both, 14, np.inf)
        predicted, keep = evaluation.change(*search.both), draw.random() < 0.7
        if keep:
            evaluation.commit(*search.both)
            assert search.measured() - before == pytest.approx(predicted, abs=1e-5), name
        else:
            evaluation.roll_back(search.state)
            assert sorted(search.tours()) == tours, name


@given(st.integers(0, 10**6))
def test_an_insertion_adds_what_it_predicts(seed):
    search, customer = Searching(2 * seed), seed % 9
    state.remove(*search.both, customer)
    without = np.dot(evaluation.change(*search.both), [1, 1.5, 0.7])
    added, after, depot, vehicle = insertion.cheapest_place(*search.both, customer, 14)
    state.insert(*search.both, customer, after if after >= 0 else state.new_route(*search.both, depot, vehicle))
    before = Searching(2 * seed).measured()
    evaluation.commit(*search.both)
    assert np.dot(search.measured() - before, [1, 1.5, 0.7]) - without == pytest.approx(added, abs=1e-5)
