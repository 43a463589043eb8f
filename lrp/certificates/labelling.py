"""The least reduced cost of a route in one lane, by labelling in 64-bit whole numbers.

A label is a path from the depot. It may come back to a customer, within two limits that every real route keeps:
its marks (see `Graph`), and no more visits to light customers than there are light customers.
"""

from heapq import heapify, heappop, heappush
from typing import NamedTuple

import numpy as np

from lrp.solving.stock_numba import plain_inline, plain_kernel

COST, LOAD, LIGHT_VISITS, TIME, MARKS = range(5)  # The entries of a label. Its marks take all those from MARKS on.
MARKS_IN_A_WORD = 62
MODULUS = 67  # The powers of two in a word all leave different remainders, so a remainder names a mark.
FORBIDDEN = 2**63 - 1  # The price of a mark that may not be paid.
MOST_WAITING = 10_000_000  # Labels.


class Graph(NamedTuple):
    """One lane under a leaf's duals. Nodes are the customers, then the depot.

    A mark belongs to a set of customers. A visit to the set puts it on, the next pays its price and takes it off,
    and so does, for free, a visit to a customer that does not remember it. Each subset row has a mark. So has each
    customer, at a forbidden price, which makes the paths ng-routes (Baldacci, Mingozzi and Roberti 2011).
    """

    usable: np.ndarray  # [from, to], true or false
    cost: np.ndarray  # [from, to], reduced
    demand: np.ndarray  # [customer]
    load_limit: int
    slot: int  # A unit of load. A route has room for 4 n of them at most.
    way_home: np.ndarray  # [slots left, customer]: no way home from it costs less
    light: np.ndarray  # [customer]: 1 if it fills no slot, so that the load would hardly end a cycle
    light_customers: int
    ready: np.ndarray  # [node]
    due: np.ndarray  # [node]
    travel: np.ndarray  # [from, to], with the service before it
    toggled: np.ndarray  # [customer, word]: the marks of the sets that hold it
    remembered: np.ndarray  # [customer, word]
    mark_price: np.ndarray  # [word, the mark's bit % MODULUS], never negative
    load_steps: np.ndarray  # [step]
    step_price: np.ndarray  # [step]: paid by a route whose load exceeds the step; never negative


@plain_inline
def _pay(graph: Graph, word: int, marks: int, budget: int) -> int:
    """What is left of a budget after the prices of some marks; negative if it is not enough."""
    while marks != 0 and budget >= 0:
        lowest = marks & -marks
        budget -= graph.mark_price[word, lowest % MODULUS]
        marks -= lowest
    return budget


@plain_inline
def _extend(graph: Graph, label: np.ndarray, start: int, end: int, new: np.ndarray) -> bool:
    """Write into `new` the label after one more leg. False if no route of negative cost goes that way."""
    new[LOAD] = label[LOAD] + graph.demand[end]
    new[LIGHT_VISITS] = label[LIGHT_VISITS] + graph.light[end]
    new[TIME] = max(label[TIME] + graph.travel[start, end], graph.ready[end])
    if not graph.usable[start, end] or new[LOAD] > graph.load_limit or new[TIME] > graph.due[end]:
        return False
    if new[LIGHT_VISITS] > graph.light_customers:
        return False
    new[COST] = label[COST] + graph.cost[start, end]
    for word in range(len(label) - MARKS):
        marks = label[MARKS + word] & graph.remembered[end, word]
        left = _pay(graph, word, marks & graph.toggled[end, word], FORBIDDEN - 1)
        if left < 0:
            return False
        new[COST] += FORBIDDEN - 1 - left
        new[MARKS + word] = marks ^ graph.toggled[end, word]
    return new[COST] + graph.way_home[(graph.load_limit - new[LOAD]) // graph.slot, end] < 0


@plain_inline
def _dominated(graph: Graph, rivals: np.ndarray, count: int, label: np.ndarray) -> bool:
    """Whether one of the first rivals can go wherever the label can, at no greater cost.

    A mark that only the rival has costs it at most one payment more than the label makes.
    """
    # For speed alone: nearly every rival is dearer, or has a customer's mark, and those come first in the first word.
    customer_marks = (1 << min(len(graph.demand), MARKS_IN_A_WORD)) - 1
    open_to_the_label = customer_marks & ~label[MARKS]
    for rival in range(count - 1, -1, -1):
        lead = label[COST] - rivals[rival, COST]
        if min(lead, -(rivals[rival, MARKS] & open_to_the_label)) < 0:
            continue
        for word in range(len(label) - MARKS):
            lead = _pay(graph, word, rivals[rival, MARKS + word] & ~label[MARKS + word], lead)
        if (
            lead >= 0
            and rivals[rival, LOAD] <= label[LOAD]
            and rivals[rival, LIGHT_VISITS] <= label[LIGHT_VISITS]
            and rivals[rival, TIME] <= label[TIME]
        ):
            return True
    return False


@plain_inline
def _cost_as_a_route(graph: Graph, label: np.ndarray, node: int) -> int:
    """Its reduced cost once it is home; 0 if it cannot get there."""
    home = len(graph.demand)
    if not graph.usable[node, home] or label[TIME] + graph.travel[node, home] > graph.due[home]:
        return 0
    cost = label[COST] + graph.cost[node, home]
    for step in range(len(graph.load_steps)):
        if label[LOAD] > graph.load_steps[step]:
            cost += graph.step_price[step]
    return cost


@plain_kernel
def least_reduced_cost(graph: Graph, kept: np.ndarray) -> int | None:
    """The least of 0 and all routes' reduced costs. `kept` is zeroed room, [node, label, entry]; None if too small."""
    home = len(graph.demand)
    kept[home, 0, TIME] = graph.ready[home]
    counts = np.zeros(home, np.int64)
    trial = np.zeros(kept.shape[2], np.int64)
    least = 0
    # Lightest first, then cheapest: (load, cost, node, the node before it, the label there).
    waiting = [(graph.demand[first], graph.cost[home, first], first, home, 0) for first in range(home)]
    heapify(waiting)
    while waiting:
        _, _, node, before, parent = heappop(waiting)
        place = counts[node]
        if place == kept.shape[1] or len(waiting) > MOST_WAITING:
            return None
        label = kept[node, place]
        if not _extend(graph, kept[before, parent], before, node, label) or _dominated(graph, kept[node], place, label):
            continue
        counts[node] += 1
        least = min(least, _cost_as_a_route(graph, label, node))
        for end in range(home):
            if _extend(graph, label, node, end, trial) and not _dominated(graph, kept[end], counts[end], trial):
                heappush(waiting, (trial[LOAD], trial[COST], end, node, place))
    return least
