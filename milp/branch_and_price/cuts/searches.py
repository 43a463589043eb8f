"""The compiled searches for sets of customers that violate a cut. No proof rests on what they find."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import as_int, inline, kernel

VIOLATION = 0.02  # The least that is worth a row.
NOBODY = -1  # Fills a set of three up to five.

_ROUNDING = 1e-10  # In vehicles.
_BETTER = 1e-6  # A larger set must be more violated by this much.
_TIE_BREAK = 1e-3  # Towards the customer that is most linked to the set.
_PARTLY_TOGETHER = 0.1  # A pair seeds a set of five if its common weight is this far from 0 and from 1.
_EXCHANGES = 5  # One for each member of a set of five.


@kernel
def grow_sets(
    flows: np.ndarray,
    visits: np.ndarray,
    size: np.ndarray,
    held: float,
    greed: float,
    link: np.ndarray,
    sets: np.ndarray,
    violations: np.ndarray,
) -> None:
    """From each seed, add the customer that brings fewest new entries; keep the most violated set on the way.

    `size` is [customer], in vehicles; `held` of a set's size needs no vehicle, and `greed` favours large customers.
    `link` is room to work in. `sets[seed, customer]` starts as 0, and ends above it for the members.
    """
    customers = len(size)
    for seed in range(customers):
        entries = 0.0
        load = -held
        best_step = 0
        chosen = seed
        for customer in range(customers):
            link[customer] = 0.0  # Its flow to and from the set.
        for step in range(1, customers + 1):
            sets[seed, chosen] = step
            entries += visits[chosen] - link[chosen]
            load += size[chosen]
            violation = np.ceil(load - _ROUNDING) - entries
            if violation > violations[seed] + _BETTER:
                violations[seed] = violation
                best_step = step

            newest = chosen
            best_gain = -np.inf
            for customer in range(customers):
                link[customer] += flows[newest, customer]
                gain = link[customer] - visits[customer] + greed * size[customer] + _TIE_BREAK * link[customer]
                if sets[seed, customer] == 0 and gain > best_gain:
                    best_gain = gain
                    chosen = customer
        for customer in range(customers):
            if sets[seed, customer] > best_step:
                sets[seed, customer] = 0


class Support(NamedTuple):
    """The routes of a solution, as the search for odd sets reads them."""

    visits: np.ndarray  # [customer, route]
    weights: np.ndarray  # [route]
    together: np.ndarray  # [customer, customer]: the weight of the routes that visit both.
    counts: np.ndarray  # [route]: room for its visits to the set in hand.


@kernel
def find_odd_sets(support: Support, sets: np.ndarray, violations: np.ndarray) -> int:
    """Fill `sets`, which is [set, 5], with violated sets of three and then of five. Returns how many."""
    customers = len(support.visits)
    together = support.together
    count = 0
    for first in range(customers):
        for second in range(first + 1, customers):
            for third in range(second + 1, customers):
                at_most = together[first, second] + together[first, third] + together[second, third]
                if at_most > 1 + VIOLATION and count < len(sets):
                    _start_set(sets[count], first, second, third)
                    _count_visits(support, sets[count], as_int(2))
                    violations[count] = _pairs_with(support, third) - 1
                    count += violations[count] > VIOLATION

    for first in range(customers if customers >= 5 else 0):
        for second in range(first + 1, customers):
            partly_together = _PARTLY_TOGETHER < together[first, second] < 1 - _PARTLY_TOGETHER
            third = (first + second + count) % customers  # Any will do, so long as it varies.
            if partly_together and third != first and third != second and count < len(sets):
                _start_set(sets[count], first, second, third)
                violations[count] = _improve_five(support, sets[count]) - 2
                count += violations[count] > VIOLATION
    return count


@inline
def _start_set(members: np.ndarray, first: int, second: int, third: int) -> None:
    members[0] = first
    members[1] = second
    members[2] = third
    members[3] = members[4] = NOBODY


@inline
def _count_visits(support: Support, members: np.ndarray, skipped_place: int) -> None:
    for route in range(len(support.counts)):
        support.counts[route] = 0
    for place in range(len(members)):
        if place != skipped_place and members[place] != NOBODY:
            for route in range(len(support.counts)):
                support.counts[route] += support.visits[members[place], route]


@inline
def _pairs_with(support: Support, customer: int) -> float:
    """The weight of the pairs that routes serve among the counted members and one customer more."""
    total = 0.0
    for route in range(len(support.weights)):
        total += support.weights[route] * ((support.counts[route] + support.visits[customer, route]) >> 1)
    return total


@inline
def _improve_five(support: Support, members: np.ndarray) -> float:
    """Fill three members up to five, then exchange each in turn for the best outsider. Returns the weight of pairs."""
    best = 0.0
    for turn in range(3, 5 + _EXCHANGES):
        place = turn % 5
        _count_visits(support, members, place)
        members[place] = NOBODY
        best = -1.0
        choice = NOBODY
        for customer in range(len(support.visits)):
            if _is_linked_outsider(support, members, customer):
                pairs = _pairs_with(support, customer)
                if pairs > best:
                    best = pairs
                    choice = customer
        if choice == NOBODY:
            return 0.0
        members[place] = choice
    return best


@inline
def _is_linked_outsider(support: Support, members: np.ndarray, customer: int) -> bool:
    linked = False
    for member in members:
        if member == customer:
            return False
        linked |= member != NOBODY and support.together[member, customer] > 0
    return linked
