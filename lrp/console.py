"""What every command shares: exit codes, messages and progress."""

import argparse
import atexit
import contextlib
import gc
import io
import math
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TextIO

from lrp.errors import InputError, SolverError
from lrp.solving.packages import prefer_ours

# Exit codes.
DONE = 0
NEGATIVE = 1
BAD_INPUT = 2
INTERRUPTED = 130

_TERMINAL_INTERVAL = 0.1  # Seconds between two lines of progress.
_LOG_INTERVAL = 3.0


def note(message: object) -> None:
    """Say something on standard error."""
    print(message, file=sys.stderr, flush=True)


def run(
    command: Callable[[argparse.Namespace], int], parser: argparse.ArgumentParser, argv: Sequence[str] | None
) -> int:
    """Run a command, and turn its failures into messages and exit codes."""
    atexit.register(gc.freeze)  # Collecting all of numba's objects at exit would take a fifth of a short solve.
    if argv is None:
        prefer_ours()
    with _sturdy_streams(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            return command(parser.parse_args(argv))
        except InputError as error:
            note(f"error: {error}")
            return BAD_INPUT
        except SolverError as error:
            note(f"error: {error}")
            return NEGATIVE
        except KeyboardInterrupt:
            note("Interrupted.")
            return INTERRUPTED


class _Unheard:
    """A stream whose reader, such as `head`, may go away. The command still runs to its verdict and exit code."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        with self._if_anybody_reads():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._if_anybody_reads():
            self._stream.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _if_anybody_reads(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            # What is still buffered would fail again when Python exits, and change the exit code.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextlib.contextmanager
def _sturdy_streams() -> Iterator[None]:
    """Standard output and error that neither a closed pipe nor a foreign character can break."""
    sturdy: list[Any] = []
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
        sturdy.append(_Unheard(stream or io.StringIO()))  # None, if the process was started without it.
    output, errors = sturdy
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            yield
        finally:
            output.flush()


@contextlib.contextmanager
def output_to_errors() -> Iterator[None]:
    """Send all that is printed inside to standard error, also by compiled libraries, so that `--json` stays clean."""
    sys.stdout.flush()
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # One of the two may be closed.
            saved = os.dup(1)
            stack.callback(os.close, saved)
            stack.callback(os.dup2, saved, 1)
            os.dup2(2, 1)
        stack.callback(sys.stdout.flush)
        stack.enter_context(contextlib.redirect_stdout(sys.stderr))
        yield


def bounded(kind: Callable[[str], Any], low: float, high: float = math.inf) -> Callable[[str], Any]:
    """An argument's type: a finite number in a range."""

    def convert(text: str) -> Any:
        with contextlib.suppress(ValueError):
            value = kind(text)
            if low <= value <= high and value < math.inf:
                return value
        what = "a whole number" if kind is int else "a number"
        span = f"from {low} to {high}" if high < math.inf else f"of {low} or more"
        raise argparse.ArgumentTypeError(f"found {text!r}, expected {what} {span}")

    return convert


@contextlib.contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Takes lines of news. A terminal shows the latest; a log gets one every few seconds."""
    began = time.perf_counter()
    last_shown = began
    with contextlib.ExitStack() as stack:
        put: Callable[[str], None] = note
        interval = _LOG_INTERVAL
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            live = Live(console=Console(stderr=True, markup=False), transient=True, redirect_stdout=False)
            put = stack.enter_context(live).update
            interval = _TERMINAL_INTERVAL

        def show(news: str) -> None:
            nonlocal last_shown
            now = time.perf_counter()
            if now - last_shown > interval:
                last_shown = now
                put(f"{now - began:5.0f} s  {news}")

        yield show
