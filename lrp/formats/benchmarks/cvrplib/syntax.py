"""The syntax of a CVRPLIB file: lines of `KEYWORD : value`, and sections that hold rows of numbers."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from lrp.errors import InputError, shown
from lrp.formats.text import finite_numbers, numbered_lines, numbered_matches, parse_number
from lrp.problem.validation import MAX_SITES, too_many_sites

# Whole lines with only numbers, as many as follow each other, or else one line. A matrix is then read in one piece.
_PIECE = re.compile(r"[-+.0-9][-+.0-9eE\s]*(?=\n|\Z)|\S.*")
_MOST_FAULTS = 1000  # A file that is wrong throughout needs no million messages.
_MOST_VEHICLES = 100 * MAX_SITES
_HOW_TO_IGNORE = "--ignore with its name reads the file without it"


class Keyword(NamedTuple):
    """The value of a keyword, and where it stands."""

    line: int
    text: str

    @property
    def number(self) -> float | str:
        """The value as a number, or as text if it is none."""
        return parse_number(self.text)


class Row(NamedTuple):
    """A line of a section or, where line breaks mean nothing, several."""

    line: int
    numbers: list[float]
    has_decimal_point: bool


@dataclass
class Document:
    """The keywords and sections of a file, by their names in capitals."""

    path: Path
    keywords: dict[str, Keyword] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)  # Words for each part that is not read.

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
        return [number for row in self.sections[section] for number in row.numbers]


def scan(
    text: str, path: Path, keywords: Collection[str], widths: Mapping[str, int | None], ignore: Collection[str]
) -> Document:
    """Split a file into its parts. One that is not known is a fault, unless `ignore` names it.

    `widths` has the known sections, each with the numbers in one of its rows, or None where line breaks mean nothing.
    """
    document = Document(path)
    passed_over = {name.upper() for name in ignore}
    section = None
    pieces = numbered_matches(_PIECE, text)
    for number, piece in pieces:
        name, colon, value = piece.partition(":")
        name = name.rstrip().upper()
        if name == "EOF" or len(document.faults) > _MOST_FAULTS:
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


def _add_rows(document: Document, section: str, width: int | None, first_line: int, piece: str) -> None:
    rows = document.sections[section]
    if width is None and (numbers := finite_numbers(piece)):
        rows.append(Row(first_line, numbers, "." in piece))
        return
    for position, line in numbered_lines(piece):
        number = first_line + position - 1
        numbers = finite_numbers(line, width)
        if numbers is None or width not in (None, len(numbers)):
            document.add_fault(number, f"found {shown(line)}, expected {width or 'only'} numbers")
        else:
            rows.append(Row(number, numbers, "." in line))
        if len(document.faults) > _MOST_FAULTS:
            return
        most_rows = _MOST_VEHICLES if section.startswith("VEHICLES") else MAX_SITES
        if width and len(rows) > most_rows:
            raise InputError(f"{document.path}, line {number}: too many rows: the limit is {most_rows:,}")
