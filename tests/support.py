"""Paths, commands and processes that many tests need."""

import csv
import os
import signal
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

from lrp.solving.clock import Clock

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"


def benchmark(name):
    """A file of other people's data, from the folder that LRP_DATA names."""
    if "LRP_DATA" not in os.environ:
        pytest.skip("LRP_DATA does not name a folder of the benchmark instances")
    return Path(os.environ["LRP_DATA"], name)


def changed(instance, **changes):
    """An instance with other values: `a={"pickup": 1}` for the item with that id, `max_depots=1` for a setting."""
    sections = {
        section: [replace(item, **changes.pop(item.id, {})) for item in getattr(instance, section)]
        for section in ("depots", "customers", "vehicles")
    }
    return replace(instance, **sections, **changes)


def environment():
    return os.environ | {"PYTHONPATH": str(ROOT)}


def start(module, *words, **options):
    command = [sys.executable, "-m", module, *map(str, words)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A shell starts a background job with Ctrl-C ignored. Our handler is not inherited, so the child hears it again.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return subprocess.Popen(command, text=True, env=environment(), **pipes | options)
    finally:
        signal.signal(signal.SIGINT, before)


def wait_until(condition):
    """The limit only keeps a broken test from hanging."""
    end = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.02)


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def rows_of(out, timed=True):
    with (Path(out) / "runs.csv").open(encoding="utf-8", newline="") as stream:
        rows = list(csv.DictReader(stream))
    return [{key: value for key, value in row.items() if timed or not key.startswith("seconds")} for row in rows]


class CountingClock(Clock):
    """Time is the number of looks at the clock, so that a test can stop a proof at any point, and repeat it."""

    looks = 0

    @property
    def elapsed(self):
        self.looks += 1
        self.flag[0] |= self.looks >= self.limit
        return self.looks
