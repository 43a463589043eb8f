"""A table of best known costs. It judges runs afterwards; no solver sees it."""

import math
from pathlib import Path
from typing import NamedTuple

from lrp import InputError
from lrp.formats.tables import cells, csv_files
from lrp.formats.tables.sheets import read_columns
from lrp.formats.text import MAX_PLAIN_BYTES


class Known(NamedTuple):
    cost: float
    rounding: float  # One unit of the last decimal printed: published costs are rounded, and some are cut off.


def read_best_known(path: Path) -> dict[str, Known]:
    faults: list[str] = []
    table = csv_files.read(path, MAX_PLAIN_BYTES, None)
    columns = read_columns(table, {"file": "|instance|name", "cost": "bestknown bks"}, ("file", "cost"), faults)
    marks = cells.marks_shown(row.get("cost") for _, row in columns.records)
    marks = marks or ({"."} if columns.body.delimiter != ";" else set())
    known: dict[str, Known] = {}
    for number, row in columns.records if not faults else ():
        try:
            name, cost = cells.to_id(row.get("file")), cells.to_number(row.get("cost"), None, marks)
            if not 0 <= cost < math.inf:
                raise cells.CellError(f"found {cost}, expected a finite cost that is not negative")
            decimals = len(repr(cost).partition(".")[2])
            if (
                known.setdefault(name.replace("\\", "/"), Known(cost, 10.0**-decimals if decimals else 1e-6)).cost
                != cost
            ):
                raise cells.CellError(f"an earlier row gives {name} another cost")
        except cells.CellError as error:
            faults.append(f"{path}, row {number}: {error}")
    if faults:
        raise InputError(*faults)
    return known


def look_up(known: dict[str, Known], source: str) -> Known | None:
    """By the end of the file's path or, failing that, by its name alone if only one row has it."""
    whole = Path(source).resolve().as_posix()
    if by_path := [name for name in known if whole.endswith("/" + name)]:
        return known[max(by_path, key=len)]
    by_name = [name for name in known if Path(source).stem in (Path(name).stem, Path(name).name)]
    return known[by_name[0]] if len(by_name) == 1 else None
