"""The two ways in which a call fails: bad input, or a bad solver."""

import difflib
from collections.abc import Iterable
from typing import Any

_SHOWN_FAULTS = 50
_SHOWN_CHARACTERS = 60
_SHOWN_WORDS = 30
_COMPARED_CHARACTERS = 100  # Finding the nearest word takes time quadratic in its length.


class InputError(ValueError):
    """Bad input or usage. Each of `faults` names a place, what was found and what was expected."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return str(self.faults[0])
        lines = [f"{len(self.faults)} faults:", *self.faults[:_SHOWN_FAULTS]]
        if len(self.faults) > _SHOWN_FAULTS:
            lines.append(f"and {len(self.faults) - _SHOWN_FAULTS} more")
        return "\n  ".join(lines)


class UnsupportedError(InputError):
    """A solver, or a format, cannot take this instance. A solver raises it to decline one."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*(faults or ("the solver declined the instance",)))


class SolverError(RuntimeError):
    """A solver crashed, hung, or returned something that is not a plan."""


class SolverTimeoutError(SolverError):
    """A solver was ended because it did not answer."""


class InvalidPlanError(SolverError):
    """A solver returned a plan that the checker rejects, or something that is no plan at all."""

    plan: Any = None


def shown(value: object) -> str:
    """A value, short enough for a message."""
    if value is None:
        return "nothing"
    text = repr(value)
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 3] + "..."


def counted(count: int, noun: str) -> str:
    """A count with its noun, for a message: "1 depot", "2 depots"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def suggestion(word: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest known word, or all of them."""
    words = list(known)
    if near := difflib.get_close_matches(word[:_COMPARED_CHARACTERS].lower(), words, n=1):
        return f"did you mean {near[0]!r}?"
    listed = words if len(words) <= _SHOWN_WORDS else [*words[:_SHOWN_WORDS], "..."]
    return f"expected one of: {', '.join(listed) or '(none)'}"
