"""Running a `module:function` solver in a process that keeps its module loaded from one run to the next."""

import atexit
import contextlib
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
from dataclasses import replace
from typing import Any

from lrp.errors import InputError, SolverError, SolverTimeoutError, UnsupportedError
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.external import crashes, function_process, processes, user_files
from lrp.solving.external.function_process import Kind, Reply
from lrp.solving.external.importing import MissingModuleError
from lrp.solving.external.relay import Relay
from lrp.solving.sources import ROOT

LOADING_SECONDS = 120.0  # For importing the solver's module, and for compiling a solver of ours that it calls.
_MOST_IDLE = 8
# Our own modules are imported before the current folder joins the path, where a file could hide one of them.
_BOOTSTRAP = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    f"from {function_process.__name__} import serve; serve(sys.argv[2])"
)


class SolverProcess:
    """Our end of the process in which a function lives. `function_process` is the other end."""

    def __init__(self, solver: str) -> None:
        """Start the process and load the function, or raise `InputError`."""
        if solver.startswith("__main__:"):
            raise MissingModuleError(f"cannot load the solver {solver} in another process; put it in a module")
        self.surroundings = _surroundings(solver)
        self._loaded_files: user_files.Stamps = {}
        self._replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()  # None: the process is gone.
        self._paused_seconds = 0.0
        import_path = json.dumps([*map(str, sys.path), str(ROOT)])
        command = [sys.executable, "-P", "-c", _BOOTSTRAP, import_path, solver]
        self._process = processes.start(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        assert self._process.stderr
        self._relay = Relay(self._process.stderr)
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            self._await_answer(LOADING_SECONDS)
        except BaseException as error:
            self.end()
            if isinstance(error, SolverError):
                raise InputError(f"cannot load the solver {solver}: {error}") from error
            raise

    def solve(self, instance: Instance, settings: Settings, timeout: float) -> Result:
        """Call the function once."""
        assert self._process.stdin
        began = time.perf_counter()
        self._paused_seconds = 0.0
        with contextlib.suppress(OSError):  # If the process is gone, its answer says how.
            self._process.stdin.write(pickle.dumps((instance, replace(settings, progress=None))))
            self._process.stdin.flush()
        result = self._await_answer(timeout)
        return replace(result, seconds=time.perf_counter() - began - self._paused_seconds)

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

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as stream, contextlib.suppress(Exception):
            while True:
                self._replies.put(pickle.load(stream))
        self._replies.put(None)

    def _await_answer(self, timeout: float) -> Any:
        """The value of the next answer. Pauses do not count against the timeout."""
        deadline = time.perf_counter() + timeout
        grace = 0.0
        while True:
            reply = self._next_reply(deadline + self._paused_seconds + grace, timeout)
            self._loaded_files = reply.loaded_files
            match reply.kind:
                case Kind.PAUSE:
                    grace = LOADING_SECONDS
                case Kind.RESUME:
                    grace = 0.0
                    self._paused_seconds += reply.value
                case Kind.ERROR:
                    raise _with_last_words(reply.value, self._relay.end_of_call())
                case Kind.ANSWER:
                    self._relay.end_of_call()
                    return reply.value

    def _next_reply(self, deadline: float, timeout: float) -> Reply:
        seconds_left = max(deadline - time.perf_counter(), 0.0)
        try:
            reply = self._replies.get(timeout=min(seconds_left, threading.TIMEOUT_MAX))
        except queue.Empty:
            raise processes.timeout_error(timeout) from None
        if reply is None:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._process.wait(2)  # For its own exit status, before ours replaces it.
            self.end()
            raise crashes.process_error(self._process.returncode, self._relay.end_of_process())
        return reply


def _with_last_words(error: Exception, log: str) -> Exception:
    """A crash also shows the end of what the solver printed."""
    words = crashes.last_words(log)
    if type(error) is SolverError and words:
        return SolverError(f"{error}; it last printed: {words}")
    return error


_idle: dict[object, SolverProcess] = {}  # By surroundings, the longest idle first.


def run(solver: str, instance: Instance, settings: Settings, timeout: float) -> Result:
    """Call a function by its name, with its code as it is on disk now."""
    process = _take_idle(solver) or SolverProcess(solver)
    try:
        result = process.solve(instance, settings, timeout)
    except BaseException as error:
        has_answered = isinstance(error, SolverError | UnsupportedError) and not isinstance(error, SolverTimeoutError)
        if has_answered and process.is_tidy():
            _keep_idle(process)
        else:
            process.end()
        raise
    _keep_idle(process)
    return result


def _surroundings(solver: str) -> object:
    """All that a process takes from ours as it starts. It can be used again only while that is the same."""
    return solver, os.getcwd(), tuple(sys.path), tuple(os.environ.items())


def _take_idle(solver: str) -> SolverProcess | None:
    process = _idle.pop(_surroundings(solver), None)
    if process and process.is_stale():
        process.end()
        return None
    return process


def _keep_idle(process: SolverProcess) -> None:
    if _idle.setdefault(process.surroundings, process) is not process:
        process.end()  # Another thread has run the same solver meanwhile.
    while len(_idle) > _MOST_IDLE:
        _idle.pop(next(iter(_idle))).end()


@atexit.register
def _end_idle() -> None:
    while _idle:
        _, process = _idle.popitem()
        process.end()
