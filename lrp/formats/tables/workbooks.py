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
from lrp.formats.tables.cells import escape, is_blank
from lrp.formats.tables.sheets import Row, Sheet
from lrp.formats.text import MAX_BYTES, read_bytes

MAX_SHARED_BYTES = 6 * 2**20  # Of the text and styles that all sheets share, which are loaded whole.
LAST_ROW = 1_048_576
_HEAD_BYTES = 2**16  # An ordinary worksheet gets to its columns or cells within so many.
_SEARCHED_BYTES = 2**24  # Searching a larger worksheet would slow down its refusal.
_COLUMN_WIDTH = 15
_WORKSHEET = re.compile(r"xl/worksheets/[^/]*")
_NEVER_LOADED = re.compile("xl/(pivot|calc|drawings|charts/)")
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


def read(path: Path) -> dict[str, Sheet]:
    """Each worksheet by its title."""
    data = read_bytes(path)
    with _reading(path), warnings.catch_warnings(action="ignore"):
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_limits(archive, path)
        load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
        values = load(io.BytesIO(data), data_only=True)
        # A formula that was never calculated looks like an empty cell, and an empty cell can mean a default.
        formulas = load(io.BytesIO(data)) if _has_uncalculated_formula(archive) else None
        sheets = {}
        for worksheet in values.worksheets:
            place = f"{path}, sheet {worksheet.title}"
            as_written = formulas[worksheet.title] if formulas else None
            sheets[worksheet.title] = Sheet(place, {"": partial(_rows, worksheet, as_written, place)})
        return sheets


def _check_limits(archive: zipfile.ZipFile, path: Path) -> None:
    parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels"))]
    worksheets = [part for part in parts if _WORKSHEET.fullmatch(part.filename)]
    shared = [part for part in parts if part not in worksheets and not _NEVER_LOADED.match(part.filename)]
    for what, group, limit in (("sheets", parts, MAX_BYTES), ("text and styles", shared, MAX_SHARED_BYTES)):
        if sum(part.file_size for part in group) > limit:
            raise InputError(f"{path}: too large: the limit for a workbook's {what} is {limit >> 20} MB unpacked")
    for part in worksheets:
        with archive.open(part) as stream:
            head = stream.read(_HEAD_BYTES)
        cells_come_late = len(head) == _HEAD_BYTES and b"sheetData" not in head and b"col" not in head
        if b"<!DOCTYPE" in head or cells_come_late:
            raise InputError(f"{path}: {part.filename} is not an ordinary sheet")


def _has_uncalculated_formula(archive: zipfile.ZipFile) -> bool:
    worksheets = (part for part in archive.infolist() if _WORKSHEET.fullmatch(part.filename))
    return any(part.file_size < _SEARCHED_BYTES and _UNCALCULATED.search(archive.read(part)) for part in worksheets)


def _rows(worksheet: Any, as_written: Any, place: str) -> Iterator[Row]:
    """`as_written` is the same worksheet with its formulas in place of their values, or None."""
    worksheet.reset_dimensions()  # Some programs write a wrong size, and rows past it would be dropped.
    if as_written:
        as_written.reset_dimensions()
    with _reading(place):
        formula_rows = as_written.iter_rows(values_only=True) if as_written else repeat(())
        for number, (cells, formulas) in enumerate(zip(worksheet.iter_rows(), formula_rows, strict=False), 1):
            if number > LAST_ROW:
                raise InputError(f"{place}: too many rows: the limit is {LAST_ROW:,}")
            values = [_shown(cell) for cell in cells]
            for column, formula in enumerate(formulas):
                if values[column] is None and formula is not None and cells[column].data_type == "n":
                    values[column] = _Uncalculated(formula)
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
    """Write rows by the title of their sheet. Text stays text, and numbers keep every digit."""
    with replacing(path) as scratch:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for letter in "ABCDEFGHI":
                sheet.column_dimensions[letter].width = _COLUMN_WIDTH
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
