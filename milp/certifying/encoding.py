"""From the certifying run's tree to a certificate's values: rows by their definitions, and duals as whole numbers."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lrp.certificates.pricing import LARGEST_PATH_COST, most_legs
from lrp.certificates.rows import QUANTITIES, ROWS
from milp.branch_and_price.coefficients import FULL_LOAD, VISITS
from milp.branch_and_price.cuts import covers
from milp.branch_and_price.node import DualSolution
from milp.branch_and_price.rows import MasterRow
from milp.network import Network

FAMILIES = frozenset(ROWS)  # The rows that the verifier knows, by the same names.
_LARGEST_EXACT_FLOAT = 2**53  # Many readers of JSON hold every number as a float.

_MULTIPLES = {"depot_capacity": FULL_LOAD, "cover": 1 / covers.ROW_SCALE}  # The master's rows, over the verifier's.

Definition = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class EncodedProof:
    """The last three fields of a certificate. With a `reason`, they prove only `bound`; with no `tree`, nothing."""

    neighbourhoods: list[list[int]] = field(default_factory=list)
    rows: list[Definition] = field(default_factory=list)
    tree: list[dict[str, Any]] = field(default_factory=list)
    bound: float | None = None
    reason: str = ""
    interrupted: bool = False


@dataclass
class Subtree:
    """A node of the certificate's tree: the plans that satisfy `branches`. A leaf has the duals that bound them."""

    dual_solution: DualSolution | None = None
    branches: tuple[MasterRow, ...] = ()
    children: list["Subtree"] = field(default_factory=list)

    def preorder(self) -> Iterator["Subtree"]:
        """Itself, and then each child's subtrees."""
        yield self
        for child in self.children:
            yield from child.preorder()


def encode(tree: Subtree, network: Network, neighbourhoods: list[list[int]], target: float) -> EncodedProof:
    """A tree in the form of docs/certificates.md."""
    numbers: dict[str, int] = {}  # Of the rows, by their definitions as JSON.
    nodes = []
    for subtree in tree.preorder():
        if subtree.children:
            at_most = subtree.children[0].branches[-1]
            nodes.append({"branch": _quantity(at_most, network), "at_most": int(at_most.upper)})
            continue
        duals = _duals(subtree.dual_solution)
        scale = _scale(duals, target, len(neighbourhoods))
        whole = {row: round(math.ldexp(dual, scale)) for row, dual in duals.items()}
        branch_duals = [whole.pop(branch, 0) for branch in subtree.branches]
        row_duals = [
            [numbers.setdefault(json.dumps(_definition(row, network)), len(numbers)), dual]
            for row, dual in whole.items()
            if dual != 0
        ]
        nodes.append({"scale": scale, "duals": row_duals, "branch_duals": branch_duals})
    return EncodedProof(neighbourhoods=neighbourhoods, rows=[json.loads(row) for row in numbers], tree=nodes)


def without_rows(customers: int, target: float) -> EncodedProof:
    """The proof that every plan pays for the required depots."""
    leaf = {"scale": _scale({}, target, customers), "duals": [], "branch_duals": []}
    return EncodedProof(neighbourhoods=[[] for _ in range(customers)], tree=[leaf])


def _duals(solution: DualSolution | None) -> dict[MasterRow, float]:
    """The duals of the rows as the verifier states them."""
    if solution is None:
        return {}
    duals = zip(solution.rows, solution.duals.tolist(), strict=True)
    return {row: dual * _MULTIPLES.get(row.family, 1) for row, dual in duals}


def _scale(duals: dict[MasterRow, float], target: float, customers: int) -> int:
    """The finest scale, less a bit for rounding, at which the verifier can rule out an overflow."""
    most_in_one_leg = abs(target) + sum(abs(dual) * _parts(row) for row, dual in duals.items())
    room = min(LARGEST_PATH_COST // most_legs(customers), _LARGEST_EXACT_FLOAT)
    return math.floor(math.log2(room) - math.log2(most_in_one_leg or 1.0)) - 1


def _parts(row: MasterRow) -> int:
    """A load cut that allows k units cuts its depot's limit into k + 1 parts."""
    return 1 + round(-row.opening.sum()) if row.family == "load" else 1


def _sets(row: MasterRow, network: Network) -> Definition:
    """Every field that a definition of this row might have."""
    customers = np.flatnonzero(row.members).tolist()
    depots = np.unique(network.depot[row.subproblems]).tolist()
    vehicles = np.unique(network.vehicle[row.subproblems]).tolist()
    sets = {"customers": customers, "depots": depots, "vehicles": vehicles}
    firsts = {name.removesuffix("s"): members[0] for name, members in sets.items() if members}
    weights = [round(weight * covers.ROW_SCALE) for weight in row.opening.tolist()]
    return sets | firsts | {"memory": np.flatnonzero(row.memory).tolist(), "parts": _parts(row), "weights": weights}


def _definition(row: MasterRow, network: Network) -> Definition:
    sets = _sets(row, network)
    _, fields = ROWS[row.family]
    return {"kind": row.family} | {name: sets[name] for name in fields}


def _quantity(row: MasterRow, network: Network) -> Definition:
    if row.opening.any():
        return {"kind": "open_depots", "depots": np.flatnonzero(row.opening).tolist()}
    kind = "visits" if row.kind == VISITS else "entries"
    sets = _sets(row, network)
    _, fields = QUANTITIES[kind]
    return {"kind": kind} | {name: sets[name] for name in fields}
