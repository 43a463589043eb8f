"""The kinds of row, and how each counts a route: whole, for the linear program, or arc by arc, for pricing."""

from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import inline, kernel

VISITS = 0  # How often the route visits a member.
ENTRIES = 1  # How often it enters the set of members.
LOAD = 2  # Its load, scaled so that one unit counts FULL_LOAD.
WHOLE_LOAD = 3  # Its load in whole units, rounded down.
PAIRS = 4  # Half its visits to members, rounded down within each stretch whose edges the row remembers.
PICKUPS = 5  # Like LOAD, for what it picks up.
LOAD_STEPS = 6  # The sum of the rises of the steps that its load reaches.
EXCESS = 7  # What it delivers to the members, in units, less how often it enters their set.
VEHICLES = 8  # The weight of its subproblem, whatever its stops.

MOST_STEPS = 24  # In one row. A knapsack cut with more is passed over.
EDGE_BITS = 15  # For each end of an edge.
MOST_EDGES = 64  # That one row remembers, besides those between the customers of its `memory`.
FULL_LOAD = 10  # So that a route's share of its depot is near 1, like the other coefficients.


class RowTable(NamedTuple):
    """The fields of `rows.MasterRow`, each with a first axis for the row."""

    kind: np.ndarray
    members: np.ndarray
    memory: np.ndarray
    edges: np.ndarray
    subproblems: np.ndarray
    opening: np.ndarray
    skipping: np.ndarray
    unit: np.ndarray
    step_load: np.ndarray
    step_rise: np.ndarray
    vehicle_weight: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


@kernel
def fill_coefficients(
    table: RowTable, subproblem: np.ndarray, stops: np.ndarray, amounts: np.ndarray, matrix: np.ndarray
) -> None:
    """Write each route's coefficients into `matrix`, which is [route, row] and starts as zeros.

    `amounts` is [delivered or picked up, customer].
    """
    home = amounts.shape[1]
    for route in range(len(subproblem)):
        length = 0
        load = 0
        delivered = picked_up = 0.0  # Floats, since a route with cycles may carry far more than there is.
        while stops[route, length] != home:
            load += amounts[0, stops[route, length]]
            delivered += amounts[0, stops[route, length]]
            picked_up += amounts[1, stops[route, length]]
            length += 1
        for row in range(len(table.kind)):
            if not table.subproblems[row, subproblem[route]]:
                continue
            if table.kind[row] == LOAD:
                matrix[route, row] = delivered / table.unit[row] * FULL_LOAD
            elif table.kind[row] == PICKUPS:
                matrix[route, row] = picked_up / table.unit[row] * FULL_LOAD
            elif table.kind[row] == WHOLE_LOAD:
                matrix[route, row] = load // table.unit[row]
            elif table.kind[row] == LOAD_STEPS:
                for step in range(MOST_STEPS):
                    matrix[route, row] += table.step_rise[row, step] * (load >= table.step_load[row, step])
            elif table.kind[row] == EXCESS:
                matrix[route, row] = _excess(table.members[row], table.unit[row], amounts[0], stops[route], length)
            elif table.kind[row] == VEHICLES:
                matrix[route, row] = table.vehicle_weight[row, subproblem[route]]
            elif table.kind[row] == PAIRS:
                matrix[route, row] = _pairs(table, row, stops[route], length)
            else:
                matrix[route, row] = _visits_or_entries(table.kind[row], table.members[row], stops[route], length)


@inline
def _pairs(table: RowTable, row: int, stops: np.ndarray, length: int) -> int:
    pairs = 0
    unpaired = False
    for position in range(length):
        member = table.members[row, stops[position]]
        unpaired = unpaired and _remembers(table, row, stops[position - 1], stops[position])
        pairs += unpaired & member
        unpaired ^= member
    return pairs


@inline
def _remembers(table: RowTable, row: int, start: int, end: int) -> bool:
    remembers = table.memory[row, start] & table.memory[row, end]
    edge = edge_number(start, end)
    for place in range(MOST_EDGES):
        remembers |= table.edges[row, place] == edge
    return remembers


@inline
def edge_number(first: int, second: int) -> int:
    """One number for the edge between two customers, in either direction. It is never 0."""
    return (max(first, second) << EDGE_BITS) + min(first, second)


@inline
def _excess(members: np.ndarray, unit: int, demand: np.ndarray, stops: np.ndarray, length: int) -> float:
    delivered = 0.0
    entries = 0
    inside = False
    for position in range(length):
        member = members[stops[position]]
        delivered += member * demand[stops[position]]
        entries += member & (not inside)
        inside = member
    return delivered / unit - entries


@inline
def _visits_or_entries(kind: int, members: np.ndarray, stops: np.ndarray, length: int) -> int:
    count = 0
    inside = False  # Stays false for VISITS, where every visit counts.
    for position in range(length):
        member = members[stops[position]]
        count += member & (not inside)
        inside = member & (kind == ENTRIES)
    return count


@kernel
def subtract_duals(
    table: RowTable,
    duals: np.ndarray,
    chosen: np.ndarray,
    amounts: np.ndarray,
    prize: np.ndarray,
    arcs: np.ndarray,
) -> None:
    """Take the duals of the `chosen` rows off `arcs`, which is [from, to]. `prize` is [node], and starts as zeros.

    A visit, and an entry into a set, is paid half on the way in and half on the way out. That keeps symmetric
    costs symmetric. No arc can carry a WHOLE_LOAD, a LOAD_STEPS or a PAIRS row: those become charges. A VEHICLES
    row is left to the caller, who knows the subproblem.
    """
    home = amounts.shape[1]
    for row in chosen:
        dual = duals[row]
        kind = table.kind[row]
        members = table.members[row]
        for customer in range(home):
            if kind == LOAD:
                prize[customer] += dual * amounts[0, customer] / table.unit[row] * FULL_LOAD
            elif kind == PICKUPS:
                prize[customer] += dual * amounts[1, customer] / table.unit[row] * FULL_LOAD
            elif kind == VISITS and members[customer]:
                prize[customer] += dual
            elif kind in (ENTRIES, EXCESS) and members[customer]:
                per_entry = dual if kind == ENTRIES else -dual
                if kind == EXCESS:
                    prize[customer] += dual * amounts[0, customer] / table.unit[row]
                for other in range(home + 1):
                    if not members[other]:
                        arcs[customer, other] -= per_entry / 2
                        arcs[other, customer] -= per_entry / 2
    for start in range(home + 1):
        for end in range(home + 1):
            arcs[start, end] -= (prize[start] + prize[end]) / 2


@kernel
def sum_arcs(subproblem: np.ndarray, stops: np.ndarray, arcs: np.ndarray, totals: np.ndarray) -> None:
    """Write each route's sum over `arcs`, which is [subproblem, from, to], into `totals`."""
    home = arcs.shape[1] - 1
    for route in range(len(subproblem)):
        total = 0.0
        last = home
        for stop in stops[route]:
            total += arcs[subproblem[route], last, stop]
            last = stop
            if stop == home:
                break
        totals[route] = total


@kernel
def trace_paths(parent: np.ndarray, node: np.ndarray, ends: np.ndarray, stops: np.ndarray) -> int:
    """Follow each of the `ends` back to path 0, and write its stops into a row of `stops` if they fit.

    Returns the most stops that any has.
    """
    longest = 0
    for route in range(len(ends)):
        length = 0
        path = ends[route]
        while path > 0:
            length += 1
            path = parent[path]
        longest = max(longest, length)
        path = ends[route]
        if length <= stops.shape[1]:
            for position in range(length - 1, -1, -1):
                stops[route, position] = node[path]
                path = parent[path]
    return longest
