"""Each move's predicted change is its real change. The moves run here as plain Python."""

import random
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lrp
from heuristics.tabu.model import penalties, state
from heuristics.tabu.model.problem import NONE, prepare
from heuristics.tabu.routing import evaluation, insertion, removal, repair, route_moves, stops
from heuristics.tabu.routing.scales import new_penalties
from heuristics.tabu.rules import tracking
from heuristics.tabu.rules.tables import prepare_rules
from heuristics.tabu.solver import RULES
from lrp.solving.arrays import to_arrays, to_plan, to_rule_arrays
from lrp.solving.clock import Clock
from tests.strategies import COST_RULES

pytestmark = pytest.mark.usefixtures("uncompiled")

CUSTOMERS = 9
DEPOTS = 3
REACH = insertion.Reach(neighbours=14, route_ends=24)
VIOLATIONS = {  # How the checker words each rule of the vector, after the two on loads.
    penalties.DEPOT_PICKUPS: "takes in pickups",
    penalties.DEPOT_ROUTES: "max_routes",
    penalties.WINDOWS: "late by",
    penalties.LENGTH: "max_distance",
    penalties.PEAK_LOAD: "after the pickup",
    penalties.VOLUME: "max_volume",
    penalties.COMPATIBILITY: "is tied to|skill|does not return",
    penalties.ROADS: "no road",
}


class Searching:
    """A search of a generated instance, with weights so low that its plans break rules."""

    def __init__(self, seed, rules=(), mixed_fleet=False, surcharge=0.0):
        self.instance = lrp.generate(
            CUSTOMERS, DEPOTS, seed=seed, mixed_fleet=mixed_fleet, asymmetric=True, rules=tuple(rules)
        )
        arrays, stated = to_arrays(self.instance), to_rule_arrays(self.instance)
        self.problem = prepare(arrays, stated, Clock())
        self.rules = prepare_rules(arrays, stated, Clock()) if rules else None
        self.state = state.new_state(
            self.problem, new_penalties(self.problem, self.rules, surcharge), seed, Clock().flag
        )
        self.penalties = self.state.penalties
        self.penalties["weight"] = self.penalties["unit"] * np.random.default_rng(seed).uniform(
            0.1, 2, len(self.penalties)
        )
        self.both = self.problem, self.state
        self.all = *self.both, self.rules
        self.load(np.zeros(0, stops.STOP))

    def load(self, plan):
        stops.restore(*self.all, list(range(DEPOTS)), plan)
        self.repair()
        evaluation.commit(*self.all)

    def track(self):
        if self.rules is not None:
            tracking.track_changed_routes(*self.all)

    def repair(self):
        self.track()
        repair.repair(*self.all, REACH, np.inf, False)

    def stops(self):
        plan = np.zeros(CUSTOMERS, stops.STOP)
        stops.store(*self.both, plan)
        return plan

    def tours(self):
        return sorted(stops.to_tours(self.stops()))

    def plan(self):
        return to_plan(self.instance, self.tours())

    def penalised_cost(self):
        return self.state.totals[0].cost + np.dot(self.penalties["weight"], self.penalties["excess"])

    def measured(self):
        """The routing cost and both overloads, as the checker sees them."""
        plan = self.plan()
        verdict = lrp.check(self.instance, plan)
        assert not any("served" in violation or "count" in violation for violation in verdict.violations)
        capacity = {each.id: each.capacity for each in (*self.instance.vehicles, *self.instance.depots)}
        loads = zip(plan.routes, verdict.route_loads, strict=True)
        vehicles = sum(max(0, load - capacity[route.vehicle]) for route, load in loads)
        depots = sum(max(0, load - capacity[depot]) for depot, load in verdict.depot_loads.items())
        return np.array([verdict.vehicle_cost + verdict.distance_cost, vehicles, depots])


def start_a_route(both, one, other):
    state.remove(*both, one)
    route_moves.start_route(*both, other % DEPOTS)


MOVES = {
    "strings": lambda both, one, other: removal.remove_strings(*both, one, 4.0),
    "move a route": lambda both, one, other: route_moves.move_route(*both, one, other % DEPOTS, True),
    "turn a route": lambda both, one, other: route_moves.move_route(*both, one, other % DEPOTS, False),
    "tails forwards": lambda both, one, other: route_moves.swap_tails(*both, one, other, True),
    "tails backwards": lambda both, one, other: route_moves.swap_tails(*both, one, other, False),
    "swap vehicles": lambda both, one, other: route_moves.swap_vehicles(*both, one, other),
    "start a route": start_a_route,
    "remove a route": lambda both, one, other: route_moves.remove_route(*both, one),
    "reconsider": lambda both, one, other: removal.reconsider_skipped(*both, one, CUSTOMERS),
}
seeds = st.integers(0, 10**6)
some_rules = st.sets(st.sampled_from(sorted(RULES)), min_size=1).map(sorted)


def each_move(search, seed):
    """Make and repair each move in turn. Yields its name, once the caller's earlier move has been kept or undone."""
    draw = random.Random(seed)
    for name, move in MOVES.items():
        served = stops.served(search.stops())["customer"].tolist()
        if len(served) < 2:
            return
        one, other = draw.sample(served, 2)
        if name.startswith("tails") and search.state.nodes[one].route == search.state.nodes[other].route:
            continue
        tours = search.tours()
        move(search.both, one, other)
        search.repair()
        if draw.random() < 0.7:
            yield name
        else:
            evaluation.roll_back(*search.all)
            assert search.tours() == tours, name


@settings(max_examples=8)
@given(seeds, st.booleans())
def test_moves_change_what_they_predict_and_can_be_taken_back(seed, mixed_fleet):
    search = Searching(seed, mixed_fleet=mixed_fleet)
    before = search.measured()
    for name in each_move(search, seed):
        depot_overload, _ = evaluation.depot_excesses(*search.both)
        predicted = *evaluation.change(*search.all), depot_overload - search.penalties[penalties.DEPOT_LOAD].excess
        evaluation.commit(*search.all)
        after = search.measured()
        assert after - before == pytest.approx(predicted, abs=1e-5), name
        before = after


@settings(max_examples=8)
@given(seeds, some_rules, st.booleans())
def test_under_rules_moves_break_just_what_the_checker_finds_broken(seed, rules, mixed_fleet):
    search = Searching(seed, rules, mixed_fleet, surcharge=0.1)
    afresh = Searching(seed, rules, mixed_fleet, surcharge=0.1)
    afresh.problem.vehicles["fleet"] = 0  # So that loading a plan changes none of its vehicles.
    for name in each_move(search, seed):
        predicted = search.penalised_cost() + evaluation.penalised_change(*search.all)
        evaluation.commit(*search.all)
        afresh.load(search.stops())
        assert afresh.penalised_cost() == pytest.approx(predicted), name

        violations = "\n".join(lrp.check(search.instance, search.plan()).violations)
        broken = search.penalties["excess"] > 0
        for rule, words in VIOLATIONS.items():
            if rule != penalties.LENGTH or not broken[penalties.ROADS]:  # A missing road has no true length.
                assert broken[rule] == bool(re.search(words, violations)), (name, words)
        if not broken[penalties.WINDOWS]:  # Nor has a late route a true duration.
            assert broken[penalties.DURATION] == ("max_duration" in violations), name


@settings(max_examples=12)
@given(seeds, st.sets(st.sampled_from(COST_RULES), min_size=1).map(sorted), st.booleans())
def test_under_the_rules_on_costs_moves_change_what_they_predict(seed, rules, mixed_fleet):
    search = Searching(seed, rules, mixed_fleet, surcharge=0.1)
    for name in each_move(search, seed):
        predicted = search.state.totals[0].cost + evaluation.change(*search.all)[0]
        evaluation.commit(*search.all)
        real = lrp.check(search.instance, search.plan())
        assert predicted == pytest.approx(real.cost - real.depot_cost), name


@settings(max_examples=8)
@given(seeds)
def test_without_rules_the_limits_on_routes_are_kept_track_of(seed):
    search = Searching(seed, ["limits"])
    search.rules, search.all = None, (*search.both, None)
    for name in each_move(search, seed):
        evaluation.commit(*search.all)
        violations = "\n".join(lrp.check(search.instance, search.plan()).violations)
        assert (search.penalties[penalties.DEPOT_ROUTES].excess > 0) == ("max_routes" in violations), name


@settings(max_examples=25)
@given(seeds, st.just([]) | some_rules)
def test_an_insertion_adds_what_it_predicts(seed, rules):
    search = Searching(seed, rules, surcharge=0.1)
    customer = seed % CUSTOMERS
    if state.is_on_a_route(search.state, customer):
        state.remove(*search.both, customer)
    else:
        state.unskip(search.state, customer)
    search.track()
    without = evaluation.penalised_change(*search.all)
    place = insertion.cheapest_place(*search.all, customer, REACH, np.inf)
    after = state.new_route(*search.both, place.depot, place.vehicle) if place.after == NONE else place.after
    state.insert(*search.both, customer, after)
    search.track()
    assert evaluation.penalised_change(*search.all) - without == pytest.approx(place.added, abs=1e-5)
