"""Listing every route whose reduced cost is within a gap: Held and Karp's recursion, pruned by completion bounds."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline, kernel
from milp.branch_and_price.pricing.labelling import Graph, room
from milp.branch_and_price.pricing.prices import Charges, load_charge, visit

PATH = np.dtype([("reduced", "f8"), ("cost", "f8"), ("load", "i8"), ("parent", "i4"), ("node", "i4")])


class Paths(NamedTuple):
    paths: np.ndarray
    keys: np.ndarray  # [path, word]: the marked arcs that it drove, then the customers that it visited.
    odd: np.ndarray
    slots: np.ndarray  # A hash table of paths by key and last node; 0 is empty. Its length is a power of two.
    stop: np.ndarray


@inline
def _file(work: Paths, new: int) -> bool:
    """Keep the cheaper of two paths with the same key and last node. True if this one is the first."""
    code = np.uint64(work.paths[new].node)
    for word in work.keys[new]:
        code = (code ^ word ^ (code >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15)
    slot = as_int(code >> np.uint64(33)) & (len(work.slots) - 1)
    while work.slots[slot]:
        old = work.slots[slot]
        same = work.paths[old].node == work.paths[new].node
        for word in range(work.keys.shape[1]):
            same &= work.keys[old, word] == work.keys[new, word]
        if same:
            if work.paths[new].cost < work.paths[old].cost:
                work.paths[old] = work.paths[new]
                for word in range(work.odd.shape[1]):
                    work.odd[old, word] = work.odd[new, word]
            return False
        slot = (slot + 1) & (len(work.slots) - 1)
    work.slots[slot] = new
    return True


@kernel
def enumerate_paths(
    graph: Graph,
    charges: Charges,
    costs: np.ndarray,
    marks: np.ndarray,
    completions: np.ndarray,
    gap: float,
    work: Paths,
) -> int:
    """Returns the number of paths, or -1 if room or time ran out. Those that end at the depot are routes.

    Paths are made in order of length, so each has met all its rivals before it is extended.
    """
    home, paths = len(graph.demand), work.paths
    paths[0].node = home
    path, count = -1, 1
    while path + 1 < count:
        path += 1
        node, reduced, load = paths[path].node, paths[path].reduced, paths[path].load
        if node == home and path > 0:
            continue
        if count + home + 1 >= len(paths) or work.stop[0]:
            return -1
        for end in range(home + 1):
            new, arrival = paths[count], reduced + graph.arcs[node, end]
            bit = np.uint64(1) << np.uint64(end & 63)
            if arrival == np.inf:
                continue
            if end == home:
                new.load, new.reduced = load, arrival + load_charge(charges, graph.lane, load)
                rest = 0.0
            else:
                new.load = load + graph.demand[end]
                if work.keys[path, 1 + (end >> 6)] & bit or new.load > graph.limit:
                    continue
                rest = completions[room(new.load, graph), end]
                if arrival + rest >= gap:
                    continue
                new.reduced = arrival + visit(charges, end, work.odd[path], work.odd[count])
            if new.reduced + rest < gap:
                new.cost, new.parent, new.node = paths[path].cost + costs[node, end], path, end
                for word in range(work.keys.shape[1]):
                    work.keys[count, word] = work.keys[path, word]
                work.keys[count, 0] |= marks[node, end]
                if end < home:
                    work.keys[count, 1 + (end >> 6)] |= bit
                count += _file(work, count)
    return count
