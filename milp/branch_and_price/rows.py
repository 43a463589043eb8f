"""The rows of the master problem, and the coefficient that a route has in each."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrp.solving.compiled import kernel
from milp.branch_and_price.routes import Routes
from milp.network import Network

VISITS = 0  # How often the route visits a member.
ENTRIES = 1  # How often it enters the set of members.
LOAD = 2  # Its load, in tenths of a unit.
WHOLE_LOAD = 3  # Its load, in whole units.
PAIRS = 4  # Half its visits to members, rounded down within each stretch that stays inside `memory`.


@dataclass(frozen=True, eq=False)
class Row:
    """lower <= (coefficients of the routes in `lanes`) + `opening` . (open depots) <= upper."""

    kind: int
    members: np.ndarray
    memory: np.ndarray
    lanes: np.ndarray
    opening: np.ndarray
    unit: int
    lower: float
    upper: float
    cut: bool  # Every plan satisfies it, so it may be dropped.


def make_row(
    network: Network,
    kind: int,
    members: Iterable[int] | None = None,
    *,
    lanes: np.ndarray | None = None,
    opening: dict[int, float] | None = None,
    memory: Iterable[int] | None = None,
    unit: int = 1,
    lower: float = -math.inf,
    upper: float = math.inf,
    cut: bool = False,
) -> Row:
    """None stands for all: all customers, or all lanes."""

    def mask(customers: Iterable[int] | None) -> np.ndarray:
        chosen = np.zeros(network.customers + 1, np.bool_)
        chosen[slice(-1) if customers is None else list(customers)] = True
        return chosen

    weights = np.zeros(network.depots)
    for depot, weight in (opening or {}).items():
        weights[depot] = weight
    lanes = np.ones(network.lanes, np.bool_) if lanes is None else lanes
    return Row(kind, mask(members), mask(memory), lanes, weights, int(unit), float(lower), float(upper), cut)


def model_rows(network: Network) -> list[Row]:
    """The set-partitioning model. The first rows are the customers', in order."""
    arrays = network.arrays
    rows = [make_row(network, VISITS, [customer], lower=1, upper=1) for customer in range(network.customers)]
    for depot, limit in enumerate(network.depot_limit.tolist()):
        own = network.depot == depot
        if limit > 0:
            # The coefficients are floats. The margin covers their rounding, for a depot that is exactly full.
            opening = {depot: -10 * (1 + 1e-13)}
            rows.append(make_row(network, LOAD, lanes=own, unit=limit, opening=opening, upper=0))
        if not arrays.required[depot]:
            # "Open" means "has a route": closing an idle depot never makes a plan dearer.
            rows.append(make_row(network, ENTRIES, lanes=own, opening={depot: -1}, lower=0))
    for vehicle, count in enumerate(arrays.fleet):
        if count < network.customers:
            rows.append(make_row(network, ENTRIES, lanes=network.vehicle == vehicle, upper=count))
    rows.append(make_row(network, ENTRIES, lower=network.fewest_routes()))
    every_depot = dict.fromkeys(range(network.depots), 1.0)
    rows.append(make_row(network, VISITS, [], opening=every_depot, lower=network.fewest_depots()))
    return rows


class Table(NamedTuple):
    """Rows, stacked for compiled code."""

    kind: np.ndarray
    members: np.ndarray
    memory: np.ndarray
    lanes: np.ndarray
    opening: np.ndarray
    unit: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def stack(rows: Sequence[Row]) -> Table:
    return Table(*(np.array([getattr(row, name) for row in rows]) for name in Table._fields))


def coefficients(table: Table, routes: Routes, demand: np.ndarray) -> np.ndarray:
    """[route, row]."""
    matrix = np.zeros((len(routes), len(table.kind)))
    _fill(table, routes.lane, routes.stops, demand, matrix)
    return matrix


@kernel
def _fill(table: Table, lane: np.ndarray, stops: np.ndarray, demand: np.ndarray, matrix: np.ndarray) -> None:
    for route in range(len(lane)):
        length, load = 0, 0
        while stops[route, length] < len(demand):
            load += demand[stops[route, length]]
            length += 1
        for row in range(len(table.kind)):
            if not table.lanes[row, lane[route]]:
                continue
            kind, count, before = table.kind[row], 0, False
            if kind == LOAD:
                matrix[route, row] = load / table.unit[row] * 10
                continue
            if kind == WHOLE_LOAD:
                matrix[route, row] = load // table.unit[row]
                continue
            for position in range(length):
                member = table.members[row, stops[route, position]]
                if kind == PAIRS:
                    before &= table.memory[row, stops[route, position]]
                    count += before & member
                    before ^= member
                else:
                    count += member & (not before)
                    before = member & (kind == ENTRIES)
            matrix[route, row] = count
