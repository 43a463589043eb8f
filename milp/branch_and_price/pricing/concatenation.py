"""Closing a path into routes: at the depot, or by bidirectional concatenation (Righini and Salani 2006)."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline
from milp.branch_and_price.pricing.charges import Charges, charge_across, least_pair_charge, load_charge
from milp.branch_and_price.pricing.graph import Graph, arrival_at, bucket, record, spare_bucket
from milp.branch_and_price.pricing.labels import (
    EMPTY_PATH,
    NO_BITS,
    ONLY_ITSELF,
    WORK,
    Labels,
    bits_of_bins_after,
    memory_after,
    remembers,
)
from milp.resources import Resources, delivered_by_both, may_concatenate

FOUND = record(cost="f8", forward="i4", backward="i4")  # A route's reduced cost, and the labels of its two parts.


class Harvest(NamedTuple):
    """The cheapest routes of a pass, for each customer at which their forward part ends. That keeps them diverse."""

    found: np.ndarray  # [customer, rank] of FOUND, the cheapest first. Free places hold the threshold.
    share: float  # Of the least reduced cost so far. Routes that are less negative than this are no longer sought.


class Backward(NamedTuple):
    """The labels on the reversed graph."""

    store: Labels
    arrivals: np.ndarray  # [bucket, customer]; see `Pass`.
    is_mirrored: bool  # The graph is its own reverse, and these are the labels of the pass itself.


@inline
def close_at_depot(
    graph: Graph,
    resources: Resources | None,
    charges: Charges,
    store: Labels,
    backward: Backward,
    label: int,
    harvest: Harvest,
    threshold: float,
) -> float:
    """Record the route that goes home from a label, if it is under the threshold. Returns the new threshold."""
    own = store.labels[label]
    home = len(graph.arcs) - 1
    cost = own.cost + graph.arcs[own.node, home]
    if cost >= threshold or arrival_at(graph.levels, as_int(own.node), home, own.level) > graph.levels.top:
        return threshold
    return _record(graph, resources, charges, store, backward, label, as_int(EMPTY_PATH), cost, harvest, threshold)


@inline
def concatenate(
    graph: Graph,
    resources: Resources | None,
    charges: Charges,
    store: Labels,
    backward: Backward,
    label: int,
    harvest: Harvest,
    threshold: float,
) -> float:
    """Record the routes that go on from a label along a settled backward label. Returns the new threshold."""
    levels = graph.levels
    own = store.labels[label]
    start = as_int(own.node)
    last_found = harvest.found[start, -1]
    for successor in graph.successors[start]:
        end = as_int(successor)
        if end == start:
            break
        arrival_cost = own.cost + graph.arcs[start, end]
        if arrival_cost == np.inf:
            continue
        arrival = arrival_at(levels, start, end, own.level)
        if arrival + levels.weight[end] > levels.top or remembers(graph, store, label, end):
            continue
        least_rest = backward.arrivals[spare_bucket(levels, arrival + levels.weight[end]), end]
        if arrival_cost + least_rest >= min(threshold, last_found.cost):
            continue

        visited = memory_after(graph, start, end, own.memory) & ~ONLY_ITSELF
        unpaired = store.unpaired[label, 0] & charges.memory[start, end, 0] if len(charges.pair_price) else NO_BITS
        spare_level = levels.top - arrival
        bits_of_bins = bits_of_bins_after(backward.store, visited)
        rest_bin = bits_of_bins + 1
        while rest_bin:
            rest_bin = (rest_bin - 1) & bits_of_bins
            rests = backward.store.bins[end, rest_bin]
            for place in range(rests.first + rests.count - 1, rests.first - 1, -1):
                store.totals[WORK] += 1
                rest = backward.store.settled[place]
                cost = arrival_cost + rest.cost
                wanted_under = min(threshold, last_found.cost)
                if cost >= wanted_under:
                    break
                for_load = graph.least_charge[bucket(levels, min(arrival + rest.level, levels.top))]
                is_cheap = cost + for_load + least_pair_charge(charges, unpaired & rest.unpaired) < wanted_under
                if not (is_cheap & (rest.memory & visited == 0) & (rest.level <= spare_level)):
                    continue
                other = as_int(rest.label)
                cost += charge_across(charges, start, end, store.unpaired[label], backward.store.unpaired[other])
                threshold = _record(graph, resources, charges, store, backward, label, other, cost, harvest, threshold)
    return threshold


@inline
def _record(
    graph: Graph,
    resources: Resources | None,
    charges: Charges,
    store: Labels,
    backward: Backward,
    label: int,
    other: int,
    cost: float,
    harvest: Harvest,
    threshold: float,
) -> float:
    """Put the route of two labels among the cheapest, if it keeps the rules. `cost` lacks the charge on its load."""
    own = store.labels[label]
    rest = backward.store.labels[other]
    start = as_int(own.node)
    state = store.states[label]
    rest_state = backward.store.states[other]
    if not may_concatenate(resources, graph.subproblem, start, as_int(rest.node), state, rest_state):
        return threshold
    load = own.level + rest.level if graph.levels.is_load else delivered_by_both(resources, state, rest_state)
    cost += load_charge(charges, graph.subproblem, load)

    found = harvest.found[start]
    place = len(found) - 1
    if cost >= min(threshold, found[place].cost):
        return threshold
    while place > 0 and found[place - 1].cost > cost:
        found[place] = found[place - 1]
        place -= 1
    found[place].cost = cost
    found[place].forward = label
    found[place].backward = other
    return min(threshold, harvest.share * cost) if cost < 0 else threshold
