"""Bringing costs and loads that are for a week, a month or a year to the period of one plan.

A plan is one round of deliveries. Its period is that of the demands, and a day if they name none or if the settings
count the working days. Weeks, months and years convert by the calendar. Only the user knows how many days they have.
"""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from lrp.formats.tables.findings import Findings
from lrp.formats.tables.quantities.conversion import Measured, measured_in
from lrp.formats.tables.sections.rows import SectionTable, bare
from lrp.formats.tables.vocabulary.units import Amount, is_plain_money, scaled
from lrp.problem.parts import QUANTITIES
from lrp.problem.validation import is_number

_TIMES_A_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52}
_USUAL_DAYS = {"year": 260, "quarter": 65, "month": 22, "week": 5}  # For the example in a message, and nothing else.


def working_days(settings: Mapping[str, Any]) -> dict[str, Fraction]:
    """The number of days in each period, as far as the settings give it."""
    given = {
        period: Fraction(repr(settings[key])) for period in _TIMES_A_YEAR if (key := f"days_per_{period}") in settings
    }
    in_a_year = next((days * _TIMES_A_YEAR[period] for period, days in given.items()), None)
    return {period: in_a_year / times for period, times in _TIMES_A_YEAR.items() if in_a_year} | given


def convert_periods(tables: Mapping[str, SectionTable], days: Mapping[str, Fraction], findings: Findings) -> None:
    """Make each cost and each load one for the plan's period. `days` is as `working_days` gives it."""
    group = measured_in(tables, "money", "load", "volume")
    stated = [(each, period) for each in group for period in _periods(each)]
    of_demands = [(each, period) for each, period in stated if each.name in QUANTITIES and period in _TIMES_A_YEAR]
    leader, plan = of_demands[0] if of_demands and not days else (None, "day")
    if stated:
        findings.units["period"] = plan
    if leader:
        findings.notes.append(f"{leader.label} is per {plan}, so the plan is taken to be for one {plan}")
    for each, period in stated:
        if (each.name, period, plan) == ("fixed_cost", "day", "week"):  # A weekly round takes each truck a day.
            continue
        factor = _factor(period, plan, days)
        if factor is None:
            _refuse(each, period, leader, plan, findings)
        elif factor != 1:
            _scale(each, period, factor)
            each.note_conversion(f"1 per {period} = {float(factor):.6g} per {plan}", findings)
    for each in measured_in(tables, "load", "volume", "distance", "duration"):
        for _, record in each.filled():
            if isinstance(record[each.name], Amount) and not record[each.name].unit.dimension:
                record[each.name] = bare(record[each.name])


def _period_of(value: Any, measured: Measured) -> str:
    """A cell's own period, or else its column's."""
    units = [value.unit if isinstance(value, Amount) else None, measured.column and measured.column.meaning.unit]
    return next((unit.period for unit in units if unit and unit.period), "")


def _periods(measured: Measured) -> list[str]:
    periods = (
        _period_of(record[measured.name], measured) for _, record in measured.filled() if bare(record[measured.name])
    )
    return list(dict.fromkeys(filter(None, periods)))


def _factor(period: str, plan: str, days: Mapping[str, Fraction]) -> Fraction | None:
    """What an amount for one period is multiplied by, for the plan's. None if that cannot be known."""
    if period in _TIMES_A_YEAR and plan in _TIMES_A_YEAR:
        return Fraction(_TIMES_A_YEAR[period], _TIMES_A_YEAR[plan])
    known = {"day": Fraction(1), **days} | ({period: Fraction(period.split()[0])} if period[0].isdigit() else {})
    return known[plan] / known[period] if plan in known and period in known else None


def _scale(measured: Measured, period: str, factor: Fraction) -> None:
    for _, record in measured.filled():
        value = record[measured.name]
        if _period_of(value, measured) == period and is_number(bare(value)):
            number = scaled(bare(value), factor)
            record[measured.name] = value._replace(value=number) if isinstance(value, Amount) else number


def _refuse(measured: Measured, period: str, leader: Measured | None, plan: str, findings: Findings) -> None:
    longer, holder = (plan, leader) if leader else (period, measured)
    other = f"{leader.label} is per {plan}" if leader else "the routes are for one day"
    unit = next((each.name.replace(",", "") for each in holder.units() if not is_plain_money(each)), "")
    remedy = holder.flag(f"{unit} per {_USUAL_DAYS[longer]} days".strip())
    findings.faults.append(
        f"{measured.table.grid.header_place}: {measured.label} is per {period}, and {other}; say how many working days "
        f"there are, with the setting 'days per year', or as with {remedy}"
    )
