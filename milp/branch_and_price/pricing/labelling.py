"""Shortest ng-routes by labelling (Baldacci, Mingozzi and Roberti 2011).

An ng-route may come back to a customer, but only after passing one that does not remember it. Every real
route is an ng-route, so the cheapest ng-route bounds them all.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from lrp.solving.compiled import as_int, inline, kernel
from milp.branch_and_price.pricing.prices import Charges, load_charge, visit

BUCKETS = 256
LABEL = np.dtype([("cost", "f8"), ("load", "i8"), ("memory", "u8"), ("parent", "i4"), ("node", "i2"), ("light", "i2")])
KEPT = np.dtype([("cost", "f8"), ("memory", "u8"), ("label", "i4"), ("light", "i4")])
QUEUED = np.dtype([("load", "i8"), ("cost", "f8"), ("label", "i8")])


class Graph(NamedTuple):
    arcs: np.ndarray
    successors: np.ndarray  # [node]: customers, cheapest arc first.
    demand: np.ndarray
    light: np.ndarray  # Customers too light for the load to end a cycle among them. Their visits are counted.
    near: np.ndarray  # [customer, bit]: whom it can remember; bit 0 is itself.
    bit: np.ndarray  # [customer, other]: the inverse, or -1.
    limit: int
    shift: int  # A load's bucket is the load without this many bits.
    lane: int


class Workspace(NamedTuple):
    labels: np.ndarray
    odd: np.ndarray  # [label, word]
    queue: np.ndarray
    kept: np.ndarray  # [node]: the labels that were extended, cheapest first. None is heavier than a later one.
    kept_count: np.ndarray
    champion: np.ndarray  # [node, bucket]: the cheapest label made there; 0 for none.
    found: np.ndarray  # The labels that close into the cheapest routes...
    found_cost: np.ndarray  # ...and those routes' reduced costs. Free places hold the threshold.
    stop: np.ndarray


@inline
def bucket(load: int, graph: Graph) -> int:
    return load >> graph.shift


@inline
def room(load: int, graph: Graph) -> int:
    """The bucket of the heaviest completion that fits."""
    return bucket(max(0, graph.limit - load), graph)


@inline
def _earlier(queue: np.ndarray, place: int, load: int, cost: float) -> bool:
    return queue[place].load < load or (queue[place].load == load and queue[place].cost < cost)


@inline
def _push(queue: np.ndarray, size: int, label: int, load: int, cost: float) -> None:
    while size > 0 and not _earlier(queue, (size - 1) >> 1, load, cost):
        queue[size] = queue[(size - 1) >> 1]
        size = (size - 1) >> 1
    queue[size].load, queue[size].cost, queue[size].label = load, cost, label


@inline
def _pop(queue: np.ndarray, size: int) -> int:
    """Take the lightest label off a heap, leaving `size` in it."""
    first, place = queue[0].label, 0
    while 2 * place + 1 < size:
        child = 2 * place + 1
        if child + 1 < size and _earlier(queue, child + 1, queue[child].load, queue[child].cost):
            child += 1
        if not _earlier(queue, child, queue[size].load, queue[size].cost):
            break
        queue[place] = queue[child]
        place = child
    queue[place] = queue[size]
    return first


@inline
def _stays_cheaper(charges: Charges, work: Workspace, rival: int, label: int, lead: float) -> bool:
    """Whether a rival's lead covers every charge that it may yet pay and the label may not."""
    for word in range(charges.members.shape[1]):
        bits = work.odd[rival, word] & ~work.odd[label, word]
        while bits:
            lead -= charges.pair_price[64 * word + as_int(trailing_zeros(bits))]
            if lead < 0:
                return False
            bits &= bits - np.uint64(1)
    return True


@inline
def _dominated(charges: Charges, work: Workspace, label: int, rough: bool) -> bool:
    own = work.labels[label]
    cost, forgotten, light, kept = own.cost, ~own.memory, own.light, work.kept[own.node]
    for place in range(work.kept_count[own.node]):
        rival = kept[place]
        if rival.cost > cost:
            break
        if rough or (
            not rival.memory & forgotten
            and rival.light <= light
            and _stays_cheaper(charges, work, as_int(rival.label), label, cost - rival.cost)
        ):
            return True
    return False


@inline
def _beaten_by_champion(graph: Graph, charges: Charges, work: Workspace, label: int, rough: bool) -> bool:
    own = work.labels[label]
    place = bucket(own.load, graph)
    champion = as_int(work.champion[own.node, place])
    rival = work.labels[champion]
    if champion == 0 or own.cost < rival.cost:
        work.champion[own.node, place] = label
        return False
    return rough or (
        rival.load <= own.load
        and not rival.memory & ~own.memory
        and rival.light <= own.light
        and _stays_cheaper(charges, work, champion, label, own.cost - rival.cost)
    )


@inline
def _keep(work: Workspace, label: int) -> None:
    own = work.labels[label]
    kept, place = work.kept[own.node], work.kept_count[own.node]
    work.kept_count[own.node] += 1
    while place > 0 and kept[place - 1].cost > own.cost:
        kept[place] = kept[place - 1]
        place -= 1
    kept[place].cost, kept[place].memory, kept[place].label, kept[place].light = (
        own.cost,
        own.memory,
        label,
        own.light,
    )


@inline
def _record(work: Workspace, label: int, cost: float) -> float:
    """Put a route among the cheapest, and return the cost that the next one has to beat."""
    place = len(work.found) - 1
    while place > 0 and work.found_cost[place - 1] > cost:
        work.found[place], work.found_cost[place] = work.found[place - 1], work.found_cost[place - 1]
        place -= 1
    work.found[place], work.found_cost[place] = label, cost
    return work.found_cost[-1]


@inline
def _carry_memory(graph: Graph, start: int, end: int, memory: np.uint64) -> np.uint64:
    carried = np.uint64(1)
    while memory:
        bit = graph.bit[end, graph.near[start, as_int(trailing_zeros(memory))]]
        if bit >= 0:
            carried |= np.uint64(1) << np.uint64(bit)
        memory &= memory - np.uint64(1)
    return carried


@kernel
def label_paths(
    graph: Graph,
    charges: Charges,
    work: Workspace,
    arrivals: np.ndarray,
    completions: np.ndarray,
    known: int,
    last_bucket: int,
    threshold: float,
    collect: bool,
    rough: bool,
) -> int:
    """Extend paths, lightest first. Returns the number of labels, or -1 if room or time ran out.

    `arrivals[b, j]` gets the least cost of arriving at j with a load, before j, in bucket b or below. Read on
    the reversed graph, that bounds the cost of getting home from j. `completions` is such a table, valid in its
    first `known` buckets; a negative `known` says that the graph is its own reverse and the table is `arrivals`.
    Paths that cannot close below `threshold` are dropped. A `rough` pass compares costs alone, and proves nothing.
    """
    home, labels, mirrored = len(graph.demand), work.labels, known < 0
    lights = 0
    for light in graph.light:
        lights += light
    labels[0].cost, labels[0].load, labels[0].memory = 0.0, 0, 0
    labels[0].parent, labels[0].node, labels[0].light = 0, home, 0
    for word in range(charges.members.shape[1]):
        work.odd[0, word] = 0
    count = queued = 1
    work.queue[0].label = reached = 0
    while reached < last_bucket:
        if queued > 0:
            queued -= 1
            label = _pop(work.queue, queued)
            current = bucket(labels[label].load, graph)
        else:
            label, current = 0, BUCKETS
        while reached < min(current, last_bucket):
            reached += 1
            for customer in range(home):
                arrivals[reached, customer] = arrivals[reached - 1, customer]
        if reached == last_bucket:
            break
        known = reached if mirrored else known
        node, cost, load, memory = (
            as_int(labels[label].node),
            labels[label].cost,
            labels[label].load,
            labels[label].memory,
        )
        if label > 0:
            spare = room(load, graph)
            if (spare < known and cost + completions[spare, node] >= threshold) or _dominated(
                charges, work, label, rough
            ):
                continue
            if work.kept_count[node] == work.kept.shape[1] or count + home >= len(labels) or work.stop[0]:
                return -1
            _keep(work, label)
            closed = cost + graph.arcs[node, home] + load_charge(charges, graph.lane, load)
            if collect and closed < threshold:
                threshold = _record(work, label, closed)

        for position in range(graph.successors.shape[1] if label > 0 else home):
            end = as_int(graph.successors[node, position]) if label > 0 else position
            arrival, new_load = cost + graph.arcs[node, end], load + graph.demand[end]
            if arrival == np.inf and label > 0:
                break
            if new_load > graph.limit or arrival == np.inf or labels[label].light + graph.light[end] > lights:
                continue
            if label > 0 and graph.bit[node, end] >= 0 and memory >> np.uint64(graph.bit[node, end]) & np.uint64(1):
                continue
            arrivals[reached, end] = min(arrivals[reached, end], arrival)
            spare = room(new_load, graph)
            ceiling = threshold - completions[spare, end] if spare < known else np.inf
            if arrival >= ceiling:
                continue
            new = labels[count]
            new.cost = arrival + visit(charges, end, work.odd[label], work.odd[count])
            if new.cost >= ceiling:
                continue
            new.load, new.memory = new_load, _carry_memory(graph, node, end, memory)
            new.parent, new.node, new.light = label, end, labels[label].light + graph.light[end]
            if not (_dominated(charges, work, count, rough) or _beaten_by_champion(graph, charges, work, count, rough)):
                _push(work.queue, queued, count, new_load, new.cost)
                queued += 1
                count += 1
    return count


@kernel
def rule_out_arcs(
    graph: Graph,
    forward: np.ndarray,
    backward: np.ndarray,
    gap: float,
    costs: np.ndarray,
) -> None:
    """Make infinite the cost of each arc that lies on no route with a reduced cost below `gap`."""
    arcs, demand, home = graph.arcs, graph.demand, len(graph.demand)
    for start in range(home):
        if arcs[home, start] + backward[room(demand[start], graph), start] >= gap:
            costs[home, start] = np.inf
        if forward[room(demand[start], graph), start] + arcs[start, home] >= gap:
            costs[start, home] = np.inf
        for end in range(home):
            if arcs[start, end] < np.inf:
                # The buckets of two loads add up to no more than the bucket of their sum.
                spare, best = room(demand[start] + demand[end], graph), np.inf
                for before in range(spare + 1):
                    best = min(best, forward[before, start] + backward[spare - before, end])
                if best + arcs[start, end] >= gap:
                    costs[start, end] = np.inf
