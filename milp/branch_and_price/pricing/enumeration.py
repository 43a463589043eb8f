"""Route enumeration (Baldacci, Christofides and Mingozzi 2008).

It lists every route whose reduced cost is within a gap: Held and Karp's recursion, pruned by completion
bounds.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline, kernel
from milp.branch_and_price.pricing.charges import WORD_BITS, Charges, load_charge, visit_charge
from milp.branch_and_price.pricing.graph import (
    Graph,
    SecondBounds,
    after_visit,
    record,
    second_completion,
    spare_bucket,
)
from milp.resources import DELIVERED, Resources, extra_waiting_cost, keeps_rules, no_worse, set_out, waiting_cost

OUT_OF_ROOM = -1
PATH = record(reduced_cost="f8", cost="f8", level="i8", parent="i4", rest="i4", node="i2")  # `rest`: joining.py

MARKS = 0  # The word of a key that holds the sum of the marks.
FIRST_CUSTOMERS = 1  # The first of the words that hold the visited customers.
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio.


class Listing(NamedTuple):
    """Which routes to list."""

    costs: np.ndarray  # [from, to]: the real costs.
    marks: np.ndarray  # [from, to]. A route replaces a dearer one only if their marks have the same sum.
    completions: np.ndarray  # [spare bucket, customer]: bounds on the reduced cost of getting home.
    second_bounds: SecondBounds
    gap: float
    halves_only: bool  # See joining.py.


class Paths(NamedTuple):
    """Room for the paths of one enumeration. Path 0 is the empty one."""

    paths: np.ndarray  # [path] of PATH
    keys: np.ndarray  # [path, word]: the sum of its marks, then the customers that it visited.
    states: np.ndarray  # [path, resource]
    unpaired: np.ndarray  # [path, word]: the subset-row cuts in which it has an unpaired visit.
    slots: np.ndarray  # A hash table of paths by key and last node; 0 is empty. Its length is a power of two.
    stop: np.ndarray  # The clock's flag.


def room_for(paths: int, customers: int, resources: int, pair_words: int, stop: np.ndarray) -> Paths:
    """Room for about this many paths."""
    size = paths + customers + 3  # A path is extended only if all its extensions fit.
    return Paths(
        paths=np.zeros(size, PATH),
        keys=np.zeros((size, FIRST_CUSTOMERS + customers // WORD_BITS + 1), np.uint64),
        states=np.zeros((size, resources), np.int64),
        unpaired=np.zeros((size, pair_words), np.uint64),
        slots=np.zeros(2 << size.bit_length(), np.int32),
        stop=stop,
    )


@kernel
def enumerate_paths(graph: Graph, resources: Resources | None, charges: Charges, listing: Listing, work: Paths) -> int:
    """Returns the number of paths, or OUT_OF_ROOM if room or time ran out. Those that end at the depot are routes.

    Paths are made in order of length, so each has met all its rivals before it is extended.
    """
    home = len(graph.arcs) - 1
    paths = work.paths
    paths[0].node = home
    if resources is not None:
        set_out(resources, graph.subproblem, work.states[0])
    path = as_int(0)
    count = as_int(1)
    while path < count:
        if count + home + 1 >= len(paths) or work.stop[0]:
            return OUT_OF_ROOM
        is_route = path > 0 and paths[path].node == home
        is_past_half = listing.halves_only and 2 * paths[path].level > graph.levels.top
        if not (is_route or is_past_half) and paths[path].reduced_cost < np.inf:
            for end in range(home + 1):
                if _extend(graph, resources, charges, listing, work, path, end, count):
                    count += file_path(resources, graph.subproblem, work, count, end == home)
        path += 1
    return count


@inline
def _extend(
    graph: Graph,
    resources: Resources | None,
    charges: Charges,
    listing: Listing,
    work: Paths,
    path: int,
    end: int,
    place: int,
) -> bool:
    """Write at `place` the path that goes on to `end`. False if it cannot be part of a route within the gap."""
    home = len(graph.arcs) - 1
    levels = graph.levels
    old = work.paths[path]
    new = work.paths[place]
    start = as_int(old.node)
    arrival_cost = old.reduced_cost + graph.arcs[start, end]
    word = FIRST_CUSTOMERS + end // WORD_BITS
    bit = np.uint64(1) << np.uint64(end % WORD_BITS)
    if arrival_cost == np.inf or work.keys[path, word] & bit:
        return False
    new.level = after_visit(levels, end, old.level + levels.transit[start, end])
    if new.level > levels.latest[end]:
        return False
    if listing.halves_only and (end == home or 2 * new.level - levels.weight[end] > levels.top):
        return False

    if end == home:
        completion = 0.0
        load = old.level if resources is None else work.states[path, DELIVERED]
        new.reduced_cost = arrival_cost + load_charge(charges, graph.subproblem, load)
    else:
        completion = listing.completions[spare_bucket(levels, new.level), end]
        if arrival_cost + completion >= listing.gap:
            return False
        new.reduced_cost = arrival_cost + visit_charge(charges, start, end, work.unpaired[path], work.unpaired[place])
    if new.reduced_cost + completion >= listing.gap:
        return False
    if not keeps_rules(resources, graph.subproblem, start, end, work.states, path, place):
        return False
    waiting = waiting_cost(resources, graph.subproblem, start, end, work.states, path, place)
    new.reduced_cost += waiting
    if resources is not None and end != home:
        by_second = second_completion(listing.second_bounds, work.states[place], levels.top - new.level, end)
        completion = max(completion, by_second)
        if new.reduced_cost + completion >= listing.gap:
            return False

    new.cost = old.cost + listing.costs[start, end] + waiting
    new.parent = path
    new.node = end
    _copy_row(work.keys, path, place)
    work.keys[place, MARKS] += listing.marks[start, end]
    if end != home:
        work.keys[place, word] |= bit
    return True


@inline
def file_path(resources: Resources | None, subproblem: int, work: Paths, new: int, is_route: bool) -> bool:
    """Of paths with the same key and last node, keep those that no other beats in cost and in every resource.

    Finished routes are compared by cost alone. True if the new path needs a place of its own.
    """
    paths = work.paths
    last_slot = len(work.slots) - 1
    slot = _hash(work, new) & last_slot
    replaced = False
    while work.slots[slot]:
        old = as_int(work.slots[slot])
        slot = (slot + 1) & last_slot
        if not _are_rivals(work, old, new):
            continue
        if _beats(resources, subproblem, work, old, new, is_route):
            return False
        if _beats(resources, subproblem, work, new, old, is_route):
            if replaced:
                paths[old].cost = paths[old].reduced_cost = np.inf  # It is never extended, and beats no other.
                continue
            paths[old] = paths[new]
            _copy_row(work.states, new, old)
            _copy_row(work.unpaired, new, old)
            replaced = True
    if not replaced:
        work.slots[slot] = new
    return not replaced


@inline
def _beats(resources: Resources | None, subproblem: int, work: Paths, first: int, second: int, is_route: bool) -> bool:
    if is_route:
        return work.paths[first].cost <= work.paths[second].cost
    at_most = work.paths[first].cost + extra_waiting_cost(resources, subproblem, work.states, first, second)
    return at_most <= work.paths[second].cost and no_worse(resources, work.states, first, second)


@inline
def _hash(work: Paths, path: int) -> int:
    """Multiplying mixes bits upwards, so the high bits are folded back in, and are the ones returned."""
    code = np.uint64(work.paths[path].node)
    for word in work.keys[path]:
        code = (code ^ word ^ (code >> np.uint64(29))) * _HASH_MULTIPLIER
    return as_int(code >> np.uint64(33))


@inline
def _are_rivals(work: Paths, first: int, second: int) -> bool:
    same = work.paths[first].node == work.paths[second].node
    for word in range(work.keys.shape[1]):
        same &= work.keys[first, word] == work.keys[second, word]
    return same


@inline
def _copy_row(array: np.ndarray, source: int, target: int) -> None:
    for column in range(array.shape[1]):
        array[target, column] = array[source, column]
