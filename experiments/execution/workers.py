"""Running tasks on this machine's cores, in processes that may die."""

import contextlib
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from multiprocessing import connection, resource_tracker
from typing import Any, NamedTuple, Protocol, TypeVar

Item = TypeVar("Item")


class Workers(Protocol):
    def map(self, function: Callable[[Item], Any], items: Iterable[Item]) -> Iterator[tuple[Item, Any]]:
        """Each item with its value, as they finish; the value is `Died` if the item kills its workers."""


class Died(NamedTuple):
    reason: str


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextlib.contextmanager
def start(jobs: int | None, cluster: str | None = None) -> Iterator[Workers]:
    if cluster:
        from experiments.execution.cluster import connect

        with connect(cluster) as workers:
            yield workers
    else:
        with contextlib.closing(_Pool(jobs or all_cores())) as pool:
            yield pool


def _serve(pipe: connection.Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent hears it too, and ends us.
    os.dup2(2, 1)
    if os.name == "posix":  # Pyomo makes locks on import. Those of a spawned process are reported as leaks at its end.
        multiprocessing.set_start_method("fork", force=True)
    parent = multiprocessing.parent_process()
    assert parent

    def follow_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            function, item = pipe.recv()
            try:
                reply = function(item)
            except Exception as error:
                reply = error
            pipe.send(reply)


@contextlib.contextmanager
def _ctrl_c_held() -> Iterator[None]:
    """A worker inherits this, and so cannot be interrupted into a traceback while it starts."""
    if os.name != "posix":
        yield
        return
    resource_tracker.ensure_running()  # Its own start would lift the hold.
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


class _Pool:
    """Unlike the standard pools, it knows which task a dead worker held, and goes on with the others."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self.processes: dict[Any, Any] = {}
        self.idle: list[Any] = []

    def _hire(self) -> Any:
        context = multiprocessing.get_context("spawn")
        pipe, far_end = context.Pipe()
        with _ctrl_c_held():
            process = context.Process(target=_serve, args=(far_end,), daemon=True)
            process.start()
            self.processes[pipe] = process
        far_end.close()
        return pipe

    def _dismiss(self, pipe: Any) -> int:
        process = self.processes.pop(pipe)
        process.kill()
        process.join()
        pipe.close()
        return process.exitcode

    def map(self, function: Callable[[Item], Any], items: Iterable[Item]) -> Iterator[tuple[Item, Any]]:
        waiting, busy = iter(items), dict[Any, tuple[Item, bool]]()

        def send(pipe: Any, item: Item, retried: bool) -> None:
            busy[pipe] = item, retried
            with contextlib.suppress(OSError):  # A dead worker shows when its reply is read.
                pipe.send((function, item))

        def fill() -> None:
            while len(busy) < self.jobs and (item := next(waiting, None)) is not None:
                send(self.idle.pop() if self.idle else self._hire(), item, False)

        try:
            fill()
            while busy:
                pipe: Any = connection.wait(list(busy))[0]
                item, retried = busy.pop(pipe)
                try:
                    value = pipe.recv()
                    self.idle.append(pipe)
                except (EOFError, OSError):
                    value = Died(f"its worker died twice, with exit code {self._dismiss(pipe)}")
                    if not retried:
                        send(self._hire(), item, True)
                        continue
                if isinstance(value, Exception):
                    raise value
                fill()
                yield item, value
        finally:
            for pipe in busy:
                self._dismiss(pipe)

    def close(self) -> None:
        for pipe in list(self.processes):
            self._dismiss(pipe)
