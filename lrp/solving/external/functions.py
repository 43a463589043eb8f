"""Running a `module:function` solver in a worker that keeps its module loaded from one run to the next."""

import atexit
import contextlib
import os
import pickle
import queue
import random
import subprocess
import sys
import threading
import time
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from lrp.errors import InputError, SolverError, SolverTimeoutError, UnsupportedError
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.external import answers, crashes, function_process, processes, user_files
from lrp.solving.external.importing import MissingModuleError
from lrp.solving.external.names import without_arguments
from lrp.solving.external.relay import Relay
from lrp.solving.workers.process import GONE, Reply, Worker
from lrp.solving.workers.serving import NOTICE, RAISED

LOADING_SECONDS = 120.0  # For importing the solver's module, and for compiling a solver of ours that it calls.
_EXIT_SECONDS = 2.0  # How long a dying process may take to give its own exit status, before ours replaces it.
# So many idle processes are always kept. More are, up to the second number, while that share of memory is free.
_FEWEST_IDLE = 12
_MOST_IDLE = 48
_FREE_MEMORY_SHARE = 0.25


class SolverProcess:
    """Our end of the worker in which a function lives. `function_process` is the other end."""

    def __init__(self, solver: str) -> None:
        """Start the process and load the function, or raise `InputError`."""
        if solver.startswith("__main__:"):
            raise MissingModuleError(f"cannot load the solver {solver} in another process; put it in a module")
        self._loaded_files: user_files.Stamps = {}
        self._paused_seconds = 0.0
        self._log = ""  # The end of what the last call printed.
        self._worker = Worker(launch=partial(processes.start, stderr=subprocess.PIPE))
        self._process = self._worker.process
        assert self._process.stderr
        self._relay = Relay(self._process.stderr)
        try:
            self._worker.send(function_process.load, solver)
            self._await_outcome(LOADING_SECONDS)
        except BaseException as error:
            self.end()
            if isinstance(error, SolverError):
                raise InputError(f"cannot load the solver {solver}: {error}") from error
            raise

    def solve(self, solver: str, instance: Instance, settings: Settings, timeout: float) -> Result:
        """Call the function once."""
        began = time.perf_counter()
        self._paused_seconds = 0.0
        try:
            self._worker.send(function_process.solve, solver, instance, replace(settings, progress=None))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise InputError(f"the options of {solver} cannot be sent to its process: {error}") from error
        result = self._await_outcome(timeout)
        seconds = time.perf_counter() - began - self._paused_seconds
        try:
            return replace(answers.checked(instance, result), seconds=seconds)
        except SolverError as error:
            raise crashes.with_last_words(error, crashes.last_printed(self._log)) from None

    def is_stale(self) -> bool:
        """Whether a file that the process has loaded was edited since."""
        return user_files.any_edited(self._loaded_files)

    def is_tidy(self) -> bool:
        """Whether the solver is still there, and has left no process of its own running."""
        import psutil

        if self._process.poll() is not None:
            return False
        try:
            return len(psutil.Process(self._process.pid).children(recursive=True)) == 1
        except psutil.Error:
            return False

    def end(self) -> None:
        """End the process and all that it has started."""
        processes.end(self._process)

    def _await_outcome(self, timeout: float) -> Any:
        """What the call that was sent returns. Pauses do not count against the timeout."""
        deadline = time.perf_counter() + timeout
        grace = 0.0
        while (reply := self._next_reply(deadline + self._paused_seconds + grace, timeout)).kind == NOTICE:
            grace = LOADING_SECONDS if reply.value.seconds is None else 0.0
            self._paused_seconds += reply.value.seconds or 0.0
        if reply.kind == RAISED:
            raise InputError(f"the solver's process cannot take the call: {reply.value!r}")
        outcome, self._loaded_files = reply.value
        self._log = self._relay.end_of_call()
        if isinstance(outcome, SolverError):
            raise crashes.with_last_words(outcome, crashes.last_printed(self._log))
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def _next_reply(self, deadline: float, timeout: float) -> Reply:
        seconds_left = max(deadline - time.perf_counter(), 0.0)
        try:
            reply = self._worker.replies.get(timeout=min(seconds_left, threading.TIMEOUT_MAX))
        except queue.Empty:
            self.end()
            last_words = crashes.last_printed(self._relay.end_of_process())
            raise crashes.with_last_words(processes.timeout_error(timeout), last_words) from None
        if reply.kind == GONE:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(_EXIT_SECONDS)
            self.end()
            raise crashes.process_error(self._process.returncode, self._relay.end_of_process())
        return reply


class _Purpose(NamedTuple):
    """What a process can be used again for. The variants of one function share it."""

    function: str
    surroundings: object  # All that a process takes from ours as it starts.


_idle: dict[_Purpose, SolverProcess] = {}
_idle_lock = threading.Lock()  # A Dask worker may have several threads.


def run(solver: str, instance: Instance, settings: Settings, timeout: float) -> Result:
    """Call a function by its name, with its code as it is on disk now."""
    purpose = _Purpose(without_arguments(solver), (os.getcwd(), tuple(sys.path), tuple(os.environ.items())))
    process = _take_idle(purpose) or SolverProcess(solver)
    try:
        result = process.solve(solver, instance, settings, timeout)
    except BaseException as error:
        has_answered = isinstance(error, SolverError | UnsupportedError) and not isinstance(error, SolverTimeoutError)
        if has_answered and process.is_tidy():
            _keep_idle(purpose, process)
        else:
            process.end()
        raise
    _keep_idle(purpose, process)
    return result


def _take_idle(purpose: _Purpose) -> SolverProcess | None:
    with _idle_lock:
        process = _idle.pop(purpose, None)
    if process and process.is_stale():
        process.end()
        return None
    return process


def _keep_idle(purpose: _Purpose, process: SolverProcess) -> None:
    with _idle_lock:
        if _idle.setdefault(purpose, process) is not process:
            process.end()  # Another thread has run the same solver meanwhile.
        for other in [other for other in _idle if other.surroundings != purpose.surroundings]:
            _idle.pop(other).end()
        while _are_too_many(len(_idle)):
            # A study takes its solvers in turn. Ending the one that has waited longest would restart one for every run.
            _idle.pop(random.Random().choice(list(_idle))).end()


def _are_too_many(idle: int) -> bool:
    if idle <= _FEWEST_IDLE:
        return False
    import psutil

    memory = psutil.virtual_memory()
    return idle > _MOST_IDLE or memory.available < _FREE_MEMORY_SHARE * memory.total


@atexit.register
def _end_idle() -> None:
    while _idle:
        _, process = _idle.popitem()
        process.end()
