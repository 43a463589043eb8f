"""A node of the search tree, and the nodes that are still open."""

import heapq
import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from lrp.solving.arrays import Tour
from milp.branch_and_price.coefficients import ENTRIES
from milp.branch_and_price.model import model_rows
from milp.branch_and_price.routes import Routes, from_tours, join
from milp.branch_and_price.rows import MasterRow
from milp.network import Network

_MARK_BITS = 64  # Enumeration keeps the sum of the marks in one word.
_MOST_WAITING_ROUTES = 15_000_000  # In pools; about 40 bytes each.
_ROUTES_PER_NODE = 3000  # They take as much room as all else that a node holds.


class DualSolution(NamedTuple):
    """Dual values with the rows that they belong to."""

    rows: list[MasterRow]
    duals: np.ndarray  # [row]


class StabilityCentre(NamedTuple):
    """Where column generation starts; see `stabilisation.py`."""

    point: DualSolution  # Good duals of some of the rows.
    calmness: int = 0  # The stages of the penalty that it skips.


class WarmStart(NamedTuple):
    """What dual ascent hands on to the root."""

    routes: Routes
    cuts: list[MasterRow]  # Every plan satisfies them.
    duals: DualSolution  # Its first rows are those of `model_rows`, made anew.


class ParentBasis(NamedTuple):
    """The basis of a parent's linear program, from which a child's is solved in far fewer steps."""

    first_columns: np.ndarray  # [depot, then artificial]: whether it is in the basis.
    routes: frozenset[tuple[int, ...]]  # The keys of those that are in it.
    tight_rows: frozenset[MasterRow]  # Those whose slack is not.


@dataclass
class Node:
    """A node of the branch-and-bound tree: the plans that obey the branching decisions on the way to it.

    Children share these arrays with their parent: replace them, never write into them.
    """

    bound: float
    must_open: np.ndarray  # [depot]
    may_open: np.ndarray  # [depot]
    allowed: np.ndarray  # [subproblem, from, to], packed into bits.
    rows: list[MasterRow]
    routes: Routes  # To start the linear program with.
    centre: StabilityCentre | None = None
    dual_solution: DualSolution | None = None  # It gave `bound`, here or in an ancestor. None if no pricing did.
    basis: ParentBasis | None = None
    pool: Routes | None = None  # Once enumerated: all the routes that still matter.
    gap_when_fixed: float = math.inf  # At the last reduced-cost fixing of arcs, here or in an ancestor.
    overflowed_at: tuple[float, int] = (math.inf, 0)  # The gap and the allowance of the last enumeration that failed.

    @property
    def undecided(self) -> np.ndarray:
        """[depot]: whether it may still be either open or closed."""
        return self.may_open & ~self.must_open

    def start_from(self, start: WarmStart) -> None:
        """Take over columns, cuts and a stability centre, at the root."""
        customers = self.routes.home
        self.routes = join([self.routes, start.routes], customers)
        rows = [*self.rows[:customers], *start.duals.rows[customers:]]
        self.centre = StabilityCentre(DualSolution(rows, start.duals.duals))
        self.rows = self.rows + start.cuts

    def arcs(self, network: Network) -> np.ndarray:
        """[subproblem, from, to]: whether the arc may be driven. The array is the caller's to change."""
        shape = (network.subproblems, network.home + 1, network.home + 1)
        return np.unpackbits(self.allowed, count=math.prod(shape)).reshape(shape).view(np.bool_)

    def order_marks(self, network: Network) -> np.ndarray | None:
        """[from, to]: numbers whose sum tells two orders of the same customers apart, if a branch does.

        Each row on the entries into a set has bits of its own, which count the arcs within it. None if they run out.
        """
        marks = np.zeros((network.home + 1, network.home + 1), np.uint64)
        bits_taken = 0
        for row in self.rows:
            size = int(row.members.sum())
            if row.family == "branch" and row.kind == ENTRIES and size < network.customers:
                first_bit = bits_taken
                bits_taken += (size - 1).bit_length()
                if bits_taken > _MARK_BITS:
                    return None
                marks[np.ix_(row.members, row.members)] += np.uint64(1 << first_bit)
        return marks

    def with_arcs(self, arcs: np.ndarray) -> "Node":
        """A child that may drive only these arcs."""
        return replace(self, allowed=np.packbits(arcs))

    def with_row(self, row: MasterRow) -> "Node":
        """A child that also obeys this row."""
        return replace(self, rows=[*self.rows, row])


def root(network: Network, tours: Sequence[Tour]) -> Node:
    """The node that holds every plan. Its linear program starts with these tours."""
    rows = model_rows(network)
    return Node(
        bound=network.floor(),
        must_open=network.arrays.required,
        may_open=np.ones(network.depots, np.bool_),
        allowed=np.packbits(np.ones((network.subproblems, network.home + 1, network.home + 1), np.bool_)),
        rows=rows,
        routes=from_tours(network, tours),
        centre=StabilityCentre(DualSolution(rows[: network.customers], network.cost_shares(tours))) if tours else None,
    )


class OpenNodes:
    """The nodes that wait. They are taken best first, which raises the bound soonest, but about half are in dives.

    A dive follows one child after another in a pool, and so finds plans. Once the waiting pools are too large, all
    their children are taken depth first.
    """

    def __init__(self) -> None:
        self._stack: list[Node] = []
        self._heap: list[tuple[float, int, Node]] = []
        self._arrivals = itertools.count()
        self._routes_in_heap = 0
        self._diving = False
        self._lead_of_dives = 0  # Nodes taken from the stack, less those from the heap.

    def __len__(self) -> int:
        return len(self._stack) + len(self._heap)

    @property
    def bound(self) -> float:
        """The least bound of any of them."""
        bounds = [node.bound for node in self._stack] + [bound for bound, _, _ in self._heap[:1]]
        return min(bounds, default=math.inf)

    def push(self, nodes: Sequence[Node]) -> None:
        """Of nodes with equal bounds, the last one pushed is the first one taken."""
        may_dive = self._diving or self._lead_of_dives <= 0
        for node in nodes:
            is_full = self._routes_in_heap > _MOST_WAITING_ROUTES
            if node.pool is not None and (is_full or (may_dive and node is nodes[-1])):
                self._stack.append(node)
            else:
                heapq.heappush(self._heap, (node.bound, -next(self._arrivals), node))
                self._routes_in_heap += _room_taken(node)

    def pop(self) -> Node:
        """Take the next node."""
        self._diving = bool(self._stack)
        if self._diving:
            self._lead_of_dives += 1
            return self._stack.pop()
        self._lead_of_dives -= 1
        _, _, node = heapq.heappop(self._heap)
        self._routes_in_heap -= _room_taken(node)
        return node


def _room_taken(node: Node) -> int:
    """In routes of a pool."""
    return 0 if node.pool is None else len(node.pool) + _ROUTES_PER_NODE
