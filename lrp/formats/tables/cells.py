"""What one cell of a table means: an id, a number, or yes and no."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

import numpy as np

from lrp.errors import shown
from lrp.formats.benchmarks.plain import NUMBER
from lrp.formats.records import plain
from lrp.problem.validation import is_number

TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|totale|totaal|sum|summe|somme|gesamt|合计|总计|итого)\s*:?", re.I)
_YES = {"true", "yes", "y", "1", "x", "wahr", "ja", "vrai", "oui", "si", "sí", "verdadero", "是"}
_NO = {"false", "no", "n", "0", "falsch", "nein", "faux", "non", "falso", "否"}
_UNSURE = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_SPACED = re.compile(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d*)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", re.ASCII),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?", re.ASCII),
}


class CellError(ValueError):
    pass


def _needs_escape(text: str, formulas: bool = True) -> bool:
    bare = text.lstrip("'")
    risky = bare.startswith(("=", "+", "-", "@")) and (formulas or bare != text)
    return risky or bare != bare.strip() or bool(TOTAL.fullmatch(bare))


def escape(text: str, formulas: bool = True) -> str:
    """An apostrophe guards text that would be run as a formula, trimmed, or taken for a totals row."""
    return "'" + text if _needs_escape(text, formulas) else text


def to_id(cell: Any) -> str:
    if isinstance(cell, str):
        return cell[1:] if cell.startswith("'") and _needs_escape(cell[1:]) else cell.strip()
    if is_number(cell):
        return str(plain(cell))
    raise CellError(f"found {shown(cell)}, expected an id; format the column as text")


def to_flag(cell: Any) -> bool:
    text = str(plain(cell)).strip().casefold()
    if text not in _YES | _NO:
        raise CellError(f"found {shown(cell)}, expected true or false")
    return text in _YES


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[:400]).replace("−", "-").strip().strip("'$€£¥°").strip()
    return re.sub("[ '’]", "", text) if _SPACED.fullmatch(text) else text


def _value(text: str, mark: str) -> float | None:
    """The number, if the text is one when `mark` is the decimal mark."""
    other = "," if mark == "." else "."
    if other in text and not _GROUPED[mark].fullmatch(text):
        return None
    text = text.replace(other, "").replace(mark, ".")
    return float(text) if NUMBER.fullmatch(text) else None


def marks_shown(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that these cells prove: 1,5 and 1.234,5 do, and 1,234 does not."""
    marks: set[str] = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark in ".," if _value(_tidy(cell), mark) is not None]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks


def to_number(cell: Any, decimal: str | None, marks: set[str]) -> float:
    """`decimal` is the user's word on the decimal mark; `marks` are those that nearby cells show.

    A lone separator before three digits is read as a decimal mark if that is the only mark in use, and as
    a thousands separator on the user's word alone.
    """
    if not isinstance(cell, str):
        if is_number(cell) or isinstance(cell, Decimal):
            return plain(float(cell)) if abs(cell) < 1e300 else cell
        raise CellError(f"found {shown(cell)}, expected a number")
    text = _tidy(cell)
    if decimal is None and _UNSURE.fullmatch(text):
        decimal = text[-4]
        if marks != {decimal}:
            raise CellError(
                f"{shown(cell)} is ambiguous: it may mean {text.replace(decimal, '')} or {_value(text, decimal)}; "
                "write it without a thousands separator, or give --decimal . or --decimal ,"
            )
    for mark in decimal or ".,":
        if (value := _value(text, mark)) is not None:
            return plain(value)
    raise CellError(
        f"found {shown(cell)}, expected a number" + (f" with the decimal mark {decimal!r}" if decimal else "")
    )


def to_numbers(cells: list[Any], decimal: str | None, marks: set[str]) -> np.ndarray | None:
    """A whole row at once, if every cell is plainly a number."""
    try:
        if set(map(type, cells)) <= {int, float}:
            return np.array(cells, dtype=float)
        text, mark = "\0".join(cells), decimal or "".join(marks)
        if mark in (".", ",") and not re.search(f"[^-+0-9eE \0{mark}]", text):
            return np.array(text.replace(",", ".").split("\0"), dtype=float).reshape(len(cells))
    except (TypeError, ValueError, OverflowError):
        pass
    return None
