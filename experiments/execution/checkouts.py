"""Running a built-in solver of another copy of lrp-verify, named NAME@FOLDER, to set two versions side by side."""

import sys
import tempfile
import threading
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from lrp import InputError, Instance, Result, SolverError, UnsupportedError, check, write
from lrp.errors import InvalidPlanError
from lrp.formats.json.plan import parse_plan
from lrp.problem.plan import Improvement
from lrp.solving.registry import BUILT_IN
from lrp.solving.workers.process import Worker
from lrp.solving.workers.serving import RETURNED

_OTHER_SIDE = Path(__file__).with_name("checkout_side.py")
_one_at_a_time = threading.Lock()  # A Dask worker may have several threads.
_idle: dict[Path, Worker] = {}


class CheckoutSolver(NamedTuple):
    """The two halves of NAME@FOLDER."""

    name: str
    folder: Path


def parse(solver: str) -> CheckoutSolver | None:
    """None for a solver of any other kind."""
    name, at, folder = solver.partition("@")
    return CheckoutSolver(name, Path(folder).resolve()) if at and name in BUILT_IN else None


def probe(solver: CheckoutSolver) -> None:
    """Raise `InputError` unless the folder holds our packages."""
    if not (solver.folder / "lrp" / "__init__.py").is_file():
        raise InputError(f"{solver.name}@{solver.folder}: there is no copy of lrp-verify in that folder")


def solve(solver: CheckoutSolver, instance: Instance, arguments: Mapping[str, Any]) -> Result:
    """As that copy's `lrp.solve` with these arguments, which also takes the time. This copy checks the plan."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "instance.json")
        write(replace(instance, ignored=(), clock_times=False), path)
        answer = _ask(solver.folder, path, {"solver": solver.name, **arguments})
    if "declined" in answer:
        raise UnsupportedError(answer["declined"])
    if "error" in answer:
        raise SolverError(answer["error"])

    trace = tuple(Improvement(*entry) for entry in answer["trace"])
    result = Result(**answer["result"], trace=trace)
    if answer["plan"] is None:
        return result
    plan = parse_plan(answer["plan"], solver.folder)
    verdict = check(instance, plan)
    if not verdict:
        raise InvalidPlanError("invalid plan: " + "; ".join(verdict.violations))
    return replace(result, plan=plan, cost=verdict.cost)


def _ask(folder: Path, path: Path, arguments: Mapping[str, Any]) -> dict[str, Any]:
    """One process serves all runs, since it takes seconds to load a compiled solver."""
    with _one_at_a_time:
        worker = _idle.pop(folder, None) or Worker(import_path=[folder, *sys.path, _OTHER_SIDE.parent])
        worker.send(f"{_OTHER_SIDE.stem}:answer", str(path), arguments)
        _, kind, value = worker.replies.get()
        if kind == RETURNED:
            _idle[folder] = worker
            return value
    worker.end()
    ending = f"failed: {value!r}" if value else "died"
    raise SolverError(f"the process that runs the code in {folder} has {ending}")
