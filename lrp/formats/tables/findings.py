"""What a reader has to tell the user besides the instance."""

import re
import shlex
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import PurePath
from typing import Any

from lrp.errors import InputError, shown
from lrp.formats.records import plain
from lrp.formats.tables.vocabulary.headers import Choice, ChosenHeader
from lrp.formats.tables.vocabulary.words import BRACKETS, tokens

_LONGEST_NAME = 60  # Characters.
_NAMES_SHOWN = 3


class Findings:
    """The faults that refuse the input, the notes on how it was understood, and the parts that were not read.

    A column, sheet or file that is named in `silenced` is neither read nor named.
    """

    def __init__(self, silenced: Iterable[str] = ()) -> None:
        self.faults: list[str] = []
        self.notes: list[str] = []
        self.ignored: list[str] = []
        self.remedies: dict[str, str] = {}  # The flag that would have a part of `ignored` read.
        self.units: dict[str, str] = {}  # The unit of each quantity, once it is settled.
        self.conversions: dict[tuple[str, str], list[str]] = defaultdict(list)  # By section and field.
        self.unlimited: dict[str, tuple[str, ...]] = {}  # By section, the ids whose capacity has no limit.
        self.choices: dict[str, list[Choice]] = defaultdict(list)  # By the `name_key` of their header.
        self.obeyed: set[Choice | None] = set()
        self._silenced: set[str] = set()
        self.silence(silenced)

    def silence(self, names: Iterable[str]) -> None:
        """Have these parts neither read nor named."""
        self._silenced.update(name_key(str(name)) for name in names)

    def is_silenced(self, name: object) -> bool:
        """Whether the user named this part, in any case and spacing, with or without its brackets or its suffix."""
        if not self._silenced:
            return False
        text = str(name)
        return any(name_key(each) in self._silenced for each in (text, BRACKETS.sub("", text), PurePath(text).stem))

    def pass_over(self, kind: str, name: object, qualifier: str = "", remedy: str = "") -> None:
        """Record that a part, such as the "column" "colour", was not read."""
        phrase = f"the {kind} `{_printable(name)}` {qualifier}".strip()
        if not self.is_silenced(name) and phrase not in self.ignored:
            self.ignored.append(phrase)
            self.remedies |= {phrase: remedy} if remedy else {}

    def marked(self, cell: Any, stands_for: Any = None) -> Any:
        """A cell, with the user's choices for a header of its text, or of the text that it `stands_for`."""
        for text in (cell, stands_for):
            if isinstance(text, str | int | float) and name_key(str(plain(text))) in self.choices:
                header = ChosenHeader(plain(cell))
                header.choices = self.choices[name_key(str(plain(text)))]
                return header
        return cell

    def stop_at_faults(self) -> None:
        """Refuse the input now, if it has faults that would make the next step's look worse than they are."""
        if self.faults:
            raise InputError(*self.faults)


def some_of(names: Sequence[object]) -> str:
    """The first few names, and the number of the others."""
    first = ", ".join(shown(name) for name in names[:_NAMES_SHOWN])
    return first if len(names) <= _NAMES_SHOWN else f"{first} and {len(names) - _NAMES_SHOWN} more"


def column_flag(header: object, field: str, unit: str = "") -> str:
    """The flag that has a column read as a field, such as "depots.opening_cost"."""
    return flag("--column", f"{header}={field} ({unit})" if unit else f"{header}={field}")


def flag(name: str, value: object) -> str:
    """A flag to paste into a shell, which will run none of the user's text."""
    text = _on_one_line(value)
    return f"{name} {shlex.quote(text)}" if re.search(r'["$`\\!]', text) else f'{name} "{text}"'


def name_key(name: str) -> str:
    """A name as it is compared with the user's: without its case, spacing and punctuation."""
    return "".join(tokens(name)) or name.strip()


def _on_one_line(name: object) -> str:
    text = "".join(each if each.isprintable() else " " for each in str(name)[: 10 * _LONGEST_NAME])
    return re.sub(" +", " ", text).strip()


def _printable(name: object) -> str:
    """A name that is short enough to stand beside a verdict."""
    text = _on_one_line(name)
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "..."
