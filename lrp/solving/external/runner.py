"""Running somebody else's solver, which may hang, crash or print anything."""

import atexit
import contextlib
import json
import math
import os
import pickle
import queue
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from lrp.errors import InputError, InvalidPlanError, SolverError, SolverTimeoutError, shown
from lrp.formats.json import documents
from lrp.formats.json import instance as json_instance
from lrp.formats.text import MAX_PLAIN_BYTES
from lrp.problem.instance import Instance
from lrp.problem.plan import Result, Settings
from lrp.solving.external import answers, user_files
from lrp.solving.external import supervisor as keeper
from lrp.solving.external.function_process import MissingModuleError, find_function

UNSET_TIME_LIMIT = 5.0  # What a command is told if there is no limit: it expects a number.
LOADING_SECONDS = 120.0

_idle_hosts: dict[object, "_Host"] = {}


def run(
    solver: str | Callable[[Instance, Settings], Any], instance: Instance, settings: Settings, timeout: float | None
) -> Result:
    if timeout is None:
        timeout = math.inf if settings.time_limit is None else 1.5 * settings.time_limit + 5
    if isinstance(solver, str):
        if solver.startswith("cmd:"):
            return _run_command(command_words(solver), instance, settings, timeout)
        key = (solver, os.getcwd(), tuple(sys.path), tuple(os.environ.items()))
        try:
            host = _current_host(key, solver)
        except MissingModuleError:
            if solver.partition(":")[0] not in sys.modules:
                raise
            solver = find_function(solver)  # Its module, such as __main__, exists in this process alone.
        else:
            return _run_hosted(key, host, instance, settings, timeout)
    if not callable(solver):
        raise InputError(f"solver: found {shown(solver)}, expected a name or a function")
    began = time.perf_counter()
    return replace(answers.call(solver, instance, settings), seconds=time.perf_counter() - began)


def probe(solver: str) -> None:
    """Raise `InputError` unless the solver can be started."""
    if solver.startswith("cmd:"):
        command_words(solver)
    else:
        _end(_Host(solver).process)


def command_words(solver: str) -> list[str]:
    try:
        words = shlex.split(solver.removeprefix("cmd:"), posix=os.name == "posix")
    except ValueError as error:
        raise InputError(f"the solver {shown(solver)}: {error}") from error
    if not words or shutil.which(words[0]) is None:
        raise InputError(f"the solver {shown(solver)} names no program that can be run")
    return words


def _start(command: list[str], **streams: Any) -> subprocess.Popen[bytes]:
    kept = [sys.executable, "-P", keeper.__file__, str(os.getpid()), *command]
    return subprocess.Popen(kept, start_new_session=True, **streams)


def _end(process: subprocess.Popen[bytes]) -> None:
    while process.poll() is None:
        keeper.kill_descendants(process.pid)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.2)
    with contextlib.suppress(OSError):
        if process.stdin:
            process.stdin.close()


def _crash(status: int, said: str = "") -> SolverError:
    how = f"signal {status - keeper.SIGNALLED}" if status > keeper.SIGNALLED else f"exit code {status}"
    return SolverError(f"the solver crashed with {how}" + (f": {said}" if said else ""))


def _hang(timeout: float) -> SolverError:
    return SolverTimeoutError(f"the solver timed out: no answer after {timeout:g} s")


def _run_command(words: list[str], instance: Instance, settings: Settings, timeout: float) -> Result:
    with tempfile.TemporaryDirectory(prefix="lrp-") as folder:
        path, out, err = (Path(folder, name) for name in ("instance.json", "out", "err"))
        path.write_bytes(json_instance.format_instance(instance).encode())
        limit = UNSET_TIME_LIMIT if settings.time_limit is None else settings.time_limit
        values = {
            "{instance}": str(path),
            "{seed}": str(settings.seed),
            "{time_limit}": f"{limit:.9g}",
            "{iterations}": str(settings.iterations or 0),
        }
        command = [re.sub(r"\{\w+\}", lambda match: values.get(match[0], match[0]), word) for word in words]
        began = time.perf_counter()
        with out.open("wb") as stdout, err.open("wb") as stderr:
            process = _start(command, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        try:
            while process.poll() is None:
                if time.perf_counter() - began > timeout:
                    raise _hang(timeout)
                if max(out.stat().st_size, err.stat().st_size // 16) > MAX_PLAIN_BYTES:
                    raise SolverError("the solver printed far more than any plan")
                time.sleep(0.003)
        finally:
            _end(process)
        seconds = time.perf_counter() - began
        if process.returncode != 0 and not (process.returncode == 1 and _gave_up(out)):
            with err.open("rb") as stream:
                stream.seek(max(0, err.stat().st_size - 300))
                last = stream.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise _crash(process.returncode, last)
        return replace(_printed_result(out), seconds=seconds)


def _printed_result(out: Path) -> Result:
    with out.open("rb") as stream:
        printed = stream.read(MAX_PLAIN_BYTES)
    try:
        return answers.interpret(documents.load(printed, "its output"))
    except InputError as error:
        sample = shown(printed[:80].decode(errors="replace"))
        raise InvalidPlanError(f"the solver printed {sample}, which is not a JSON plan ({error})") from error


def _gave_up(out: Path) -> bool:
    """Exit code 1 with a result that has no plan is how `lrp solve` itself says so."""
    try:
        return _printed_result(out).plan is None
    except SolverError:
        return False


class _Host:
    """A process that keeps a function's module loaded from one run to the next."""

    def __init__(self, solver: str) -> None:
        path = [os.getcwd(), *map(str, sys.path)]
        code = (
            "import json, sys; sys.path[:] = json.loads(sys.argv[1]); import lrp.solving.external.function_process; "
            "sys.path.insert(0, sys.argv[2]); lrp.solving.external.function_process.serve(sys.argv[3])"
        )
        if solver.startswith("__main__:"):
            raise MissingModuleError(f"cannot load the solver {solver} in another process; put it in a module")
        arguments = [json.dumps([*path[1:], str(Path(__file__).parents[3])]), path[0], solver]
        self.process = _start(
            [sys.executable, "-P", "-c", code, *arguments], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        self._replies: queue.SimpleQueue[tuple[str, Any, user_files.Stamps]] = queue.SimpleQueue()
        self.loaded: user_files.Stamps = {}
        self.unclocked = 0.0
        threading.Thread(target=self._listen, daemon=True).start()
        try:
            self.answer(LOADING_SECONDS)
        except BaseException as error:
            _end(self.process)
            if isinstance(error, SolverError):
                raise InputError(f"cannot load the solver {solver}: {error}") from error
            raise

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as stream, contextlib.suppress(Exception):
            while True:
                self._replies.put(pickle.load(stream))
        self._replies.put(("gone", None, {}))

    def ask(self, request: object) -> None:
        assert self.process.stdin
        self.unclocked = 0.0
        with contextlib.suppress(OSError):  # If the process is gone, `answer` says how.
            self.process.stdin.write(pickle.dumps(request))
            self.process.stdin.flush()

    def answer(self, timeout: float) -> Any:
        began, kind = time.perf_counter(), "go"
        while kind in ("wait", "go"):
            left = began + timeout + self.unclocked - time.perf_counter() + LOADING_SECONDS * (kind == "wait")
            try:
                kind, value, self.loaded = self._replies.get(timeout=min(max(left, 0.0), threading.TIMEOUT_MAX))
            except queue.Empty:
                raise _hang(timeout) from None
            self.unclocked += value if kind == "go" else 0.0
        if kind == "gone":
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(2)
            _end(self.process)
            raise _crash(self.process.returncode)
        if kind == "error":
            raise value
        return value


def _current_host(key: object, solver: str) -> _Host:
    """The idle process of this solver, unless its code has been edited since; else a new one."""
    if host := _idle_hosts.pop(key, None):
        if not user_files.any_edited(host.loaded):
            return host
        _end(host.process)
    return _Host(solver)


def _run_hosted(key: object, host: _Host, instance: Instance, settings: Settings, timeout: float) -> Result:
    began = time.perf_counter()
    try:
        host.ask((instance, replace(settings, progress=None)))
        result = host.answer(timeout)
    except BaseException as error:
        if isinstance(error, SolverError) and not isinstance(error, SolverTimeoutError) and not _has_helpers(host):
            _park(key, host)
        else:
            _end(host.process)
        raise
    seconds = time.perf_counter() - began - host.unclocked
    _park(key, host)
    return replace(result, seconds=seconds)


def _has_helpers(host: _Host) -> bool:
    """Whether a solver has left processes of its own running, or is itself gone."""
    import psutil

    try:
        return host.process.poll() is not None or len(psutil.Process(host.process.pid).children(recursive=True)) != 1
    except psutil.Error:
        return True


def _park(key: object, host: _Host) -> None:
    if _idle_hosts.setdefault(key, host) is not host:
        _end(host.process)
    while len(_idle_hosts) > 8:
        _end(_idle_hosts.pop(next(iter(_idle_hosts))).process)


@atexit.register
def end_hosts() -> None:
    while _idle_hosts:
        _end(_idle_hosts.popitem()[1].process)
