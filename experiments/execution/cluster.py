"""Running the same tasks on a Dask cluster."""

import contextlib
import uuid
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from experiments.execution.workers import Died, Item
from experiments.study.provenance import own_code
from lrp.console import note
from lrp.errors import InputError


@contextlib.contextmanager
def connect(address: str) -> Iterator["_Cluster"]:
    try:
        import distributed
    except ImportError as error:
        raise InputError("--cluster needs Dask: install lrp-verify with its extra, [dask]") from error
    try:
        client = distributed.Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with contextlib.closing(client):
        if not client.nthreads():
            note(f"Waiting for workers to join {address}.")
        yield _Cluster(client)


def _on_worker(function: Callable[[Item], Any], item: list[Item], code: str) -> Any:
    if own_code() != code:
        raise InputError("a Dask worker runs other code of lrp-verify than this machine; install the same on both")
    return function(item[0])


class _Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client

    def map(self, function: Callable[[Item], Any], items: Iterable[Item]) -> Iterator[tuple[Item, Any]]:
        """Dask itself gives a lost worker's tasks to another."""
        import distributed

        waiting, pending = iter(items), dict[Any, Item]()
        finished = distributed.as_completed(loop=self.client.loop)

        def submit(count: int) -> None:
            for item in islice(waiting, max(0, count)):
                future = self.client.submit(_on_worker, function, [item], own_code(), key=f"run-{uuid.uuid4().hex}")
                pending[future] = item
                finished.add(future)

        submit(64)
        for number, future in enumerate(finished):
            try:
                value = future.result()
            except distributed.KilledWorker:
                value = Died("its workers died, one after another")
            except (distributed.CancelledError, OSError) as error:
                raise InputError(f"the Dask cluster is gone ({error}); the same command goes on from here") from error
            submit(1)
            if number % 64 == 0:  # Workers come and go.
                submit(4 * sum(self.client.nthreads().values()) - len(pending))
            yield pending.pop(future), value
