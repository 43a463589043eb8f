"""What a worksheet's XML says, and calamine does not tell: errors, formulas, number formats, and what is hidden."""

import posixpath
import string
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from pathlib import Path
from xml.etree.ElementTree import Element, fromstring, iterparse

from openpyxl.utils import column_index_from_string, get_column_letter

from lrp.errors import InputError
from lrp.formats.tables.cells import Unreadable
from lrp.formats.tables.excel.number_formats import NumberFormat, parse_format
from lrp.formats.tables.sheets import Hidden
from lrp.formats.tables.vocabulary.headers import MOST_COLUMNS

_MAIN = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_RELATION = "{http://schemas.openxmlformats.org/officeDocument/2006/relationships}id"
_ROW, _COLUMN, _FILTER, _FORMULA, _VALUE = (_MAIN + tag for tag in ("row", "col", "filterColumn", "f", "v"))
_TRUE = ("1", "true")
_PERCENTAGES = {"9": "0%", "10": "0.00%"}  # The only built-in formats that add to what a number says.


@dataclass
class Markup:
    """The markup of one worksheet. Cells are found by the row's number, and then by the column's position."""

    special: dict[int, dict[int, Unreadable | NumberFormat]] = field(default_factory=lambda: defaultdict(dict))
    zero_formulas: list[tuple[str, str]] = field(default_factory=list)  # The address and the text of each.
    has_results: bool = False  # Some formula has a stored result other than 0.
    hidden: Hidden = field(default_factory=Hidden)
    addresses: tuple[set[str], set[str]] = field(default_factory=lambda: (set(), set()))  # Letters, and digits.

    def mark(self, address: str, content: Unreadable | NumberFormat) -> None:
        """Record what stands in a cell, or how its number is shown."""
        letters = address.rstrip(string.digits)
        self.special[int(address[len(letters) :])][column_index_from_string(letters) - 1] = content

    @property
    def area(self) -> int:
        """The number of cells from A1 to the last row and column that hold something."""
        letters, digits = self.addresses
        return max(map(column_index_from_string, letters), default=0) * max(map(int, digits), default=0)


class Package:
    """An .xlsx file, as the archive of XML parts that it is."""

    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        self._archive = archive
        book = fromstring(archive.read("xl/workbook.xml"))
        if not book.tag.startswith(_MAIN):
            raise InputError(
                f"{path}: this is a Strict Open XML workbook; save it as an ordinary Excel workbook (.xlsx)"
            )
        targets = {
            link.get("Id"): link.get("Target", "") for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        }
        self._parts = {
            sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[sheet.get(_RELATION)]))[1:]
            for sheet in book.iter(f"{_MAIN}sheet")
        }
        # A program that cannot calculate stores 0 for every formula, and asks for a calculation on opening.
        self.awaits_calculation = any(each.get("fullCalcOnLoad") in _TRUE for each in book.iter(f"{_MAIN}calcPr"))

    @cached_property
    def _styles(self) -> Element:
        has_styles = "xl/styles.xml" in self._archive.namelist()
        return fromstring(self._archive.read("xl/styles.xml")) if has_styles else Element("none")

    def _by_style(self, attribute: str) -> dict[str | None, str]:
        """One attribute of each style of cells."""
        styles = self._styles.iterfind(f"{_MAIN}cellXfs/{_MAIN}xf")
        return {str(number): style.get(attribute, "") for number, style in enumerate(styles)}

    @cached_property
    def _struck_styles(self) -> set[str | None]:
        strikes = (font.find(f"{_MAIN}strike") for font in self._styles.iterfind(f"{_MAIN}fonts/{_MAIN}font"))
        fonts = {str(at) for at, each in enumerate(strikes) if each is not None and each.get("val", "1") in _TRUE}
        return {style for style, font in self._by_style("fontId").items() if font in fonts}

    @cached_property
    def _formats(self) -> dict[str | None, NumberFormat]:
        """By style, the number formats that add to what a number says."""
        custom = self._styles.iterfind(f"{_MAIN}numFmts/{_MAIN}numFmt")
        codes = _PERCENTAGES | {each.get("numFmtId", ""): each.get("formatCode", "") for each in custom}
        parsed = {number: parse_format(code) for number, code in codes.items()}
        return {style: each for style, number in self._by_style("numFmtId").items() if (each := parsed.get(number))}

    def markup(self, title: str) -> Markup:
        """The markup of a worksheet."""
        markup = Markup()
        number = 0
        with self._archive.open(self._parts[title]) as stream:
            for _, element in iterparse(stream):
                if element.tag == _ROW:
                    number = int(element.get("r", number + 1))
                    self._read_row(element, number, markup)
                    element.clear()
                elif element.tag == _COLUMN and element.get("hidden") in _TRUE:
                    last = min(int(element.attrib["max"]), MOST_COLUMNS)
                    markup.hidden.columns.update(range(int(element.attrib["min"]) - 1, last))
                elif element.tag == _FILTER:
                    markup.hidden.is_filtered = True
        return markup

    def _read_row(self, row: Element, number: int, markup: Markup) -> None:
        if row.get("hidden") in _TRUE:
            markup.hidden.rows.add(number)
        letters = ""
        for cell in row:
            address = (
                cell.get("r") or f"{get_column_letter(column_index_from_string(letters) + 1 if letters else 1)}{number}"
            )
            letters = address.rstrip(string.digits)
            if len(cell) == 0:
                continue
            markup.addresses[0].add(letters)
            markup.addresses[1].add(address[len(letters) :])
            if cell.get("s") in self._struck_styles:
                markup.hidden.struck_rows.add(number)
            if number_format := self._formats.get(cell.get("s")):
                markup.mark(address, number_format)
            if cell.get("t") == "e":
                markup.mark(address, Unreadable(f"the error {cell.findtext(_VALUE)} in cell {address}"))
            elif cell[0].tag == _FORMULA:
                _read_formula(cell, address, markup)


def _read_formula(cell: Element, address: str, markup: Markup) -> None:
    stored, formula = cell.findtext(_VALUE), cell[0].text or "..."
    if not stored and (stored is None or cell.get("t") != "str"):  # A calculated "" is a blank.
        markup.mark(address, uncalculated(address, formula))
    elif stored == "0" and cell.get("t", "n") == "n":
        markup.zero_formulas.append((address, formula))
    elif stored:
        markup.has_results = True


def uncalculated(address: str, formula: str) -> Unreadable:
    """What stands in the cell of a formula that has no result."""
    return Unreadable(f"a formula never calculated in cell {address} (={formula})")


def area_of_ods(archive: zipfile.ZipFile) -> int:
    """The cells from A1 to the far corner, over all sheets of an .ods file. One element may stand for millions."""
    area = rows = height = width = 0
    with archive.open("content.xml") as stream:
        for _, element in iterparse(stream):
            if element.tag == f"{_ODS}table-row":
                rows += int(element.get(f"{_ODS}number-rows-repeated", 1))
                ends = accumulate(int(cell.get(f"{_ODS}number-columns-repeated", 1)) for cell in element)
                if filled := [end for end, cell in zip(ends, element, strict=True) if _holds_a_value(cell)]:
                    height, width = rows, max(width, filled[-1])
                element.clear()
            elif element.tag == f"{_ODS}table":
                area += height * width
                rows = height = width = 0
    return area


def _holds_a_value(cell: Element) -> bool:
    return len(cell) > 0 or any("value" in name or "formula" in name for name in cell.attrib)
