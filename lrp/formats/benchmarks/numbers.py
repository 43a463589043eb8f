"""Reading a file that is nothing but numbers in a fixed order, as Prodhon's and Akca's are."""

import re
from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.draft import Draft
from lrp.formats.text import numbered_matches, parse_number
from lrp.problem.validation import MAX_SITES, too_many_sites

_WORD = re.compile(r"\S+")


class NumberReader:
    """Takes the numbers of a file one by one into `draft`."""

    def __init__(self, text: str, path: Path) -> None:
        self.draft = Draft(path)
        self._line = 1
        self._words = numbered_matches(_WORD, text)

    def _next_word(self) -> str | None:
        self._line, word = next(self._words, (self._line, None))
        return word

    @property
    def _place(self) -> str:
        return self.draft.place(self._line)

    def take(self, what: str) -> float | str:
        """The next number. A word that is none stays text, for validation to refuse."""
        word = self._next_word()
        if word is None:
            raise InputError(*self.draft.faults, f"{self._place}: the file ends early, expected {what}")
        return parse_number(word)

    def take_one_of(self, what: str, *allowed: int) -> float | str:
        """The next number, which is a fault unless it is allowed."""
        value = self.take(what)
        if value not in allowed:
            choices = " or ".join(map(str, allowed))
            self.draft.faults.append(f"{self._place}: {what} is {shown(value)}, expected {choices}")
        return value

    def take_counts(self) -> None:
        """Read the numbers of customers and of depots, and add that many of each, and one type of vehicle."""
        sites = 0
        for section in ("customers", "depots"):
            count = self.take(f"the number of {section}")
            if not isinstance(count, str) and sites + count > MAX_SITES:
                raise InputError(f"{self._place}: {too_many_sites(sites + count)}")
            if not isinstance(count, int) or count < 0:
                raise InputError(f"{self._place}: found {shown(count)}, expected the number of {section}")
            sites += count
            for number in range(1, count + 1):
                self.draft.add(section, self._line, id=str(number))
        self.draft.add("vehicles", self._line, id="1")

    def take_fields(self, section: str, *fields: str, unused: tuple[str, ...] = ()) -> None:
        """For each item of a section in turn, read these fields, and then read past the `unused` numbers."""
        for position in range(len(self.draft.sections[section])):
            item = f"{section.removesuffix('s')} {position + 1}"
            for field in fields:
                value = self.take(f"the {field} of {item}")
                self.draft.set(section, position, self._line, **{field: str(value) if field == "id" else value})
            for name in unused:
                value = self.take(f"the {name} of {item}")
                if isinstance(value, str):
                    self.draft.faults.append(f"{self._place}: found {shown(value)}, expected a number ({name})")

    def expect_end(self) -> None:
        """Anything that is left is a fault."""
        if (extra := self._next_word()) is not None:
            self.draft.faults.append(f"{self._place}: found {shown(extra)} after the end; are the counts on top right?")
