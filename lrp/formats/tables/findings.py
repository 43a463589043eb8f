"""What a reader has to tell the user besides the instance."""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from lrp.errors import InputError, shown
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
        self._silenced: set[str] = set()
        self.silence([silenced] if isinstance(silenced, str) else silenced)

    def silence(self, names: Iterable[str]) -> None:
        """Have these parts neither read nor named."""
        self._silenced.update(_key(str(name)) for name in names)

    def is_silenced(self, name: object) -> bool:
        """Whether the user named this part, in any case and spacing, with or without its brackets or its suffix."""
        if not self._silenced:
            return False
        text = str(name)
        return any(_key(each) in self._silenced for each in (text, BRACKETS.sub("", text), PurePath(text).stem))

    def pass_over(self, kind: str, name: object, qualifier: str = "") -> None:
        """Record that a part, such as the "column" "skills", was not read."""
        phrase = f"the {kind} `{_printable(name)}` {qualifier}".strip()
        if not self.is_silenced(name) and phrase not in self.ignored:
            self.ignored.append(phrase)

    def stop_at_faults(self) -> None:
        """Refuse the input now, if it has faults that would make the next step's look worse than they are."""
        if self.faults:
            raise InputError(*self.faults)


def some_of(names: Sequence[object]) -> str:
    """The first few names, and the number of the others."""
    first = ", ".join(shown(name) for name in names[:_NAMES_SHOWN])
    return first if len(names) <= _NAMES_SHOWN else f"{first} and {len(names) - _NAMES_SHOWN} more"


def _key(name: str) -> str:
    return "".join(tokens(name)) or name.strip()


def _printable(name: object) -> str:
    """A name on one line, and short enough to stand beside a verdict."""
    text = "".join(each if each.isprintable() else " " for each in str(name)[: 10 * _LONGEST_NAME])
    text = re.sub(" +", " ", text).strip()
    return text if len(text) <= _LONGEST_NAME else text[: _LONGEST_NAME - 3] + "..."
