"""The cells of one worksheet, as its owner sees them.

openpyxl's parser reads row by row, and tells a formula or an error from a value. Its own read-only workbook is not
used: that goes through each sheet once more on opening, and shows either the formulas or their values.
"""

import contextlib
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from warnings import warn

from openpyxl.styles.numbers import BUILTIN_FORMATS_MAX_SIZE
from openpyxl.utils import column_index_from_string, range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from lrp.errors import InputError
from lrp.formats.tables.cells import Unreadable, WithUnit, is_blank
from lrp.formats.tables.sheets import Row, Sheet
from lrp.formats.tables.vocabulary.units import is_unit
from lrp.formats.tables.vocabulary.words import tokens

LAST_ROW = 1_048_576
_SEARCHED_BYTES = 2**24  # Searching a larger worksheet would slow down its refusal.
_FEWEST_BYTES_IN_BULK = 2**17  # A smaller worksheet is read quickly enough cell by cell.
_MOST_BYTES_IN_BULK = 2**26  # A matrix of about 1,400 sites. A larger one is read row by row, to spare the memory.
_MOST_EMPTY_CELLS_IN_BULK = 4  # For each cell with a value. calamine holds the whole rectangle in memory.
_LONGEST_MERGE = 10_000  # Rows.

_MERGED = re.compile(rb'<mergeCell ref="([A-Z]{1,3}\d{1,7}:[A-Z]{1,3}\d{1,7})"')
_RESULT_BUT_ZERO = re.compile(rb"(</f>|<f [^<>]*/>)<v>(?!0?</v>)")
# A cell that does not begin with its address, or a formula whose stored result is anything but a positive number.
_NEEDS_A_CLOSER_LOOK = re.compile(
    rb"<(?:\w+:c[\s>/]|c[\s>/](?!r=\")|/f>(?!<v>[1-9.]|<v>0\.)|f [^<>]*/>(?!<v>[1-9.]|<v>0\.))"
)
_CELL_ADDRESS = re.compile(rb" r=\"([A-Z]+)(\d+)\"")
_UNIT_IN_FORMAT = re.compile(r'[#0,.]+(?:\\? )*"\s*([^"\d][^"]*)"')


@contextlib.contextmanager
def reading(place: object) -> Iterator[None]:
    """Turn whatever a damaged file makes openpyxl raise, which is almost anything, into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error)[:100]}"
        raise InputError(
            f"{place}: not a readable .xlsx workbook ({cause}); save it again, without a password"
        ) from error


@dataclass
class Package:
    """What the worksheets of a workbook share."""

    data: bytes
    archive: zipfile.ZipFile
    book: Any  # openpyxl's workbook, with its styles and without its sheets.
    shared_strings: Any
    awaits_calculation: bool  # It asks to be calculated on opening, as programs do that cannot calculate.

    @cached_property
    def telling_formats(self) -> dict[int, str]:
        """By style, the number formats that add to what a number says: 000 for 007, or 0 "kg"."""
        formats = {}
        for style, facts in enumerate(self.book._cell_styles):
            if facts.numFmtId >= BUILTIN_FORMATS_MAX_SIZE:
                text = self.book._number_formats[facts.numFmtId - BUILTIN_FORMATS_MAX_SIZE]
                if re.fullmatch("00+", text) or _unit_in_format(text):
                    formats[style] = text
        return formats


def _unit_in_format(number_format: str) -> str | None:
    match = _UNIT_IN_FORMAT.fullmatch(number_format)
    is_currency = match is not None and any(sign in match[1] for sign in "€$£")  # It converts to nothing.
    return match[1].strip() if match and not is_currency and is_unit(tokens(match[1])) else None


class Worksheet:
    """One worksheet of a package. `part` is its file there."""

    def __init__(self, package: Package, title: str, part: str, place: str) -> None:
        self.package = package
        self.title = title
        self.part = part
        self.place = place
        self._has_warned = False

    def as_sheet(self) -> Sheet:
        """The worksheet for the table readers."""
        return Sheet(self.place, {"": self.rows}, self.in_bulk)

    def rows(self) -> Iterator[Row]:
        """The rows that are not empty. A cell that is merged downwards holds its value in each of its rows."""
        carried: dict[int, tuple[int, Any]] = {}  # By column, a merged cell's last row and its value.
        with reading(self.place), self.package.archive.open(self.part) as stream:
            for number, cells in _Parser(stream, self).parse():
                if number > LAST_ROW:
                    raise InputError(f"{self.place}: too many rows: the limit is {LAST_ROW:,}")
                filled = {column: value for column, value in cells if not is_blank(value)}
                if not filled:
                    continue
                for column, last_row in self._merged_down.get(number, ()):
                    carried[column] = (last_row, filled.get(column))
                filled |= {column: value for column, (last_row, value) in carried.items() if number <= last_row}
                yield Row(number, [filled.get(column) for column in range(1, max(filled) + 1)])

    def in_bulk(self) -> Sheet | None:
        """The same rows through calamine, if the worksheet is large and holds plain values alone.

        calamine is many times faster, but gives an error as a blank, and knows neither formulas nor formats.
        """
        with reading(self.place):
            if not _FEWEST_BYTES_IN_BULK <= self._size <= _MOST_BYTES_IN_BULK or self.package.telling_formats:
                return None
            if not _is_plain_and_dense(self.package.archive.read(self.part)):
                return None
        from python_calamine import CalamineError, CalamineWorkbook

        try:
            book = CalamineWorkbook.from_filelike(io.BytesIO(self.package.data))
            grid = book.get_sheet_by_name(self.title).to_python(skip_empty_area=False)
        except CalamineError:  # The other reader will say what is wrong.
            return None
        rows = [Row(number, cells) for number, cells in enumerate(grid, 1) if not all(map(is_blank, cells))]
        return Sheet(self.place, {"": lambda: iter(rows)})

    def zero_from_formula(self, address: str, formula: str) -> Any:
        """What a formula's stored 0 is worth. Programs that cannot calculate store 0 for every formula."""
        if not self.package.awaits_calculation:
            return 0
        if not self._has_results:
            return _uncalculated(address, formula)
        if not self._has_warned:
            warn(f"{self.place}, cell {address}: the formula's 0 may never have been calculated", stacklevel=2)
            self._has_warned = True
        return 0

    @cached_property
    def _size(self) -> int:
        return self.package.archive.getinfo(self.part).file_size

    @cached_property
    def _has_results(self) -> bool:
        return _RESULT_BUT_ZERO.search(self.package.archive.read(self.part)) is not None

    @cached_property
    def _merged_down(self) -> dict[int, list[tuple[int, int]]]:
        """By their first row, the column and the last row of the cells that are merged downwards."""
        merged: dict[int, list[tuple[int, int]]] = {}
        if self._size < _SEARCHED_BYTES:
            for span in _MERGED.findall(self.package.archive.read(self.part)):
                first_column, first_row, last_column, last_row = range_boundaries(span.decode())
                if first_column == last_column and first_row < last_row < first_row + _LONGEST_MERGE:
                    merged.setdefault(first_row, []).append((first_column, last_row))
        return merged


class _Parser(WorkSheetParser):
    """Gives each cell as its column, from 1, and what it holds."""

    def __init__(self, stream: Any, worksheet: Worksheet) -> None:
        book = worksheet.package.book
        super().__init__(
            stream,
            worksheet.package.shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        self.worksheet = worksheet

    def parse_cell(self, element: Any) -> tuple[int, Any]:
        cell = super().parse_cell(element)
        return cell["column"], self._content(cell, element)

    def parse_extensions(self, element: Any) -> None:
        """Nothing in them is a cell, so there is no need to warn that they are not kept."""

    def _content(self, cell: dict[str, Any], element: Any) -> Any:
        value = cell["value"]
        address = element.get("r", "?")
        if cell["data_type"] == "e":
            return Unreadable(f"the error {value} in cell {address}")
        formula = element.find(FORMULA_TAG)
        if formula is not None:
            stored = element.findtext(VALUE_TAG)
            if not stored and (stored is None or element.get("t") != "str"):  # A calculated "" is a blank.
                return _uncalculated(address, formula.text)
            if stored == "0" and element.get("t", "n") == "n":
                return self.worksheet.zero_from_formula(address, formula.text) or value
        number_format = self.worksheet.package.telling_formats.get(cell["style_id"])
        return value if number_format is None else _as_shown(value, number_format)


def _uncalculated(address: str, formula: str | None) -> Unreadable:
    return Unreadable(f"a formula never calculated in cell {address} (={formula or '...'})")


def _as_shown(value: Any, number_format: str) -> Any:
    if type(value) not in (int, float):
        return value
    if unit := _unit_in_format(number_format):
        return WithUnit(value, unit)
    return str(value).zfill(len(number_format)) if isinstance(value, int) else value


def _is_plain_and_dense(xml: bytes) -> bool:
    if b't="e"' in xml or b"t='e'" in xml or _NEEDS_A_CLOSER_LOOK.search(xml):
        return False
    addresses = _CELL_ADDRESS.findall(xml)
    width = max((column_index_from_string(letters.decode()) for letters in {each[0] for each in addresses}), default=0)
    height = max(map(int, {each[1] for each in addresses}), default=0)
    return width * height <= (1 + _MOST_EMPTY_CELLS_IN_BULK) * len(addresses)
