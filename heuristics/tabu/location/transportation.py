"""The transportation problem of many customers and a few depots, by successive shortest paths among the depots.

Each customer starts at its cheapest depot. An arc from one depot to another hands over the customer for whom that costs
least, for each unit of demand. Overloads then flow along shortest paths to depots with room, and the potentials of
that search are the depots' prices (Ahuja, Magnanti and Orlin 1993).
"""

from typing import NamedTuple

import numpy as np

from heuristics.tabu.model.problem import NONE
from heuristics.tabu.model.records import record_type
from lrp.solving.compiled import as_int, inline, scalar_kernel

MOST_WORK = 2e7  # Paths times the square of the depots. Beyond that, a lower bound has to do.

SINK = record_type(
    [
        ("room", "f8"),  # Negative while the depot is overloaded.
        ("price", "f8"),  # For a unit of demand.
        ("label", "f8"),  # This and the rest belong to the search for a shortest path.
        ("previous", "i8"),
        ("is_settled", "i8"),
    ]
)
ARC = record_type([("cost", "f8"), ("customer", "i8")])


class Network(NamedTuple):
    """The problem, and the flow under change."""

    costs: np.ndarray  # [depot, customer]: of serving all its demand from there.
    demand: np.ndarray  # [customer]
    flow: np.ndarray  # [depot, customer]
    sinks: np.ndarray  # [depot] of SINK
    arcs: np.ndarray  # [from, to] of ARC


def transport(costs: np.ndarray, demand: np.ndarray, limits: np.ndarray) -> tuple[float, np.ndarray]:
    """The least cost of serving demands that may be split, and each depot's price. `costs` is [depot, customer]."""
    sinks = np.zeros(len(limits), SINK)
    sinks["room"] = limits
    network = Network(costs, demand, np.zeros(costs.shape), sinks, np.zeros((len(limits), len(limits)), ARC))
    return _least_cost(network), sinks["price"]


@scalar_kernel
def _least_cost(network: Network) -> float:
    sinks = network.sinks
    for start in range(len(sinks)):
        for end in range(len(sinks)):
            network.arcs[start, end].cost = np.inf
    cost = 0.0
    for customer in range(len(network.demand)):
        cheapest = as_int(0)
        for depot in range(1, len(sinks)):
            if network.costs[depot, customer] < network.costs[cheapest, customer]:
                cheapest = depot
        cost += network.costs[cheapest, customer]
        if network.demand[customer] > 0:
            sinks[cheapest].room -= network.demand[customer]
            _join(network, cheapest, customer, network.demand[customer])

    paths_left = int(MOST_WORK / len(sinks) ** 2)
    for source in range(len(sinks)):
        while sinks[source].room < 0 and paths_left > 0:
            paths_left -= 1
            target = _nearest_with_room(network, source)
            if target == NONE:
                break
            cost += _augment(network, source, target)
    return cost


@inline
def _nearest_with_room(network: Network, source: int) -> int:
    """Dijkstra's search on the reduced costs, which then raises the prices of the depots that it has passed."""
    sinks = network.sinks
    for depot in range(len(sinks)):
        sinks[depot].label = np.inf
        sinks[depot].is_settled = False
    sinks[source].label = 0.0
    nearest = source
    while sinks[nearest].room <= 0:
        here, start = sinks[nearest], nearest
        here.is_settled = True
        least, nearest = np.inf, as_int(NONE)
        for end in range(len(sinks)):
            there = sinks[end]
            if not there.is_settled:
                label = here.label + network.arcs[start, end].cost + there.price - here.price
                if label < there.label:
                    there.label, there.previous = label, start
                if there.label < least:
                    least, nearest = there.label, end
        if nearest == NONE:
            return nearest
    for depot in range(len(sinks)):
        if sinks[depot].is_settled:
            sinks[depot].price += sinks[nearest].label - sinks[depot].label
    return nearest


@inline
def _augment(network: Network, source: int, target: int) -> float:
    """Send as much as the shortest path takes, and return what that costs."""
    sinks = network.sinks
    amount = min(-sinks[source].room, sinks[target].room)
    end = target
    while end != source:
        start = sinks[end].previous
        customer = network.arcs[start, end].customer
        if start != source and network.arcs[sinks[start].previous, start].customer == customer:
            sinks[end].previous = sinks[start].previous  # It only passes through, so its flow there is no limit.
        else:
            amount = min(amount, network.flow[start, customer])
            end = start
    sinks[source].room += amount
    sinks[target].room -= amount
    cost = 0.0
    end = target
    while end != source:  # Going backwards, a step changes no arc that is still to come.
        start = sinks[end].previous
        customer = network.arcs[start, end].customer
        cost += amount * network.arcs[start, end].cost
        _join(network, end, customer, amount)
        _leave(network, start, customer, amount)
        end = start
    return cost


@inline
def _join(network: Network, depot: int, customer: int, amount: float) -> None:
    if network.flow[depot, customer] == 0:
        _offer(network, depot, customer)
    network.flow[depot, customer] += amount


@inline
def _leave(network: Network, depot: int, customer: int, amount: float) -> None:
    """If the customer leaves altogether, the depot's arcs are chosen anew among those that stay."""
    network.flow[depot, customer] -= amount
    if network.flow[depot, customer] > 0:
        return
    for end in range(len(network.sinks)):
        network.arcs[depot, end].cost = np.inf
    for other in range(len(network.demand)):
        if network.flow[depot, other] > 0:
            _offer(network, depot, other)


@inline
def _offer(network: Network, start: int, customer: int) -> None:
    """Let a customer stand for each arc from its depot on which it is the cheapest to hand over."""
    share = 1 / network.demand[customer]
    for end in range(len(network.sinks)):
        arc = network.arcs[start, end]
        cost = (network.costs[end, customer] - network.costs[start, customer]) * share
        if cost < arc.cost:
            arc.cost, arc.customer = cost, customer
