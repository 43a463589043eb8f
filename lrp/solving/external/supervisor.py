"""Run a program, and leave nothing of it behind: `python supervisor.py PARENT_PID PROGRAM [ARGUMENT ...]`.

The supervisor stands between us and a user's solver. It outlives the solver's crash and our own kill -9, and
then ends whatever the solver started. It imports nothing of this package, so that it starts at once.
"""

import contextlib
import ctypes
import os
import signal
import subprocess
import sys
import threading
import time

CANNOT_START = 127
_ADOPT_ORPHANS = 36  # Linux's PR_SET_CHILD_SUBREAPER: even a daemon stays our descendant.


def kill_descendants(pid: int) -> bool:
    """Kill all that a process has started. True if any of it was still running."""
    import psutil

    found = False
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE:
                    process.kill()
                    found = True
    return found


def _kill_when_orphaned(parent: int, child: subprocess.Popen[bytes]) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    child.kill()


def _has_children() -> bool:
    """Collect the children that have ended, and say whether others remain."""
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def _clear_up(process_group: int) -> None:
    with contextlib.suppress(OSError):
        os.killpg(process_group, signal.SIGKILL)
    while _has_children() and kill_descendants(os.getpid()):
        pass


def _end_by_signal(number: int) -> None:
    """End as the command did. An exit code could not be told from one of the command's own."""
    import resource  # Only POSIX has it, and only POSIX has signals.

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # Our core dump would take the place of the command's.
    if number != signal.SIGKILL:
        signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


def main(parent: int, command: list[str]) -> int:
    """Run the command, clear up after it, and end with its exit status or its signal."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_ADOPT_ORPHANS, 1, 0, 0, 0)
    try:
        child = subprocess.Popen(command, start_new_session=True)
    except OSError as error:
        print(f"cannot start {command[0]}: {error.strerror}", file=sys.stderr)
        return CANNOT_START
    if os.name == "posix":
        threading.Thread(target=_kill_when_orphaned, args=(parent, child), daemon=True).start()
    status = child.wait()
    if os.name == "posix":
        _clear_up(child.pid)
    if status < 0:
        _end_by_signal(-status)
    return status


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))
