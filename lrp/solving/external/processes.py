"""Starting and ending the process of a user's solver, and the error for one that hangs."""

import contextlib
import os
import subprocess
import sys
from typing import Any

from lrp.errors import SolverTimeoutError
from lrp.solving.external import supervisor

Process = subprocess.Popen[bytes]


def start(command: list[str], **streams: Any) -> Process:
    """Start a command under a supervisor. The process returned is the supervisor's, which ends as the command does."""
    supervised = [sys.executable, "-P", supervisor.__file__, str(os.getpid()), *command]
    return subprocess.Popen(supervised, start_new_session=True, **streams)


def end(process: Process) -> None:
    """End a supervised command and all that it has started."""
    while process.poll() is None:
        supervisor.kill_descendants(process.pid)
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.2)
    if process.stdin:
        with contextlib.suppress(OSError):
            process.stdin.close()


def timeout_error(timeout: float) -> SolverTimeoutError:
    """The error for a process that was ended after so many seconds."""
    return SolverTimeoutError(f"the solver timed out: no answer after {timeout:g} s")
