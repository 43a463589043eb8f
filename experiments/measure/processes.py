"""A command's time and peak memory."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple


class Usage(NamedTuple):
    status: int
    seconds: float
    megabytes: float  # Of the largest single process.


def run_module(*words: object, cache: Path | None = None) -> Usage:
    """Run `python -m ...`. Needs Linux."""
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    command, began = [sys.executable, "-m", *map(str, words)], time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment) as process:
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    return Usage(process.returncode, time.perf_counter() - began, usage.ru_maxrss / 1024)
