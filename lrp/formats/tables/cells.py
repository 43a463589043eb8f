"""What one cell of a table means: an id, a number with its unit, or yes and no."""

import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Set
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from lrp.errors import shown
from lrp.formats.records import plain
from lrp.formats.tables.vocabulary.units import Amount, Unit, read_label, scaled
from lrp.formats.tables.vocabulary.words import folded, listed
from lrp.formats.text import NUMBER
from lrp.problem.validation import is_number

_SUMMARY_WORDS = listed("cells", "totals") | listed("cells", "averages")
_SUMMARY_WORD = re.compile(rf"(?<![a-zа-я])({'|'.join(sorted(_SUMMARY_WORDS))})(?![a-zа-я])")
_TOTAL = re.compile(rf"((grand|sub)[ -]?)?({'|'.join(sorted(listed('cells', 'totals')))})\s*:?", re.IGNORECASE)
_DASHES = listed("cells", "dashes")
_NO_VALUE = _DASHES | listed("cells", "no_value")
_FORMULA_STARTS = ("=", "+", "-", "@")

_LONGEST_NUMBER = 400  # Characters: enough for any float written out in full.
_LARGEST_ID = 1e20  # A worksheet holds a long number as a float, which is shown in full up to here.
_LARGEST_FLOAT = 1e300  # A whole number above this is left as it is, for validation to refuse.
_DECIMAL_OR_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_UNAMBIGUOUS = re.compile(r"-?\d{1,15}(\.(\d{1,2}|\d{4,20}))?", re.ASCII)  # Most cells are of this kind.
_GROUPED_BY_SPACES = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?", re.ASCII)
_NUMBER_AND_UNIT = re.compile(r"([^\d+-]*?) *([-+]?[.,]?\d(?:[\d.,]|[ '’](?=\d{3}))*|[-–—])(?:(?<=[.,])[-–—])? *(.*)")
_GROUPED_BY_OTHER_MARK = {  # By thousands, or as in India: 1,00,000.
    ".": re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?", re.ASCII),
}


class CellError(ValueError):
    """What is wrong with a cell. Whoever catches it adds the cell's place."""


class UnitError(CellError):
    """A cell's number has a unit or a notation that is not understood. The user can settle it by giving one."""


class Unreadable:
    """Stands in a cell that holds no value, such as an error. Messages show it as its description."""

    def __init__(self, description: str) -> None:
        self.description = description

    def __repr__(self) -> str:
        return self.description


class LabelledNumber(NamedTuple):
    """A number that is shown with a text beside it, by its number format or in a column of units.

    `scale` is what the format divides it by: `#,##0,"k"` shows 52000 as 52k.
    """

    number: float
    label: str
    scale: int = 1

    @property
    def shown(self) -> float:
        """The number that the label goes with."""
        return scaled(plain(self.number), Fraction(1, self.scale))

    def __repr__(self) -> str:
        return f"'{self.shown} {self.label}'"


class Notation(NamedTuple):
    """How to read a number such as 1,234."""

    decimal: str | None  # The user's word on the decimal mark.
    marks: Set[str]  # The decimal marks that are in use nearby.
    proven: Set[str] = frozenset()  # Those of numbers that surely come from the same hand.

    def number(self, cell: Any) -> float:
        """The number in a cell."""
        if self.decimal != "," and isinstance(cell, str) and _UNAMBIGUOUS.fullmatch(cell):
            return plain(float(cell))
        if self.decimal is None and len(self.proven) == 1 and is_ambiguous(cell):
            return to_number(cell, min(self.proven), self.marks)
        return to_number(cell, self.decimal, self.marks)


def attempt(read: Callable[..., Any], *arguments: Any) -> Any:
    """What a function reads in a cell, or None if it cannot."""
    try:
        return read(*arguments)
    except CellError:
        return None


def is_blank(cell: Any) -> bool:
    """Whether a cell holds nothing but spaces."""
    return cell is None or (isinstance(cell, str) and not cell.strip())


def says_nothing(cell: Any) -> bool:
    """Whether a cell is blank, or holds what stands for a blank: a dash, N/A, null."""
    return is_blank(cell) or (isinstance(cell, str) and folded(cell) in _NO_VALUE)


def is_nought(cell: Any) -> bool:
    """Whether a cell says nothing, or zero, or no."""
    if isinstance(cell, LabelledNumber):
        return cell.number == 0
    if not isinstance(cell, str):
        return cell is None or (isinstance(cell, Real) and cell == 0)
    return (
        says_nothing(cell)
        or folded(cell) in listed("cells", "no")
        or bool(re.fullmatch(r"0+[.,]?0*", _split_off_unit(cell)[0]))
    )


def says_no_limit(cell: Any) -> bool:
    """Whether a cell says that there is no limit."""
    return (
        folded(cell) in listed("cells", "no_limit") if isinstance(cell, str) else is_number(cell) and cell == math.inf
    )


def summary_word(cell: Any) -> str | None:
    """The word that makes a text look like the name of a total or an average, if it has one."""
    match = _SUMMARY_WORD.search(folded(cell)) if isinstance(cell, str) else None
    return match[0] if match else None


def escape(text: str, formulas: bool = True) -> str:
    """Put an apostrophe before text that would be run as a formula, trimmed, or taken for a total or an error.

    `formulas` is false for a workbook, where a cell's type already keeps its text from being run.
    """
    return "'" + text if _needs_escape(text, formulas) else text


def _needs_escape(text: str, formulas: bool = True) -> bool:
    bare = text.lstrip("'")
    if bare != bare.strip() or _TOTAL.fullmatch(bare) or bare in listed("cells", "errors"):
        return True
    looks_escaped = bare != text  # Reading would take its apostrophe off.
    return bare.startswith(_FORMULA_STARTS) and (formulas or looks_escaped)


def is_id(cell: Any) -> bool:
    """Whether a cell could hold an id."""
    return is_number(cell) or (isinstance(cell, str | LabelledNumber) and not is_blank(cell))


def to_id(cell: Any) -> str:
    """The id in a cell, without the apostrophe that `escape` gave it."""
    number = cell.number if isinstance(cell, LabelledNumber) else cell
    if is_number(number):
        return str(int(number) if abs(number) < _LARGEST_ID and number == int(number) else plain(number))
    if isinstance(cell, Unreadable) or (isinstance(cell, str) and cell.strip() in listed("cells", "errors")):
        raise CellError(f"found {shown(cell)}, expected an id")
    if not isinstance(cell, str):
        raise CellError(f"found {shown(cell)}, expected an id; format the column as text")
    if cell.startswith("'") and _needs_escape(cell[1:]):
        return cell[1:]
    return cell.strip()


def to_scenario(cell: Any) -> str:
    """The name of a scenario, which may be a date."""
    return cell.strftime("%Y-%m-%d") if isinstance(cell, datetime.date) else to_id(cell)


def to_names(cell: Any) -> tuple[str, ...]:
    """The names in a cell, with commas or semicolons between them. In a frame, a cell may hold a list."""
    is_a_list = isinstance(cell, list | tuple | set | frozenset | np.ndarray)
    names = map(to_id, cell) if is_a_list else re.split("[,;，；、]", to_id(cell))
    return tuple(dict.fromkeys(name.strip() for name in names if name.strip()))


def to_flag(cell: Any) -> bool:
    """Yes or no, in the words that spreadsheets and people use."""
    text = str(plain(cell)).strip().casefold()
    if text not in listed("cells", "yes") | listed("cells", "no"):
        raise CellError(f"found {shown(cell)}, expected true or false")
    return text in listed("cells", "yes")


def marks_shown(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 and 1.234,5 do, and 1,234 does not."""
    marks: set[str] = set()
    for cell in cells:
        if not isinstance(cell, str) or not ("." in cell or "," in cell):
            continue
        if _UNAMBIGUOUS.fullmatch(cell):
            marks.add(".")
        else:
            text = _tidy(_split_off_unit(cell)[0])
            fitting = [mark for mark in ".," if _parse(text, mark) is not None]
            if len(fitting) == 1:
                marks.update(fitting)
    return marks


def marks_shown_by_thousands(cells: Iterable[Any]) -> set[str]:
    """The decimal marks of those cells that plainly have thousands separators, as 1,250.5 and 1,000,000 do."""
    likely = (cell for cell in cells if isinstance(cell, str) and _separators(cell) > 1)
    return marks_shown(cell for cell in likely if _separators(_split_off_unit(cell)[0]) > 1)


def marks_shown_by_money(cells: Iterable[Any]) -> set[str]:
    """The decimal marks of sums with a currency sign: a point for $1.85, and for $1,500 too."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and not _is_bare(cell):
            number, label = _split_off_unit(cell)
            unit = _unit_in(label, "money")
            if unit is not None and unit.currency and unit.size == 1:
                marks |= {"," if "." in number else "."} if is_ambiguous(number) else marks_shown([number])
    return marks


def _separators(cell: str) -> int:
    return cell.count(".") + cell.count(",")


def is_ambiguous_amount(cell: Any) -> bool:
    """Whether a cell is ambiguous and has a unit too. People type such cells, and programs do not."""
    return isinstance(cell, str) and not _is_bare(cell) and is_ambiguous(cell) and bool(_split_off_unit(cell)[1])


def is_ambiguous(cell: Any) -> bool:
    """Whether a cell's number has a lone separator before three digits."""
    return isinstance(cell, str) and bool(_DECIMAL_OR_THOUSANDS.fullmatch(_split_off_unit(cell)[0]))


def likely_marks(shown_here: set[str], shown_elsewhere: set[str], delimiter: str) -> set[str]:
    """The decimal marks of a table, from those that its own cells and the other tables' show."""
    if shown_here:
        return shown_here
    if delimiter == ",":  # A program that writes decimal commas chooses another delimiter.
        return {"."}
    if shown_elsewhere:
        return shown_elsewhere
    if delimiter == ";":  # Semicolons are the sign of a decimal comma, so a point needs proof too.
        return set()
    return {"."}


def to_number(cell: Any, decimal: str | None, marks: Set[str]) -> float:
    """The number in a cell. `decimal` is the user's word on the decimal mark; `marks` are those that nearby cells show.

    A lone separator before three digits is read as a decimal mark if that is the only mark in use, and as
    a thousands separator on the user's word alone.
    """
    if is_number(cell) or isinstance(cell, Decimal):
        return plain(float(cell)) if abs(cell) < _LARGEST_FLOAT else cell
    if not isinstance(cell, str):
        raise CellError(f"found {shown(cell)}, expected a number")
    text = _tidy(cell)
    if decimal is None and _DECIMAL_OR_THOUSANDS.fullmatch(text):
        decimal = "." if "." in text else ","
        if marks != {decimal}:
            raise CellError(
                f"{shown(cell)} is ambiguous: it may mean {text.replace(decimal, '')} or {_parse(text, decimal)}; "
                "write it without a thousands separator, or give --decimal . or --decimal ,"
            )
    for mark in decimal or ".,":
        value = _parse(text, mark)
        if value is not None:
            return plain(value)
    expected = f"a number with the decimal mark {decimal!r}" if decimal else "a number"
    raise CellError(f"found {shown(cell)}, expected {expected}")


def to_amount(cell: Any, quantity: str | None, notation: Notation) -> float | Amount:
    """The number in a cell, with its unit if it has one that can measure `quantity`."""
    if isinstance(cell, LabelledNumber) and (unit := _unit_in(cell.label, quantity)):
        return Amount(cell.shown, unit)
    if isinstance(cell, LabelledNumber):
        raise UnitError(f"found {shown(cell)}, expected a number, alone or with a unit that suits it")
    if not isinstance(cell, str) or _is_bare(cell):
        return notation.number(cell)
    number, label = _split_off_unit(cell)
    unit = _unit_in(label, quantity)
    if unit is None and label.replace(" ", "").isalpha():
        raise UnitError(f"found {shown(cell)}, expected a number, alone or with a unit that suits it")
    if unit is None:
        return notation.number(cell)
    if number in _DASHES and unit.currency:  # How the accounting format shows zero.
        return Amount(0, unit)
    is_in_whole_money = quantity == "money" and unit.currency and unit.size == 1
    if is_in_whole_money and not (notation.decimal or notation.proven) and is_ambiguous(number):
        return Amount(int(re.sub("[.,]", "", number)), unit)  # Nobody gives a sum of money to three decimals.
    return Amount(notation.number(number), unit)


def without_label(cell: Any) -> Any:
    """A cell's number alone, for a column whose unit the user has given."""
    if isinstance(cell, LabelledNumber):
        return cell.number
    return _split_off_unit(cell)[0] if isinstance(cell, str) else cell


def _is_bare(cell: str) -> bool:
    return NUMBER.fullmatch(cell) is not None


def _split_off_unit(cell: str) -> tuple[str, str]:
    """The number in a text, and what stands before and after it."""
    text = unicodedata.normalize("NFKC", cell[:_LONGEST_NUMBER]).replace("−", "-").strip().lstrip("'")
    match = _NUMBER_AND_UNIT.fullmatch(text)
    if match is None or _is_bare(text.replace(",", ".")):
        return text, ""
    return match[2], f"{match[1]} {match[3]}".strip()


@lru_cache(maxsize=256)
def _unit_in(label: str, quantity: str | None) -> Unit | None:
    if re.search(r"[-<>~≈()+*=?]", label):  # A sign, a range or a query is no part of a unit.
        return None
    return read_label(label, quantity) if label else None


def to_numbers(cells: list[Any], decimal: str | None, marks: Set[str]) -> np.ndarray | None:
    """A whole row of a matrix at once, or None unless every cell is plainly a number."""
    mark = decimal or "".join(marks)
    try:
        if set(map(type, cells)) <= {int, float}:
            return np.array(cells, dtype=float)
        joined = "\0".join(cells)
        if mark not in (".", ",") or re.search(f"[^-+0-9eE \0{mark}]", joined):
            return None
        return np.array(joined.replace(",", ".").split("\0"), dtype=float).reshape(len(cells))
    except (TypeError, ValueError, OverflowError):
        return None


def _tidy(cell: str) -> str:
    """A number's text without its currency sign, and without spaces between the thousands."""
    text = unicodedata.normalize("NFKC", cell[:_LONGEST_NUMBER]).replace("−", "-")
    text = text.strip().strip("'$€£¥°").strip()
    if _GROUPED_BY_SPACES.fullmatch(text):
        return re.sub("[ '’]", "", text)
    return text


def _parse(text: str, mark: str) -> float | None:
    """The number, if the text is one when `mark` is the decimal mark."""
    separator = "," if mark == "." else "."
    if separator in text and not _GROUPED_BY_OTHER_MARK[mark].fullmatch(text):
        return None
    text = text.replace(separator, "").replace(mark, ".")
    return float(text) if NUMBER.fullmatch(text) else None
