"""Workbooks: reading one within the limits on size, and writing one.

calamine reads the values of every kind of workbook. In an .xlsx file, `markup` adds what the values do not tell.
"""

import contextlib
import datetime
import io
import re
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.utils import get_column_letter
from python_calamine import CalamineWorkbook, MergedCellsNotSupported, SheetTypeEnum, SheetVisibleEnum

from lrp.errors import InputError
from lrp.files import replacing
from lrp.formats.tables.cells import Unreadable, escape, is_blank
from lrp.formats.tables.excel.markup import Markup, Package, area_of_ods, uncalculated
from lrp.formats.tables.sheets import Sheet, SheetRow
from lrp.formats.text import MAX_BYTES, read_bytes

MAX_SHARED_BYTES = 6 * 2**20  # Of the text and styles that all sheets share, which are loaded whole.
MAX_AREA = 12_000_000  # Cells from A1 to a sheet's far corner. calamine holds them all, empty or not.
_TOO_LARGE = f"too large: the limit is {MAX_AREA:,} cells from A1 to the farthest one"
_LONGEST_MERGE = 10_000  # Rows.
_HEAD_BYTES = 2**16  # An ordinary worksheet gets to its columns or cells within so many.
_COLUMN_WIDTH = 15
_WIDENED_COLUMNS = 20
_WORKSHEET = re.compile(r"xl/worksheets/[^/]*|content\.xml")
_NEVER_LOADED = re.compile("xl/(pivot|calc|drawings|charts/)")

_CellRange = tuple[tuple[int, int], tuple[int, int]]  # The row and column of its first and last cell, counted from 0.


def read(path: Path, notes: list[str]) -> dict[str, Sheet]:
    """Each worksheet by its title. None is read until its rows are asked for, which may add to `notes`."""
    data = io.BytesIO(read_bytes(path))
    package = None
    with _reading(path):
        if zipfile.is_zipfile(data):
            archive = zipfile.ZipFile(data)
            _check_limits(archive, path)
            package = Package(archive, path) if "xl/workbook.xml" in archive.namelist() else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(data.getvalue()))
    if package is None:
        notes.append(
            f"{path}: only its values are read, so hidden rows count, units in number formats do not, and an error is "
            "a blank; save it as .xlsx to have those checked"
        )
    sheets = {}
    for facts in book.sheets_metadata:
        if facts.typ == SheetTypeEnum.WorkSheet:
            sheet = _Worksheet(book, package, facts.name, f"{path}, sheet {facts.name}", notes)
            sheets[facts.name] = sheet.as_sheet(is_visible=facts.visible == SheetVisibleEnum.Visible)
    if not sheets:
        raise InputError(f"{path}: the workbook has no worksheet")
    return sheets


@contextlib.contextmanager
def _reading(place: object) -> Iterator[None]:
    """Turn whatever a damaged file raises, which may even be a panic in calamine, into an `InputError`."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        raise InputError(f"{place}: not a readable workbook ({cause}); save it as .xlsx, without a password") from error


def _check_limits(archive: zipfile.ZipFile, path: Path) -> None:
    parts = [part for part in archive.infolist() if part.filename.endswith((".xml", ".rels", ".bin"))]
    worksheets = [part for part in parts if _WORKSHEET.fullmatch(part.filename)]
    shared = [part for part in parts if part not in worksheets and not _NEVER_LOADED.match(part.filename)]
    for what, group, limit in (("sheets", parts, MAX_BYTES), ("text and styles", shared, MAX_SHARED_BYTES)):
        if sum(part.file_size for part in group) > limit:
            raise InputError(f"{path}: too large: the limit for a workbook's {what} is {limit >> 20} MB unpacked")
    for part in worksheets:
        with archive.open(part) as stream:
            head = stream.read(_HEAD_BYTES)
        cells_come_late = len(head) == _HEAD_BYTES and b"sheetData" not in head and b"col" not in head
        if b"<!DOCTYPE" in head or (cells_come_late and part.filename.endswith(".xml")):
            raise InputError(f"{path}: {part.filename} is not an ordinary sheet")
    if "content.xml" in archive.namelist() and area_of_ods(archive) > MAX_AREA:
        raise InputError(f"{path}: {_TOO_LARGE}")


class _Worksheet:
    """One worksheet's cells, as its owner sees them."""

    def __init__(self, book: Any, package: Package | None, title: str, place: str, notes: list[str]) -> None:
        self._book = book
        self._package = package
        self._title = title
        self._notes = notes
        self.place = place

    def as_sheet(self, is_visible: bool) -> Sheet:
        """Its rows that are not empty. A cell that is merged downwards holds its value in each of its rows."""
        return Sheet(self.place, {"": lambda: iter(self._rows)}, lambda: self._markup.hidden, is_visible)

    @cached_property
    def _markup(self) -> Markup:
        if self._package is None:
            return Markup()
        markup = self._package.markup(self._title)
        if self._package.awaits_calculation and not markup.has_results:
            for address, formula in markup.zero_formulas:
                markup.mark(address, uncalculated(address, formula))
        elif self._package.awaits_calculation and markup.zero_formulas:
            address = markup.zero_formulas[0][0]
            self._notes.append(f"{self.place}, cell {address}: the formula's 0 may never have been calculated")
        return markup

    def _load(self) -> tuple[Any, list[_CellRange]]:
        """The sheet as calamine holds it, and its merged cells. calamine does not know those of an .ods file."""
        try:
            sheet = self._book.get_sheet_by_name(self._title, load_merged_cells=True)
        except MergedCellsNotSupported:
            return self._book.get_sheet_by_name(self._title, load_merged_cells=False), []
        return sheet, sheet.merged_cell_ranges

    @cached_property
    def _rows(self) -> list[SheetRow]:
        with _reading(self.place):
            if self._markup.area > MAX_AREA:
                raise InputError(f"{self.place}: {_TOO_LARGE}")
            sheet, merged_ranges = self._load()
            grid = dict(enumerate(sheet.to_python(skip_empty_area=False), 1))
            for number, special in self._markup.special.items():
                cells = grid.setdefault(number, [])
                cells += [""] * (max(special) + 1 - len(cells))
                for column, mark in special.items():
                    cells[column] = mark if isinstance(mark, Unreadable) else mark.shown(cells[column])
            grid = {number: _tidy(cells) for number, cells in sorted(grid.items()) if not all(map(is_blank, cells))}
            for (top, column), (bottom, last_column) in merged_ranges:
                if column == last_column and bottom - top < _LONGEST_MERGE and top + 1 in grid:
                    for cells in filter(None, map(grid.get, range(top + 2, bottom + 2))):
                        cells += [None] * (column + 1 - len(cells))
                        cells[column] = SheetRow(top + 1, grid[top + 1]).at(column)
        return [SheetRow(number, cells) for number, cells in grid.items()]


def _tidy(cells: list[Any]) -> list[Any]:
    """A row without its last blanks, with None for the others, and with a time of day on each date."""
    while is_blank(cells[-1]):
        cells.pop()
    if "" not in cells and datetime.date not in set(map(type, cells)):  # As in most rows of a matrix.
        return cells
    for column, cell in enumerate(cells):
        if type(cell) is datetime.date:
            cells[column] = datetime.datetime.combine(cell, datetime.time())
        elif cell == "":
            cells[column] = None
    return cells


def write(sheets: Mapping[str, Iterable[Sequence[Any]]], path: Path) -> None:
    """Write rows by the title of their sheet. Text stays text, and numbers keep every digit."""
    with replacing(path) as scratch:
        book = openpyxl.Workbook(write_only=True)
        for title, rows in sheets.items():
            sheet = book.create_sheet(title)
            sheet.freeze_panes = "A2"
            for column in range(1, _WIDENED_COLUMNS + 1):
                sheet.column_dimensions[get_column_letter(column)].width = _COLUMN_WIDTH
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
    elif isinstance(value, datetime.time | datetime.timedelta):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = "hh:mm" if isinstance(value, datetime.time) else "[hh]:mm"
    else:
        return value
    return cell
