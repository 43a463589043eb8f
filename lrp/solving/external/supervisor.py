"""Run a program, and leave nothing of it behind: `python keeper.py PARENT_PID PROGRAM [ARGUMENT ...]`.

The keeper stands between us and a foreign solver. It outlives the solver's crash and our own kill -9, and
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
SIGNALLED = 128  # Plus the signal's number, as in a shell.
_ADOPT_ORPHANS = 36  # Linux's PR_SET_CHILD_SUBREAPER: even a daemon stays our descendant.


def kill_descendants(pid: int) -> bool:
    """True if any was still running."""
    import psutil

    found = False
    with contextlib.suppress(psutil.Error):
        for process in psutil.Process(pid).children(recursive=True):
            with contextlib.suppress(psutil.Error):
                if process.status() != psutil.STATUS_ZOMBIE:
                    process.kill()
                    found = True
    return found


def _watch(parent: int, child: subprocess.Popen[bytes]) -> None:
    while os.getppid() == parent:
        time.sleep(0.1)
    child.kill()


def _has_children() -> bool:
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def main(parent: int, command: list[str]) -> int:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_ADOPT_ORPHANS, 1, 0, 0, 0)
    try:
        child = subprocess.Popen(command, start_new_session=True)
    except OSError as error:
        print(f"cannot start {command[0]}: {error.strerror}", file=sys.stderr)
        return CANNOT_START
    if os.name == "posix":
        threading.Thread(target=_watch, args=(parent, child), daemon=True).start()
    status = child.wait()
    if os.name == "posix":
        with contextlib.suppress(OSError):
            os.killpg(child.pid, signal.SIGKILL)
        while _has_children() and kill_descendants(os.getpid()):
            pass
    return status if status >= 0 else SIGNALLED - status


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), sys.argv[2:]))
