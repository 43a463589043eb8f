"""Subset-row cuts (Jepsen, Petersen, Spoorendonk and Pisinger 2008), with limited memory (Pecin et al. 2017)."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from milp.branch_and_price.coefficients import PAIRS
from milp.branch_and_price.cuts.searches import NOBODY, OddSet, Support, find_odd_sets
from milp.branch_and_price.point import Point
from milp.branch_and_price.rows import MasterRow, make_row

_MOST_SETS = 20_000
_WHOLE_WEIGHT = 1 - 1e-6
_HANDICAP_OF_FIVE = 0.05  # A set of five must be more violated by this, since it slows labelling more.
_CUTS_PER_EXTRA_USE = 12  # A customer is in two cuts of a round, and in one more for each this many.


def subset_cuts(point: Point, most: int, limited_memory: bool) -> list[MasterRow]:
    """Of 2k + 1 customers, routes serve at most k disjoint pairs.

    With a limited memory, a pair counts only if the route stays inside the cut's memory between the two. That
    lowers coefficients, so the cut is still valid, and it keeps labelling fast.
    """
    paths = point.routes.paths()
    most_uses = 2 + most // _CUTS_PER_EXTRA_USE
    uses: Counter[int] = Counter()
    rows: dict[frozenset[int], MasterRow] = {}
    for members in _violated_sets(point):
        if members in rows or any(uses[member] >= most_uses for member in members):
            continue
        uses.update(members)
        memory = None
        if limited_memory:
            memory = members.union(*(_between_pairs(path, members) for path in paths))
        pairs = len(members) // 2
        rows[members] = make_row(point.network, "subset", PAIRS, members, memory=memory, upper=pairs, cut=True)
        if len(rows) == most:
            break
    return list(rows.values())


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


def _between_pairs(path: list[int], members: frozenset[int]) -> Iterator[int]:
    """The stops that a cut must remember for this route to keep its coefficient."""
    places = [place for place, stop in enumerate(path) if stop in members]
    if len(places) == 3 and places[2] - places[1] < places[1] - places[0]:
        del places[0]  # Either pair will do, and the second is the closer.
    for first, second in zip(places[::2], places[1::2], strict=False):
        yield from path[first:second]
