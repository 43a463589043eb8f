"""The syntax of a CVRPLIB file: lines of `KEYWORD : value`, and sections that hold rows of numbers."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.text import finite_numbers, numbered_lines, numbered_matches, parse_number
from lrp.problem.validation import MAX_SITES, too_many_sites

# Whole lines with only numbers, as many as follow each other, or else one line. A matrix is then read in one piece.
_PIECE = re.compile(r"[-+.0-9][-+.0-9eE\s]*(?=\n|\Z)|\S.*")
_BATCH = re.compile(r"(?s).{1,1000000}\S*")  # A large matrix is converted in parts, to save memory.
_MOST_FAULTS = 1000  # A file that is wrong throughout needs no million messages.
_MOST_VEHICLES = 100 * MAX_SITES
_MOST_PIECES = 2 * _MOST_VEHICLES
_HOW_TO_IGNORE = "--ignore with its name reads the file without it, which may be another problem"

RAGGED = 0  # The width of a section whose rows are lines of any length.


class Keyword(NamedTuple):
    """The value of a keyword, and where it stands."""

    line: int
    text: str

    @property
    def number(self) -> float | str:
        """The value as a number, or as text if it is none."""
        return parse_number(self.text)


class SectionRow(NamedTuple):
    """A line of a section or, where line breaks mean nothing, an array of many."""

    line: int
    numbers: Any
    has_decimal_point: bool


@dataclass
class Document:
    """The keywords and sections of a file, by their names in capitals."""

    path: Path
    keywords: dict[str, Keyword] = field(default_factory=dict)
    sections: dict[str, list[SectionRow]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # Words for each part that is not read.
    has_eof: bool = False

    def add_fault(self, line: int, message: str) -> None:
        """Note what is wrong with a line."""
        self.faults.append(f"{self.path}, line {line}: {message}")

    def ignore(self, phrase: str) -> None:
        """Name a part of the file that is not read."""
        if phrase not in self.ignored:
            self.ignored.append(phrase)

    def text(self, keyword: str) -> str:
        """A keyword's value, or "" if the file has none."""
        return self.keywords[keyword].text if keyword in self.keywords else ""

    def numbers(self, section: str) -> list[float]:
        """All the numbers of a section, however they are spread over lines."""
        return [float(number) for row in self.sections[section] for number in row.numbers]

    def array(self, section: str, size: int) -> np.ndarray:
        """The same as an array, which has to be of this size."""
        rows = self.sections[section]
        if (found := sum(len(row.numbers) for row in rows)) != size:
            raise InputError(f"{self.path}, {section}: found {found} numbers, expected {size}")
        return np.concatenate([np.empty(0), *(row.numbers for row in rows)])


def scan(
    text: str, path: Path, keywords: Collection[str], widths: Mapping[str, int | None], ignore: Collection[str]
) -> Document:
    """Split a file into its parts. One that is not known is a fault, unless `ignore` names it.

    `widths` has the known sections, each with the numbers in one of its rows, or `RAGGED`, or None where line breaks
    mean nothing.
    """
    document = Document(path)
    passed_over = {name.upper() for name in ignore}
    section = None
    pieces = numbered_matches(_PIECE, text)
    for count, (number, piece) in enumerate(pieces):
        if count > _MOST_PIECES:
            raise InputError(f"{path}, line {number}: too many lines: the limit is {_MOST_PIECES:,}")
        name, colon, value = piece.partition(":")
        name = name.rstrip().upper()
        document.has_eof = name == "EOF"
        if document.has_eof or len(document.faults) > _MOST_FAULTS:
            break
        if piece.startswith("#"):
            continue
        if colon or name.endswith("_SECTION"):
            section = name if name.endswith("_SECTION") else None
            if name in passed_over:
                continue
            if name in widths:
                document.sections.setdefault(name, [])
                if value:
                    document.ignore(f"the text after `{name}`")
            elif name in keywords:
                _add_keyword(document, name, Keyword(number, value.strip().strip('"')))
            else:
                document.add_fault(number, f"{shown(name)} is not part of the problems that we solve; {_HOW_TO_IGNORE}")
        elif section is None:
            document.add_fault(number, f"found {shown(piece)}, expected KEY : VALUE or the name of a section")
        elif section in document.sections:
            _add_rows(document, section, widths[section], number, piece)
    if any(piece != "EOF" for _, piece in pieces):
        document.ignore("the text after `EOF`")
    return document


def _add_keyword(document: Document, name: str, keyword: Keyword) -> None:
    if name == "DIMENSION" and not isinstance(keyword.number, str) and keyword.number > MAX_SITES:
        raise InputError(f"{document.path}, line {keyword.line}: {too_many_sites(keyword.text[:30])}")
    earlier = document.keywords.get(name)
    if earlier and earlier.text != keyword.text and name != "COMMENT":
        document.ignore(f"an earlier value of `{name}`")
    document.keywords[name] = keyword


def _as_arrays(piece: str) -> list[np.ndarray] | None:
    """The numbers of a text, or None if it has anything else."""
    arrays = []
    for batch in _BATCH.finditer(piece):
        if (numbers := finite_numbers(batch[0])) is None:
            return None
        arrays.append(np.array(numbers))
    return arrays


def _add_rows(document: Document, section: str, width: int | None, first_line: int, piece: str) -> None:
    rows = document.sections[section]
    if width is None and (arrays := _as_arrays(piece)):
        rows += [SectionRow(first_line, array, "." in piece) for array in arrays]
        return
    for position, line in numbered_lines(piece):
        number = first_line + position - 1
        numbers = finite_numbers(line, width or MAX_SITES + 1)
        if numbers is None or width not in (None, RAGGED, len(numbers)):
            document.add_fault(number, f"found {shown(line)}, expected {width or 'only'} numbers")
        else:
            rows.append(SectionRow(number, numbers, "." in line))
        if len(document.faults) > _MOST_FAULTS:
            return
        most_rows = _MOST_VEHICLES if section.startswith(("VEHICLES", "CAPACITY")) else MAX_SITES
        if width is not None and len(rows) > most_rows:
            raise InputError(f"{document.path}, line {number}: too many rows: the limit is {most_rows:,}")
