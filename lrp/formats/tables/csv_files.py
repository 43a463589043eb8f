"""CSV files, whatever their delimiter."""

import codecs
import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any

from lrp.errors import InputError
from lrp.formats.tables.cells import escape
from lrp.formats.tables.sheets import Sheet, SheetRow
from lrp.formats.text import decode, read_bytes

LONGEST_LINE = 1_000_000
_DELIMITERS = ",;\t|"


def read(path: Path, limit: int, encoding: str | None) -> Sheet:
    """A file of at most `limit` bytes. It is not opened until its rows are asked for."""

    @cache
    def text() -> str:
        return decode(read_bytes(path, limit), path, encoding)

    def rows(delimiter: str) -> Iterator[SheetRow]:
        lines = _lines(text(), delimiter, path)
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        number = 0
        try:
            for number, cells in enumerate(reader, 1):
                if "".join(cells).strip():
                    yield SheetRow(number, cells)
        except csv.Error as error:
            raise InputError(f"{path}, row {number + 1}: not valid CSV ({error}); is a quote left open?") from error

    return Sheet(str(path), {delimiter: partial(rows, delimiter) for delimiter in _DELIMITERS})


def _lines(text: str, delimiter: str, path: Path) -> Iterator[str]:
    """Lines, without the spaces that people leave after a closing quote, and that the csv module refuses."""
    padded_cell = re.compile(f'((?:^|[{delimiter}]) *"(?:[^"]|"")*+") *')
    in_quotes = False  # Within a cell that runs over several lines.
    for match in re.finditer(r".*\n|.+", text):
        if match.end() - match.start() > LONGEST_LINE:
            number = text.count("\n", 0, match.start()) + 1
            raise InputError(f"{path}, line {number}: too long: the limit is {LONGEST_LINE:,} characters")
        line = match[0]
        if line.count('"') % 2 == 1:
            in_quotes = not in_quotes
        elif '" ' in line and not in_quotes:
            line = padded_cell.sub(r"\1", line)
        yield line


def write(rows: Iterable[Sequence[Any]], path: Path, mark: bool = True) -> None:
    """Write rows so that no spreadsheet runs their text as a formula.

    With `mark`, a file that is not all ASCII gets the byte-order mark that makes Excel read it as UTF-8.
    """
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        for row in rows:
            writer.writerow([escape(cell) if isinstance(cell, str) else cell for cell in row])
    if mark:
        data = path.read_bytes()
        if not data.isascii():
            path.write_bytes(codecs.BOM_UTF8 + data)
