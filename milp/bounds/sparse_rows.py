"""The master's rows as sparse matrices, for instances on which a dense row for each customer would be too slow."""

from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from lrp.solving.compiled import as_int, kernel
from milp.branch_and_price.coefficients import ENTRIES, FULL_LOAD, LOAD, PICKUPS, VEHICLES, VISITS
from milp.branch_and_price.lagrangian import RowSides
from milp.branch_and_price.routes import Routes
from milp.branch_and_price.rows import MasterRow
from milp.network import Network


class Compressed(NamedTuple):
    """A matrix in compressed rows, as kernels read it."""

    starts: np.ndarray
    indices: np.ndarray
    values: np.ndarray


def compressed(matrix: sparse.csr_array) -> Compressed:
    """The arrays of a matrix, in the types that the kernels are compiled for."""
    return Compressed(np.asarray(matrix.indptr, np.int32), np.asarray(matrix.indices, np.int32), matrix.data)


class SparseRows:
    """Robust rows. A route's coefficient is a sum over its visits, or its entries into a set, or its subproblem's.

    A row on the entries into a set must hold for all subproblems alike, so that they can share their arcs.
    """

    def __init__(self, network: Network, rows: Sequence[MasterRow]) -> None:
        self.rows = list(rows)
        self.sides = RowSides(
            lower=np.array([row.lower for row in rows]),
            upper=np.array([row.upper for row in rows]),
            opening=np.array([row.opening for row in rows]),
            skipping=np.array([row.skipping[network.optional] for row in rows]),
        )
        self._subproblems = np.array([row.subproblems for row in rows])  # [row, subproblem]
        self._members = np.array([row.members for row in rows])  # [row, node]

        kind = np.array([row.kind for row in rows])
        counts_routes = np.isin(kind, (ENTRIES, VEHICLES)) & self._members[:, :-1].all(axis=1)
        self._route_counts = np.flatnonzero(counts_routes)
        per_route = [
            row.vehicle_weight if row.kind == VEHICLES else row.subproblems for row in compress(rows, counts_routes)
        ]
        self._per_route = np.array(per_route, float).reshape(-1, network.subproblems)  # [route count, subproblem]
        self._is_set = (kind == ENTRIES) & ~counts_routes
        if not (
            np.isin(kind, (VISITS, ENTRIES, LOAD, PICKUPS, VEHICLES)).all() and self._subproblems[self._is_set].all()
        ):
            raise ValueError("a row is not robust, or is on a set for only some subproblems")

        row, customer = np.nonzero(self._members & ~counts_routes[:, None])
        share = FULL_LOAD / np.array([row.unit for row in rows], float)[row]
        loads = [network.amounts[0, customer] * share, network.amounts[1, customer] * share]
        values = np.select([kind[row] == LOAD, kind[row] == PICKUPS], loads, default=1.0)
        self._per_visit = sparse.csr_array((values, (customer, row)), shape=(network.customers, len(rows)))

    def __len__(self) -> int:
        return len(self.rows)

    def coefficients(self, routes: Routes) -> sparse.csr_array:
        """[route, row]."""
        rows_of = np.append(np.diff(self._per_visit.indptr), 0)
        most = np.minimum(rows_of[routes.stops].sum(axis=1) + len(self._route_counts), len(self)).sum()
        matrix = Compressed(np.zeros(len(routes) + 1, np.int32), np.empty(most, np.int32), np.empty(most))
        table = _Table(
            compressed(self._per_visit),
            self._route_counts,
            self._per_route,
            self._is_set,
            self._members,
            self._subproblems,
        )
        _fill_coefficients(table, routes.subproblem, routes.stops, np.zeros(len(self)), np.full(len(self), -1), matrix)
        used = matrix.starts[-1]
        parts = (matrix.values[:used].copy(), matrix.indices[:used].copy(), matrix.starts)
        return sparse.csr_array(parts, shape=(len(routes), len(self)))

    def prizes(self, duals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What a route earns for a visit, [subproblem, customer], and for being driven at all, [subproblem]."""
        own_duals = duals[:, None] * self._subproblems
        return (self._per_visit @ own_duals).T, (duals[self._route_counts, None] * self._per_route).sum(axis=0)

    def add_inner_charges(self, duals: np.ndarray, arcs: np.ndarray) -> None:
        """A visit to a set is no entry if it comes from inside, so an arc within the set pays the prize back."""
        priced = np.flatnonzero(self._is_set & (duals != 0))
        _charge_inner_arcs(self._members, priced, duals, np.zeros(len(arcs), np.int64), arcs)


class _Table(NamedTuple):
    per_visit: Compressed  # [customer, row]
    route_counts: np.ndarray  # The rows in which a route's stops do not matter...
    per_route: np.ndarray  # ...and its coefficient there, [route count, subproblem].
    is_set: np.ndarray  # [row]
    members: np.ndarray  # [row, node]
    subproblems: np.ndarray  # [row, subproblem]


@kernel
def _fill_coefficients(
    table: _Table,
    subproblem: np.ndarray,
    stops: np.ndarray,
    sums: np.ndarray,
    last_route: np.ndarray,
    matrix: Compressed,
) -> None:
    """`sums` and `last_route` are [row], and are room to work in."""
    home = table.members.shape[1] - 1
    per_visit = table.per_visit
    count = 0
    for route in range(len(stops)):
        first = count
        before = home
        for stop in stops[route]:
            if stop == home:
                break
            for entry in range(per_visit.starts[stop], per_visit.starts[stop + 1]):
                row = per_visit.indices[entry]
                if not table.subproblems[row, subproblem[route]] or (table.is_set[row] and table.members[row, before]):
                    continue
                if last_route[row] != route:
                    last_route[row] = route
                    sums[row] = 0.0
                    matrix.indices[count] = row
                    count += 1
                sums[row] += per_visit.values[entry]
            before = as_int(stop)
        for place in range(first, count):
            matrix.values[place] = sums[matrix.indices[place]]
        for place in range(len(table.route_counts)):
            if table.per_route[place, subproblem[route]] != 0:
                matrix.indices[count] = table.route_counts[place]
                matrix.values[count] = table.per_route[place, subproblem[route]]
                count += 1
        matrix.starts[route + 1] = count


@kernel
def _charge_inner_arcs(
    members: np.ndarray, rows: np.ndarray, duals: np.ndarray, inside: np.ndarray, arcs: np.ndarray
) -> None:
    """`inside` is [node], and is room to work in."""
    for row in rows:
        size = 0
        for node in range(members.shape[1]):
            inside[size] = node
            size += members[row, node]
        for start in range(size):
            for end in range(size):
                arcs[inside[start], inside[end]] += duals[row]
