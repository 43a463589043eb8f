"""What runs in the worker in which a `module:function` solver lives. `functions.py` is the caller's side."""

import contextlib
import faulthandler
import os
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from lrp.errors import InputError, SolverError
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving import loading
from lrp.solving.external import answers, importing, user_files
from lrp.solving.external.relay import END_OF_CALL
from lrp.solving.workers.serving import notify


class Report(NamedTuple):
    """What a call came to, and the user's files that the process has loaded by its end."""

    outcome: Result | Exception | None
    loaded_files: user_files.Stamps


class Pause(NamedTuple):
    """A notice that time is not the solver's own. It is sent at the start, and again with the `seconds` it took."""

    seconds: float | None = None


_loaded_files: user_files.LoadedFiles
_log: int  # Standard error as it was at the start: the solver may redirect its own.


def load(solver: str) -> Report:
    """Prepare this process for a solver, and import its function."""
    global _loaded_files, _log
    _log = os.dup(2)
    faulthandler.enable()  # A crash in compiled code then names the line that called it.
    _loaded_files = user_files.LoadedFiles(importing.top_package(solver))
    _loaded_files.install()

    def find() -> None:
        importing.put_current_folder_first(solver)
        importing.find_function(solver)
        loading.while_loading = _off_the_clock

    return _report(find)


def solve(solver: str, instance: Instance, settings: Settings) -> Report:
    """Call the function once. Its name may bind other arguments than it did for `load`."""
    return _report(lambda: answers.call(importing.find_function(solver), instance, settings))


def _report(work: Callable[[], Any]) -> Report:
    try:
        outcome = work()
    except (InputError, SolverError) as error:
        outcome = error
    sys.stdout.flush()
    sys.stderr.flush()
    os.write(_log, END_OF_CALL)
    return Report(outcome, _loaded_files.stamps())


@contextlib.contextmanager
def _off_the_clock() -> Iterator[None]:
    began = time.perf_counter()
    notify(Pause())
    try:
        yield
    finally:
        notify(Pause(time.perf_counter() - began))
