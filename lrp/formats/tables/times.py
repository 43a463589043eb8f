"""Times of day, durations and windows in a cell. All of them come out in minutes."""

import datetime
import re
from fractions import Fraction
from typing import Any, NamedTuple

from lrp.errors import shown
from lrp.formats.records import plain
from lrp.formats.tables.cells import (
    CellError,
    LabelledNumber,
    Notation,
    UnitError,
    is_ambiguous,
    says_no_limit,
    says_nothing,
    to_amount,
)
from lrp.formats.tables.vocabulary.units import MINUTE, TIMES, Amount, Unit
from lrp.formats.tables.vocabulary.words import data_file, folded, listed
from lrp.problem.times import clock_time
from lrp.problem.validation import is_number

DAY = 24 * 60
LAST_CLOCK_TIME = 400 * DAY  # The hours of a clock time have at most four digits.
_LONGEST_TIME = 100  # Characters.
# A time of 24:00 or more comes as a date just after a workbook's day zero. These are the two in use, by year.
_DAYS_ZERO = dict.fromkeys([1899, 1900], datetime.date(1899, 12, 31)) | {1904: datetime.date(1904, 1, 1)}
_UNIX_SECONDS = (1e9, 1e10)  # From 2001 to 2286. A thousand times as much is in milliseconds.
_PACKED_CLOCKS = {"h.mm": re.compile(r"(\d{1,2})(?:[.,]([0-5]\d?))?"), "hhmm": re.compile(r"(\d{0,2}?)([0-5]?\d)")}
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?(?: ?(?:h|hrs?|uhr|uur))?", re.ASCII)
_SPOKEN_CLOCK = re.compile(r"(\d{1,2})(?: ?[hu] ?|\.(?=\d\d ?uhr)| ?(?=uhr))([0-5]\d)?(?: ?uhr)?", re.ASCII)
_TWELVE_HOURS = re.compile(r"(1[0-2]|0?[1-9])(?:[:.]([0-5]\d)(?::([0-5]\d))?)? ?([ap])\.? ?m\.?", re.ASCII)
_NAMED_TIMES = data_file("words")["times_of_day"]
_MILITARY_CLOCK = re.compile(r"0\d[0-5]\d", re.ASCII)
_DURATION_PART = r"(\d{1,9}(?:\.\d{1,9})?) ?([a-z]+)[ ,]*"
_WINDOW_JOINT = re.compile(r"\s*(?:[-–—~;]|\.\.+|\b(?:to|until|till|bis|à|a|tot)\b(?!\.))\s*|,\s+")


class ClockTime(NamedTuple):
    """Minutes after midnight, and the date and the offset from UTC if the cell has them."""

    minutes: float
    date: datetime.date | None = None
    zone: datetime.timedelta | None = None


def to_moment(cell: Any, unit: Unit | None, notation: Notation) -> float | Amount | ClockTime:
    """A time of day, or a number of some unit of time. `unit` is the one in the column's header."""
    if isinstance(cell, datetime.datetime):
        return _from_datetime(cell)
    if isinstance(cell, datetime.time | datetime.timedelta):
        return ClockTime(_minutes_in(cell))
    if unit is not None and unit.notation == "unix":
        return from_unix_time(notation.number(cell))
    if (minutes := _packed_minutes(cell, unit)) is not None:
        return ClockTime(minutes)
    if isinstance(cell, str) and len(cell) <= _LONGEST_TIME:
        text = folded(cell)
        if unit is None and _MILITARY_CLOCK.fullmatch(text):
            raise CellError(f"{shown(cell)} is ambiguous: write the time of day as {text[:2]}:{text[2:]}")
        if (clock := _clock_time(text)) is not None:
            return clock
    try:
        return to_amount(cell, "time", notation)
    except CellError:
        if is_ambiguous(cell) or isinstance(cell, LabelledNumber):
            raise
        raise CellError(f"found {shown(cell)}, expected a number, or a time of day such as 08:30") from None


def to_duration(cell: Any, unit: Unit | None, notation: Notation) -> float | Amount:
    """A length of time: 15, 15 min, 0:15, 1 h 30 min or PT15M. `unit` is the one in the column's header."""
    if isinstance(cell, datetime.datetime) and cell.year in _DAYS_ZERO:
        return Amount(_from_datetime(cell).minutes, MINUTE)
    if isinstance(cell, datetime.time | datetime.timedelta):
        return Amount(_minutes_in(cell), MINUTE)
    if (minutes := _packed_minutes(cell, unit)) is not None:
        return Amount(minutes, MINUTE)
    if isinstance(cell, str) and len(cell) <= _LONGEST_TIME:
        text = folded(cell)
        if clock := _CLOCK.fullmatch(text):
            if clock[3] is None and unit is not None and unit.notation == "mm:ss":
                return Amount(_minutes(0, clock[1], clock[2]), MINUTE)
            if clock[3] is None and int(clock[1]) > 0 and unit and not unit.notation and unit.size <= MINUTE.size:
                raise CellError(f"{shown(cell)} is ambiguous under a header in {unit.name}; write a plain number")
            return Amount(_minutes(*clock.groups()), MINUTE)
        if (minutes := _sum_of_parts(text)) is not None:
            return Amount(minutes, MINUTE)
    return to_amount(cell, "duration", notation)


def from_unix_time(number: float) -> ClockTime:
    """The time, in UTC, that a number of seconds or milliseconds since 1970 stands for."""
    if not is_unix_time(number):
        raise CellError(f"found {shown(number)}, expected a Unix time")
    seconds = number if number < _UNIX_SECONDS[1] else number / 1000
    return _from_datetime(datetime.datetime.fromtimestamp(seconds, datetime.UTC))


def is_unix_time(value: Any) -> bool:
    """Whether a value is a plain number of the size of a Unix time."""
    return is_number(value) and any(_UNIX_SECONDS[0] * per <= value < _UNIX_SECONDS[1] * per for per in (1, 1000))


def is_always_open(cell: Any) -> bool:
    """Whether a cell says that a site never closes, as "24h" does."""
    return isinstance(cell, str) and folded(cell).replace(" ", "") in listed("cells", "always_open")


def _packed_minutes(cell: Any, unit: Unit | None) -> float | None:
    """The minutes in a plain number under a header that names a notation: 8.30 under (h.mm), 830 under (hhmm)."""
    text = str(plain(cell)).strip()
    if unit is None or not unit.notation or not re.fullmatch(r"[\d.,]+", text) or not text.strip("0.,"):
        return None
    match = _PACKED_CLOCKS[unit.notation].fullmatch(text) if unit.notation in _PACKED_CLOCKS else None
    if match is None:
        raise UnitError(f"found {shown(cell)}, which is not written as {unit.notation}")
    return _minutes(match[1] or 0, (match[2] or "").ljust(2, "0") if unit.notation == "h.mm" else match[2])


def split_window(cell: Any) -> tuple[Any, Any]:
    """The two ends of a window such as "08:00-12:00" or "[0, 15]"."""
    if says_nothing(cell) or says_no_limit(cell) or is_always_open(cell):
        return None, None
    if isinstance(cell, list | tuple) and len(cell) == 2:
        return cell[0], cell[1]
    if isinstance(cell, str) and len(cell) <= _LONGEST_TIME:
        text = folded(cell)
        inside = text.strip("[]() ")
        ends = inside.split(",") if inside != text and inside.count(",") == 1 else _WINDOW_JOINT.split(inside)
        if len(ends) == 2 and all(ends):
            return _in_the_manner_of(ends[1].strip(), ends[0].strip()), ends[1].strip()
    raise CellError(f"found {shown(cell)}, expected one window, such as 08:00-12:00")


def _in_the_manner_of(end: str, start: str) -> str:
    """A window's start, with the "pm" or "Uhr" that only its end has: 1-5 pm starts at 1 pm, and 9-5 pm at 9 am."""
    if end.endswith("uhr") and start.isdigit():
        return f"{start} uhr"
    closes = _clock_time(end) if _TWELVE_HOURS.fullmatch(end) else None
    in_afternoon = None if start.startswith("0") else _clock_time(f"{start} pm")
    if closes is None or in_afternoon is None or closes.minutes < DAY // 2:
        return start
    return f"{start} {'pm' if in_afternoon.minutes <= closes.minutes else 'am'}"


def is_on_the_clock(minutes: float) -> bool:
    """Whether a time, written as 08:30 or 08:30:15, is read back as the very same number."""
    return _clock_time(clock_time(minutes)) == ClockTime(minutes)


def _clock_time(text: str) -> ClockTime | None:
    if text in _NAMED_TIMES:
        return ClockTime(_NAMED_TIMES[text])
    if match := _CLOCK.fullmatch(text) or _SPOKEN_CLOCK.fullmatch(text):
        return ClockTime(_minutes(*match.groups()))
    if match := _TWELVE_HOURS.fullmatch(text):
        hours = int(match[1]) % 12 + (12 if match[4] == "p" else 0)
        return ClockTime(_minutes(hours, match[2], match[3]))
    if ":" not in text:
        return None
    try:
        return _from_datetime(datetime.datetime.fromisoformat(text.upper()))
    except ValueError:
        return None


def _from_datetime(moment: datetime.datetime) -> ClockTime:
    if moment.year in _DAYS_ZERO:
        days = max((moment.date() - _DAYS_ZERO[moment.year]).days, 0)
        return ClockTime(days * DAY + _minutes_in(moment.time()))
    return ClockTime(_minutes_in(moment.time()), moment.date(), moment.utcoffset())


def _minutes_in(time: datetime.time | datetime.timedelta) -> float:
    if isinstance(time, datetime.timedelta):
        return _minutes(0, 0, repr(time.total_seconds()))
    return _minutes(time.hour, time.minute, f"{time.second}.{time.microsecond:06}")


def _minutes(hours: str | int, minutes: str | int | None, seconds: str | None = None) -> float:
    return plain(float(60 * int(hours) + int(minutes or 0) + Fraction(seconds or 0) / 60))


def _sum_of_parts(text: str) -> float | None:
    """The minutes in a duration of several parts, such as "1 hour 5 mins" and "1h30", or in ISO 8601."""
    is_iso = text.startswith("pt")
    text = re.sub(r"(?<=h) ?(\d\d)$", r"\1min", text.removeprefix("pt"))
    parts = re.findall(_DURATION_PART, text)
    if re.sub(_DURATION_PART, "", text) or len(parts) < (1 if is_iso else 2):
        return None
    if not all(name in TIMES for _, name in parts):
        return None
    return plain(float(sum(Fraction(number) * TIMES[name].size for number, name in parts)))
