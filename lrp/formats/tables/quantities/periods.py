"""Bringing costs and loads that are for a week, a month or a year to the period of one plan.

A plan is one round of deliveries. Its period is that of the demands, and a day if they name none or if the settings
count the working days. Weeks, months and years convert by the calendar. Only the user knows how many days they have.

With scenarios, the routes count as often as the weights add up to, and so rent is brought to that many plans.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from lrp.formats.tables.findings import Findings
from lrp.formats.tables.quantities.conversion import Measured, measured_in
from lrp.formats.tables.scenarios import Weights
from lrp.formats.tables.sections.rows import SectionTable, bare
from lrp.formats.tables.vocabulary.units import Amount, scaled, spelling_of
from lrp.formats.tables.vocabulary.words import weekday
from lrp.problem.parts import QUANTITIES
from lrp.problem.validation import is_number

_TIMES_A_YEAR = {"year": 1, "quarter": 4, "month": 12, "week": 52}
_USUAL_DAYS = {"year": 260, "quarter": 65, "month": 22, "week": 5}
_DAYS_OF_A_YEAR = (200, 366)  # The fewest and the most.
_WEEKS_OF_A_YEAR = (45, 53)


def working_days(settings: Mapping[str, Any], weights: Weights) -> dict[str, Fraction]:
    """The number of days in each period, as far as the settings give it, or else the header of the weights."""
    given = {period: settings[key] for period in _TIMES_A_YEAR if (key := f"days_per_{period}") in settings}
    return _in_all_periods(given or ({weights.days_of: weights.total} if weights.days_of else {}))


def _in_all_periods(days: Mapping[str, float]) -> dict[str, Fraction]:
    given = {period: Fraction(repr(count)) for period, count in days.items()}
    in_a_year = next((count * _TIMES_A_YEAR[period] for period, count in given.items()), None)
    return {period: in_a_year / times for period, times in _TIMES_A_YEAR.items() if in_a_year} | given


def _days_from_scenarios(weights: Weights, findings: Findings) -> dict[str, Fraction]:
    """The working days, where the weights add up to those of a year, or the scenarios are a whole working week."""
    weekdays = set(map(weekday, weights.by_id))
    are_weeks = weights.are_days and all(
        _WEEKS_OF_A_YEAR[0] <= each <= _WEEKS_OF_A_YEAR[1] for each in weights.by_id.values()
    )
    if are_weeks or _DAYS_OF_A_YEAR[0] <= weights.total <= _DAYS_OF_A_YEAR[1]:
        findings.notes.append(f"the weights add up to {weights.total:g}, which is taken as the working days of a year")
        return _in_all_periods({"year": weights.total})
    if None not in weekdays and len(weekdays) >= _USUAL_DAYS["week"]:
        findings.notes.append(
            f"a year is taken as 52 weeks of the {len(weekdays)} days that have a scenario; for another number, add "
            "the setting 'days per year'"
        )
        return _in_all_periods({"week": len(weekdays)})
    return {}


def _name_of_period(plan: str, count: float, days: Mapping[str, Fraction]) -> str:
    """The name of the period that a number of plans cover."""
    names = {plan: Fraction(1), **(days if plan == "day" else {})}
    return next((name for name, size in names.items() if math.isclose(size, count)), f"period of {count:g} {plan}s")


def convert_periods(
    tables: Mapping[str, SectionTable], days: Mapping[str, Fraction], weights: Weights, findings: Findings
) -> None:
    """Make each cost and each load one for the plan's period. `days` is as `working_days` gives it."""
    group = measured_in(tables, "money", "load", "volume")
    stated = [(each, period) for each in group for period in _periods(each)]
    if weights.are_days:  # Monday's demand is for a day, also under the title "Weekly demand".
        stated = [(each, period) for each, period in stated if each.name not in QUANTITIES]
    of_demands = [(each, period) for each, period in stated if each.name in QUANTITIES and period in _TIMES_A_YEAR]
    leader, plan = of_demands[0] if of_demands and not days else (None, "day")
    if not (days or leader) and any(period in _TIMES_A_YEAR for _, period in stated):
        days = _days_from_scenarios(weights, findings)
    whole = _name_of_period(plan, weights.total, days)
    if stated or weights.are_days or weights.days_of:
        findings.units["period"] = whole
    if weights.by_id and "period" in findings.units:
        findings.notes.append(f"costs are for one {whole}, and so is an opening cost that names no period")
    if leader:
        findings.notes.append(f"{leader.label} is per {plan}, so the plan is taken to be for one {plan}")
    for each, period in stated:
        factor = _factor(period, plan, days)
        if (each.name, period, plan) == ("fixed_cost", "day", "week"):  # A weekly round takes each truck a day.
            continue
        if factor is None:
            _refuse(each, period, leader, plan, findings)
        elif each.name == "opening_cost":
            _scale(each, period, factor * Fraction(weights.total).limit_denominator(), whole, findings)
        else:
            _scale(each, period, factor, plan, findings)
    _drop_bare_periods(tables)


def _drop_bare_periods(tables: Mapping[str, SectionTable]) -> None:
    """A number whose only unit was a period is a plain number now."""
    for each in measured_in(tables, "load", "volume", "distance", "duration"):
        for _, record in each.filled():
            if isinstance(record[each.name], Amount) and not record[each.name].unit.dimension:
                record[each.name] = bare(record[each.name])


def _period_of(value: Any, measured: Measured) -> str:
    """A cell's own period, or else its column's."""
    units = [value.unit if isinstance(value, Amount) else None, measured.column and measured.column.meaning.unit]
    return next((unit.period for unit in units if unit and unit.period), "")


def _periods(measured: Measured) -> list[str]:
    periods = (_period_of(value, measured) for value in measured.values() if bare(value))
    return list(dict.fromkeys(filter(None, periods)))


def _factor(period: str, plan: str, days: Mapping[str, Fraction]) -> Fraction | None:
    """What an amount for one period is multiplied by, for the plan's. None if that cannot be known."""
    if period in _TIMES_A_YEAR and plan in _TIMES_A_YEAR:
        return Fraction(_TIMES_A_YEAR[period], _TIMES_A_YEAR[plan])
    known = {"day": Fraction(1), **days} | ({period: Fraction(period.split()[0])} if period[0].isdigit() else {})
    return known[plan] / known[period] if plan in known and period in known else None


def _scale(measured: Measured, period: str, factor: Fraction, target: str, findings: Findings) -> None:
    if factor != 1:
        measured.note_conversion(f"1 per {period} = {float(factor):.6g} per {target}", findings)
    for _, record in measured.filled():
        value = record[measured.name]
        if _period_of(value, measured) == period and is_number(bare(value)):
            number = scaled(bare(value), factor)
            record[measured.name] = value._replace(value=number) if isinstance(value, Amount) else number


def _refuse(measured: Measured, period: str, leader: Measured | None, plan: str, findings: Findings) -> None:
    longer, holder = (plan, leader) if leader else (period, measured)
    other = f"{leader.label} is per {plan}" if leader else "the routes are for one day"
    unit = next(map(spelling_of, holder.units()), "")
    remedy = holder.flag(f"{unit} per {_USUAL_DAYS[longer]} days".strip())
    question = f"say how many working days there are, with the setting 'days per year', or as with {remedy}"
    measured.refuse(f"is per {period}, and {other}; {question}", findings)
