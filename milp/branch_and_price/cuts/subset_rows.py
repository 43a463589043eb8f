"""Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger 2008), with limited memory (Pecin et al. 2017)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum
from itertools import pairwise

import numpy as np

from milp.branch_and_price.coefficients import MOST_EDGES, PAIRS
from milp.branch_and_price.cuts.searches import NOBODY, OddSet, Support, find_odd_sets
from milp.branch_and_price.point import Point
from milp.branch_and_price.rows import MasterRow, make_row
from milp.network import Network

Edge = tuple[int, int]  # Its higher end, and its lower.

_MOST_SETS = 20_000
_WHOLE_WEIGHT = 1 - 1e-6
_HANDICAP_OF_FIVE = 0.05  # A set of five must be more violated by this, since it slows labelling more.
_CUTS_PER_EXTRA_USE = 12  # A customer is in two cuts of a round, and in one more for each this many.


class Memory(Enum):
    """What a cut remembers of a route between two visits to its members."""

    EVERYTHING = "everything"
    NODES = "nodes"
    ARCS = "arcs"  # Labelling is quicker on long routes, but more rounds of cuts are needed (Pecin et al. 2017).


def subset_cuts(point: Point, most: int, memory: Memory, present: Sequence[MasterRow] = ()) -> list[MasterRow]:
    """Of 2k + 1 customers, routes serve at most k disjoint pairs.

    With a limited memory, a pair counts only if the cut remembers the route all the way between the two. That lowers
    coefficients, so the cut is still valid, and it keeps labelling fast. A cut on the same customers as one of the
    `present` rows remembers all that this does, and so makes it needless.
    """
    earlier = {members_of(row): row for row in present if row.kind == PAIRS}
    paths = point.routes.paths()
    visits = point.routes.visits()
    most_uses = 2 + most // _CUTS_PER_EXTRA_USE
    uses: Counter[int] = Counter()
    rows: dict[frozenset[int], MasterRow] = {}
    for members in _violated_sets(point):
        if members in rows or any(uses[member] >= most_uses for member in members):
            continue
        uses.update(members)
        with_pairs = np.flatnonzero(visits[:, list(members)].sum(axis=1) > 1)
        edges = {edge for route in with_pairs for edge in _between_pairs(paths[route], members)}
        rows[members] = _cut(point.network, members, edges, memory, earlier.get(members))
        if len(rows) == most:
            break
    return list(rows.values())


def members_of(row: MasterRow) -> frozenset[int]:
    """The customers of a cut."""
    return frozenset(np.flatnonzero(row.members).tolist())


def _cut(
    network: Network, members: frozenset[int], edges: set[Edge], memory: Memory, earlier: MasterRow | None
) -> MasterRow:
    nodes = set(members)
    if earlier is not None:
        nodes.update(np.flatnonzero(earlier.memory).tolist())
        edges = edges | earlier.remembered_edges
    edges = {edge for edge in edges if not nodes.issuperset(edge)}
    if memory is not Memory.ARCS or len(edges) > MOST_EDGES:
        nodes = set(range(network.customers)) if memory is Memory.EVERYTHING else nodes.union(*edges)
        edges = set()
    return make_row(network, "subset", PAIRS, members, memory=nodes, edges=edges, upper=len(members) // 2, cut=True)


def _violated_sets(point: Point) -> Iterator[frozenset[int]]:
    """The most violated first."""
    visits = point.routes.visits()
    # A whole route shares its customers with no other, so it is in no violated cut unless it has a cycle.
    matters = (point.weights < _WHOLE_WEIGHT) | (visits.max(axis=1) > 1)
    visits = visits[matters].T
    weights = point.weights[matters]
    customer, route = np.nonzero(visits)
    support = Support(
        stops=point.routes.stops[matters],
        weights=weights,
        route_of_visit=np.repeat(route, visits[customer, route]),
        first_visit=np.append(0, visits.sum(axis=1).cumsum()),
        together=np.ascontiguousarray(np.einsum("ir,jr->ij", visits * weights, visits.astype(float))),
    )
    in_hand = OddSet(odd=np.zeros(len(weights), np.bool_), gain=np.zeros(len(visits)))

    sets = np.full((_MOST_SETS, 5), NOBODY, np.int64)
    violations = np.zeros(_MOST_SETS)
    count = find_odd_sets(support, in_hand, sets, violations)
    is_five = sets[:count, -1] != NOBODY
    merit = violations[:count].round(3) - _HANDICAP_OF_FIVE * is_five
    for index in np.argsort(-merit, kind="stable"):
        yield frozenset(sets[index].tolist()) - {NOBODY}


def _between_pairs(path: list[int], members: frozenset[int]) -> Iterator[Edge]:
    """The edges that a cut must remember for this route to keep its coefficient."""
    places = [place for place, stop in enumerate(path) if stop in members]
    if len(places) == 3 and places[2] - places[1] < places[1] - places[0]:
        del places[0]  # Either pair will do, and the second is the closer.
    for first, second in zip(places[::2], places[1::2], strict=False):
        yield from ((max(arc), min(arc)) for arc in pairwise(path[first : second + 1]))
