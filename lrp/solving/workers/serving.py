"""A worker's end of the protocol: `python serving.py IMPORT_PATH`, with the path as a JSON list.

A request is a pickled pair of a function, or its name as "module:function", and its arguments. A reply is a pickled
pair of a kind and a value. This file imports nothing of ours, since `lrp` may be another release in this process.
"""

import contextlib
import json
import os
import pickle
import pkgutil
import queue
import sys
import threading
from collections.abc import Iterator
from typing import IO

# The kinds of reply.
STARTED = "started"  # The process listens.
RETURNED = "returned"  # The value is what the function returned.
RAISED = "raised"  # The value is the exception that it raised.
NOTICE = "notice"  # The value was passed to `notify`, and the call goes on.

_replies: IO[bytes]


def write(stream: IO[bytes], message: object) -> None:
    """Send a message. It is pickled twice, so that one that fails to load does not put the stream out of step."""
    pickle.dump(pickle.dumps(message), stream)
    stream.flush()


def messages(stream: IO[bytes]) -> Iterator[bytes]:
    """Each message, still pickled once, until the writer is gone."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(stream)


def notify(value: object) -> None:
    """Tell the caller something, from a function that a worker is running."""
    _reply(NOTICE, value)


def _reply(kind: str, value: object = None) -> None:
    try:
        write(_replies, (kind, value))
    except OSError:
        os._exit(0)  # The caller is gone.


def _listen(stream: IO[bytes], requests: queue.SimpleQueue[bytes]) -> None:
    for request in messages(stream):
        requests.put(request)
    os._exit(0)  # The caller is gone, perhaps killed in the middle of a call.


def _serve() -> None:
    # The standard streams become ours alone. A function reads nothing, and what it prints goes to standard error.
    global _replies
    incoming = os.fdopen(os.dup(0), "rb")
    _replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)

    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    _reply(STARTED)
    while True:
        try:
            function, arguments = pickle.loads(requests.get())
            if isinstance(function, str):
                function = pkgutil.resolve_name(function)
            _reply(RETURNED, function(*arguments))
        except Exception as error:
            _reply(RAISED, error)


if __name__ == "__main__":
    sys.path[:] = json.loads(sys.argv[1])
    sys.modules["lrp.solving.workers.serving"] = sys.modules[__name__]  # Whoever imports `notify` gets this one.
    _serve()
