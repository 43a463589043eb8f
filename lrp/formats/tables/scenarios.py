"""Scenarios: their weights, from the table `scenarios`, and their loads, from the orders."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from lrp.errors import shown
from lrp.formats.records import REPORTED, Record
from lrp.formats.tables import cells
from lrp.formats.tables.cells import CellError, LabelledNumber, Notation
from lrp.formats.tables.findings import Findings, column_flag, some_of
from lrp.formats.tables.layout.sources import TableSource
from lrp.formats.tables.sections.orders import sums_of
from lrp.formats.tables.sections.rows import SectionTable
from lrp.formats.tables.sheets import Body, read_columns
from lrp.formats.tables.vocabulary.headers import SCENARIOS
from lrp.formats.tables.vocabulary.units import scaled
from lrp.formats.tables.vocabulary.words import data_file, folded, weekday
from lrp.problem.fields import LARGEST
from lrp.problem.parts import QUANTITIES, Scenario

_PERCENT = Fraction(1, 100)
_DATE = re.compile(r"\d{1,4}[-./]\d\d?[-./]\d{1,4}")


class Weights(NamedTuple):
    """How often each scenario happens. Without any, the instance has no scenarios."""

    by_id: dict[str, float]
    place: str = ""  # Of the table that gives them. Empty if they are assumed.
    days_of: str = ""  # The period whose working days they count, if their header says so.

    @property
    def total(self) -> float:
        """How many times the routes count."""
        return math.fsum(self.by_id.values()) if self.by_id else 1

    @property
    def are_days(self) -> bool:
        """Whether the scenarios are weekdays or dates."""
        return bool(self.by_id) and all(weekday(name) or _DATE.fullmatch(name) for name in self.by_id)


def read_weights(source: TableSource | None, decimal: str | None, findings: Findings) -> Weights:
    """The table of scenarios. One without ids and weights is its owner's business, and is named as unread."""
    if source is None:
        return Weights({})
    if not source.sheet.find_header(lambda header: {"id"} < SCENARIOS.fields_named(header)):
        findings.pass_over(source.kind, source.name, remedy=column_flag("HEADER", "scenarios.weight"))
        return Weights({})
    body, positions, rows = read_columns(source.sheet, SCENARIOS, ["id"], findings.faults)
    field = next(name for name in reversed(SCENARIOS.fields) if name in positions)
    header = body.header.at(positions[field])
    _account_for_columns(body, (positions["id"], positions[field]), findings)

    marks = cells.marks_shown(row.get(field) for _, row in rows)
    notation = Notation(decimal, cells.likely_marks(marks, set(), body.delimiter), marks)
    weights: dict[str, float] = {}
    for number, row in rows:
        try:
            name = cells.to_scenario(row.get("id"))
            if name in weights:
                raise CellError(f"the id {shown(name)} is repeated")
            weights[name] = _weight(row.get(field), "%" in header, notation)
        except CellError as error:
            findings.faults.append(f"{source.sheet.place}, row {number}: {error}")
    findings.stop_at_faults()
    if field == "probability" and math.isclose(sum(weights.values()), 100):
        findings.notes.append(f"{source.sheet.place}: the probabilities add up to 100, and are taken as percentages")
        weights = {name: scaled(weight, _PERCENT) for name, weight in weights.items()}
    return Weights(weights, source.sheet.place, field.removeprefix("days_per_") if field.startswith("days") else "")


def _account_for_columns(body: Body, read: tuple[int, int], findings: Findings) -> None:
    """Name the columns but those of the ids and the weights, and refuse weights whose header is not understood."""
    for position, header in enumerate(body.header.cells):
        if position in read:
            findings.obeyed.add(SCENARIOS.choice_for(header))
        elif not cells.is_blank(header):
            findings.pass_over("column", header, "of the scenarios")
    header = body.header.at(read[1])
    if (unclear := SCENARIOS.meanings(header)[0].unclear) not in ("", "%", "days"):
        remedy = column_flag(header, "scenarios.weight", "as is")
        findings.faults.append(f"{body.place(body.header)}: {shown(unclear)} is not understood; give {remedy}")


def _weight(cell: Any, is_in_percent: bool, notation: Notation) -> float:
    if isinstance(cell, LabelledNumber):  # A percentage is stored as a fraction.
        cell, is_in_percent = cell.number, False
    elif isinstance(cell, str) and cell.strip().endswith("%"):
        cell, is_in_percent = cell.strip().removesuffix("%"), True
    weight = notation.number(cell)
    if not 0 < weight <= LARGEST:
        raise CellError(f"found {shown(cell)}, expected a weight above 0")
    return scaled(weight, _PERCENT if is_in_percent else Fraction(1))


class _ScenarioIds:
    """The ids of the scenarios. An id may be spelt in another case, and a weekday in another way."""

    def __init__(self, listed: Weights, findings: Findings) -> None:
        self.by_key = {_key(name): name for name in listed.by_id}
        self._listed = listed
        self._findings = findings

    def named_in(self, text: Any, place: str) -> list[str]:
        """The ids that a cell or a header names. It may name several weekdays."""
        if text is None:
            self._findings.faults.append(f"{place}, scenario: found nothing, expected a day or a scenario")
        if text is None or text is REPORTED:
            return []
        if text in self._listed.by_id:
            return [text]
        days = re.split(r"\s*[,;/&+]\s*", text)
        names = days if all(map(weekday, days)) else [text]
        for name in names:
            if self._listed.by_id and _key(name) not in self.by_key:
                self._findings.faults.append(
                    f"{place}: the scenario {shown(name)} has no weight in {self._listed.place}"
                )
        return [self.by_key.setdefault(_key(name), name) for name in names]


def match_scenarios(
    orders: Mapping[str, SectionTable], columns: Collection[str], listed: Weights, findings: Findings
) -> Weights:
    """Give each order the ids of its scenarios, and return the weights of all. `columns` name scenarios too."""
    ids = _ScenarioIds(listed, findings)
    for name in columns:
        ids.named_in(name, orders[f"orders {name}"].grid.header_place)
    for table in orders.values():
        for number, order in table.numbered():
            if "scenario" in order or "scenario" in table.columns:
                order["scenario"] = ids.named_in(order.get("scenario"), table.place(number))
    if not columns and not any("scenario" in table.columns for table in orders.values()):
        if listed.by_id:
            findings.pass_over("table", "scenarios", remedy=column_flag("HEADER", "scenarios.demand"))
        return Weights({})
    if listed.by_id:
        return listed
    findings.notes.append(
        f"the {len(ids.by_key)} scenarios ({some_of(list(ids.by_key.values()))}) are given equal weights "
        "that add up to 1; for others, add a table scenarios with the columns id and weight"
    )
    names = list(ids.by_key.values())
    if all(map(weekday, names)):
        names.sort(key=lambda name: list(data_file("words")["weekdays"]).index(weekday(name)))
    return Weights({name: 1 / len(names) for name in names})


def _key(name: str) -> str:
    return weekday(name) or folded(name)


def make_scenarios(
    customers: SectionTable,
    orders: Iterable[Record],
    weights: Weights,
    own_columns: Collection[str],
    findings: Findings,
) -> list[Scenario]:
    """The scenarios. A customer is visited where it has a load, or where a column `visit` says so.

    A customer without a demand of its own gets its greatest. Where scenarios have `own_columns`, one that has none
    keeps the customers' own demands, if they have any.
    """
    grouped: dict[str, dict[str, list[Record]]] = {name: defaultdict(list) for name in weights.by_id}
    for order in orders:
        for name in grouped.keys() & order.get("scenario", ()):
            grouped[name][order["id"]].append(order)
    own = {record["id"]: record.get("demand") for record in customers.records if record["id"] is not REPORTED}
    with_columns = set(map(_key, own_columns))
    scenarios = []
    for name, by_customer in grouped.items():
        if with_columns and _key(name) not in with_columns and any(own.values()):
            absent = tuple(each for each in own if not own[each])
            scenarios.append(Scenario(id=name, weight=weights.by_id[name], absent=absent))
            continue
        if not by_customer:
            findings.notes.append(f"the scenario {shown(name)} has no customer")
        scenarios.append(_scenario(name, weights.by_id[name], by_customer, own))
    if scenarios and None in own.values():
        findings.conversions["customers", "demand"].append("each customer's greatest")
    for record in customers.records if scenarios else ():
        record.setdefault("demand", max(each.demand.get(record["id"], 0) for each in scenarios))
    return scenarios


def _scenario(
    name: str, weight: float, by_customer: Mapping[str, Sequence[Record]], customers: Collection[str]
) -> Scenario:
    loads: dict[str, dict[str, Any]] = {field: {} for field in QUANTITIES}
    visited = set()
    for customer, orders in by_customer.items():
        sums = sums_of(orders)
        marks = [order["visit"] for order in orders if "visit" in order]
        if any(marks or sums.values()):
            visited.add(customer)
            sums = sums if marks else {"demand": 0} | sums
        for field, amount in sums.items() if marks or customer in visited else ():
            loads[field][customer] = amount
    return Scenario(id=name, weight=weight, absent=tuple(each for each in customers if each not in visited), **loads)
