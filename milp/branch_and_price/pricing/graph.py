"""One subproblem's graph as the kernels read it.

Paths are ordered, and their costs tabulated, by one resource that never falls along a route: its *level*. That is
the load, unless time, duration or length does more to keep routes short.
"""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import inline, kernel

BUCKETS = 256


def record(**fields: str) -> np.dtype:
    """The type of an array whose entries have these fields as attributes, also where nothing is compiled."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


class Levels(NamedTuple):
    """How the level grows, in scaled units. A path's and its rest's, read backwards, fit in `top` together."""

    transit: np.ndarray  # [from, to]: added on the way.
    earliest: np.ndarray  # [node]: what a lower level is raised to on arrival.
    weight: np.ndarray  # [node]: added by the visit.
    latest: np.ndarray  # [node]: the highest level after the visit.
    top: int
    is_load: bool
    shift: int  # A level's bucket is the level shifted right by this many bits.
    negligible: np.ndarray  # [customer]: 1 if its visits use too little to end a cycle soon. Such visits are counted.

    @property
    def buckets(self) -> int:
        """How many are in use."""
        return (self.top >> self.shift) + 1


class Graph(NamedTuple):
    """Customers are nodes 0 to n - 1, and the depot is node n."""

    subproblem: int
    arcs: np.ndarray  # [from, to]: reduced costs; infinite if ruled out.
    successors: np.ndarray  # [customer, rank]: the customers to try next. The list ends at the customer itself.
    levels: Levels
    least_charge: np.ndarray  # [bucket]: the least load charge of a route whose level ends there. It never falls.
    neighbour: np.ndarray  # [customer, bit]; see `Neighbourhoods`.
    bit: np.ndarray  # [customer, other]


class SecondBounds(NamedTuple):
    """Completion bounds by a resource other than the main one, or by both together."""

    completions: np.ndarray  # [spare bucket of the second resource, spare bucket of the level, customer]
    resource: int
    top: int
    shift: int
    level_shift: int = 62  # By default, every level is in bucket 0.


def no_second_bounds(customers: int) -> SecondBounds:
    """They bound nothing."""
    return SecondBounds(np.full((1, 1, customers), -np.inf), resource=0, top=0, shift=0)


@inline
def second_completion(bounds: SecondBounds, state: np.ndarray, spare_level: int, customer: int) -> float:
    """No way home from a customer costs less, for a path with these resources and this much of its level to spare."""
    spare = max(0, bounds.top - state[bounds.resource])
    return bounds.completions[spare >> bounds.shift, max(0, spare_level) >> bounds.level_shift, customer]


@inline
def arrival_at(levels: Levels, start: int, end: int, level: int) -> int:
    """The level at the end of an arc, before the visit."""
    return level if levels.is_load else level + levels.transit[start, end]


@inline
def after_visit(levels: Levels, node: int, arrival: int) -> int:
    """The level on leaving a node."""
    return max(arrival, levels.earliest[node]) + levels.weight[node]


@inline
def bucket(levels: Levels, level: int) -> int:
    """Under BUCKETS for any level up to the top."""
    return level >> levels.shift


@inline
def spare_bucket(levels: Levels, level: int) -> int:
    """The highest bucket in which the rest of a route, read backwards, can arrive."""
    return bucket(levels, max(0, levels.top - level))


def cheapest_successors(arcs: np.ndarray, count: int | None = None) -> np.ndarray:
    """[customer, rank], for `Graph`: the ends of each customer's `count` cheapest arcs, or of all that it has."""
    customers = len(arcs) - 1
    successors = np.zeros((customers, min(count or customers, customers)), np.int16)
    _choose_successors(arcs, successors)
    return successors


@kernel
def _choose_successors(arcs: np.ndarray, successors: np.ndarray) -> None:
    """Fill `successors` with each customer's cheapest, or with all that it has if there is room.

    A row that is not full ends with the customer itself, to which there is no arc.
    """
    customers, room = successors.shape
    for start in range(customers):
        chosen = successors[start]
        costs = arcs[start]
        count = 0
        for end in range(customers):
            if costs[end] == np.inf or (count == room and costs[end] >= costs[chosen[-1]]):
                continue
            count = min(count + 1, room)
            place = count - 1
            while room < customers and place > 0 and costs[chosen[place - 1]] > costs[end]:
                chosen[place] = chosen[place - 1]
                place -= 1
            chosen[place] = end
        if count < room:
            chosen[count] = start


@kernel
def tabulate_completions(graph: Graph, backward: np.ndarray, first: int, last: int, completions: np.ndarray) -> None:
    """Fill the rows from `first` up to `last` of `completions`, which is [spare bucket, customer].

    Each entry bounds what a path has yet to pay: its way home, from the arrival costs on the reversed graph, and the
    load charge of the whole route. Of the ways home with the same charge, the highest bucket has the least cost.
    """
    levels = graph.levels
    for spare in range(first, last):
        so_far = bucket(levels, max(0, levels.top + 1 - ((spare + 1) << levels.shift)))
        for customer in range(backward.shape[1]):
            completions[spare, customer] = np.inf
        for rest in range(spare + 1):
            charge = graph.least_charge[so_far + rest]
            if rest == spare or graph.least_charge[so_far + rest + 1] > charge:
                for customer in range(backward.shape[1]):
                    completions[spare, customer] = min(completions[spare, customer], backward[rest, customer] + charge)
