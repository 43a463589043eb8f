"""What every command shares: exit codes, messages, progress and plain tables."""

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
from typing import Any

from lrp.errors import InputError, SolverError

DONE, NEGATIVE, BAD_INPUT, INTERRUPTED = 0, 1, 2, 130


def note(message: object) -> None:
    print(message, file=sys.stderr, flush=True)


def run(
    command: Callable[[argparse.Namespace], int], parser: argparse.ArgumentParser, argv: Sequence[str] | None
) -> int:
    """Run a command, and turn its failures into messages and exit codes."""
    atexit.register(gc.freeze)  # Collecting all of numba's objects at exit would take a fifth of a short solve.
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
            status = command(parser.parse_args(argv))
        sys.stdout.flush()
        return status
    except InputError as error:
        note(f"error: {error}")
        return BAD_INPUT
    except SolverError as error:
        note(f"error: {error}")
        return NEGATIVE
    except KeyboardInterrupt:
        note("Interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # The reader, such as `head`, has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE


def bounded(kind: Callable[[str], Any], low: float, high: float = math.inf) -> Callable[[str], Any]:
    """An argument's type: a finite number in a range."""

    def convert(text: str) -> Any:
        with contextlib.suppress(ValueError):
            if low <= (value := kind(text)) <= high and value < math.inf:
                return value
        what = "a whole number" if kind is int else "a number"
        span = f"from {low} to {high}" if high < math.inf else f"of {low} or more"
        raise argparse.ArgumentTypeError(f"found {text!r}, expected {what} {span}")

    return convert


@contextlib.contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Takes lines of news. A terminal shows the latest; a log gets one every few seconds."""
    began = last = time.perf_counter()
    with contextlib.ExitStack() as stack:
        live = None
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.live import Live

            live = stack.enter_context(
                Live(console=Console(stderr=True, markup=False), transient=True, redirect_stdout=False)
            )

        def show(news: str) -> None:
            nonlocal last
            if (now := time.perf_counter()) - last > (0.1 if live else 3.0):
                last = now
                (live.update if live else note)(f"{now - began:5.0f} s  {news}")

        yield show


def aligned(rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    """Columns that line up, to the right unless named in `left`. No cell is cut short or read as markup."""
    from rich.cells import cell_len

    table = [[" ".join(cell.splitlines()).replace("\t", " ").replace("\x1b", "") for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - cell_len(cell))
        return cell + space if column in left else space + cell

    return "\n".join("  ".join(padded(*entry) for entry in enumerate(row)).rstrip() for row in table)


def figure(value: float | None) -> str:
    """A cost or a load: three decimals, or more where it is small."""
    if value is None:
        return ""
    return f"{value:.3f}".rstrip("0").rstrip(".") if 1 <= abs(value) < 1e15 else f"{value:.5g}"
