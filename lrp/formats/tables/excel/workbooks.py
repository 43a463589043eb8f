"""Excel workbooks: opening one within the limits on size, and writing one."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.stylesheet import apply_stylesheet
from openpyxl.utils import get_column_letter

from lrp.errors import InputError
from lrp.files import replacing
from lrp.formats.tables.cells import escape
from lrp.formats.tables.excel.worksheets import Package, Worksheet, reading
from lrp.formats.tables.sheets import Sheet
from lrp.formats.text import MAX_BYTES, read_bytes

MAX_SHARED_BYTES = 6 * 2**20  # Of the text and styles that all sheets share, which are loaded whole.
_HEAD_BYTES = 2**16  # An ordinary worksheet gets to its columns or cells within so many.
_COLUMN_WIDTH = 15
_WIDENED_COLUMNS = 20
_WORKSHEET = re.compile(r"xl/worksheets/[^/]*")
_NEVER_LOADED = re.compile("xl/(pivot|calc|drawings|charts/)")
_ASKS_TO_BE_CALCULATED = re.compile(rb"fullCalcOnLoad=[\"'](1|true)")


def read(path: Path) -> dict[str, Sheet]:
    """Each worksheet by its title. None is read until its rows are asked for."""
    data = read_bytes(path)
    with reading(path), warnings.catch_warnings(action="ignore"):
        _check_limits(zipfile.ZipFile(io.BytesIO(data)), path)
        reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        reader.read_manifest()
        reader.read_strings()
        reader.read_workbook()
        apply_stylesheet(reader.archive, reader.wb)
        awaits_calculation = _ASKS_TO_BE_CALCULATED.search(reader.archive.read(reader.parser.workbook_part_name))
        package = Package(data, reader.archive, reader.wb, reader.shared_strings, bool(awaits_calculation))
        sheets = {
            sheet.name: Worksheet(package, sheet.name, link.target, f"{path}, sheet {sheet.name}").as_sheet()
            for sheet, link in reader.parser.find_sheets()
            if link.target in reader.valid_files and link.Type.endswith("/worksheet")
        }
    if not sheets:
        raise InputError(f"{path}: the workbook has no worksheet")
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
