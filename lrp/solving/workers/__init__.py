"""Starting workers: processes on this machine, or those of a Dask cluster."""

import contextlib
import os
from collections.abc import Iterator

from experiments.execution.cluster import connect
from experiments.execution.pool import Pool
from experiments.execution.protocol import Died, Workers

__all__ = ["Died", "Workers", "all_cores", "start"]


def all_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def start(jobs: int | None, cluster: str | None = None) -> Iterator[Workers]:
    """The workers of the Dask scheduler at `cluster`, or else `jobs` processes (None: one for each core)."""
    if cluster:
        with connect(cluster) as workers:
            yield workers
    else:
        with contextlib.closing(Pool(jobs or all_cores())) as pool:
            yield pool
