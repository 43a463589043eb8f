"""Running the same calls on a Dask cluster."""

import contextlib
import itertools
import queue
import sys
import uuid
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from lrp.errors import InputError
from lrp.solving.workers.own_code import own_code
from lrp.solving.workers.protocol import WAKE_SECONDS, Died, Item, Workers, never

_CONNECTION_SECONDS = 15
_BATCH = 64  # Tasks sent at the start, and finished between two counts of the workers.
_TASKS_PER_THREAD = 4  # Enough that no thread waits for the network.

CODE_AT_IMPORT = own_code()  # What a Dask worker still runs after an edit.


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
            print(f"Waiting for workers to join {address}.", file=sys.stderr, flush=True)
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

    @property
    def jobs(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def map(
        self, function: Callable[[Item], Any], items: Iterable[Item], stopped: Callable[[], bool] = never
    ) -> Iterator[tuple[Item, Any]]:
        """Dask gives a lost worker's tasks to another, and gives up on those that have seen several die.

        It blames the tasks that were only queued there too. So each is tried again, alone, before it counts as `Died`.
        """
        suspects = []
        for item, value in self._together(function, items, stopped):
            if isinstance(value, Died):
                suspects.append(item)
            else:
                yield item, value
        for item in suspects:
            yield from self._together(function, [item], stopped)

    def _together(
        self, function: Callable[[Item], Any], items: Iterable[Item], stopped: Callable[[], bool]
    ) -> Iterator[tuple[Item, Any]]:
        waiting = iter(items)
        pending: dict[Any, Item] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()

        def submit(count: int) -> None:
            for item in itertools.islice(waiting, max(0, count)):
                future = self._client.submit(_on_worker, function, [item], self._code, key=f"run-{uuid.uuid4().hex}")
                pending[future] = item
                future.add_done_callback(finished.put)

        results = itertools.count()
        try:
            submit(_BATCH)
            while pending and not stopped():
                try:
                    future = finished.get(timeout=WAKE_SECONDS)
                except queue.Empty:
                    continue
                value = _value_of(future)
                submit(1)
                if next(results) % _BATCH == 0:  # Workers come and go.
                    submit(_TASKS_PER_THREAD * self.jobs - len(pending))
                yield pending.pop(future), value
        finally:
            if pending:
                with contextlib.suppress(OSError, RuntimeError):  # The cluster may be gone.
                    self._client.cancel(list(pending))


def _value_of(future: Any) -> Any:
    import distributed

    try:
        return future.result()
    except distributed.KilledWorker:
        return Died("its workers died, one after another")
    except (distributed.CancelledError, OSError) as error:
        raise InputError(f"the Dask cluster is gone ({error}); the same command goes on from here") from error
