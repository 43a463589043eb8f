"""The labelling algorithm for the shortest ng-route with resource constraints. `label_paths` is one pass of it."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline, kernel
from milp.branch_and_price.pricing import heap
from milp.branch_and_price.pricing.charges import Charges, pair_charge, visit_charge
from milp.branch_and_price.pricing.concatenation import Backward, Harvest, close_at_depot, concatenate
from milp.branch_and_price.pricing.graph import (
    Graph,
    Levels,
    SecondBounds,
    after_visit,
    arrival_at,
    bucket,
    second_completion,
    spare_bucket,
    tabulate_completions,
)
from milp.branch_and_price.pricing.labels import (
    COST_DOMINANCE,
    EMPTY_PATH,
    EXACT_DOMINANCE,
    ONLY_ITSELF,
    WORK,
    Labels,
    cheapest_rival,
    is_dominated,
    is_dominated_in_bucket,
    memory_after,
    note_if_cheapest,
    remembers,
    settle,
)
from milp.resources import Resources, digest_of, keeps_rules, set_out, waiting_cost

OUT_OF_ROOM = -1

_WORK_PER_ARC = 4  # Trying an arc takes about as long as this many comparisons of labels.
_WORK_PER_ARC_WITH_RESOURCES = 16
_WORK_PER_LABEL = 80  # And so does making a label, and taking it from the heap.
_NEVER = 2**62  # No bucket is as high.
_BUCKETS_PER_SHORTLIST = 8  # A shortlist of successors serves this many buckets. More make it longer, and fewer dearer.


class Pass(NamedTuple):
    """What one pass of labelling is to do, and the tables that it fills.

    `arrivals[b, j]` gets the least cost of arriving at j at a level, before the visit, in bucket b or below. Made
    on the reversed graph, such a table gives completion bounds: it bounds the cost of getting home from j. It counts
    only the paths that may close under the threshold, and that are not dominated after the visit.
    """

    threshold: float  # Paths that cannot close below this are dropped.
    arrivals: np.ndarray  # [bucket, customer]; starts as infinities.
    completions: np.ndarray  # [spare bucket, customer]: bounds on the way home. The backward labels improve them.
    second_bounds: SecondBounds
    known_buckets: int  # Of the backward labels, unless they are mirrored.
    last_bucket: int  # No label is made in this bucket, or above it.
    finds_routes: bool  # If not, the pass is for its tables or its labels.
    concatenates: bool  # If not, every path is extended to its end.
    dominance_limit: int  # See `labels.py`. Only a pass with EXACT_DOMINANCE proves anything.
    most_work: int  # The pass is given up after about this many comparisons of labels.


class Workspace(NamedTuple):
    """What a pass needs only while it runs.

    A customer's *shortlist* holds the successors that are worth trying from labels of about the present level and cost.
    """

    waiting: np.ndarray  # A heap of the labels that are not settled yet.
    shortlist: np.ndarray  # [node, rank]
    shortlist_length: np.ndarray  # [node]
    shortlist_cost: np.ndarray  # [node]: it serves no cheaper label. Starts as infinity.
    shortlist_bucket: np.ndarray  # [node]: it is made anew from this bucket on.
    ceiling: np.ndarray  # [customer, bucket]: a label there that costs this much is dominated, whatever its memory.
    stop: np.ndarray  # The clock's flag.


@kernel
def label_paths(
    graph: Graph,
    resources: Resources | None,
    charges: Charges,
    job: Pass,
    store: Labels,
    backward: Backward,
    harvest: Harvest,
    work: Workspace,
) -> int:
    """Settle labels, lowest level first. Returns their number, or OUT_OF_ROOM if room or time ran out.

    A label is concatenated if every rest that it has room for is among the backward labels, and otherwise extended.
    """
    home = len(graph.arcs) - 1
    levels = graph.levels
    threshold = job.threshold
    most_negligible = 0
    for negligible in levels.negligible:
        most_negligible += negligible
    _start(graph, resources, charges, store, work)
    count = as_int(1)
    waiting = as_int(1)
    reached = as_int(0)  # The rows of `arrivals` below this one are final.
    known = as_int(0)  # The rows of `completions` below this one are from the backward labels.

    while waiting > 0:
        waiting -= 1
        label = heap.pop(work.waiting, waiting)
        own = store.labels[label]
        node = as_int(own.node)
        reached = _advance(job, reached, bucket(levels, own.level))
        knowable = reached if backward.is_mirrored else job.known_buckets
        if known < knowable:
            tabulate_completions(graph, backward.arrivals, known, knowable, job.completions)
            known = knowable

        if label != EMPTY_PATH:
            if own.cost + _completion(levels, job, node, own.level) >= threshold:
                continue
            digest = digest_of(resources, graph.subproblem, store.states, label)
            if is_dominated(graph, resources, charges, store, label, digest, job.dominance_limit):
                continue
            per_arc = _WORK_PER_ARC if resources is None else _WORK_PER_ARC_WITH_RESOURCES
            store.totals[WORK] += per_arc * work.shortlist_length[node]
            must_stop = count + home >= len(store.labels) or store.totals[WORK] > job.most_work or work.stop[0]
            if must_stop or not settle(charges, store, label, digest):
                return OUT_OF_ROOM
            if job.finds_routes:
                threshold = close_at_depot(graph, resources, charges, store, backward, label, harvest, threshold)
                if job.concatenates and spare_bucket(levels, own.level) < known:
                    threshold = concatenate(graph, resources, charges, store, backward, label, harvest, threshold)
                    continue

        _update_shortlist(graph, job, store, work, label, threshold)
        for rank in range(work.shortlist_length[node]):
            end = as_int(work.shortlist[node, rank])
            if _extend(graph, resources, charges, job, store, work, label, end, count, threshold, most_negligible):
                heap.push(work.waiting, waiting, count, store.labels[count].level, store.labels[count].cost)
                waiting += 1
                count += 1
                store.totals[WORK] += _WORK_PER_LABEL

    _advance(job, reached, len(job.arrivals) - 1)
    return count


@inline
def _start(graph: Graph, resources: Resources | None, charges: Charges, store: Labels, work: Workspace) -> None:
    empty = store.labels[EMPTY_PATH]
    empty.cost = 0.0
    empty.level = 0
    empty.memory = 0
    empty.parent = EMPTY_PATH
    empty.node = len(graph.arcs) - 1
    empty.negligible = 0
    if resources is not None:
        set_out(resources, graph.subproblem, store.states[EMPTY_PATH])
    for word in range(charges.members.shape[1]):
        store.unpaired[EMPTY_PATH, word] = 0
    work.waiting[0].label = EMPTY_PATH


@inline
def _extend(
    graph: Graph,
    resources: Resources | None,
    charges: Charges,
    job: Pass,
    store: Labels,
    work: Workspace,
    label: int,
    end: int,
    place: int,
    threshold: float,
    most_negligible: int,
) -> bool:
    """Write at `place` the label that goes on to `end`. False if it is infeasible, hopeless or dominated."""
    levels = graph.levels
    old = store.labels[label]
    start = as_int(old.node)
    arrival_cost = old.cost + graph.arcs[start, end]
    arrival = arrival_at(levels, start, end, old.level)
    level = after_visit(levels, end, arrival)
    negligible = old.negligible + levels.negligible[end]
    if level > levels.latest[end] or negligible > most_negligible or remembers(graph, store, label, end):
        return False
    arrivals = job.arrivals[bucket(levels, arrival)]
    arrivals[end] = min(arrivals[end], arrival_cost)
    if bucket(levels, level) >= job.last_bucket:
        return False

    ceiling = _ceiling(levels, job, store, work, end, level, threshold)
    if arrival_cost >= ceiling:
        return False
    new = store.labels[place]
    new.cost = arrival_cost + visit_charge(charges, start, end, store.unpaired[label], store.unpaired[place])
    if new.cost >= ceiling or not keeps_rules(resources, graph.subproblem, start, end, store.states, label, place):
        return False
    if resources is not None:
        new.cost += waiting_cost(resources, graph.subproblem, start, end, store.states, label, place)
        if new.cost + second_completion(job.second_bounds, store.states[place], levels.top - level, end) >= threshold:
            return False
    new.level = level
    new.memory = memory_after(graph, start, end, old.memory)
    new.parent = label
    new.node = end
    new.negligible = negligible
    if is_dominated_in_bucket(graph, resources, charges, store, place, job.dominance_limit):
        return False
    if job.dominance_limit != COST_DOMINANCE:  # Otherwise its ceiling has made the test.
        digest = digest_of(resources, graph.subproblem, store.states, place)
        if is_dominated(graph, resources, charges, store, place, digest, job.dominance_limit):
            return False
    note_if_cheapest(levels, store, place)
    has_least_memory = new.memory == ONLY_ITSELF and negligible == levels.negligible[end]
    if resources is None and has_least_memory and job.dominance_limit == EXACT_DOMINANCE:
        _lower_ceiling(levels, charges, store, work, place)
    return True


@inline
def _ceiling(
    levels: Levels, job: Pass, store: Labels, work: Workspace, customer: int, level: int, threshold: float
) -> float:
    """A label at this customer and level, or a higher one, is of no use if it costs this much."""
    hopeless = threshold - _completion(levels, job, customer, level)
    if job.dominance_limit == COST_DOMINANCE:
        return min(hopeless, cheapest_rival(levels, store, customer, level))
    return min(hopeless, work.ceiling[customer, bucket(levels, level)])


@inline
def _lower_ceiling(levels: Levels, charges: Charges, store: Labels, work: Workspace, label: int) -> None:
    """A label that remembers only its own customer dominates every dearer one of a higher level."""
    own = store.labels[label]
    cost = own.cost
    for word in range(charges.members.shape[1]):
        cost += pair_charge(charges, word, store.unpaired[label, word])
    ceiling = work.ceiling[own.node]
    first = bucket(levels, own.level - 1) + 1  # The first bucket with no lower level in it.
    for higher in range(first, len(ceiling)):
        if ceiling[higher] <= cost:
            break
        ceiling[higher] = cost


@inline
def _update_shortlist(graph: Graph, job: Pass, store: Labels, work: Workspace, label: int, threshold: float) -> None:
    """See that the shortlist of a label's node serves it: bucket arc elimination (Sadykov, Uchoa and Pessoa 2021).

    Ceilings only fall as the level rises, so a successor of no use to one label is of none to a later, dearer one.
    """
    levels = graph.levels
    own = store.labels[label]
    node = as_int(own.node)
    now = bucket(levels, own.level)
    if own.cost >= work.shortlist_cost[node] and now < work.shortlist_bucket[node]:
        return
    home = len(graph.arcs) - 1
    cost = own.cost
    until = now + _BUCKETS_PER_SHORTLIST
    if job.dominance_limit != EXACT_DOMINANCE:  # The successors are few already.
        cost = -np.inf
        until = _NEVER
    elif node != home:
        for later in range(now, min(until, store.cheapest.shape[1])):
            if store.cheapest[node, later] != EMPTY_PATH:
                cost = min(cost, store.labels[store.cheapest[node, later]].cost)

    length = 0
    for rank in range(home if node == home else graph.successors.shape[1]):
        end = rank if node == home else as_int(graph.successors[node, rank])
        if end == node:
            break
        level = after_visit(levels, end, arrival_at(levels, node, end, own.level))
        if level <= levels.latest[end]:
            work.shortlist[node, length] = end
            length += cost + graph.arcs[node, end] < _ceiling(levels, job, store, work, end, level, threshold)
    work.shortlist_length[node] = length
    work.shortlist_cost[node] = cost
    work.shortlist_bucket[node] = until


@inline
def _advance(job: Pass, reached: int, target: int) -> int:
    """Carry the arrival costs up to a later bucket. Returns the bucket reached."""
    arrivals = job.arrivals
    while reached < target:
        reached += 1
        for customer in range(arrivals.shape[1]):
            arrivals[reached, customer] = min(arrivals[reached, customer], arrivals[reached - 1, customer])
    return reached


@inline
def _completion(levels: Levels, job: Pass, node: int, level: int) -> float:
    """No way home from a node, for a path at this level, costs less."""
    return job.completions[spare_bucket(levels, level), node]
