"""Pricing by labelling, in 64-bit integers: is there a route whose reduced cost is under a threshold?

A label is a path from the depot. The paths are ng-paths (Baldacci, Mingozzi and Roberti 2011): one may come back to
a customer that it has forgotten. Every real route is such a path.

The argument: take any real route under the threshold. Each of its beginnings is dominated by a label that is kept,
because extension preserves dominance, and no completion bound exceeds what is left of that route.
"""

from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from lrp.solving.stock_numba import plain_inline, plain_kernel

MOST_NEIGHBOURS = 63  # A label's memory has a bit for each, and no use for the sign bit.
NONE = -1  # Ends a list.

LABEL = np.dtype(
    [
        ("node", np.int64),  # Where the path ends.
        ("cost", np.int64),  # Its reduced cost so far.
        ("load", np.int64),
        ("negligible_visits", np.int64),
        ("time", np.int64),  # The earliest start of the service at its node.
        ("memory", np.int64),  # Bit k is set if it may not visit neighbour k of its node.
        ("older", np.int64),  # The label that was kept before it at the same node, or NONE.
    ]
)


class Loading(NamedTuple):
    """The load limit of a route, and the coarser measure in slots by which labels are ordered.

    A customer's demand is negligible if it fills no slot. The load would hardly end a cycle among such customers, so a
    path may make only as many visits to them as there are of them. Each such visit takes a slot of its own.
    """

    demand: np.ndarray  # [customer]
    limit: int
    slot: int  # The load that fills one.
    negligible: np.ndarray  # [customer]: 1 or 0
    negligible_customers: int
    slots: np.ndarray  # [customer]: the slots that a visit takes, which are at least 1.
    most_slots: int  # No route takes more.


class NgNeighbourhoods(NamedTuple):
    """The customers that a path remembers while it is at each customer."""

    member: np.ndarray  # [node, k]: its neighbour k. A customer is its own neighbour 0.
    place: np.ndarray  # [node, customer]: the k at which the customer is its neighbour, or NONE.


class CutCharges(NamedTuple):
    """The duals that no arc can carry. No price is negative."""

    # A route pays for every second visit to a subset row's set. It counts anew after a stop outside the row's memory.
    in_set: np.ndarray  # [subset row, customer]
    in_memory: np.ndarray  # [subset row, customer]
    pair_price: np.ndarray  # [subset row]
    rows_at: np.ndarray  # [customer, k]: the subset rows that have it in their set or their memory, and then NONE.

    load_steps: np.ndarray  # [step]
    step_price: np.ndarray  # [step]: paid by a route whose load exceeds the step.


class PricingGraph(NamedTuple):
    """One subproblem under a leaf's duals. Nodes are the customers, and then the depot."""

    usable: np.ndarray  # [from, to], true or false
    cost: np.ndarray  # [from, to]: the reduced cost.
    ready: np.ndarray  # [node]
    due: np.ndarray  # [node]
    travel: np.ndarray  # [from, to]: the service at the one, and the drive to the other.
    loading: Loading
    neighbourhoods: NgNeighbourhoods
    charges: CutCharges


class LabellingPass(NamedTuple):
    """The question that one pass answers, the room that it works in, and what it finds besides the answer."""

    threshold: int
    completion: np.ndarray  # [slots left, customer]: no real route under the threshold gets home from there for less.
    first_will_do: bool  # Whether to stop at the first route under the threshold.
    most_steps: int

    labels: np.ndarray  # [label], of type LABEL
    unpaired: np.ndarray  # [label, subset row]: whether its next visit to the set is paid for.
    newest: np.ndarray  # [customer]: the last label that was kept there. It starts as NONE.

    cheapest: np.ndarray  # [slots taken before the last stop, last stop]: the least cost of a label that was kept.
    steps: np.ndarray  # [1]: the work done.


@plain_inline
def _extend(graph: PricingGraph, search: LabellingPass, parent: int, end: int, new: int) -> bool:
    """Write into label `new` the parent after one more leg. False if no route under the threshold goes that way."""
    old = search.labels[parent]
    loading = graph.loading
    load = old.load + loading.demand[end]
    negligible_visits = old.negligible_visits + loading.negligible[end]
    if not graph.usable[old.node, end] or load > loading.limit or negligible_visits > loading.negligible_customers:
        return False

    cost = old.cost + graph.cost[old.node, end]
    slots_left = (loading.limit - load) // loading.slot + loading.negligible_customers - negligible_visits
    if cost + search.completion[slots_left, end] >= search.threshold:
        return False

    time = max(old.time + graph.travel[old.node, end], graph.ready[end])
    place = graph.neighbourhoods.place[old.node, end]
    is_remembered = place != NONE and (old.memory >> place) & 1 == 1
    if time > graph.due[end] or is_remembered:
        return False

    label = search.labels[new]
    label.node = end
    label.cost = cost + _pay_for_pairs(graph.charges, search, parent, end, new)
    label.load = load
    label.negligible_visits = negligible_visits
    label.time = time
    label.memory = _memory_after(graph.neighbourhoods, old.node, old.memory, end)
    return label.cost + search.completion[slots_left, end] < search.threshold


@plain_inline
def _memory_after(neighbourhoods: NgNeighbourhoods, start: int, memory: int, end: int) -> int:
    """The ng-memory at the end of a leg: the end itself, and those of its neighbours that were remembered before."""
    after = 1
    neighbour = 0
    while memory >> neighbour != 0:
        place = neighbourhoods.place[end, neighbourhoods.member[start, neighbour]]
        if (memory >> neighbour) & 1 == 1 and place != NONE:
            after |= 1 << place
        neighbour += 1
    return after


@plain_inline
def _pay_for_pairs(charges: CutCharges, search: LabellingPass, parent: int, end: int, new: int) -> int:
    """Write the new label's `unpaired`, and return what the subset rows charge for its last visit."""
    for row in range(len(charges.pair_price)):
        search.unpaired[new, row] = False
    paid = 0
    for row in charges.rows_at[end]:
        if row == NONE:
            break
        search.steps[0] += 1
        unpaired = search.unpaired[parent, row] and charges.in_memory[row, end]
        if charges.in_set[row, end]:
            paid += charges.pair_price[row] if unpaired else 0
            unpaired = not unpaired
        search.unpaired[new, row] = unpaired
    return paid


@plain_inline
def _dominates(graph: PricingGraph, search: LabellingPass, first: int, second: int) -> bool:
    """Whether one label can go wherever another at the same node can, at no greater cost."""
    rival = search.labels[first]
    label = search.labels[second]
    if rival.cost > label.cost or rival.memory & ~label.memory != 0:
        return False
    if rival.load > label.load or rival.negligible_visits > label.negligible_visits or rival.time > label.time:
        return False

    # A subset row in which only the rival has an unpaired visit costs it at most one payment more.
    lead = label.cost - rival.cost
    for row in graph.charges.rows_at[label.node]:
        if row == NONE or lead < 0:
            break
        search.steps[0] += 1
        if search.unpaired[first, row] and not search.unpaired[second, row]:
            lead -= graph.charges.pair_price[row]
    return lead >= 0


@plain_inline
def _is_dominated(graph: PricingGraph, search: LabellingPass, label: int) -> bool:
    """Whether any label that was kept at its node dominates it."""
    rival = search.newest[search.labels[label].node]
    while rival != NONE and not _dominates(graph, search, rival, label):
        search.steps[0] += 1
        rival = search.labels[rival].older
    return rival != NONE


@plain_inline
def _cost_as_a_route(graph: PricingGraph, search: LabellingPass, number: int) -> int:
    """A label's reduced cost once it is home; the threshold if it cannot get there."""
    label = search.labels[number]
    home = len(graph.loading.demand)
    if not graph.usable[label.node, home] or label.time + graph.travel[label.node, home] > graph.due[home]:
        return search.threshold
    cost = label.cost + graph.cost[label.node, home]
    search.steps[0] += len(graph.charges.load_steps)
    for step in range(len(graph.charges.load_steps)):
        if label.load > graph.charges.load_steps[step]:
            cost += graph.charges.step_price[step]
    return cost


@plain_kernel
def least_reduced_cost(graph: PricingGraph, search: LabellingPass) -> int | None:
    """The least of the threshold and the routes' reduced costs. None if the room or the steps run out.

    Labels are made in the order of the slots that they take, so those with equal slots are numbered consecutively.
    """
    loading = graph.loading
    home = len(loading.demand)
    search.labels[0].node = home  # Label 0 is the empty path.
    search.labels[0].time = graph.ready[home]
    count = 1  # Of the labels that are kept. The next one is where each trial is written.
    first_with = np.zeros(loading.most_slots + 1, np.int64)  # [slots]: the first label that takes so many.
    least = search.threshold
    candidates = [(0, 0)][:0]  # A heap of (cost, parent). The slice tells numba the type of an empty list.

    for slots in range(1, loading.most_slots + 1):
        first_with[slots] = count
        for end in range(home):
            slots_before = slots - loading.slots[end]
            if slots_before < 0:
                continue
            for parent in range(first_with[slots_before], first_with[slots_before + 1]):
                search.steps[0] += 1
                if _extend(graph, search, parent, end, count) and not _is_dominated(graph, search, count):
                    heappush(candidates, (search.labels[count].cost, parent))
                if search.steps[0] > search.most_steps:
                    return None

            # The cheapest are kept first, since they may dominate the others.
            while candidates:
                cost, parent = heappop(candidates)
                _extend(graph, search, parent, end, count)
                if _is_dominated(graph, search, count):
                    continue
                search.labels[count].older = search.newest[end]
                search.newest[end] = count
                search.cheapest[slots_before, end] = min(search.cheapest[slots_before, end], cost)
                least = min(least, _cost_as_a_route(graph, search, count))
                if least < search.threshold and search.first_will_do:
                    return least
                count += 1
                if count == len(search.labels) or search.steps[0] > search.most_steps:
                    return None
    return least
