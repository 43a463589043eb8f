"""Bidirectional enumeration, where load is the only rule and a route costs the same in either direction.

Any route can be cut so that, with both parts read from the depot, the heavier outweighs the other by no more than its
own last customer. Each part is then a *half*: a path whose last customer's weight has its middle within half of the
top level. Halves are far fewer than the paths that lead up to whole routes.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline, kernel
from milp.branch_and_price.pricing.charges import Charges, charge_across, load_charge
from milp.branch_and_price.pricing.enumeration import FIRST_CUSTOMERS, MARKS, OUT_OF_ROOM, Listing, Paths, file_path
from milp.branch_and_price.pricing.graph import BUCKETS, Graph, Levels, bucket


class Halves(NamedTuple):
    """The fields of `Paths`, in order of last node, then of bucket, then of reduced cost. The empty path is last."""

    paths: np.ndarray
    keys: np.ndarray
    unpaired: np.ndarray
    number: np.ndarray  # [half]: its place in the `Paths` that it came from.
    first: np.ndarray  # [node * BUCKETS + bucket]: where the halves that end there begin.
    least: np.ndarray  # [bucket, node]: the least reduced cost of a half that ends there, or in a lower bucket.


def sort_halves(work: Paths, count: int, levels: Levels) -> Halves:
    """The first `count` paths, of an enumeration that made only halves."""
    nodes = len(levels.weight)
    made = work.paths[:count]
    number = np.argsort(made["reduced_cost"])
    cell = made["node"][number].astype(np.int64) * BUCKETS + (made["level"][number] >> levels.shift)
    by_cell = np.argsort(cell, kind="stable")
    number = number[by_cell]
    paths = made[number]

    first = np.searchsorted(cell[by_cell], np.arange(nodes * BUCKETS + 1))
    cheapest = np.where(first[:-1] < first[1:], np.append(paths["reduced_cost"], np.inf)[first[:-1]], np.inf)
    least = np.minimum.accumulate(cheapest.reshape(nodes, BUCKETS), axis=1)
    return Halves(paths, work.keys[number], work.unpaired[number], number, first, np.ascontiguousarray(least.T))


@kernel
def join_halves(graph: Graph, charges: Charges, listing: Listing, halves: Halves, step: int, work: Paths) -> int:
    """Write the routes within the gap into `work`, from path 1 on. Returns the next free place, or OUT_OF_ROOM.

    A route's `parent` is its heavier half, and its `rest` the other. With a `step` above 1, this is only a sample.
    """
    levels = graph.levels
    count = as_int(1)
    for heavier in range(0, len(halves.paths) - 1, step):
        if work.stop[0]:
            return OUT_OF_ROOM
        own = halves.paths[heavier]
        lowest = bucket(levels, max(0, own.level - levels.weight[own.node]))
        highest = bucket(levels, min(own.level, levels.top - own.level))
        own_bucket = bucket(levels, own.level)
        for end in range(len(graph.arcs)):
            spare = listing.gap - own.reduced_cost - graph.arcs[own.node, end]
            for other_bucket in range(highest, lowest - 1, -1):
                if halves.least[other_bucket, end] >= spare:
                    break
                ceiling = spare - graph.least_charge[own_bucket + other_bucket]
                cell = end * BUCKETS + other_bucket
                for lighter in range(halves.first[cell], halves.first[cell + 1]):
                    if halves.paths[lighter].reduced_cost >= ceiling:
                        break
                    if _join(graph, charges, listing, halves, heavier, lighter, work, count):
                        count += file_path(None, graph.subproblem, work, count, True)
                        if count == len(work.paths):
                            return OUT_OF_ROOM
    return count


@inline
def _join(
    graph: Graph, charges: Charges, listing: Listing, halves: Halves, first: int, second: int, work: Paths, place: int
) -> bool:
    """Write at `place` the route of one half and then another, backwards. False if that is no route within the gap."""
    for word in range(FIRST_CUSTOMERS, halves.keys.shape[1]):
        if halves.keys[first, word] & halves.keys[second, word]:
            return False
    out = halves.paths[first]
    back = halves.paths[second]
    load = out.level + back.level
    reduced_cost = out.reduced_cost + graph.arcs[out.node, back.node] + back.reduced_cost
    reduced_cost += charge_across(charges, out.node, back.node, halves.unpaired[first], halves.unpaired[second])
    if load > graph.levels.top or reduced_cost + load_charge(charges, graph.subproblem, load) >= listing.gap:
        return False

    route = work.paths[place]
    route.cost = out.cost + listing.costs[out.node, back.node] + back.cost
    route.parent = halves.number[first]
    route.rest = halves.number[second]
    for word in range(halves.keys.shape[1]):  # They have no customer in common.
        work.keys[place, word] = halves.keys[first, word] + halves.keys[second, word]
    work.keys[place, MARKS] += listing.marks[out.node, back.node]
    return True
