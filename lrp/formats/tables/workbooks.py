"""Excel workbooks, through openpyxl."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import repeat
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell

from lrp.errors import InputError
from lrp.files import replacing
from lrp.formats.tables.cells import escape
from lrp.formats.tables.sheets import Row, Table, is_blank
from lrp.formats.text import MAX_BYTES, read_bytes

MAX_SHARED_BYTES = 6 * 2**20  # Of the text and styles that all sheets share, which are loaded whole.
LAST_ROW = 1_048_576
_UNCALCULATED = re.compile(rb"</f>(<v ?/>|<v></v>)?</c>")


@contextlib.contextmanager
def _reading(place: object) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # A damaged file makes openpyxl raise almost anything.
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        raise InputError(
            f"{place}: not a readable .xlsx workbook ({cause}); save it again, without a password"
        ) from error


def read(path: Path) -> dict[str, Table]:
    """Each sheet by its title."""
    data = read_bytes(path)
    with _reading(path), warnings.catch_warnings(action="ignore"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
        sheets = [part for part in parts if re.fullmatch(r"xl/worksheets/[^/]*", part.filename)]
        shared = [
            part
            for part in parts
            if part not in sheets and not re.match("xl/(pivot|calc|drawings|charts/)", part.filename)
        ]
        for what, group, limit in (("sheets", parts, MAX_BYTES), ("text and styles", shared, MAX_SHARED_BYTES)):
            if sum(part.file_size for part in group) > limit:
                raise InputError(f"{path}: too large: the limit for a workbook's {what} is {limit >> 20} MB unpacked")
        for part in sheets:
            with archive.open(part) as stream:
                head = stream.read(2**16)
            if b"<!DOCTYPE" in head or (len(head) == 2**16 and b"sheetData" not in head and b"col" not in head):
                raise InputError(f"{path}: {part.filename} is not an ordinary sheet")
        load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
        values, formulas = load(io.BytesIO(data), data_only=True), None
        # A formula that was never calculated looks like an empty cell, and an empty cell can mean a default.
        if any(part.file_size < 2**24 and _UNCALCULATED.search(archive.read(part)) for part in sheets):
            formulas = load(io.BytesIO(data))
        tables = {}
        for sheet in values.worksheets:
            place = f"{path}, sheet {sheet.title}"
            tables[sheet.title] = Table(place, {"": partial(_rows, sheet, formulas and formulas[sheet.title], place)})
        return tables


def _rows(sheet: Any, formulas: Any, place: str) -> Iterator[Row]:
    for each in filter(None, (sheet, formulas)):
        each.reset_dimensions()  # Some programs write a wrong size, and rows past it would be dropped.
    with _reading(place):
        written = formulas.iter_rows(values_only=True) if formulas else repeat(())
        for number, (cells, texts) in enumerate(zip(sheet.iter_rows(), written, strict=False), 1):
            if number > LAST_ROW:
                raise InputError(f"{place}: too many rows: the limit is {LAST_ROW:,}")
            if cells:
                values = [_shown(cell) for cell in cells]
                for column, text in enumerate(texts):
                    if values[column] is None and text is not None and cells[column].data_type == "n":
                        values[column] = _Uncalculated(text)
                if not all(map(is_blank, values)):
                    yield Row(number, values)


class _Uncalculated:
    def __init__(self, formula: object) -> None:
        self.formula = formula

    def __repr__(self) -> str:
        return f"a formula never calculated ({self.formula})"


def _shown(cell: Any) -> Any:
    """The value; but 7 in the format 000 is what its owner sees, 007."""
    if type(cell.value) is int and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value


def write(sheets: Mapping[str, Iterable[Sequence[Any]]], path: Path) -> None:
    with replacing(path) as scratch:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for letter in "ABCDEFGHI":
                sheet.column_dimensions[letter].width = 15
            for row in rows:
                sheet.append([_cell(sheet, value) for value in row])
        book.save(scratch)


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, escape(value, formulas=False))
        cell.data_type, cell.number_format = "s", "@"
    elif isinstance(value, float):
        cell = WriteOnlyCell(sheet, repr(value))  # openpyxl would round it to 16 digits.
        cell.data_type = "n"
    else:
        return value
    return cell
