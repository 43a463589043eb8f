"""Bringing clock times, durations and speed into one reckoning of time."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lrp.errors import shown
from lrp.formats.records import REPORTED
from lrp.formats.tables.findings import Findings, some_of
from lrp.formats.tables.quantities.conversion import Measured, convert, convert_rates, measured_in
from lrp.formats.tables.sections.columns import Column
from lrp.formats.tables.sections.rows import SectionTable, bare
from lrp.formats.tables.times import DAY, LAST_CLOCK_TIME, ClockTime, from_unix_time, is_unix_time
from lrp.formats.tables.vocabulary.units import MINUTE, Amount
from lrp.problem.times import clock_time
from lrp.problem.validation import is_number

_HOURS_IN_A_DAY = 24
_LONGEST_NIGHT = 12 * 60  # Minutes. A longer window across midnight may be one whose two columns are swapped.


class Pace(NamedTuple):
    """What the input says of travel times."""

    is_given: bool
    is_in_minutes: bool  # True for a speed. The setting travel_time is in the same unit as the windows.
    speeds: Column | None = None  # The vehicles' column of speeds, which give no pace where they differ.


def convert_times(tables: Mapping[str, SectionTable], pace: Pace, on_globe: bool, findings: Findings) -> bool:
    """Make every time a plain number, in minutes if any has a unit. Returns whether there were clock times."""
    moments = measured_in(tables, "time")
    group = [*moments, *measured_in(tables, "duration")]
    if pace.is_in_minutes:
        _read_unix_times(group, findings)
    on_clock = [each for each in moments if any(isinstance(value, ClockTime) for value in each.values())]
    with_units = [each for each in group if each.units()]
    if on_clock:
        _check_bare_moments(moments, findings)
        _count_from_first_midnight(moments, findings)
    is_in_minutes = bool(pace.is_in_minutes or on_clock or with_units)
    is_in_minutes |= _convert_wages(measured_in(tables, "money per duration"), pace, is_in_minutes, findings)
    if on_clock and not pace.is_given:
        place = on_clock[0].table.grid.header_place
        findings.faults.append(f"{place}: there are clock times, and no travel times; {_how_to_give_speed(pace)}")
    elif not pace.is_given:
        _check_without_speed(group, on_globe, _how_to_give_speed(pace), findings)
    if is_in_minutes:
        findings.units["duration"] = MINUTE.name
    convert(group, MINUTE if with_units or on_clock else None, findings)
    if on_clock:
        for table in tables.values():
            _wrap_around_midnight(table, findings)
    return bool(on_clock)


def _convert_wages(wages: Sequence[Measured], pace: Pace, is_in_minutes: bool, findings: Findings) -> bool:
    """Bring costs of time into those for a minute. Returns whether one named its unit of time."""
    timed = [each for each in wages if any(unit.base for unit in each.units())]
    for each in wages:
        if each in timed and not pace.is_given:
            each.refuse(f"is paid by the clock, and there are no travel times; {_how_to_give_speed(pace)}", findings)
        elif each in timed and not is_in_minutes:
            findings.notes.append(f"times name no unit, and are taken to be in minutes for {each.label}")
        elif each not in timed and pace.is_in_minutes and each.bare_rows():
            findings.notes.append(
                f"{each.label} is taken to be for each minute; otherwise give {each.flag('per hour')}"
            )
    convert_rates(wages, MINUTE, findings)
    return bool(timed)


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
    dates = {value.date for each in moments for value in each.values() if isinstance(value, ClockTime)}
    if len({value.zone for each in moments for value in each.values() if isinstance(value, ClockTime)} - {None}) > 1:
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


def _read_unix_times(group: Sequence[Measured], findings: Findings) -> None:
    """A plain number of over a billion minutes is a Unix time. A duration beside one may be in seconds, or not."""
    in_unix_time = [each for each in group if any(map(is_unix_time, each.values()))]
    for each in in_unix_time:
        for _, record in each.filled():
            if is_unix_time(record[each.name]):
                record[each.name] = from_unix_time(record[each.name])
        each.note_conversion("Unix times become times of day, in UTC", findings)
    for each in group:
        if in_unix_time and each.column and each.column.field.unit == "duration" and each.bare_rows():
            each.refuse(f"names no unit, beside Unix times; give, say, {each.flag('s')}", findings)


def _how_to_give_speed(pace: Pace) -> str:
    remedy = "add the setting speed (distance per hour), or a table durations"
    if pace.speeds is None or pace.speeds.is_empty:
        return remedy
    return f"all vehicles have to share one speed, which those in {shown(pace.speeds.header)} do not, so {remedy}"


def _check_without_speed(group: Sequence[Measured], on_globe: bool, remedy: str, findings: Findings) -> None:
    """Without a speed, time equals distance, as in the benchmarks. That cannot be meant by hours."""
    if all(each.name == "service_time" for each in group):  # No limit depends on the time.
        return
    with_units = [each for each in group if each.units()]
    units = [unit for each in with_units for unit in each.units()]
    if units and all(unit.size != MINUTE.size for unit in units):
        with_units[0].refuse(f"is in {units[0].name}, and there are no travel times; {remedy}", findings)
    elif units or on_globe:
        findings.notes.append(f"driving is taken to last a minute for each unit of distance; or {remedy}")


def _wrap_around_midnight(table: SectionTable, findings: Findings) -> None:
    """A window that ends before it starts, as 22:00-05:00 does, ends on the next day."""
    ends = [table.columns.get(name) for name in ("ready_time", "due_time")]
    is_one_cell = ends[0] is not None and ends[1] is not None and ends[0].position == ends[1].position
    overnight = []
    for number, record in table.numbered():
        ready = record.get("ready_time", 0)
        due: Any = record.get("due_time", ready)
        if not (is_number(ready) and is_number(due) and 0 <= due < ready < LAST_CLOCK_TIME):
            continue
        if ready < DAY and (is_one_cell or due + DAY - ready <= _LONGEST_NIGHT):
            record["due_time"] += DAY
            overnight.append(record["id"])
        else:
            findings.faults.append(
                f"{table.place(number)}, due_time: the window ends at {clock_time(due)}, before it starts at "
                f"{clock_time(ready)}; for the next day, write {clock_time(due + DAY)}"
            )
            record["due_time"] = REPORTED
    if overnight:
        findings.notes.append(f"{table.grid.place}: the windows of {some_of(overnight)} end on the next day")
