"""CSV files, whatever their delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from lrp.errors import InputError
from lrp.formats.tables.cells import escape
from lrp.formats.tables.sheets import Row, Table
from lrp.formats.text import decode, read_bytes

LONGEST_LINE = 1_000_000


def read(path: Path, limit: int, encoding: str | None) -> Table:
    text = cache(lambda: decode(read_bytes(path, limit), path, encoding))

    def rows(delimiter: str) -> Iterator[Row]:
        reader = csv.reader(_lines(text(), delimiter, path), delimiter=delimiter, skipinitialspace=True, strict=True)
        number = 0
        try:
            for number, cells in enumerate(reader, 1):
                if "".join(cells).strip():
                    yield Row(number, cells)
        except csv.Error as error:
            raise InputError(f"{path}, row {number + 1}: not valid CSV ({error}); is a quote left open?") from error

    return Table(str(path), {delimiter: partial(rows, delimiter) for delimiter in ",;\t|"})


def _lines(text: str, delimiter: str, path: Path) -> Iterator[str]:
    """Lines, without the spaces that people leave after a closing quote, and that the csv module refuses."""
    padded = re.compile(f'((?:^|[{delimiter}]) *"(?:[^"]|"")*+") *')
    inside = False  # A quoted cell that runs over several lines.
    for match in re.finditer(r".*\n|.+", text):
        if match.end() - match.start() > LONGEST_LINE:
            number = text.count("\n", 0, match.start()) + 1
            raise InputError(f"{path}, line {number}: too long: the limit is {LONGEST_LINE:,} characters")
        line = match[0]
        odd = line.count('"') % 2 == 1
        yield padded.sub(r"\1", line) if '" ' in line and not (inside or odd) else line
        inside ^= odd


def write(rows: Iterable[Sequence[Any]], path: Path, mark: bool = True) -> None:
    """The byte-order mark makes Excel read names as UTF-8. It is left out where all the text is ASCII."""
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows([escape(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    if mark and not (data := path.read_bytes()).isascii():
        path.write_bytes("\ufeff".encode() + data)
