"""Flags that several commands share, and the typed values that they are parsed into."""

import argparse
import csv
import dataclasses
from dataclasses import dataclass
from typing import Any, TypeVar

from lrp import formats
from lrp.console import bounded
from lrp.errors import InputError
from lrp.files import check_writable
from lrp.problem.distances import COORDINATES
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan

INSTANCE_TARGETS = ".json, .xlsx, .dat, .vrp, or a folder for CSV files"
PLAN_FORMATS = ".json, .csv, .xlsx, .geojson or .sol"

Values = TypeVar("Values")


@dataclass(frozen=True, kw_only=True)
class ReadingFlags:
    """The values of the flags of `add_reading`, each under the name of its argument of `lrp.read`."""

    distance: str | None
    first: int | None
    ignore: list[str]
    columns: list[tuple[str, str]]
    open_depots: list[str]
    closed_depots: list[str]
    scale_demand: float | None
    scenario: str | None
    skip_cost: float | None

    def keywords(self) -> dict[str, Any]:
        """The arguments of `lrp.read` for the flags that were given."""
        values = {field.name: getattr(self, field.name) for field in dataclasses.fields(ReadingFlags)}
        return {name: value for name, value in values.items() if value not in (None, [])}


@dataclass(frozen=True, kw_only=True)
class Source(ReadingFlags):
    """An instance's file, and how to read it."""

    instance: str | None  # None only where `add_source` made it optional.
    encoding: str | None
    decimal: str | None

    def read(self) -> Instance:
        """The instance."""
        assert self.instance is not None
        return formats.read(self.instance, encoding=self.encoding, decimal=self.decimal, **self.keywords())

    def read_plan(self, path: str, instance: Instance) -> Plan:
        """A plan for the instance. Of a plan for all scenarios, --scenario keeps that one's routes."""
        self.check_numbering(path)
        plan = formats.read_plan(path, encoding=self.encoding, instance=instance)
        if self.scenario is None or all(route.scenario is None for route in plan.routes):
            return plan
        own = (route for route in plan.routes if route.scenario in (None, self.scenario))
        return Plan(tuple(dataclasses.replace(route, scenario=None) for route in own), plan.open_depots)

    def check_numbering(self, plan: str) -> None:
        """Refuse a plan's format whose numbers would mean other sites once some depots are taken away."""
        if self.closed_depots and not formats.names_by_id(plan):
            raise InputError(f"{plan}: this format numbers the depots, and --close changes their numbers; use .json")

    def check_target(self, target: str) -> None:
        """Refuse a file that cannot be written, or that the instance is read from."""
        if self.instance is not None and formats.reads_from(self.instance, target):
            raise InputError(f"{target}: that would overwrite the instance; choose another name")
        check_writable(target)


def add_source(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """The flags of a `Source`."""
    add = parser.add_argument
    cases = ", ".join(formats.PAPER_CASES)
    add("instance", nargs="?" if optional else None, help=f"a file, a folder of CSV files, or {cases}")
    add = add_reading(parser).add_argument
    add("--encoding", help="of files that are not Unicode, such as cp1252 or gbk")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark of tables: . or ,")


def add_reading(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """The `ReadingFlags`, which every command that reads instances takes. Returns the group of those on reading."""
    group = parser.add_argument_group("reading an instance")
    add = group.add_argument
    rules = list(COORDINATES)
    add("--distance", choices=rules, metavar="RULE", help=f"in place of the file's: {', '.join(rules)}")
    add("--first", type=bounded(int, 0), metavar="N", help="keep only the first N customers")
    names: dict[str, Any] = {"type": _names, "action": "extend", "default": [], "metavar": "A,B"}
    add("--ignore", **names, help="columns, sheets or files to pass over without a word")
    add(
        "--column",
        dest="columns",
        type=_header_and_field,
        action="append",
        default=[],
        metavar="HEADER=FIELD",
        help='what a column holds, such as "Miete=depots.opening_cost (k€)"; as often as needed',
    )

    add = parser.add_argument_group("what if").add_argument
    add("--open", dest="open_depots", **names, help="these depots are open; the others stay as they are")
    add("--close", dest="closed_depots", **names, help="these depots cannot be used")
    add("--scale-demand", type=bounded(float, 0), metavar="F", help="multiply every demand, pickup and volume")
    add("--scenario", metavar="ID", help="keep only this scenario")
    add("--skip-cost", type=bounded(float, 0), metavar="X", help="any customer may be left out, at this cost")
    return group


def _header_and_field(text: str) -> tuple[str, str]:
    """A header may itself hold an equals sign, and a field never does."""
    header, _, field = text.rpartition("=")
    if not header.strip() or not field.strip():
        raise argparse.ArgumentTypeError(f"found {text!r}, expected HEADER=FIELD, such as Miete=opening_cost")
    return header.strip(), field.strip()


def _names(text: str) -> list[str]:
    """The names between commas. One that holds a comma stands in double quotes, as in a CSV file."""
    cells = next(csv.reader([text.replace("\n", " ").replace("\r", " ")], skipinitialspace=True), [])
    return [name.strip() for name in cells if name.strip()]


def typed(kind: type[Values], arguments: argparse.Namespace) -> Values:
    """A dataclass, with each field taken from the flag of its name. A field that is a dataclass is filled likewise."""
    declared: Any = kind
    values = {}
    for field in dataclasses.fields(declared):
        if isinstance(field.type, type) and dataclasses.is_dataclass(field.type):
            values[field.name] = typed(field.type, arguments)
        else:
            values[field.name] = getattr(arguments, field.name)
    return kind(**values)
