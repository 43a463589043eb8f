"""Words for a solver that crashed: how it ended, where in the user's own code, and the last that it said."""

import contextlib
import os
import re
import signal
import traceback

from lrp.errors import SolverError
from lrp.solving.external import user_files

KEPT_BYTES = 20_000  # Of each stream: enough for a deep traceback.
_SHOWN_LINES = 5
_SHOWN_CHARACTERS = 600
_TRACEBACK = "Traceback (most recent call last)"
_FATAL_ERROR = "Fatal Python error"  # Begins the stack that `faulthandler` prints, the most recent call first.
_FRAME = re.compile(r'^\s+File "([^"<]+)", line (\d+)', re.MULTILINE)
_ANY_PYTHONS_LIBRARY = re.compile(r"[/\\]((site|dist)-packages|lib(64)?[/\\]python3[\d.]*t?|Lib)[/\\]")


def process_error(status: int, log: str) -> SolverError:
    """The error for a process that ended with this status, which is negative for a signal, after writing `log`."""
    said, fatal, stack = log.partition(_FATAL_ERROR)
    frames = _FRAME.findall(stack) if fatal else _FRAME.findall(said.partition(_TRACEBACK)[2])[::-1]
    own = (f" ({path}, line {line})" for path, line in frames if _is_users(path))
    words = _last_words(said)
    return SolverError(f"the solver crashed with {_ending(status)}{next(own, '')}" + (f": {words}" if words else ""))


def describe_exception(error: BaseException, package: str) -> str:
    """An exception, with the innermost line that it passed in the solver's package or in other code of the user's."""
    place = ""
    for frame, line in traceback.walk_tb(error.__traceback__):
        path = frame.f_code.co_filename
        in_package = str(frame.f_globals.get("__name__")).partition(".")[0] == package
        is_generated = path == "<string>" and bool(place)  # Such as the __init__ of a dataclass.
        if (in_package and not is_generated) or (os.path.isabs(path) and _is_users(path)):
            place = f" ({path}, line {line})"
    return f"{type(error).__name__}: {error}{place}"


def last_printed(log: str, stream: str = "") -> str:
    """A clause that quotes the end of a log, or nothing if it is empty. `stream` names the stream, if one is meant."""
    words = _last_words(log)
    return f"it last printed{stream and f' to {stream}'}: {words}" if words else ""


def with_last_words(error: SolverError, *clauses: str) -> SolverError:
    """The error, with the clauses of `last_printed` added to its message."""
    error.args = ("; ".join(filter(None, (str(error), *clauses))),)
    return error


def _last_words(log: str) -> str:
    """The end of a log, on one line."""
    lines = [line.strip() for line in log.splitlines() if line.strip(" \t^~")]  # Python underlines with ^ and ~.
    words = " | ".join(lines[-_SHOWN_LINES:])
    if len(words) > _SHOWN_CHARACTERS:
        words = f"...{words[-_SHOWN_CHARACTERS:]}"
    return "".join(character if character.isprintable() else " " for character in words)


def _is_users(path: str) -> bool:
    """A command may run another Python than ours, whose libraries are known only by the look of their paths."""
    return not user_files.is_installed(path) and not _ANY_PYTHONS_LIBRARY.search(path)


def _ending(status: int) -> str:
    if status >= 0:
        return f"exit code {status}"
    with contextlib.suppress(ValueError):
        return f"signal {-status}, {signal.Signals(-status).name}"
    return f"signal {-status}"
