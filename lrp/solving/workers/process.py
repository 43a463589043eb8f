"""The caller's end of the protocol in `serving.py`: one process, which runs one call at a time."""

import contextlib
import json
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from lrp.solving.sources import ROOT
from lrp.solving.workers import serving

GONE = "gone"  # A kind of reply beside those of `serving`: the process has ended.


class Reply(NamedTuple):
    """A message from a worker."""

    worker: "Worker"
    kind: str
    value: Any = None


def _launch(command: list[str], **streams: Any) -> subprocess.Popen[bytes]:
    # Ctrl-C must reach the caller alone, which then ends its workers. Each system ignores the other's way.
    own_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
    return subprocess.Popen(command, start_new_session=True, creationflags=own_group, **streams)


class Worker:
    """A process that runs the functions that it is sent, and ends when we do.

    Args:
        replies: Where its replies are put, if several workers are to share one queue.
        import_path: Its `sys.path`. By default, it is ours.
        launch: Starts a command as `subprocess.Popen` does, given its standard input and output.
    """

    def __init__(
        self,
        replies: queue.SimpleQueue[Reply] | None = None,
        import_path: Iterable[object] | None = None,
        launch: Callable[..., subprocess.Popen[bytes]] = _launch,
    ) -> None:
        folders = [str(folder) for folder in import_path or (*sys.path, ROOT)]
        command = [sys.executable, "-P", serving.__file__, json.dumps(folders)]
        self.replies = replies or queue.SimpleQueue()
        self.has_started = False
        self.process = launch(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, function: Callable[..., Any] | str, *arguments: Any) -> None:
        """Ask for a call. The function is sent by name, so the worker must be able to import it."""
        assert self.process.stdin
        with contextlib.suppress(OSError):  # A dead worker shows among the replies.
            serving.write(self.process.stdin, (function, arguments))

    def end(self) -> int:
        """Kill the process if it still runs, and return its exit status."""
        assert self.process.stdin
        self.process.kill()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        return self.process.wait()

    def _listen(self) -> None:
        assert self.process.stdout
        with self.process.stdout as stream:
            for message in serving.messages(stream):
                try:
                    kind, value = pickle.loads(message)
                except Exception as error:
                    kind, value = serving.RAISED, error
                if kind == serving.STARTED:
                    self.has_started = True
                else:
                    self.replies.put(Reply(self, kind, value))
        self.replies.put(Reply(self, GONE))
