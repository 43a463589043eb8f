"""A table of best known costs. It judges runs afterwards; no solver sees it."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from lrp import InputError
from lrp.errors import shown
from lrp.formats.tables import cells, csv_files
from lrp.formats.tables.sheets import read_columns
from lrp.formats.text import MAX_PLAIN_BYTES

_COLUMNS = {"file": "|instance|name", "cost": "bestknown bks", "customers": ""}  # Each with its synonyms.
_ROUNDING_OF_WHOLE_COSTS = 1e-6
_NOISE = 1e-4  # Of one unit of the last decimal: 191.3 + 0.1 is not quite 191.4.


class Known(NamedTuple):
    """A published cost."""

    cost: float
    rounding: float  # One unit of the last decimal printed: published costs are rounded, and some are cut off.

    def is_reached_by(self, cost: float) -> bool:
        """Whether a cost is no dearer, as far as the published decimals tell. A whole unit of the last one is."""
        return cost - self.cost < self.rounding * (1 - _NOISE)

    def is_beaten_by(self, cost: float) -> bool:
        """Whether a cost is cheaper by more than rounding could explain."""
        return self.cost - cost > self.rounding * (1 - _NOISE)


BySize = dict[int | None, Known]  # By the number of customers, or None where the table does not give it.


def read_best_known(path: Path) -> dict[str, BySize]:
    """The costs in a CSV file, by the name of each instance's file."""
    faults: list[str] = []
    columns = read_columns(csv_files.read(path, MAX_PLAIN_BYTES, None), _COLUMNS, ("file", "cost"), faults)
    if faults:
        raise InputError(*faults)
    decimal_marks = cells.marks_shown(row.get("cost") for _, row in columns.records)
    if not decimal_marks and columns.body.delimiter != ";":
        decimal_marks = {"."}

    table: dict[str, BySize] = {}
    for number, row in columns.records:
        try:
            name = cells.to_id(row.get("file")).replace("\\", "/")
            known = _to_known(row.get("cost"), decimal_marks)
            if table.setdefault(name, {}).setdefault(_to_size(row.get("customers")), known).cost != known.cost:
                raise cells.CellError(f"an earlier row gives {name} another cost")
        except cells.CellError as error:
            faults.append(f"{path}, row {number}: {error}")
    if faults:
        raise InputError(*faults)
    return table


def _to_size(cell: Any) -> int | None:
    text = "" if cell is None else str(cell).strip()
    if text and not text.isdecimal():
        raise cells.CellError(f"found {shown(text)}, expected a whole number of customers")
    return int(text) if text else None


def _to_known(cell: Any, decimal_marks: set[str]) -> Known:
    cost = cells.to_number(cell, None, decimal_marks)
    if not 0 <= cost < math.inf:
        raise cells.CellError(f"found {cost}, expected a finite cost that is not negative")
    decimals = len(repr(cost).partition(".")[2])
    return Known(cost, 10.0**-decimals if decimals else _ROUNDING_OF_WHOLE_COSTS)


def look_up(table: Mapping[str, BySize], source: str) -> BySize:
    """By the end of the file's path or, failing that, by its name alone if only one file has it."""
    whole_path = Path(source).resolve().as_posix()
    if by_path := [name for name in table if whole_path.endswith("/" + name)]:
        return table[max(by_path, key=len)]
    by_name = [name for name in table if Path(source).stem in (Path(name).stem, Path(name).name)]
    return table[by_name[0]] if len(by_name) == 1 else {}
