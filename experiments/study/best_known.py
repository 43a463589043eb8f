"""Best known costs, from a table or from plans. They judge runs afterwards; no solver sees them."""

import hashlib
import math
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from lrp import InputError, Instance, Plan, check, read_plan
from lrp.errors import shown
from lrp.formats.tables import cells, csv_files
from lrp.formats.tables.sheets import read_columns
from lrp.formats.text import MAX_PLAIN_BYTES
from lrp.problem.tolerances import COST_TOLERANCE

# The name of a plan that lies beside its instance ends in one of these.
PLAN_ENDINGS = (".sol", ".res", ".tour", ".opt.tour", ".sol.json", ".plan.json")
SOLUTION_FOLDERS = ("Solutions", "solutions")
_ENDINGS_IN_A_SOLUTION_FOLDER = (*PLAN_ENDINGS, ".json", ".txt", ".csv", ".xlsx")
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


class CheckedPlan(NamedTuple):
    """A plan that the checker accepts, with the checker's cost."""

    plan: Plan
    cost: float
    source: str  # The file or the run that it comes from.

    @property
    def digest(self) -> str:
        """A hash by which a store knows it."""
        return hashlib.sha256(repr(self).encode()).hexdigest()[:16]


class KnownPlan(NamedTuple):
    """A plan that came with an instance."""

    checked: CheckedPlan
    best_known: Known | None  # Its cost, unless it states another: it may then be the best for another problem.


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


def known_plan(instance: Instance, source: str) -> KnownPlan | None:
    """The cheapest valid plan that lies beside the instance's file `source`, or in a folder `Solutions` near it."""
    plans = [_checked(instance, file) for file in _plan_files(Path(source), len(instance.customers))]
    return min(filter(None, plans), key=lambda plan: plan.checked.cost, default=None)


def _plan_files(source: Path, customers: int) -> list[Path]:
    """A name may also give the number of customers, as in R101.25.sol."""
    stems = (source.stem, source.name, f"{source.stem}.{customers}")
    files = (folder / (stem + ending) for folder, ending in _places(source) for stem in stems)
    found = {file.resolve(): file for file in files if file.is_file()}
    found.pop(source.resolve(), None)
    return list(found.values())


def _places(source: Path) -> Iterator[tuple[Path, str]]:
    """Each folder that may hold the plan, with each ending that the plan's name may have there."""
    yield from ((source.parent, ending) for ending in PLAN_ENDINGS)
    for parent in (source.parent, source.resolve().parent.parent):
        for name in SOLUTION_FOLDERS:
            yield from ((parent / name, ending) for ending in _ENDINGS_IN_A_SOLUTION_FOLDER)


def _checked(instance: Instance, file: Path) -> KnownPlan | None:
    try:
        stated = read_plan(file, instance=instance)
    except InputError as error:
        warnings.warn(f"{file} is not taken as a best known plan: {error.faults[0]}", stacklevel=1)
        return None
    plan = replace(stated, cost=None)
    verdict = check(instance, plan)
    if not verdict or verdict.cost is None:
        warnings.warn(f"{file} is not taken as a best known plan: {verdict.violations[0]}", stacklevel=1)
        return None
    checked = CheckedPlan(plan, verdict.cost, str(file).encode(errors="replace").decode())
    if as_stated := check(instance, stated):
        return KnownPlan(checked, Known(verdict.cost, max(COST_TOLERANCE * verdict.cost, math.ulp(1.0))))
    warnings.warn(f"{file} counts as a plan, but gives no best known cost: {as_stated.violations[0]}", stacklevel=1)
    return KnownPlan(checked, None)
