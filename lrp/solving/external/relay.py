"""Passing on what a solver's process prints, and keeping its end for the message about a crash."""

import contextlib
import os
import threading
from typing import IO

from lrp.solving.external.crashes import KEPT_BYTES
from lrp.solving.external.scanning import readable

END_OF_CALL = b"\0"  # The process writes it before each answer, so that we know when we have heard everything.
_CHUNK_BYTES = 65536
_MOST_WAIT = 1.0  # Seconds, in case the solver has closed the stream, or nobody reads ours.


class Relay:
    """Copies a stream to our standard error."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._kept = b""
        self._caught_up = threading.Event()
        self._thread = threading.Thread(target=self._copy, args=(stream,), daemon=True)
        self._thread.start()

    def end_of_call(self) -> str:
        """The last that was printed during the call that has just been answered."""
        self._caught_up.wait(_MOST_WAIT)
        self._caught_up.clear()
        return self._take()

    def end_of_process(self) -> str:
        """The last that was printed by a process that has ended."""
        self._thread.join(_MOST_WAIT)
        return self._take()

    def _take(self) -> str:
        kept, self._kept = self._kept, b""
        return readable(kept)

    def _copy(self, stream: IO[bytes]) -> None:
        with stream:
            while chunk := os.read(stream.fileno(), _CHUNK_BYTES):
                printed = chunk.replace(END_OF_CALL, b"")
                self._kept = (self._kept + printed)[-KEPT_BYTES:]
                with contextlib.suppress(OSError), open(2, "wb", closefd=False) as ours:
                    ours.write(printed)
                if END_OF_CALL in chunk:
                    self._caught_up.set()
