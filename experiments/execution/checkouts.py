"""Running a built-in solver of another copy of lrp-verify, named NAME@FOLDER, to set two versions side by side."""

import atexit
import json
import subprocess
import sys
import tempfile
import threading
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from lrp import InputError, Instance, Result, SolverError, UnsupportedError, check, write
from lrp.errors import InvalidPlanError
from lrp.formats.json.plan import parse_plan
from lrp.problem.plan import Improvement
from lrp.solving.registry import BUILT_IN

_SERVER = Path(__file__).with_name("checkout_server.py")
_one_at_a_time = threading.Lock()  # A Dask worker may have several threads.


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


def solve(
    solver: CheckoutSolver, instance: Instance, seed: int, time_limit: float | None, iterations: int | None
) -> Result:
    """As that copy's `lrp.solve`, which also takes the time. The plan is judged by this copy's checker."""
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "instance.json")
        write(replace(instance, ignored=(), clock_times=False), path)
        arguments = {"solver": solver.name, "seed": seed, "time_limit": time_limit, "iterations": iterations}
        answer = _ask(solver.folder, {"instance": str(path), "arguments": arguments})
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


def _ask(folder: Path, request: dict[str, Any]) -> dict[str, Any]:
    with _one_at_a_time:
        server = _server(folder)
        assert server.stdin and server.stdout
        try:
            print(json.dumps(request), file=server.stdin, flush=True)
            return json.loads(server.stdout.readline())
        except (OSError, ValueError) as error:
            _server.cache_clear()
            raise SolverError(f"the process that runs the code in {folder} has died") from error


@cache
def _server(folder: Path) -> subprocess.Popen[str]:
    """One process for all runs, since it takes seconds to load a compiled solver."""
    words = [sys.executable, "-P", str(_SERVER), str(folder)]
    server = subprocess.Popen(words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
    atexit.register(server.kill)
    return server
