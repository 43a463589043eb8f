"""The bound that a leaf's duals give on all plans in that leaf. All costs and duals are times 2^scale."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from lrp.certificates.document import Rejected
from lrp.certificates.labelling import FORBIDDEN, MARKS, MARKS_IN_A_WORD, MODULUS, Graph, least_reduced_cost
from lrp.certificates.problem import Lane, Problem, exactly
from lrp.certificates.rows import Row
from lrp.solving.stock_numba import announcing

SLOTS_PER_CUSTOMER = 4  # A route's load limit is cut into 4 n slots. A customer that fills none is light.
LARGEST_PATH_COST = 2**62 - 1  # The difference of two such costs fits in 64 bits.
LABEL_ROOM = 2**25  # In numbers of 8 bytes.


class Leaf(NamedTuple):
    """The plans that satisfy the branches on the way to it, and the duals that bound them."""

    branches: Sequence[Row]
    duals: Sequence[tuple[Row, int]]  # None is 0, and each has a side of its row to go with its sign.
    scale: int


def bound(problem: Problem, neighbourhoods: list[list[int]], leaf: Leaf, target: Fraction) -> Fraction:
    """No plan of the leaf that is under the target costs less than this."""
    factor = Fraction(2) ** leaf.scale
    _rule_out_overflow(problem, leaf, math.ceil(abs(target) * factor))
    must_open, may_open = _depots(problem, leaf.branches)

    total = sum(dual * ((row.at_least if dual > 0 else row.at_most) or 0) for row, dual in leaf.duals)
    for at, depot in enumerate(problem.instance.depots):
        reduced_cost = math.floor(exactly(depot.opening_cost) * factor)
        reduced_cost -= sum(dual * row.per_depot.get(at, 0) for row, dual in leaf.duals)
        if at in must_open or (at in may_open and reduced_cost < 0):
            total += reduced_cost
    graphs = (_graph(problem, neighbourhoods, leaf, lane, target) for lane in problem.lanes if lane.depot in may_open)
    total += len(problem.customers) * min(map(_least, graphs), default=0)
    return total / factor


def most_legs(customers: int) -> int:
    """A path has at most n visits to light customers, 4 n to the others, and a leg home."""
    return (SLOTS_PER_CUSTOMER + 1) * customers + 1


def _rule_out_overflow(problem: Problem, leaf: Leaf, dearest_leg: int) -> None:
    """One leg adds to a path its own cost and each dual at most once; the last adds a dual for each load step."""
    most_in_one_leg = dearest_leg + sum(abs(dual) * (1 + len(row.load_steps)) for row, dual in leaf.duals)
    if most_in_one_leg * most_legs(len(problem.customers)) > LARGEST_PATH_COST:
        raise Rejected("its duals and its scale are so large that the cost of a path could overflow 64 bits")


def _depots(problem: Problem, branches: Sequence[Row]) -> tuple[set[int], set[int]]:
    """The depots that are open in every plan of a leaf, and those that are open in any."""
    must_open = {at for at, depot in enumerate(problem.instance.depots) if depot.required}
    may_open = set(problem.depots)
    for branch in branches:
        if branch.at_most == 0:
            may_open -= set(branch.per_depot)
        if branch.at_least == len(branch.per_depot):
            must_open |= set(branch.per_depot)
    return must_open, may_open


def _least(graph: Graph) -> int:
    nodes = len(graph.ready)
    entries = MARKS + len(graph.mark_price)
    room = max(1, LABEL_ROOM // (nodes * entries))
    with announcing("the verifier"):
        least = least_reduced_cost(graph, np.zeros((nodes, room, entries), np.int64))
    if least is None:
        raise Rejected(f"its routes cannot be searched within the limit of {room:,} labels at one customer")
    return int(least)


def _graph(problem: Problem, neighbourhoods: list[list[int]], leaf: Leaf, lane: Lane, target: Fraction) -> Graph:
    """Subtract each dual from the legs, or charge it through a mark or a step."""
    usable, leg_costs = problem.leg_costs(lane, leaf.scale, target)
    costs = leg_costs.copy()
    marks = [
        _Mark([customer], [other for other, near in enumerate(neighbourhoods) if customer in near], FORBIDDEN)
        for customer in problem.customers
    ]
    load_steps: list[int] = []
    step_price: list[int] = []
    for row, dual in leaf.duals:
        if lane not in row.lanes:
            continue
        for customer, coefficient in row.per_visit.items():
            costs[:, customer] -= math.ceil(dual * coefficient)
        if row.entered:
            inside = np.isin(np.arange(len(costs)), row.entered)
            costs[np.ix_(~inside, inside)] -= dual
        # The rows with pairs or steps have only an upper side, so their duals are negative.
        if row.paired:
            marks.append(_Mark(row.paired, row.memory, -dual))
        load_steps += row.load_steps
        step_price += [-dual] * len(row.load_steps)

    demand = np.array(problem.demand, np.int64)
    load_limit = problem.load_limit(lane)
    slot = load_limit // max(1, SLOTS_PER_CUSTOMER * len(demand)) + 1
    light = demand < slot
    return Graph(
        usable,
        costs,
        demand,
        load_limit,
        slot,
        _way_home(usable, costs, demand // slot, load_limit // slot),
        light.astype(np.int64),
        int(light.sum()),
        *problem.times(lane.depot),
        *_as_bits(marks, len(demand)),
        np.array(load_steps, np.int64),
        np.array(step_price, np.int64),
    )


def _way_home(usable: np.ndarray, costs: np.ndarray, sizes: np.ndarray, slots: int) -> np.ndarray:
    """[slots left, customer]: the cheapest walk home whose stops fit in the slots, if it may repeat them for free."""
    home = len(sizes)
    table = np.full((slots + 1, home), -LARGEST_PATH_COST)
    if not sizes.all():
        return table  # A walk among light customers need never end.
    for left in range(slots + 1):
        fitting = np.flatnonzero(sizes <= left)
        ends = np.append(fitting, home)
        onward = costs[:home, ends] + np.append(table[left - sizes[fitting], fitting], 0)
        table[left] = onward.min(axis=1, where=usable[:home, ends], initial=LARGEST_PATH_COST)
    return table


class _Mark(NamedTuple):
    customers: Sequence[int]
    remembered_by: Sequence[int]
    price: int


def _as_bits(marks: list[_Mark], customers: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The fields `toggled`, `remembered` and `mark_price` of a graph."""
    words = math.ceil(len(marks) / MARKS_IN_A_WORD)
    toggled = np.zeros((customers, words), np.int64)
    remembered = np.zeros((customers, words), np.int64)
    price = np.zeros((words, MODULUS), np.int64)
    for number, mark in enumerate(marks):
        word, place = divmod(number, MARKS_IN_A_WORD)
        bit = 1 << place
        toggled[list(mark.customers), word] |= bit
        remembered[list(mark.remembered_by), word] |= bit
        price[word, bit % MODULUS] = mark.price
    return toggled, remembered, price
