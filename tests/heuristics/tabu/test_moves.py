"""Each move's predicted change is its real change. The moves run here as plain Python."""

import random
import sys
from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lrp
from heuristics.paper import routing as paper_routing
from heuristics.paper import solver as paper
from heuristics.tabu.routing import layout, removal, repair, route_moves, state
from heuristics.tabu.routing.problem import prepare
from lrp.solving.arrays import to_arrays, to_plan
from lrp.solving.clock import Clock


@pytest.fixture(autouse=True)
def uncompiled(monkeypatch):
    for module in (layout, paper_routing, removal, repair, route_moves, state, sys.modules["lrp.solving.compiled"]):
        for name, value in list(vars(module).items()):
            if hasattr(value, "py_func"):
                monkeypatch.setattr(module, name, np.errstate(over="ignore")(value.py_func))
        for name in ("as_int", "as_bool"):
            monkeypatch.setattr(module, name, {"as_int": int, "as_bool": bool}[name], raising=False)


class Searching:
    def __init__(self, seed):
        self.instance = lrp.generate(9, 3, seed=seed, mixed_fleet=seed % 2 == 1, asymmetric=True)
        self.problem = prepare(to_arrays(self.instance))
        self.state = state.new_state(self.problem, seed)
        self.both = self.problem, self.state
        layout.restore(*self.both, [0, 1, 2], np.zeros(0, layout.STOP))
        self.state.totals["vehicle_penalty"], self.state.totals["depot_penalty"] = 1.5, 0.7
        self.state = self.state._replace(
            **{name: getattr(self.state, name).view(np.recarray) for name in ("nodes", "routes", "depots", "totals")}
        )
        journal = self.state.journal
        self.state = self.state._replace(journal=journal._replace(routes=journal.routes.view(np.recarray)))
        self.both = self.problem._replace(vehicles=self.problem.vehicles.view(np.recarray)), self.state
        repair.repair(*self.both, 14, np.inf)
        state.settle(*self.both, True)

    def tours(self):
        stops = np.zeros(9, layout.STOP).view(np.recarray)
        layout.store(self.state, stops)
        return [tour for tour in layout.to_tours(stops) if tour.stops]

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
        predicted, keep = state.change(*search.both), draw.random() < 0.7
        state.settle(*search.both, keep)
        if keep:
            assert search.measured() - before == pytest.approx(predicted, abs=1e-5), name
        else:
            assert sorted(search.tours()) == tours, name


@given(st.integers(0, 10**6))
def test_an_insertion_adds_what_it_predicts(seed):
    search, customer = Searching(2 * seed), seed % 9
    state.remove(*search.both, customer)
    without = np.dot(state.change(*search.both), [1, 1.5, 0.7])
    added, after, depot, vehicle = repair.cheapest_place(*search.both, customer, 14)
    state.insert(*search.both, customer, after if after >= 0 else state.new_route(*search.both, depot, vehicle))
    before = Searching(2 * seed).measured()
    state.settle(*search.both, True)
    assert np.dot(search.measured() - before, [1, 1.5, 0.7]) - without == pytest.approx(added, abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_the_papers_four_moves_change_what_they_predict(seed):
    arrays = to_arrays(lrp.generate(8, 1, seed=seed, asymmetric=True, routes="long"))
    location = paper._Search(arrays, paper_routing.Parameters(3, 5, 5), 1, lrp.Settings(), Clock()).work
    depot, work, size = paper.routing_start(arrays, 0, [[0, 1, 2, 3], [4, 5, 6], [7]], 8, location)
    before, tried = paper_routing._measure(depot, work, size)[0], set()
    for low, high in combinations(range(1, size), 2):
        apart = work.route[low] != work.route[high]
        stops = [at for at in (low, high) if work.sequence[at] != paper_routing.BREAK]
        moves = [(paper_routing.INSERT, at, low + high - at) for at in stops if apart]
        if len(stops) == 2:
            moves += [
                (move, low, high)
                for move in (
                    [paper_routing.SWAP_BETWEEN] if apart else [paper_routing.TWO_OPT, paper_routing.SWAP_WITHIN]
                )
            ]
        for move in moves:
            if (predicted := paper_routing.change(depot, work, *move)) < np.inf:
                after = work.trial[: paper_routing.apply(depot, work, size, *move)]
                assert sorted(after[after >= 0]) == list(range(8))
                assert sum(depot.cost[leg] for leg in pairwise(after)) - before == pytest.approx(predicted, abs=1e-9)
                tried.add(move[0])
    assert len(tried) == 4
