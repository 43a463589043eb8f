"""Pricing with several resources, and the relaxations that it falls back on."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import lrp
from lrp.solving.arrays import Tour
from lrp.solving.clock import Clock
from lrp.solving.registry import load
from milp import exact
from milp.branch_and_price.coefficients import EXCESS, PAIRS, VISITS
from milp.branch_and_price.cuts.fractional_capacity import fractional_capacity_cuts
from milp.branch_and_price.point import Point
from milp.branch_and_price.pricing.pricer import Pricer
from milp.branch_and_price.pricing.prices import to_prices
from milp.branch_and_price.routes import from_tours
from milp.branch_and_price.rows import coefficients, make_row, stack
from milp.branch_and_price.strategy import Strategy
from milp.network import Network

CUSTOMERS = 6  # No more than a first neighbourhood holds, so that every ng-route is a real one.
LIVE = np.array([True])
RULES = [("windows",), ("windows", "duration"), ("pickups", "length"), ("windows", "hourly"), ("open", "duration")]


def priced_routes(rules, seed):
    """A network, some prices, and every route that the checker accepts."""
    network = Network(lrp.generate(CUSTOMERS, 1, seed=seed, rules=rules, routes="long", asymmetric=seed % 2 == 1))
    random = np.random.default_rng(seed)
    costs = network.arc_costs()
    rows = [make_row(network, "customer", VISITS, [customer]) for customer in range(CUSTOMERS)]
    rows += [make_row(network, "subset", PAIRS, random.permutation(CUSTOMERS)[:3].tolist()) for _ in range(2)]
    rows.append(make_row(network, "fractional", EXCESS, [0, 1, 2], unit=network.limit[0]))
    leg = np.median(costs[np.isfinite(costs)])
    duals = leg * np.append(random.uniform(0.5, 3, CUSTOMERS), -random.uniform(0, 0.5, 3))
    prices = to_prices(costs, LIVE, stack(rows), duals, network.amounts)
    tours = (Tour(0, 0, stops) for count in range(CUSTOMERS) for stops in permutations(range(CUSTOMERS), count + 1))
    return network, prices, from_tours(network, list(filter(network.accepts, tours)))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rules", RULES)
def test_bidirectional_labelling_finds_the_cheapest_route_and_relaxations_find_none_dearer(rules, seed):
    network, prices, routes = priced_routes(rules, seed)
    expected = prices.of(routes, network).min()
    barely_above = expected + 1e-6 * (1 + abs(expected))
    for strategy in (Strategy(labels_to_relax=np.inf), Strategy(labels_to_relax=0)):
        pricer = Pricer(network, Clock(), strategy)
        for _ in range(4):  # The halfway point moves.
            found, least = pricer.cheapest_routes(prices, LIVE, barely_above)
            assert least == pytest.approx(expected)
            assert prices.of(found, network).min() == pytest.approx(expected)
    _, least = Pricer(network, Clock(), Strategy(starts_weak=True)).cheapest_routes(prices, LIVE, barely_above)
    assert least < barely_above


def test_too_much_work_weakens_the_state_space_and_keeps_the_optimum():
    instance = lrp.generate(11, 2, problem="shops", seed=3)
    network = Network(instance)
    load("exact", instance)
    pricer = Pricer(network, Clock(), Strategy(work_allowed=100))
    duals = np.full(network.customers, 200.0)
    rows = stack([make_row(network, "customer", VISITS, [customer]) for customer in range(network.customers)])
    pricer.cheapest_routes(
        to_prices(network.arc_costs(), network.usable, rows, duals, network.amounts), network.usable, 0
    )
    assert pricer.state_space.is_weak

    result = exact.solve(instance, lrp.Settings(), Clock(), Strategy(subsets=False, work_allowed=100))
    assert result.status == "optimal"
    assert result.cost == pytest.approx(lrp.solve(instance, "exact").cost, rel=1e-9)


def test_a_fractional_capacity_cut_cuts_off_an_overloaded_route_and_no_valid_one():
    network, _, valid = priced_routes(("windows",), 0)
    twice_round = from_tours(network, [Tour(0, 0, tuple(range(CUSTOMERS)) * 2)])
    rows = fractional_capacity_cuts(Point(network, np.ones(1), twice_round, np.array([0.5])))
    assert rows
    assert coefficients(stack(rows), twice_round, network.amounts).min() > 0
    assert coefficients(stack(rows), valid, network.amounts).max() <= rows[0].upper


def test_huge_legs_leave_the_windows_their_digits():
    instance = lrp.read(Path(__file__).parent / "data" / "slow-huge-legs-24.json")
    resources = Network(instance).resources
    assert len(set(resources.ready[0].tolist())) > 10
    result = lrp.solve(instance, "exact")
    assert (result.status, result.cost) == ("optimal", 1063)


@pytest.mark.parametrize("seed", range(8))
def test_enumeration_in_a_weak_state_space_lists_every_set_within_the_gap(seed):
    """One rule is enforced beside the main resource, so that completion bounds come from both together."""
    network = Network(lrp.generate(10, 1, seed=seed, rules=("windows", "duration"), routes="medium"))
    costs = network.arc_costs()
    routes = Pricer(network, Clock()).all_routes(costs, LIVE, most_paths=200_000)
    rows = stack([make_row(network, "customer", VISITS, [customer]) for customer in range(network.customers)])
    duals = np.median(costs[np.isfinite(costs)]) * np.random.default_rng(seed).uniform(0.3, 1.5, network.customers)
    prices = to_prices(costs, LIVE, rows, duals, network.amounts)
    reduced_costs = prices.of(routes, network)
    gap = np.quantile(reduced_costs, 0.2) + 1e-6

    pricer = Pricer(network, Clock(), Strategy(starts_weak=True))
    round_twice = from_tours(network, [Tour(0, 0, tuple(range(network.customers)) * 2)])
    while pricer._problem(0, prices.arcs[0], prices.charges).binned_by is None:
        assert pricer.state_space.shut_out(round_twice)
    bounds = pricer.fix_arcs(prices, LIVE, gap, costs)
    assert bounds[0].second.completions.shape[1] > 1
    pool = pricer.enumerate(prices, costs, None, bounds, gap, most_paths=200_000)
    assert set(map(frozenset, pool.paths())) == set(map(frozenset, routes[reduced_costs < gap].paths()))
