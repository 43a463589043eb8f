"""The solver `ortools`: Google's routing library, with the search that its guide recommends.

OR-Tools bundles a HiGHS of its own, which cannot share a process with ours. So it runs in another, which is kept
from one run to the next.
"""

import atexit
import importlib.util
import threading
from collections.abc import Callable
from typing import Any

from experiments.peers import ortools_model
from experiments.peers.problem import (
    COMMON_RULES,
    USUAL_SECONDS,
    has_no_budget,
    to_result,
    to_routing_problem,
    without_vehicles,
)
from lrp import InputError, Instance, Result, Settings, SolverError
from lrp.solving.clock import Clock
from lrp.solving.workers import Died, Pool

OPTIONS: tuple[str, ...] = ()
RULES = COMMON_RULES

_MOST_SECONDS = 60.0  # For a budget of iterations alone: it counts solutions, and may find none.

_process = Pool(1)
_one_at_a_time = threading.Lock()
atexit.register(_process.close)


def warm_up(instance: Instance | None = None) -> None:
    """Start the process and import the library there, or say how to get it."""
    if importlib.util.find_spec("ortools") is None:
        raise InputError("the solver ortools needs lrp-verify installed with its extra, [ortools]")
    _call(ortools_model.import_library, None)


def solve(instance: Instance, settings: Settings, clock: Clock) -> Result:
    """Route from the instance's depots. An iteration is a solution that the search accepts. The seed plays no part."""
    problem = to_routing_problem(instance, "ortools")
    if not problem.fleets:
        return without_vehicles(instance)
    if settings.time_limit is not None:
        seconds = clock.left
    else:
        seconds = USUAL_SECONDS if has_no_budget(settings) else _MOST_SECONDS
    began = clock.elapsed
    found, solutions = _call(ortools_model.search, ortools_model.SearchRequest(problem, seconds, settings.iterations))
    if found:
        found = found._replace(seconds=began + found.seconds)
    return to_result(instance, found, solutions)


def _call(function: Callable[[Any], Any], argument: object) -> Any:
    with _one_at_a_time:
        ((_, answer),) = _process.map(function, [argument])
    if isinstance(answer, Died):
        raise SolverError(f"OR-Tools crashed: {answer.reason}")
    return answer
