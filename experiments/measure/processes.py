"""A command's time and peak memory."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import psutil

_MEGABYTE = 2**20
_MAXRSS_UNIT = 1 if sys.platform == "darwin" else 1024  # Bytes.


class Usage(NamedTuple):
    """How a process ended, and what it took."""

    status: int
    seconds: float
    megabytes: float  # Of the largest single process.


def run_module(*words: object, cache: Path | None = None) -> Usage:
    """Run `python -m ...` quietly. `cache` is where it is to keep compiled code."""
    environment = dict(os.environ)
    if cache:
        environment["NUMBA_CACHE_DIR"] = str(cache)
    command = [sys.executable, "-m", *map(str, words)]
    began = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=environment) as process:
        peak_bytes = _wait_on_posix(process) if hasattr(os, "wait4") else _wait_on_windows(process)
    return Usage(process.returncode, time.perf_counter() - began, peak_bytes / _MEGABYTE)


def _wait_on_posix(process: subprocess.Popen[bytes]) -> int:
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    return usage.ru_maxrss * _MAXRSS_UNIT


def _wait_on_windows(process: subprocess.Popen[bytes]) -> int:
    """Windows tells only of a process that still runs, and nothing of its children."""
    peak = 0
    while process.poll() is None:
        try:
            peak = psutil.Process(process.pid).memory_info().peak_wset
        except psutil.Error:
            break
        time.sleep(0.01)
    return peak
