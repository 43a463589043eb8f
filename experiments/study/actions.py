"""The tours of a batch, as the array `actions` of RL4CO and RouteFinder: reading them to be scored, and writing ours.

A row lists the nodes in the order of their visits. A 0 is a return to the depot, and zeros fill the row up.
"""

import hashlib
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from experiments.execution.tasks import Outcome
from experiments.study.batches import NpzFile
from experiments.study.cases import Case
from experiments.study.design import Answers, Design
from lrp import InputError, Instance, Plan, Route, check
from lrp.errors import shown
from lrp.files import PathLike, replacing

OPTIMA_FILE = "optima.npz"
_NAMES = ("actions", "tours")
_PADDING = -1  # Some programs fill rows up with this in place of 0.
_SHOWN_VIOLATIONS = 3


def read_all(files: Mapping[str, PathLike], design: Design) -> dict[str, Answers]:
    """The tours in each file, for the batch of a design. Both mappings are by label."""
    if files and not design.inputs.is_batch:
        raise InputError("tours are scored against their batch; name its .npz file as the instance")
    if shared := files.keys() & {solver.label for solver in design.solvers}:
        raise InputError(f"the label {shown(shared.pop())} is given to both a solver and a file of tours")
    return {label: _read_tours(Path(file), design.inputs.instances) for label, file in files.items()}


def _read_tours(path: Path, instances: Sequence[Instance]) -> Answers:
    """Check and cost a tour for each instance of a batch. Any costs that the file states are not believed."""
    arrays = NpzFile(path)
    name = arrays.first_of(*_NAMES)
    if name is None:
        raise InputError(f"{path}: found the arrays {', '.join(arrays.names) or '(none)'}, expected `actions`")
    actions = arrays.take(name)
    if actions.ndim != 2 or len(actions) != len(instances):
        raise arrays.fault(name, f"found the shape {actions.shape}, expected ({len(instances)}, steps)")
    if np.isinf(actions).any() or (actions != np.rint(actions)).any():
        raise arrays.fault(name, "expected the numbers of nodes")

    outcomes: dict[str, Outcome] = {}
    for row, (instance, nodes) in enumerate(zip(instances, actions.tolist(), strict=True)):
        outcome = _scored(instance, _to_plan(instance, nodes))
        if outcomes.setdefault(instance.fingerprint, outcome).cost != outcome.cost:
            raise arrays.fault(name, f"instance {row} repeats an earlier one, and a study holds one tour for both")
    content = repr([(fingerprint, outcome.plan) for fingerprint, outcome in outcomes.items()])
    return Answers(f"the tours in {path.name}", hashlib.sha256(content.encode()).hexdigest()[:16], outcomes)


def _to_plan(instance: Instance, nodes: Sequence[float]) -> Plan:
    (depot,) = instance.depots
    (vehicle,) = instance.vehicles
    trips = (stops for at_depot, stops in groupby(nodes, key=lambda node: node in (0, _PADDING)) if not at_depot)
    routes = (
        Route(depot=depot.id, vehicle=vehicle.id, customers=tuple(str(int(node)) for node in trip)) for trip in trips
    )
    return Plan(tuple(routes))


def _scored(instance: Instance, plan: Plan) -> Outcome:
    verdict = check(instance, plan)
    if verdict:
        return Outcome("feasible", verdict.cost, plan=plan)
    return Outcome("invalid", reason="invalid plan: " + "; ".join(verdict.violations[:_SHOWN_VIOLATIONS]), plan=plan)


def write_optima(cases: Sequence[Case], path: Path) -> None:
    """Write what a study knows of each instance of a batch, in the batch's order. NaN stands for no value."""
    tours = [_to_nodes(case.cheapest.plan) if case.cheapest else [] for case in cases]
    actions = np.zeros((len(tours), max(map(len, tours))), dtype=np.int64)
    for row, nodes in zip(actions, tours, strict=True):
        row[: len(nodes)] = nodes
    with replacing(path) as scratch:
        np.savez_compressed(
            scratch,
            optima=np.array([case.optimum for case in cases], dtype=float),
            proven=np.array([case.optimum is not None for case in cases]),
            bounds=np.array([case.bound for case in cases]),
            costs=np.array([case.lowest_cost for case in cases], dtype=float),
            actions=actions,
        )


def _to_nodes(plan: Plan) -> list[int]:
    return [node for route in plan.routes for node in (*map(int, route.customers), 0)]
