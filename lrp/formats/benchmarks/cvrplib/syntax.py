"""The syntax of a CVRPLIB file: lines of `KEYWORD : value`, and sections that hold rows of numbers."""

import math
import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from lrp.errors import InputError, shown
from lrp.formats.text import NUMBER, parse_number
from lrp.problem.validation import MAX_SITES, too_many_sites

_MOST_FAULTS = 1000  # A file that is wrong throughout needs no million messages.


class Keyword(NamedTuple):
    """The value of a keyword, and where it stands."""

    line: int
    text: str

    @property
    def number(self) -> float | str:
        """The value as a number, or as text if it is none."""
        return parse_number(self.text)


class Row(NamedTuple):
    """A line of a section."""

    line: int
    numbers: list[float]


@dataclass
class Document:
    """The keywords and sections of a file, by their names in capitals."""

    path: Path
    keywords: dict[str, Keyword] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)

    def text(self, keyword: str) -> str:
        """A keyword's value, or "" if the file has none."""
        return self.keywords[keyword].text if keyword in self.keywords else ""

    def numbers(self, section: str) -> list[float]:
        """All the numbers of a section, however they are spread over lines."""
        return [number for row in self.sections[section] for number in row.numbers]


def scan(text: str, path: Path, keywords: Collection[str], widths: Mapping[str, int | None]) -> Document:
    """Split a file into its parts, and refuse those that are not known.

    `widths` has the known sections, each with the numbers in one of its rows, or None where line breaks mean nothing.
    """
    document = Document(path)
    faults: list[str] = []
    section = None
    for number, match in enumerate(re.finditer(r".*\n?", text), 1):
        line = match[0].strip()
        place = f"{path}, line {number}"
        name, colon, value = (part.strip() for part in line.partition(":"))
        name = name.upper()
        if name == "EOF" or len(faults) > _MOST_FAULTS:
            break
        if not line or line.startswith("#"):
            continue
        if colon or name.endswith("_SECTION"):
            section = name if name.endswith("_SECTION") else None
            if name in widths:
                document.sections.setdefault(name, [])
            elif name in keywords:
                document.keywords[name] = Keyword(number, value.strip('"'))
                _check_size(name, value, place)
            else:
                faults.append(f"{place}: {shown(name)} is not part of the capacitated problem, and would be lost")
        elif section is None:
            faults.append(f"{place}: found {shown(line)}, expected KEY : VALUE or the name of a section")
        elif section in widths:
            numbers = _finite_numbers(line)
            if numbers is None or widths[section] not in (None, len(numbers)):
                faults.append(f"{place}: found {shown(line)}, expected {widths[section] or 'only'} numbers")
            else:
                document.sections[section].append(Row(number, numbers))
            if section != "EDGE_WEIGHT_SECTION" and len(document.sections[section]) > MAX_SITES:
                raise InputError(f"{place}: too many rows: the limit is {MAX_SITES:,} sites")
    if faults:
        raise InputError(*faults)
    return document


def _check_size(keyword: str, value: str, place: str) -> None:
    if keyword == "DIMENSION" and NUMBER.fullmatch(value) and float(value) > MAX_SITES:
        raise InputError(f"{place}: {too_many_sites(value[:30])}")


def _finite_numbers(line: str) -> list[float] | None:
    words = line.split()
    if not all(map(NUMBER.fullmatch, words)):
        return None
    numbers = list(map(float, words))
    return numbers if all(map(math.isfinite, numbers)) else None
