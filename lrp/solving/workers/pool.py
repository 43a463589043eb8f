"""Running tasks on this machine's cores, in processes that may die.

The standard pools do not know which task a dead worker held. They also run the caller's main script again in each
worker, which fails for a script on standard input or one without a `__main__` guard.
"""

import contextlib
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from enum import Enum, auto
from typing import IO, Any, NamedTuple

from experiments.execution.protocol import Died, Item
from lrp import InputError

_PROGRAM = f"import json, sys; sys.path[:] = json.loads(sys.argv[1]); from {__name__} import serve; serve()"
_ATTEMPTS = 2  # A worker may have been killed for a reason that is not its item's.


class _Event(Enum):
    STARTED = auto()
    GONE = auto()


class _Job(NamedTuple):
    item: Any
    attempt: int = 1


class _Worker:
    """One process. Requests go to its standard input; its replies are put in `replies`, with the worker."""

    def __init__(self, replies: queue.SimpleQueue[tuple["_Worker", Any]]) -> None:
        self.started = False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM, json.dumps([str(folder) for folder in sys.path])],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            # Ctrl-C must reach the parent alone, which then ends its workers. Each system ignores the other's way.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        threading.Thread(target=self._listen, args=(replies,), daemon=True).start()

    def _listen(self, replies: queue.SimpleQueue[tuple["_Worker", Any]]) -> None:
        assert self._process.stdout
        with self._process.stdout as stream:
            for message in _messages(stream):
                if message is _Event.STARTED:
                    self.started = True
                else:
                    replies.put((self, message))
        replies.put((self, _Event.GONE))

    def send(self, function: Callable[[Item], Any], item: Item) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError):  # A dead worker shows among the replies.
            _write(self._process.stdin, (function, item))

    def end(self) -> int:
        """Kill the process if it still runs, and return its exit code."""
        assert self._process.stdin
        self._process.kill()
        with contextlib.suppress(OSError):
            self._process.stdin.close()
        return self._process.wait()


class Pool:
    """At most `jobs` processes, started as they are needed. One that dies is replaced."""

    def __init__(self, jobs: int) -> None:
        self.jobs = jobs
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, _Job] = {}
        self._replies: queue.SimpleQueue[tuple[_Worker, Any]] = queue.SimpleQueue()

    def map(self, function: Callable[[Item], Any], items: Iterable[Item]) -> Iterator[tuple[Item, Any]]:
        """Each item with its value or `Died`, as they finish. An exception in a worker is raised here."""
        waiting = map(_Job, items)
        try:
            self._fill(function, waiting)
            while self._busy:
                job, value = self._next_finished(function)
                if isinstance(value, Exception):
                    raise value
                self._fill(function, waiting)
                yield job.item, value
        finally:
            while self._busy:
                self._busy.popitem()[0].end()

    def close(self) -> None:
        """End every worker."""
        for worker in (*self._idle, *self._busy):
            worker.end()
        self._idle.clear()
        self._busy.clear()

    def _fill(self, function: Callable[[Item], Any], waiting: Iterator[_Job]) -> None:
        while len(self._busy) < self.jobs and (job := next(waiting, None)):
            worker = self._idle.pop() if self._idle else _Worker(self._replies)
            self._assign(worker, function, job)

    def _assign(self, worker: _Worker, function: Callable[[Item], Any], job: _Job) -> None:
        self._busy[worker] = job
        worker.send(function, job.item)

    def _next_finished(self, function: Callable[[Item], Any]) -> tuple[_Job, Any]:
        while True:
            try:
                worker, reply = self._replies.get(timeout=1.0)  # On Windows, an endless wait is deaf to Ctrl-C.
            except queue.Empty:
                continue
            job = self._busy.pop(worker, None)
            if reply is not _Event.GONE:
                if job:
                    self._idle.append(worker)
                    return job, reply
                continue  # The last words of a worker that an earlier call has ended.

            exit_code = worker.end()
            if job is None:
                self._idle = [other for other in self._idle if other is not worker]
            elif job.attempt < _ATTEMPTS:
                self._assign(_Worker(self._replies), function, _Job(job.item, job.attempt + 1))
            elif worker.started:
                return job, Died(f"its worker died twice, with exit code {exit_code}")
            else:
                raise InputError(f"cannot start a worker process: {sys.executable} ended with exit code {exit_code}")


def serve() -> None:
    """A worker's whole life: answer requests until the parent is gone."""
    incoming = os.fdopen(os.dup(0), "rb")
    outgoing = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # What a solver prints must not land among the replies.
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        for request in _messages(incoming):
            requests.put(request)
        os._exit(0)  # The parent is gone, perhaps killed in the middle of our task.

    threading.Thread(target=listen, daemon=True).start()
    reply: Any = _Event.STARTED
    while True:
        try:
            _write(outgoing, reply)
        except OSError:
            os._exit(0)
        reply = _answer(requests.get())


def _answer(request: Any) -> Any:
    if isinstance(request, Exception):
        return request
    function, item = request
    try:
        return function(item)
    except Exception as error:
        return error


def _write(stream: IO[bytes], message: object) -> None:
    pickle.dump(pickle.dumps(message), stream)  # Wrapped twice, so that a message that fails to load ends no stream.
    stream.flush()


def _messages(stream: IO[bytes]) -> Iterator[Any]:
    """Each message until the writer is gone. One that cannot be loaded is replaced by the exception."""
    while True:
        try:
            packed = pickle.load(stream)
        except (EOFError, OSError, pickle.UnpicklingError):
            return
        try:
            message = pickle.loads(packed)
        except Exception as error:
            message = error
        yield message
