"""What a row of the master problem is, and the coefficient that a route has in it."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from milp.branch_and_price.coefficients import (
    EDGE_BITS,
    ENTRIES,
    EXCESS,
    LOAD,
    LOAD_STEPS,
    MOST_EDGES,
    MOST_STEPS,
    PAIRS,
    PICKUPS,
    VEHICLES,
    VISITS,
    WHOLE_LOAD,
    RowTable,
    fill_coefficients,
)
from milp.branch_and_price.routes import Routes
from milp.network import Network

# A row that pricing ignores would spoil the bound.
_PRICED_KINDS = (VISITS, ENTRIES, LOAD, PICKUPS, WHOLE_LOAD, PAIRS, LOAD_STEPS, EXCESS, VEHICLES)


@dataclass(frozen=True, eq=False)
class MasterRow:
    """A constraint of the master problem, which says that a sum lies between `lower` and `upper`.

    The sum has a coefficient for each route in `subproblems`, each open depot, and each skipped customer.
    """

    family: str  # The argument that makes it valid; docs/proofs.md has each.
    kind: int  # How a route's coefficient is counted; see `coefficients.py`.
    members: np.ndarray  # [node], true or false
    memory: np.ndarray  # [node], true or false. A PAIRS row remembers every edge between two of these...
    edges: np.ndarray  # ...and these, as numbered by `edge_number`; 0 past the last.
    subproblems: np.ndarray  # [subproblem], true or false
    opening: np.ndarray  # [depot]
    skipping: np.ndarray  # [customer]; only those of optional customers are read.
    unit: int  # In scaled units; for LOAD, PICKUPS and WHOLE_LOAD
    step_load: np.ndarray  # [step], in scaled units; for LOAD_STEPS
    step_rise: np.ndarray  # [step]; 0 past the last
    vehicle_weight: np.ndarray  # [subproblem]; for VEHICLES, and else 0
    lower: float
    upper: float
    cut: bool  # Every plan satisfies it, so it may be dropped.

    @property
    def remembered_edges(self) -> set[tuple[int, int]]:
        """`edges`, each as its higher and its lower end."""
        return {divmod(number, 1 << EDGE_BITS) for number in self.edges.tolist() if number}


def make_row(
    network: Network,
    family: str,
    kind: int,
    members: Iterable[int] | None = None,
    *,
    subproblems: np.ndarray | None = None,
    opening: dict[int, float] | None = None,
    skipping: np.ndarray | None = None,
    memory: Iterable[int] | None = None,
    edges: Collection[tuple[int, int]] = (),
    unit: int = 1,
    steps: dict[int, float] | None = None,
    vehicle_weight: np.ndarray | None = None,
    lower: float = -math.inf,
    upper: float = math.inf,
    cut: bool = False,
) -> MasterRow:
    """None stands for all: all customers, or all subproblems. `steps` gives the rise at each load."""
    if kind not in _PRICED_KINDS:
        raise ValueError(f"pricing does not know rows of kind {kind}")
    weights = np.zeros(network.depots)
    for depot, weight in (opening or {}).items():
        weights[depot] = weight
    step_load = np.zeros(MOST_STEPS, np.int64)
    step_rise = np.zeros(MOST_STEPS)
    for step, (load, rise) in enumerate((steps or {}).items()):
        step_load[step], step_rise[step] = load, rise
    edge_numbers = np.zeros(MOST_EDGES, np.int32)
    edge_numbers[: len(edges)] = [(max(edge) << EDGE_BITS) + min(edge) for edge in edges]
    return MasterRow(
        family=family,
        kind=kind,
        members=customer_mask(network, members),
        memory=customer_mask(network, memory),
        edges=edge_numbers,
        subproblems=np.ones(network.subproblems, np.bool_) if subproblems is None else subproblems,
        opening=weights,
        skipping=np.zeros(network.customers) if skipping is None else skipping.astype(float),
        unit=int(unit),
        step_load=step_load,
        step_rise=step_rise,
        vehicle_weight=np.zeros(network.subproblems) if vehicle_weight is None else vehicle_weight.astype(float),
        lower=float(lower),
        upper=float(upper),
        cut=cut,
    )


def customer_mask(network: Network, customers: Iterable[int] | None = None) -> np.ndarray:
    """[node]: true for these customers, or for all of them; false for the depot."""
    mask = np.zeros(network.home + 1, np.bool_)
    mask[slice(network.home) if customers is None else list(customers)] = True
    return mask


def stack(rows: Sequence[MasterRow]) -> RowTable:
    """Rows in the form that compiled code reads."""
    return RowTable(*(np.array([getattr(row, name) for row in rows]) for name in RowTable._fields))


def coefficients(table: RowTable, routes: Routes, amounts: np.ndarray) -> np.ndarray:
    """[route, row]. `amounts` are the network's."""
    matrix = np.zeros((len(routes), len(table.kind)))
    fill_coefficients(table, routes.subproblem, routes.stops, amounts, matrix)
    return matrix
