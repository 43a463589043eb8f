"""Flags that several commands share, and the typed values that they are parsed into."""

import argparse
import dataclasses
from dataclasses import dataclass
from typing import Any, TypeVar

from lrp import formats
from lrp.console import bounded
from lrp.errors import InputError
from lrp.files import check_writable
from lrp.problem.distances import COORDINATES
from lrp.problem.instance import Instance

INSTANCE_TARGETS = ".json, .xlsx, .dat, .vrp, or a folder for CSV files"
PLAN_FORMATS = ".json, .csv, .xlsx, .geojson or .sol"

Request = TypeVar("Request")


@dataclass(frozen=True, kw_only=True)
class Source:
    """An instance's file, and how to read it."""

    instance: str | None  # None only where `add_source` made it optional.
    encoding: str | None
    decimal: str | None
    distance: str | None
    first: int | None
    ignore: list[str]

    def read(self) -> Instance:
        """The instance."""
        assert self.instance is not None
        return formats.read(
            self.instance,
            encoding=self.encoding,
            decimal=self.decimal,
            distance=self.distance,
            first=self.first,
            ignore=self.ignore,
        )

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
    """`--distance`, `--first` and `--ignore`, which every command that reads instances takes. Returns their group."""
    group = parser.add_argument_group("reading an instance")
    add = group.add_argument
    rules = list(COORDINATES)
    add("--distance", choices=rules, metavar="RULE", help=f"in place of the file's: {', '.join(rules)}")
    add("--first", type=bounded(int, 0), metavar="N", help="keep only the first N customers")
    add(
        "--ignore",
        type=_names,
        action="extend",
        default=[],
        metavar="A,B",
        help="columns, sheets or files to pass over without a word",
    )
    return group


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def typed(kind: type[Request], arguments: argparse.Namespace) -> Request:
    """A dataclass, with each field taken from the flag of its name. A field that is a dataclass is filled likewise."""
    declared: Any = kind
    values = {}
    for field in dataclasses.fields(declared):
        if isinstance(field.type, type) and dataclasses.is_dataclass(field.type):
            values[field.name] = typed(field.type, arguments)
        else:
            values[field.name] = getattr(arguments, field.name)
    return kind(**values)
