"""Workers: processes on this machine, or those of a Dask cluster, that apply a function to many items.

Every process of ours that answers calls, be it a pool's, a user's solver's or another release's, is a
`process.Worker` at this end and `serving.py` at the other.
"""

import contextlib
import os
from collections.abc import Iterator

from lrp.solving.workers.pool import Pool
from lrp.solving.workers.protocol import Died, Item, Workers

__all__ = ["Died", "Item", "Pool", "Workers", "all_cores", "start"]


def all_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextlib.contextmanager
def start(jobs: int | None, cluster: str | None = None) -> Iterator[Workers]:
    """The workers of the Dask scheduler at `cluster`, or else `jobs` processes (None: one for each core)."""
    if cluster:
        from lrp.solving.workers.cluster import connect  # Importing it reads all our source.

        with connect(cluster) as workers:
            yield workers
    else:
        with contextlib.closing(Pool(jobs or all_cores())) as pool:
            yield pool
