"""Shortest ng-routes by labelling. A label is a path from the depot; `label_paths` is the algorithm."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline, kernel
from milp.branch_and_price.pricing import heap
from milp.branch_and_price.pricing.charges import (
    WORD_BITS,
    Charges,
    load_charge,
    lowest_bit,
    visit_charge,
    without_lowest_bit,
)
from milp.branch_and_price.pricing.graph import (
    BUCKETS,
    Graph,
    Levels,
    after_visit,
    bucket,
    record,
    spare_bucket,
    tabulate_completions,
)
from milp.resources import DELIVERED, Resources, keeps_rules, no_worse, set_out

OUT_OF_ROOM = -1
ALL_RIVALS = 2**62  # For `Pass.most_cheaper`. A pass with less is quicker, and proves nothing.
MIRRORED = -1  # For `Pass.known_buckets`: the graph is its own reverse, and `backward` is `arrivals` itself.

LABEL = record(
    cost="f8",
    level="i8",
    memory="u8",  # The neighbours of its node that it may not visit next, as bits.
    parent="i4",
    node="i2",
    light="i2",  # Its visits to light customers.
)
KEPT = record(cost="f8", memory="u8", label="i4", light="i4")  # Copied from a label, for a quick scan.


class Pass(NamedTuple):
    """What one pass of labelling is to do.

    `arrivals[b, j]` gets the least cost of arriving at j at a level, before the visit, in bucket b or below. Made
    on the reversed graph, such a table bounds the cost of getting home from j, and serves as `backward`.
    """

    threshold: float  # Paths that cannot close below this are dropped.
    arrivals: np.ndarray  # [bucket, customer]; starts as infinities.
    backward: np.ndarray  # [bucket, customer]
    known_buckets: int  # Of `backward`.
    completions: np.ndarray  # [spare bucket, customer]: bounds on the way home. `backward` replaces those it can.
    last_bucket: int  # Labels from this bucket on are not extended.
    collect: bool  # Whether to record the cheapest routes, and lower the threshold as they come.
    most_cheaper: int  # Drop a label that more than this many at its node beat in cost and level. See ALL_RIVALS.


class Workspace(NamedTuple):
    """Label 0 is the empty path."""

    labels: np.ndarray  # [label] of LABEL
    states: np.ndarray  # [label, resource]
    unpaired: np.ndarray  # [label, word]: the subset-row cuts in which it has an unpaired visit.
    waiting: np.ndarray  # A heap.
    kept: np.ndarray  # [node, place] of KEPT: the extended labels, cheapest first. None is above a new one in level.
    kept_count: np.ndarray  # [node]
    cheapest: np.ndarray  # [node, bucket]: the cheapest label made there; 0 for none.
    found: np.ndarray  # [rank]: the labels that close into the cheapest routes.
    found_cost: np.ndarray  # [rank]: those routes' reduced costs. Free places hold the threshold.
    stop: np.ndarray  # The clock's flag.


@kernel
def label_paths(graph: Graph, resources: Resources | None, charges: Charges, job: Pass, work: Workspace) -> int:
    """Extend paths, lowest level first. Returns the number of labels, or OUT_OF_ROOM if room or time ran out."""
    home = len(graph.arcs) - 1
    levels = graph.levels
    labels = work.labels
    threshold = job.threshold
    most_light = 0
    for light in levels.light:
        most_light += light
    _start(graph, resources, charges, work)
    count = as_int(1)
    waiting = as_int(1)
    reached = as_int(0)  # The rows of `arrivals` below this one are final.
    known = as_int(0)  # The rows of `completions` below this one are from `backward`.

    while waiting > 0:
        waiting -= 1
        label = heap.pop(work.waiting, waiting)
        node = as_int(labels[label].node)
        cost = labels[label].cost
        level = labels[label].level
        reached = _advance(job, reached, bucket(levels, level))
        if reached == job.last_bucket:
            break
        knowable = reached if job.known_buckets == MIRRORED else job.known_buckets
        if known < knowable:
            tabulate_completions(graph, job.backward, known, knowable, job.completions)
            known = knowable

        if node != home:
            if cost + _completion(levels, job, node, level) >= threshold:
                continue
            if _dominated(resources, charges, job, work, label):
                continue
            if work.kept_count[node] == work.kept.shape[1] or count + home >= len(labels) or work.stop[0]:
                return OUT_OF_ROOM
            _keep(work, label)
            if job.collect and cost + graph.arcs[node, home] < threshold:
                route_cost = _route_cost(graph, resources, charges, work, label, count)
                if route_cost < threshold:
                    threshold = _record_route(work, label, route_cost)

        for rank in range(home if node == home else graph.successors.shape[1]):
            end = rank if node == home else as_int(graph.successors[node, rank])
            arrival_cost = cost + graph.arcs[node, end]
            if arrival_cost == np.inf:
                if node == home:
                    continue
                break
            if resources is None:  # The level is the load.
                arrival = level
                new_level = level + levels.weight[end]
            else:
                arrival = level + levels.transit[node, end]
                new_level = after_visit(levels, end, arrival)
            new_light = labels[label].light + levels.light[end]
            if new_level > levels.latest[end] or new_light > most_light or _remembers(graph, work, label, end):
                continue
            arrivals = job.arrivals[bucket(levels, arrival)]
            arrivals[end] = min(arrivals[end], arrival_cost)
            ceiling = threshold - _completion(levels, job, end, new_level)
            if job.most_cheaper == 0:  # What `_dominated` would find, before the work of making a label.
                ceiling = min(ceiling, _cheapest_rival(levels, work, end, new_level))
            if arrival_cost >= ceiling:
                continue
            new = labels[count]
            new.cost = arrival_cost + visit_charge(charges, end, work.unpaired[label], work.unpaired[count])
            if new.cost >= ceiling or not keeps_rules(
                resources, graph.subproblem, node, end, work.states, label, count
            ):
                continue
            new.level = new_level
            new.memory = _memory_after(graph, node, end, labels[label].memory)
            new.parent = label
            new.node = end
            new.light = new_light
            if _dominated(resources, charges, job, work, count):
                continue
            if not _dominated_in_bucket(levels, resources, charges, job, work, count):
                heap.push(work.waiting, waiting, count, new_level, new.cost)
                waiting += 1
                count += 1

    _advance(job, reached, as_int(BUCKETS))
    return count


@inline
def _start(graph: Graph, resources: Resources | None, charges: Charges, work: Workspace) -> None:
    empty = work.labels[0]
    empty.cost = 0.0
    empty.level = 0
    empty.memory = 0
    empty.parent = 0
    empty.node = len(graph.arcs) - 1
    empty.light = 0
    if resources is not None:
        set_out(resources, graph.subproblem, work.states[0])
    for word in range(charges.members.shape[1]):
        work.unpaired[0, word] = 0
    work.waiting[0].label = 0


@inline
def _route_cost(
    graph: Graph, resources: Resources | None, charges: Charges, work: Workspace, label: int, free_label: int
) -> float:
    """The reduced cost of going home now; infinite if that breaks a rule."""
    own = work.labels[label]
    home = len(graph.arcs) - 1
    if not keeps_rules(resources, graph.subproblem, as_int(own.node), home, work.states, label, free_label):
        return np.inf
    load = own.level if resources is None else work.states[label, DELIVERED]
    return own.cost + graph.arcs[own.node, home] + load_charge(charges, graph.subproblem, load)


@inline
def _advance(job: Pass, reached: int, target: int) -> int:
    """Carry the arrival costs up to a later bucket, or to the last one. Returns the bucket reached."""
    arrivals = job.arrivals
    while reached < min(target, job.last_bucket):
        reached += 1
        for customer in range(arrivals.shape[1]):
            arrivals[reached, customer] = min(arrivals[reached, customer], arrivals[reached - 1, customer])
    return reached


@inline
def _completion(levels: Levels, job: Pass, node: int, level: int) -> float:
    """No way home from a node, for a path at this level, costs less."""
    return job.completions[spare_bucket(levels, level), node]


@inline
def _remembers(graph: Graph, work: Workspace, label: int, customer: int) -> bool:
    if label == 0:
        return False
    bit = graph.bit[work.labels[label].node, customer]
    return bit >= 0 and (work.labels[label].memory >> np.uint64(bit)) & np.uint64(1) != 0


@inline
def _memory_after(graph: Graph, start: int, end: int, memory: np.uint64) -> np.uint64:
    """A customer remembers itself, and those of its neighbours that the stop before it remembered."""
    carried = np.uint64(1)
    while memory:
        bit = graph.bit[end, graph.neighbour[start, lowest_bit(memory)]]
        if bit >= 0:
            carried |= np.uint64(1) << np.uint64(bit)
        memory = without_lowest_bit(memory)
    return carried


# A rival at the same node dominates a label if it can follow it everywhere, and never at a greater cost.


@inline
def _cheapest_rival(levels: Levels, work: Workspace, node: int, level: int) -> float:
    """The least cost of a label at a node that has been extended, or that is in this level's bucket."""
    least = work.kept[node, 0].cost if work.kept_count[node] else np.inf
    in_bucket = work.cheapest[node, bucket(levels, level)]
    return min(least, work.labels[in_bucket].cost) if in_bucket else least


@inline
def _dominated(resources: Resources | None, charges: Charges, job: Pass, work: Workspace, label: int) -> bool:
    """By a label that has been extended."""
    own = work.labels[label]
    cost = own.cost
    forgotten = ~own.memory
    light = own.light
    kept = work.kept[own.node]
    for place in range(work.kept_count[own.node]):
        rival = kept[place]
        if rival.cost > cost:
            break
        if place >= job.most_cheaper:
            return True
        if rival.memory & forgotten or rival.light > light:
            continue
        other = as_int(rival.label)
        lead = cost - rival.cost
        if no_worse(resources, work.states, other, label) and _stays_cheaper(charges, work, other, label, lead):
            return True
    return False


@inline
def _dominated_in_bucket(
    levels: Levels, resources: Resources | None, charges: Charges, job: Pass, work: Workspace, label: int
) -> bool:
    """By the cheapest label of its bucket, which may still be waiting. A cheaper label takes that one's place."""
    own = work.labels[label]
    place = bucket(levels, own.level)
    cheapest = as_int(work.cheapest[own.node, place])
    rival = work.labels[cheapest]
    if cheapest == 0 or own.cost < rival.cost:
        work.cheapest[own.node, place] = label
        return False
    if job.most_cheaper == 0:
        return True
    if rival.level > own.level or rival.memory & ~own.memory or rival.light > own.light:
        return False
    lead = own.cost - rival.cost
    return no_worse(resources, work.states, cheapest, label) and _stays_cheaper(charges, work, cheapest, label, lead)


@inline
def _stays_cheaper(charges: Charges, work: Workspace, rival: int, label: int, lead: float) -> bool:
    """Whether a rival's lead covers every charge that it may yet pay and the label may not."""
    for word in range(charges.members.shape[1]):
        only_rival = work.unpaired[rival, word] & ~work.unpaired[label, word]
        while only_rival:
            lead -= charges.pair_price[WORD_BITS * word + lowest_bit(only_rival)]
            if lead < 0:
                return False
            only_rival = without_lowest_bit(only_rival)
    return True


@inline
def _keep(work: Workspace, label: int) -> None:
    own = work.labels[label]
    kept = work.kept[own.node]
    place = work.kept_count[own.node]
    work.kept_count[own.node] += 1
    while place > 0 and kept[place - 1].cost > own.cost:
        kept[place] = kept[place - 1]
        place -= 1
    kept[place].cost = own.cost
    kept[place].memory = own.memory
    kept[place].label = label
    kept[place].light = own.light


@inline
def _record_route(work: Workspace, label: int, cost: float) -> float:
    """Put a route among the cheapest, and return the cost that the next one has to beat."""
    place = len(work.found) - 1
    while place > 0 and work.found_cost[place - 1] > cost:
        work.found[place] = work.found[place - 1]
        work.found_cost[place] = work.found_cost[place - 1]
        place -= 1
    work.found[place] = label
    work.found_cost[place] = cost
    return work.found_cost[-1]
