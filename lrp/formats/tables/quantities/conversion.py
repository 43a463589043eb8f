"""Bringing the numbers of all tables into one unit for each quantity, aloud."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from lrp.errors import shown
from lrp.formats.records import REPORTED, Record
from lrp.formats.tables.findings import Findings, column_flag
from lrp.formats.tables.sections.columns import Column, refuse_if_unclear
from lrp.formats.tables.sections.rows import SectionTable, bare
from lrp.formats.tables.vocabulary.headers import UNKNOWN, VOCABULARIES, implied_dimension
from lrp.formats.tables.vocabulary.units import MONEY, Amount, Unit, cost_per, spelling_of, without_scale
from lrp.problem.validation import is_number

_IMPERIAL_MASSES = ("lb", "oz", "short-ton")


class Measured(NamedTuple):
    """The values of one field in one table."""

    table: SectionTable
    name: str

    @property
    def column(self) -> Column | None:
        """The column that they come from, unless it is another table's."""
        return self.table.columns.get(self.name)

    @property
    def label(self) -> str:
        """The column in a message."""
        return f"the {self.table.grid.section}' {shown(self.column.header if self.column else self.name)}"

    def flag(self, unit: str) -> str:
        """The flag that gives the column a unit."""
        return self.column.flag(unit) if self.column else "--column"

    def note_conversion(self, rates: str, findings: Findings) -> None:
        """Say how the values were converted."""
        findings.conversions[self.table.grid.section, self.name].append(rates)
        findings.notes.append(f"{self.label} is converted: {rates}")

    def filled(self) -> Iterator[tuple[int, Record]]:
        """The records that have a value, with the numbers of their rows."""
        return ((number, record) for number, record in self.table.numbered() if self.name in record)

    def values(self) -> list[Any]:
        """The values, from top to bottom."""
        return [record[self.name] for _, record in self.filled()]

    def refuse(self, fault: str, findings: Findings) -> None:
        """Report a fault of the whole column. `fault` is what follows the column's name in a sentence."""
        findings.faults.append(f"{self.table.grid.header_place}: {self.label} {fault}")

    def units(self) -> list[Unit]:
        """The units that the values have, in order of appearance."""
        return list(dict.fromkeys(value.unit for value in self.values() if isinstance(value, Amount)))

    def bare_rows(self) -> list[int]:
        """The rows whose number has no unit, and would need one: 0 is the same in any."""
        values = ((number, record[self.name]) for number, record in self.filled())
        return [number for number, value in values if is_number(value) and 0 < abs(value) < float("inf")]


def measured_in(tables: Mapping[str, SectionTable], *quantities: str) -> list[Measured]:
    """The fields that measure one of the quantities and have values, the vehicles' first."""
    found = (
        Measured(table, name)
        for section in ("vehicles", "customers", "depots")
        for table in tables.values()
        if table.grid.section == section
        for name, declared in VOCABULARIES[section].fields.items()
        if declared.unit in quantities
    )
    return [each for each in found if next(each.filled(), None)]


def first_unit(group: Sequence[Measured]) -> Unit | None:
    """The first unit that any of the fields states."""
    return next((unit for each in group for unit in each.units()), None)


def convert(group: Sequence[Measured], target: Unit | None, findings: Findings, default: Unit | None = None) -> None:
    """Make each value a plain number in the `target` unit.

    A column without a unit is in that of a like column beside it, or else in the `default`, or else in the target.
    """
    is_mixed = any(target and unit.size != target.size for each in group for unit in each.units())
    for each in group:
        units = each.units()
        if target is not None and units:
            _convert_stated(each, units, target, findings)
        elif target is not None and each.bare_rows():
            assumed = default or _neighbours_unit(each, group) or target
            is_a_guess = default is None and (is_mixed or _lacks_its_partners_unit(each, group))
            if assumed.size != target.size or is_a_guess:
                findings.notes.append(f"{each.label} names no unit, and is taken to be in {assumed.name}")
            for _, record in each.filled():
                if is_number(record[each.name]):
                    record[each.name] = Amount(record[each.name], assumed).to(target)
        for _, record in each.filled():
            record[each.name] = bare(record[each.name])


def _lacks_its_partners_unit(measured: Measured, group: Sequence[Measured]) -> bool:
    """Whether a vehicle's capacity and the demands name a unit on one side only: 4000 may be kg beside tonnes."""
    compared = [each for each in group if each.table.grid.section != "depots" and each.name in ("capacity", "demand")]
    return any(each is measured for each in compared) and any(each.units() for each in compared)


def _neighbours_unit(measured: Measured, group: Sequence[Measured]) -> Unit | None:
    """The unit in the header of a column that measures the same thing, as the two ends of a window do."""
    quantity = measured.column.field.unit if measured.column else None
    for other in group:
        column = other.column
        is_near = other.table is measured.table or quantity == "time"
        if column is not None and column.field.unit == quantity and is_near and column.unit and quantity != "money":
            return column.unit
    return None


def _convert_stated(measured: Measured, units: Sequence[Unit], target: Unit, findings: Findings) -> None:
    units = [unit for unit in units if not (unit.dimension == "money" and target.dimension != "money")]
    for unit in units:
        if unit.dimension != target.dimension:
            remedy = f"give both in one unit or, if they are, give {measured.flag(spelling_of(target))}"
            measured.refuse(f"is in {unit.name}, which cannot be compared with {target.name}; {remedy}", findings)
            return
        if "ton" in (unit.name, target.name) and {unit.name, target.name}.intersection(_IMPERIAL_MASSES):
            remedy = measured.flag("short tons") if unit.name == "ton" else column_flag("HEADER", "capacity", "t")
            measured.refuse(
                f"cannot be converted, as a ton may be 2,000 lb or 1,000 kg; say which, as with {remedy}", findings
            )
            return
    others = [unit for unit in units if unit.size != target.size]
    if not others:
        return
    for number in measured.bare_rows():
        findings.faults.append(
            f"{measured.table.place(number)}, {measured.name}: this number has no unit, and others in its column have; "
            f"give it one, or name the usual unit, as with {measured.flag(spelling_of(target))}"
        )
        measured.table.by_row[number][measured.name] = REPORTED
    for _, record in measured.filled():
        value = record[measured.name]
        if isinstance(value, Amount) and value.unit in others:
            record[measured.name] = value.to(target)
    measured.note_conversion(", ".join(dict.fromkeys(_rate(unit, target) for unit in others)), findings)


def _rate(unit: Unit, target: Unit) -> str:
    """A conversion in words: "1 t = 1000 kg"."""
    is_scaled = unit.name[:1].isdigit()  # As "1000 kg" is.
    one = "1 stands for" if is_scaled else f"1 {unit.name} ="
    name = "" if target.dimension == "money" else f" {target.name}"
    factor = Amount(1, unit).to(target)
    return f"{one} {factor if isinstance(factor, int) else format(factor, '.6g')}{name}"


def convert_loads(tables: Mapping[str, SectionTable], findings: Findings) -> None:
    """Bring each of the two measures of load into the unit of the vehicles' limit."""
    for quantity in ("load", "volume"):
        group = measured_in(tables, quantity)
        target = first_unit(group)
        _refuse_unknown_units(group, findings)
        if target is not None:
            findings.units[quantity] = target.name
        if quantity == "load":
            _check_implied_dimensions(group, findings)
            _convert_handling(measured_in(tables, "money per load"), target, findings)
        convert(group, target, findings)


def _check_implied_dimensions(group: Sequence[Measured], findings: Findings) -> None:
    """A weight is no number of pallets, whatever its unit. A volume may be: the word is used for any quantity."""
    stated = next((each for each in group if each.units()), None)
    if stated is None:
        return
    unit = stated.units()[0]
    for each in group:
        implied = implied_dimension(each.column.header) if each.column and not each.units() else None
        if implied == "mass" != unit.dimension:
            remedy = f"if both are in one unit, give {each.flag(unit.name)}"
            each.refuse(f"is a weight, which cannot be compared with {stated.label}; {remedy}", findings)
        elif implied not in (None, unit.dimension):
            findings.notes.append(f"{each.label} names no unit, and is taken to be in that of {stated.label}")


def _refuse_unknown_units(group: Sequence[Measured], findings: Findings) -> None:
    """A unit that is in no list may be a multiple, such as dozens. It is safe only if load and limit both name it."""
    is_shared = all(each.units() for each in group if each.table.grid.section != "depots" and each.name != "pickup")
    for each in group:
        if each.column and each.column.unit and each.column.unit.dimension.startswith(UNKNOWN) and not is_shared:
            refuse_if_unclear(
                replace(each.column, meaning=each.column.meaning._replace(unclear=each.column.unit.name)), findings
            )


def convert_money(tables: Mapping[str, SectionTable], findings: Findings) -> None:
    """Bring sums into whole units of money."""
    sums = measured_in(tables, "money")
    _check_currencies(
        [*sums, *measured_in(tables, "money per distance", "money per duration", "money per load")], findings
    )
    for each in sums:
        for _, record in each.filled():
            if is_number(record[each.name]):  # Nobody writes the currency in every cell.
                record[each.name] = Amount(record[each.name], MONEY)
    convert(sums, MONEY, findings)


def convert_rates(rates: Sequence[Measured], base: Unit | None, findings: Findings, usual: Unit | None = None) -> None:
    """Bring costs per unit into whole money for each `base`. One that names no unit is for the `usual`."""
    for each in rates:
        for _, record in each.filled():
            value = record[each.name]
            if isinstance(value, Amount) and value.unit.base is None:
                record[each.name] = value.to(MONEY)
    convert(rates, base and cost_per(base), findings, usual and cost_per(usual))


def _convert_handling(rates: Sequence[Measured], load: Unit | None, findings: Findings) -> None:
    for each in rates:
        base = next((unit.base for unit in each.units() if unit.base), None)
        if base is None and each.column and each.column.header != each.name:
            findings.notes.append(
                f"{each.label} is taken to be paid for each {load.name if load else 'unit of demand'}"
            )
        elif base is not None and load is None:
            load = without_scale(base)
            findings.notes.append(f"the loads name no unit, and are taken to be in {load.name}, as {each.label} is")
    convert_rates(rates, load, findings)


def _check_currencies(group: Sequence[Measured], findings: Findings) -> None:
    """Headers that name different currencies are refused. Signs in cells are often a spreadsheet's own doing."""
    in_headers = {each.column.unit.currency: each for each in group if each.column and each.column.unit}
    in_headers.pop("", None)
    if len(in_headers) > 1:
        (currency, first), (_, second) = list(in_headers.items())[:2]
        own = second.column and second.column.unit
        in_one = spelling_of(own._replace(currency=currency)) if own else currency
        remedy = f"give both in one or, if they are, give {second.flag(in_one)}"
        second.refuse(f"and {first.label} are in different currencies, which cannot be compared; {remedy}", findings)
        return
    currencies = dict.fromkeys([*in_headers, *(unit.currency for each in group for unit in each.units())])
    currencies.pop("", None)
    if len(currencies) == 1:
        findings.units["money"] = next(iter(currencies))
    if len(currencies) > 1:
        findings.pass_over("exchange rates of", ", ".join(currencies))
