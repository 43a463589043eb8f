"""Listing every route whose reduced cost is within a gap: Held and Karp's recursion, pruned by completion bounds."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline, kernel
from milp.branch_and_price.pricing.charges import WORD_BITS, Charges, load_charge, visit_charge
from milp.branch_and_price.pricing.graph import Graph, record, spare_bucket

OUT_OF_ROOM = -1
PATH = record(reduced_cost="f8", cost="f8", load="i8", parent="i4", node="i4")

_MARKS = 0  # The word of a key that holds the marked arcs.
_FIRST_CUSTOMERS = 1  # The first of the words that hold the visited customers.
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio.


class Listing(NamedTuple):
    """Which routes to list."""

    costs: np.ndarray  # [from, to]: the real costs.
    marks: np.ndarray  # [from, to]: bits. A route replaces a dearer one only if they drive the same marks.
    completions: np.ndarray  # [bucket, customer]: bounds on the reduced cost of getting home.
    gap: float


class Paths(NamedTuple):
    """Path 0 is the empty one."""

    paths: np.ndarray  # [path] of PATH
    keys: np.ndarray  # [path, word]: the marks that it drove, then the customers that it visited.
    unpaired: np.ndarray  # [path, word]: the subset-row cuts in which it has an unpaired visit.
    slots: np.ndarray  # A hash table of paths by key and last node; 0 is empty. Its length is a power of two.
    stop: np.ndarray  # The clock's flag.


def room_for(paths: int, customers: int, charges: Charges, stop: np.ndarray) -> Paths:
    """Room for about this many paths."""
    size = paths + customers + 3  # A path is extended only if all its extensions fit.
    return Paths(
        paths=np.zeros(size, PATH),
        keys=np.zeros((size, _FIRST_CUSTOMERS + customers // WORD_BITS + 1), np.uint64),
        unpaired=np.zeros((size, charges.members.shape[1]), np.uint64),
        slots=np.zeros(2 << size.bit_length(), np.int32),
        stop=stop,
    )


@kernel
def enumerate_paths(graph: Graph, charges: Charges, listing: Listing, work: Paths) -> int:
    """Returns the number of paths, or OUT_OF_ROOM if room or time ran out. Those that end at the depot are routes.

    Paths are made in order of length, so each has met all its rivals before it is extended.
    """
    home = len(graph.demand)
    paths = work.paths
    paths[0].node = home
    path = as_int(0)
    count = as_int(1)
    while path < count:
        if count + home + 1 >= len(paths) or work.stop[0]:
            return OUT_OF_ROOM
        if path == 0 or paths[path].node != home:
            for end in range(home + 1):
                if _extend(graph, charges, listing, work, path, end, count) and _file(work, count):
                    count += 1
        path += 1
    return count


@inline
def _extend(graph: Graph, charges: Charges, listing: Listing, work: Paths, path: int, end: int, place: int) -> bool:
    """Write at `place` the path that goes on to `end`. False if it cannot be part of a route within the gap."""
    home = len(graph.demand)
    old = work.paths[path]
    new = work.paths[place]
    arrival_cost = old.reduced_cost + graph.arcs[old.node, end]
    if arrival_cost == np.inf:
        return False
    word = _FIRST_CUSTOMERS + end // WORD_BITS
    bit = np.uint64(1) << np.uint64(end % WORD_BITS)
    if end == home:
        completion = 0.0
        new.load = old.load
        new.reduced_cost = arrival_cost + load_charge(charges, graph.lane, old.load)
    else:
        new.load = old.load + graph.demand[end]
        if work.keys[path, word] & bit or new.load > graph.limit:
            return False
        completion = listing.completions[spare_bucket(graph, new.load), end]
        if arrival_cost + completion >= listing.gap:
            return False
        new.reduced_cost = arrival_cost + visit_charge(charges, end, work.unpaired[path], work.unpaired[place])
    if new.reduced_cost + completion >= listing.gap:
        return False

    new.cost = old.cost + listing.costs[old.node, end]
    new.parent = path
    new.node = end
    _copy_row(work.keys, path, place)
    work.keys[place, _MARKS] |= listing.marks[old.node, end]
    if end != home:
        work.keys[place, word] |= bit
    return True


@inline
def _file(work: Paths, new: int) -> bool:
    """Keep the cheaper of two paths with the same key and last node. True if the new one needs a place of its own."""
    last_slot = len(work.slots) - 1
    slot = _hash(work, new) & last_slot
    while work.slots[slot]:
        old = as_int(work.slots[slot])
        if _are_rivals(work, old, new):
            if work.paths[new].cost < work.paths[old].cost:
                work.paths[old] = work.paths[new]
                _copy_row(work.unpaired, new, old)
            return False
        slot = (slot + 1) & last_slot
    work.slots[slot] = new
    return True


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
