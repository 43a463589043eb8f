"""Rounded capacity cuts, and their variant for a depot's capacity (Belenguer et al. 2011)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.coefficients import ENTRIES
from milp.branch_and_price.cuts.searches import VIOLATION, grow_sets, room_to_grow
from milp.branch_and_price.point import Point
from milp.branch_and_price.rows import MasterRow, make_row
from milp.branch_and_price.skipping import rounding_coefficients
from milp.scaling import Goods

_FAMILIES = ("capacity", "pickup_capacity", "volume_capacity")  # In the order of `Network.goods`.
_NEARLY_OPEN = 0.9
_CUTS_PER_ROUND = 50  # Or one for every two customers, if that is more.
_GREEDS = (0.0, 1.0)  # Sets are grown without regard to size, and then with it.


class _Cut(NamedTuple):
    family: str
    violation: float
    members: tuple[int, ...]
    subproblems: np.ndarray
    entries: int
    skipping: np.ndarray  # [customer]


def capacity_cuts(point: Point, clock: Clock) -> list[MasterRow]:
    """A set of customers is entered by enough vehicles to carry its deliveries, its pickups and its volume.

    And what one depot cannot hold of them needs enough vehicles from the others. An optional customer's goods
    count if the point mostly serves it, and skipping it then has a coefficient.
    """
    network = point.network
    found: list[_Cut] = []
    for family, goods in zip(_FAMILIES, network.goods, strict=True):
        found += _violated(point, family, goods, network.usable, held=0)
        for depot in np.flatnonzero(point.opened > _NEARLY_OPEN):
            held = int(goods.depot_limit[depot])
            if held < goods.total and not clock.stopped:
                found += _violated(point, family, goods, network.usable & (network.depot != depot), held)
    found.sort(key=lambda cut: (-round(cut.violation, 2), len(cut.members)))
    return [
        make_row(
            network,
            cut.family,
            ENTRIES,
            cut.members,
            subproblems=cut.subproblems,
            skipping=cut.skipping,
            lower=cut.entries,
            cut=True,
        )
        for cut in found[: max(_CUTS_PER_ROUND, network.customers // 2)]
    ]


def _violated(point: Point, family: str, goods: Goods, subproblems: np.ndarray, held: int) -> Iterator[_Cut]:
    """Sets that these subproblems enter too seldom, given that the other subproblems can take `held` of their goods."""
    customers = point.network.customers
    limit = int(goods.route_limit[subproblems].max(initial=0))
    if limit == 0:
        return
    flows = point.flows(subproblems)
    visits = flows.sum(axis=1) / 2
    amounts = np.where(point.skipped < 0.5, goods.amounts, 0)
    seen = set()
    for greed in _GREEDS:
        sets = np.zeros((customers, customers), np.int64)
        violations = np.zeros(customers)
        growth = room_to_grow(customers)
        grow_sets(flows, visits, amounts / limit, held / limit, greed, growth, sets, violations)
        for seed in np.flatnonzero(violations > VIOLATION):
            members = tuple(np.flatnonzero(sets[seed]).tolist())
            if members in seen:
                continue
            seen.add(members)
            # The search works in floats. The row's right-hand side is exact.
            in_set = np.where(sets[seed] > 0, amounts, 0)
            to_carry = int(in_set.sum()) - held
            entries = -(-to_carry // limit)
            residual = to_carry - (entries - 1) * limit
            skipping = rounding_coefficients(point.network, in_set, residual, capacity=limit)
            if (violation := violations[seed] - skipping @ point.skipped) > VIOLATION:
                yield _Cut(family, violation, members, subproblems, entries, skipping)
