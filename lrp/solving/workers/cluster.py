"""Running the same tasks on a Dask cluster."""

import contextlib
import uuid
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import Any

from experiments.execution.code_hashes import CODE_AT_IMPORT, own_code
from experiments.execution.protocol import Died, Item, Workers
from lrp import InputError
from lrp.console import note

_CONNECTION_SECONDS = 15
_BATCH = 64  # Tasks sent at the start, and finished between two counts of the workers.
_TASKS_PER_THREAD = 4  # Enough that no thread waits for the network.


@contextlib.contextmanager
def connect(address: str) -> Iterator[Workers]:
    """The workers of the Dask scheduler at an address."""
    try:
        import distributed
    except ImportError as error:
        raise InputError("--cluster needs Dask: install lrp-verify with its extra, [dask]") from error
    try:
        client = distributed.Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with contextlib.closing(client):
        if not client.nthreads():
            note(f"Waiting for workers to join {address}.")
        yield _Cluster(client)


def _on_worker(function: Callable[[Item], Any], wrapped: list[Item], code: str) -> Any:
    """The item comes in a list, since Dask would take a bare tuple for a task of its own."""
    if code != CODE_AT_IMPORT:
        raise InputError(
            "a Dask worker runs other code of lrp-verify than this machine; "
            "install the same on both, and start the workers again"
        )
    return function(wrapped[0])


class _Cluster:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._code = own_code()

    def map(self, function: Callable[[Item], Any], items: Iterable[Item]) -> Iterator[tuple[Item, Any]]:
        """Dask gives a lost worker's tasks to another, and gives up on those that have seen several die.

        It blames the tasks that were only queued there too. So each is tried again, alone, before it counts as `Died`.
        """
        suspects = []
        for item, value in self._together(function, items):
            if isinstance(value, Died):
                suspects.append(item)
            else:
                yield item, value
        for item in suspects:
            yield from self._together(function, [item])

    def _together(self, function: Callable[[Item], Any], items: Iterable[Item]) -> Iterator[tuple[Item, Any]]:
        import distributed

        waiting = iter(items)
        pending: dict[Any, Item] = {}
        finished = distributed.as_completed(loop=self._client.loop)

        def submit(count: int) -> None:
            for item in islice(waiting, max(0, count)):
                future = self._client.submit(_on_worker, function, [item], self._code, key=f"run-{uuid.uuid4().hex}")
                pending[future] = item
                finished.add(future)

        submit(_BATCH)
        for number, future in enumerate(finished):
            try:
                value = future.result()
            except distributed.KilledWorker:
                value = Died("its workers died, one after another")
            except (distributed.CancelledError, OSError) as error:
                raise InputError(f"the Dask cluster is gone ({error}); the same command goes on from here") from error
            submit(1)
            if number % _BATCH == 0:  # Workers come and go.
                threads = sum(self._client.nthreads().values())
                submit(_TASKS_PER_THREAD * threads - len(pending))
            yield pending.pop(future), value
