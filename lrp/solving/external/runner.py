"""Running a user's solver, which may hang, crash or print anything."""

import math
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from lrp.errors import InputError, shown
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.external import answers, commands, functions
from lrp.solving.external.command_line import PREFIX, command_words, option_values
from lrp.solving.external.importing import MissingModuleError, find_function

Function = Callable[[Instance, Settings], Any]


def run(solver: str | Function, instance: Instance, settings: Settings, timeout: float | None) -> Result:
    """Run a command, a function by its name, or a function as an object. Its plan has passed the checker."""
    if callable(solver):
        return _run_here(solver, instance, settings)
    if not isinstance(solver, str):
        raise InputError(f"solver: found {shown(solver)}, expected a name or a function")
    if timeout is None:
        timeout = _default_timeout(settings.time_limit)
    if solver.startswith(PREFIX):
        return commands.run(command_words(solver), instance, settings, timeout)
    try:
        return functions.run(solver, instance, settings, timeout)
    except MissingModuleError:
        if solver.partition(":")[0] not in sys.modules:
            raise
    # Its module, such as __main__, exists in this process alone.
    return _run_here(find_function(solver), instance, settings)


def probe(solver: str, options: Mapping[str, Any] | None = None) -> None:
    """Raise `InputError` unless the solver can be started with these options."""
    if solver.startswith(PREFIX):
        option_values(command_words(solver), options or {})
    else:
        functions.SolverProcess(solver).end()


def _default_timeout(time_limit: float | None) -> float:
    """Well past the limit, so that a slow start or a late look at the clock is not taken for a hang."""
    return math.inf if time_limit is None else 1.5 * time_limit + 5


def _run_here(function: Function, instance: Instance, settings: Settings) -> Result:
    began = time.perf_counter()
    result = answers.call(function, instance, settings)
    seconds = time.perf_counter() - began
    return replace(answers.checked(instance, result), seconds=seconds)
