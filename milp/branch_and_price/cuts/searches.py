"""The separation heuristics for rounded capacity and subset-row cuts. No proof rests on what they find."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import inline, kernel

VIOLATION = 0.02  # The least that is worth a row.
NOBODY = -1  # Fills a set of three up to five.

_ROUNDING = 1e-10  # In vehicles.
_BETTER = 1e-6  # A larger set must be more violated by this much.
_TIE_BREAK = 1e-3  # Ties go to the customer that is most linked to the set.
_MOST_CODE = 2**40  # Sums of thousands of these are exact in a float.
_PARTLY_TOGETHER = 0.1  # A pair seeds a set of five if its common weight is this far from 0 and from 1.
_EXCHANGES = 5  # One for each member of a set of five.


class Growth(NamedTuple):
    """Room for `grow_sets` to work in."""

    link: np.ndarray  # [customer]: its flow to and from the set.
    appeal: np.ndarray  # [customer]: what else speaks for adding it.
    code: np.ndarray  # [customer]: whole numbers whose sums tell sets apart.
    set_codes: np.ndarray  # [size of set, seed]


def room_to_grow(customers: int) -> Growth:
    """For one search."""
    code = np.random.default_rng(0).integers(1, _MOST_CODE, customers).astype(float)
    return Growth(np.zeros(customers), np.zeros(customers), code, np.zeros((customers + 1, customers)))


@kernel
def grow_sets(
    flows: np.ndarray,
    visits: np.ndarray,
    size: np.ndarray,
    held: float,
    greed: float,
    growth: Growth,
    sets: np.ndarray,
    violations: np.ndarray,
) -> None:
    """From each seed, add the customer that brings fewest new entries; keep the most violated set on the way.

    `size` is [customer], in vehicles; `held` of a set's size needs no vehicle, and `greed` favours large customers.
    `sets[seed, customer]` starts as 0, and ends above it for the members. A search ends where it meets an earlier one.
    """
    customers = len(size)
    link = growth.link
    appeal = growth.appeal
    for seed in range(customers):
        entries = 0.0
        load = -held
        best_step = 0
        chosen = seed
        code = 0.0
        for customer in range(customers):
            link[customer] = 0.0
            appeal[customer] = greed * size[customer] - visits[customer]
        for step in range(1, customers + 1):
            code += growth.code[chosen]
            if _is_known(growth.set_codes[step], seed, code):
                break
            sets[seed, chosen] = step
            appeal[chosen] = -np.inf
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
                gain = appeal[customer] + (1 + _TIE_BREAK) * link[customer]
                if gain > best_gain:
                    best_gain = gain
                    chosen = customer
        for customer in range(customers):
            if sets[seed, customer] > best_step:
                sets[seed, customer] = 0


@inline
def _is_known(codes: np.ndarray, seed: int, code: float) -> bool:
    """Note a seed's set, and say whether an earlier seed has led to it."""
    codes[seed] = code
    known = False
    for earlier in range(seed):
        known |= codes[earlier] == code
    return known


class Support(NamedTuple):
    """The routes of a solution, as the search for odd sets reads them."""

    stops: np.ndarray  # [route, position], as in `Routes`.
    weights: np.ndarray  # [route]
    route_of_visit: np.ndarray  # [visit], in order of customer.
    first_visit: np.ndarray  # [customer], and one more for the end.
    together: np.ndarray  # [customer, customer]: the weight of the routes that visit both.


class OddSet(NamedTuple):
    """The set in hand. All starts as zeros."""

    odd: np.ndarray  # [route]: whether it has a visit to a member left over, after the pairs.
    gain: np.ndarray  # [customer]: the weight of those routes that visit it, and so about what it would add in pairs.


@kernel
def find_odd_sets(support: Support, in_hand: OddSet, sets: np.ndarray, violations: np.ndarray) -> int:
    """Fill `sets`, which is [set, 5], with violated sets of three and then of five. Returns how many."""
    customers = len(support.together)
    together = support.together
    count = 0
    for first in range(customers):
        for second in range(first + 1, customers):
            for third in range(second + 1, customers):
                at_most = together[first, second] + together[first, third] + together[second, third]
                if at_most > 1 + VIOLATION and count < len(sets):
                    _start_set(sets[count], first, second, third)
                    violations[count] = _pairs_among(support, in_hand, sets[count]) - 1
                    count += violations[count] > VIOLATION

    for first in range(customers if customers >= 5 else 0):
        for second in range(first + 1, customers):
            partly_together = _PARTLY_TOGETHER < together[first, second] < 1 - _PARTLY_TOGETHER
            third = (first + second + count) % customers  # Any will do, so long as it varies.
            if partly_together and third != first and third != second and count < len(sets):
                _start_set(sets[count], first, second, third)
                _improve_five(support, in_hand, sets[count])
                violations[count] = _pairs_among(support, in_hand, sets[count]) - 2
                count += violations[count] > VIOLATION
    return count


@inline
def _start_set(members: np.ndarray, first: int, second: int, third: int) -> None:
    members[0] = first
    members[1] = second
    members[2] = third
    members[3] = members[4] = NOBODY


@inline
def _pairs_among(support: Support, in_hand: OddSet, members: np.ndarray) -> float:
    """The weight of the pairs that routes serve among the members."""
    for route in range(len(in_hand.odd)):
        in_hand.odd[route] = False
    total = 0.0
    for member in members:
        if member != NOBODY:
            for visit in range(support.first_visit[member], support.first_visit[member + 1]):
                route = support.route_of_visit[visit]
                total += support.weights[route] * in_hand.odd[route]
                in_hand.odd[route] = not in_hand.odd[route]
    return total


@inline
def _improve_five(support: Support, in_hand: OddSet, members: np.ndarray) -> None:
    """Fill three members up to five, then exchange each in turn for the best outsider."""
    for turn in range(3, 5 + _EXCHANGES):
        place = turn % 5
        members[place] = NOBODY
        _pairs_among(support, in_hand, members)
        members[place] = _best_outsider(support, in_hand, members)


@inline
def _best_outsider(support: Support, in_hand: OddSet, members: np.ndarray) -> int:
    """The customer that makes the most pairs with the visits that are left over."""
    home = len(in_hand.gain)
    for customer in range(home):
        in_hand.gain[customer] = 0.0
    for route in range(len(in_hand.odd)):
        if in_hand.odd[route]:
            for stop in support.stops[route]:
                if stop == home:
                    break
                in_hand.gain[stop] += support.weights[route]
    for member in members:
        if member != NOBODY:
            in_hand.gain[member] = -np.inf
    best = 0
    for customer in range(home):
        if in_hand.gain[customer] > in_hand.gain[best]:
            best = customer
    return best
