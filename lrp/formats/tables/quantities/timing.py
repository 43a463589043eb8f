"""Bringing clock times, durations and speed into one reckoning of time."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lrp.formats.records import REPORTED
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.quantities.conversion import Measured, convert, measured_in
from lrp.formats.tables.sections.rows import Table, bare
from lrp.formats.tables.times import DAY, LAST_CLOCK_TIME, ClockTime
from lrp.formats.tables.vocabulary.units import MINUTE, Amount
from lrp.problem.times import clock_time
from lrp.problem.validation import is_number

_HOURS_IN_A_DAY = 24
_MINUTES_IN_A_WEEK = 7 * DAY  # Windows that end later are more likely in seconds.
_USUAL_MINUTES = (0, 15, 30, 45, 59)  # The last two digits of a time of day that is typed as 830.
_HOW_TO_GIVE_SPEED = "add the setting speed (distance per hour), or a table durations"


class Pace(NamedTuple):
    """What the input says of travel times."""

    is_given: bool
    is_in_minutes: bool  # True for a speed. The setting travel_time is in the same unit as the windows.


def convert_times(tables: Mapping[str, Table], pace: Pace, on_globe: bool, findings: Findings) -> bool:
    """Make every time a plain number, in minutes if any has a unit. Returns whether there were clock times."""
    moments = measured_in(tables, "time")
    group = [*moments, *measured_in(tables, "duration")]
    on_clock = [each for each in moments if any(isinstance(value, ClockTime) for value in _values(each))]
    with_units = [each for each in group if each.units()]
    if on_clock:
        _check_bare_moments(moments, findings)
        _count_from_first_midnight(moments, findings)
    elif pace.is_in_minutes:
        _note_doubtful_windows(moments, findings)
    if pace.is_in_minutes or on_clock or with_units:
        _note_shifts_in_hours(group, findings)
    if not pace.is_given:
        _check_without_speed(group, on_clock, with_units, on_globe, findings)
    convert(group, MINUTE if with_units or on_clock else None, findings)
    if on_clock:
        for table in tables.values():
            _check_clock_windows(table, findings)
    return bool(on_clock)


def has_stated_times(tables: Mapping[str, Table]) -> bool:
    """Whether any time is on the clock or has a unit, so that all of them will be in minutes."""
    values = (value for each in measured_in(tables, "time", "duration") for value in _values(each))
    return any(isinstance(value, ClockTime | Amount) for value in values)


def _values(measured: Measured) -> list[Any]:
    return [record[measured.name] for _, record in measured.filled()]


def _check_bare_moments(moments: Sequence[Measured], findings: Findings) -> None:
    """Beside clock times, 8 is hardly eight minutes past midnight, and 830 may be either."""
    for each in moments:
        rows = each.bare_rows()
        for number in rows:
            record = each.table.by_row[number]
            if record[each.name] <= _HOURS_IN_A_DAY:
                findings.faults.append(
                    f"{each.table.place(number)}, {each.name}: found {record[each.name]} among clock times; "
                    "write it as one, such as 08:30"
                )
                record[each.name] = REPORTED
        if rows:
            findings.notes.append(f"the plain numbers in {each.label} are taken as minutes after midnight")


def _count_from_first_midnight(moments: Sequence[Measured], findings: Findings) -> None:
    dates = {value.date for each in moments for value in _values(each) if isinstance(value, ClockTime)}
    if len({value.zone for each in moments for value in _values(each) if isinstance(value, ClockTime)} - {None}) > 1:
        findings.faults.append(f"{moments[0].table.grid.header_place}: the times are in several zones; give all in one")
    days = sorted(date for date in dates if date is not None)
    for each in moments:
        for number, record in each.filled():
            value = record[each.name]
            if not isinstance(value, ClockTime):
                continue
            if value.date is None and len(days) > 1:
                findings.faults.append(
                    f"{each.table.place(number)}, {each.name}: this time has no date, and others fall on several days"
                )
            minutes = value.minutes + DAY * ((value.date - days[0]).days if value.date else 0)
            if each.name == "due_time" and value == ClockTime(0) and bare(record.get("ready_time")):
                minutes = DAY  # A window that ends at 00:00 ends at the day's end.
            record[each.name] = Amount(minutes, MINUTE)
    if len(days) > 1:
        findings.notes.append(f"times count from the midnight that begins {days[0]}, so the hours go on past 24")


def _note_doubtful_windows(moments: Sequence[Measured], findings: Findings) -> None:
    """Plain numbers are minutes. Say so where they look like something else."""
    all_times = [value for each in moments for value in _values(each) if value != 0]
    for each in moments:
        ends = _values(each)
        if each.name != "due_time" or not all(map(is_number, ends)):
            continue
        if max(ends) <= _HOURS_IN_A_DAY:
            advice = "if it is in hours, write 17:00 for 17"
        elif all(map(_is_like_a_clock_time, all_times)):
            advice = "if these are times of day, write 17:00 for 1700"
        elif min(ends) > _MINUTES_IN_A_WEEK:
            advice = "if it is in seconds, add (s) to the headers of the windows"
        else:
            continue
        findings.notes.append(f"{each.label} is taken to be in minutes; {advice}")


def _is_like_a_clock_time(value: Any) -> bool:
    if not is_number(value):
        return False
    hours, minutes = divmod(value, 100)
    return 1 <= hours <= _HOURS_IN_A_DAY and minutes in _USUAL_MINUTES


def _note_shifts_in_hours(group: Sequence[Measured], findings: Findings) -> None:
    for each in group:
        are_small = all(is_number(value) and value <= _HOURS_IN_A_DAY for value in _values(each))
        if each.name == "max_duration" and are_small:
            findings.notes.append(f"{each.label} is taken to be in minutes; if it is in hours, add (h) to its header")


def _check_without_speed(
    group: Sequence[Measured],
    on_clock: Sequence[Measured],
    with_units: Sequence[Measured],
    on_globe: bool,
    findings: Findings,
) -> None:
    """Without a speed, time equals distance, as in the benchmarks. That cannot be meant by a clock, or by hours."""
    if on_clock:
        place = on_clock[0].table.grid.header_place
        findings.faults.append(f"{place}: there are clock times, and no travel times; {_HOW_TO_GIVE_SPEED}")
        return
    if all(each.name == "service_time" for each in group):  # No limit depends on the time.
        return
    units = [unit for each in with_units for unit in each.units()]
    if units and all(unit.size != MINUTE.size for unit in units):
        first = with_units[0]
        findings.faults.append(
            f"{first.table.grid.header_place}: {first.label} is in {units[0].name}, and there are no travel times; "
            f"{_HOW_TO_GIVE_SPEED}"
        )
    elif units or on_globe:
        findings.notes.append(f"driving is taken to last a minute for each unit of distance; or {_HOW_TO_GIVE_SPEED}")


def _check_clock_windows(table: Table, findings: Findings) -> None:
    """Validation would find these too, but give them in minutes."""
    for number, record in table.numbered():
        ready = record.get("ready_time", 0)
        due: Any = record.get("due_time", ready)
        if is_number(ready) and is_number(due) and 0 <= due < ready < LAST_CLOCK_TIME:
            findings.faults.append(
                f"{table.place(number)}, due_time: the window ends at {clock_time(due)}, before it starts at "
                f"{clock_time(ready)}; for the next day, write {clock_time(due + DAY)}"
            )
            record["due_time"] = REPORTED
