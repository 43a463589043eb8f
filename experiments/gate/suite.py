"""The proven suites that ship with the package.

A family's suite has up to two files. NAME.jsonl holds instances whole, each with an optimal plan. NAME.csv holds, for
generated instances, only the number, the start of the fingerprint and the optimum, which keeps the package small.

Users' baselines name the whole instances by fingerprint: add to those, and never take from them.
"""

import csv
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from experiments.gate.families import Family
from lrp import InputError, Instance, Plan, check
from lrp.files import write_text
from lrp.formats.json.instance import instance_document, parse_instance
from lrp.formats.json.plan import parse_plan, plan_document
from lrp.formats.records import plain

SUITES = Path(__file__).parents[1] / "data" / "suites"
DEFAULT_FAMILY = Family()
# Chosen instances of 40 to 60 customers, which `tabu` treats as large. The name stands for them as INSTANCE.
LARGE_SUITE = "lrp-40-60"
_FINGERPRINT_DIGITS = 8  # They need only show that the generator has changed.


class Entry(NamedTuple):
    """An instance of a suite. `optimum` is None if it is unproven; `number` is None unless it is a family's member."""

    instance: Instance
    optimum: float | None
    plan: Plan | None = None
    number: int | None = None


class Proven(NamedTuple):
    """The optimum of the instance whose fingerprint starts like this."""

    fingerprint: str
    optimum: float

    def holds_for(self, instance: Instance) -> bool:
        """Whether this is the instance that was proven."""
        return instance.fingerprint.startswith(self.fingerprint)


def read_suite(family: Family = DEFAULT_FAMILY) -> list[Entry]:
    """The instances that are stored whole."""
    return _read_whole(family.name)


def read_large_suite() -> list[Entry]:
    """The instances that `LARGE_SUITE` stands for."""
    return _read_whole(LARGE_SUITE)


def _read_whole(name: str) -> list[Entry]:
    path = SUITES / f"{name}.jsonl"
    return [_whole_entry(line, path) for line in _lines(path)]


@cache
def _whole_entry(line: str, path: Path) -> Entry:
    stored = json.loads(line)
    instance = parse_instance(stored["instance"], path)
    plan = parse_plan(stored["optimal"], path)
    if instance.fingerprint != stored["fingerprint"] or plan.cost is None or not check(instance, plan):
        raise InputError(f"{path}: {instance.name} is not the instance whose optimum is stored")
    return Entry(instance, plan.cost, plan)


def read_optima(family: Family) -> dict[int, Proven]:
    """The stored optima of the family's members, by number."""
    rows = csv.DictReader(_lines(SUITES / f"{family.name}.csv"))
    return {int(row["number"]): Proven(row["fingerprint"], float(row["optimum"])) for row in rows}


def append(family: Family, entries: Iterable[Entry]) -> None:
    """Add proven instances to the family's suite: its members by number, and any others whole."""
    whole = []
    numbered = []
    for entry in entries:
        if entry.number is None:
            whole.append(_whole_line(entry))
        else:
            numbered.append(f"{entry.number},{entry.instance.fingerprint[:_FINGERPRINT_DIGITS]},{plain(entry.optimum)}")
    _append_lines(SUITES / f"{family.name}.jsonl", whole, header=[])
    _append_lines(SUITES / f"{family.name}.csv", numbered, header=["number,fingerprint,optimum"])


def _whole_line(entry: Entry) -> str:
    assert entry.plan is not None
    stored = {
        "fingerprint": entry.instance.fingerprint,
        "optimal": {"cost": entry.optimum, **plan_document(entry.plan)},
        "instance": instance_document(entry.instance),
    }
    return json.dumps(stored, separators=(",", ":"))


def _lines(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").splitlines() if path.exists() else []


def _append_lines(path: Path, lines: list[str], header: list[str]) -> None:
    if lines:
        write_text(path, "\n".join([*(_lines(path) or header), *lines]) + "\n")
