"""Cuts on what depots serve."""

import numpy as np

from lrp.solving.clock import Clock
from milp.branch_and_price.coefficients import ENTRIES, VISITS, WHOLE_LOAD
from milp.branch_and_price.cuts.searches import VIOLATION
from milp.branch_and_price.node import Node
from milp.branch_and_price.point import NEARLY_WHOLE, Point
from milp.branch_and_price.rows import MasterRow, make_row

_LINKS_PER_CUSTOMER = 1  # One round adds no more.
_MOST_UNITS = 60  # A load cut counts no more units in a depot.
_UNITS_PER_ROUTE = 4  # Finer units round too little away.


def link_cuts(point: Point, clock: Clock) -> list[MasterRow]:
    """Strong linking cuts: a depot serves no more of a customer than it is open."""
    network = point.network
    excess = point.shares(network.depot) - point.opened[:, None]
    count = min(_LINKS_PER_CUSTOMER * network.customers, int((excess > VIOLATION).sum()))
    worst = np.argsort(-excess, axis=None, kind="stable")[:count]
    rows = []
    for depot, customer in zip(*np.unravel_index(worst, excess.shape), strict=True):
        own = network.depot == depot
        rows.append(
            make_row(network, "link", VISITS, [customer], subproblems=own, opening={depot: -1}, upper=0, cut=True)
        )
    return rows


def is_spent(row: MasterRow, node: Node) -> bool:
    """Whether a cut on one depot can no longer bind in a node: the depot is closed or, for a link, surely open."""
    if row.family == "link":
        return not node.undecided[row.opening != 0].any()
    return row.family in ("load", "knapsack") and not node.may_open[row.opening != 0].any()


def load_cuts(point: Point, clock: Clock) -> list[MasterRow]:
    """Chvátal-Gomory cuts of a depot's capacity: for any unit u, the sum of floor(load / u) is within its limit's."""
    network = point.network
    rows = []
    for depot, limit, subproblems, loads, weights in point.limited_depots():
        if clock.stopped:
            break
        full_routes = int(limit / loads.max())
        held = np.arange(1, min(_MOST_UNITS, _UNITS_PER_ROUTE * (full_routes + 1)))
        units = limit // (held + 1) + 1  # The smallest of which the depot holds no more than `held`.
        carried = (loads // units[:, None] * weights).sum(axis=1)
        violations = (carried - held * point.opened[depot]) / np.sqrt(held)
        best = int(np.argmax(violations))
        if violations[best] > VIOLATION:
            opening = {depot: -float(held[best])}
            rows.append(
                make_row(
                    network,
                    "load",
                    WHOLE_LOAD,
                    subproblems=subproblems,
                    unit=units[best],
                    opening=opening,
                    upper=0,
                    cut=True,
                )
            )
    return rows


def route_count_cuts(point: Point, clock: Clock) -> list[MasterRow]:
    """Unless another depot opens, there are as many routes as it takes to carry the goods from those in use.

    A depot that holds little more than one route's load needs a second route for the rest.
    """
    network = point.network
    in_use = point.opened > NEARLY_WHOLE
    needed = network.fewest_routes_from(in_use)
    shortfall = needed - point.weights.sum()
    if shortfall < VIOLATION or needed <= network.fewest_routes():
        return []
    spared = max(0, needed - network.fewest_routes_from(np.ones(network.depots, np.bool_)))  # At most, by the others.
    if shortfall - spared * point.opened[~in_use].sum() < VIOLATION:
        return []
    opening = dict.fromkeys(np.flatnonzero(~in_use).tolist(), float(spared))
    return [make_row(network, "route_count", ENTRIES, opening=opening, lower=needed, cut=True)]


def overload_cuts(point: Point) -> list[MasterRow]:
    """A depot does not serve all of a set that overloads it, by however little HiGHS would overlook."""
    network = point.network
    rows = []
    for depot, shares in enumerate(point.shares(network.depot)):
        served = np.flatnonzero(shares > 1 - NEARLY_WHOLE).tolist()
        violated = shares[served].sum() > len(served) - 0.5
        if violated and network.overloads(depot, served):
            own = network.depot == depot
            rows.append(make_row(network, "overload", VISITS, served, subproblems=own, upper=len(served) - 1, cut=True))
    return rows
