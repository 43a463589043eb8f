"""JSON text to values and back, within limits that are checked before anything is parsed."""

import json
from collections.abc import Collection
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.formats.records import Record, plain
from lrp.formats.text import decode
from lrp.problem.validation import MAX_SITES

MAX_DEPTH = 20
_MAX_CONTAINERS = 5 * MAX_SITES  # A site is an object, a row of two matrices, and at most a route with its list.
_MAX_FIELDS = 20 * MAX_SITES
_QUOTES_IN_A_FIELD = 4  # Two around its name, and two around its value.
_COMMAS_FOR_A_FIELD = 5  # Its own, and room for some in its text.
_ROOM_FOR_SCENARIOS = 5  # Each names its customers again, in an instance and in a plan.


def load(data: bytes, place: object, encoding: str | None = None, room: int = 1) -> Any:
    """The values in a JSON file's bytes. `room` multiplies the limits, for a format that spends more on a site."""
    has_scenarios = b'"scenario' in data
    if _too_many_entries(data, room * _ROOM_FOR_SCENARIOS if has_scenarios else room):
        limit = f"{MAX_SITES:,} sites" + ", and about a million quantities in all scenarios" * has_scenarios
        raise InputError(f"{place}: too many or too deeply nested entries: the limit is {limit}")
    text = decode(data, place, encoding)
    too_deep = f"{place}: nested too deeply: the limit is {MAX_DEPTH} levels"
    try:
        document = json.loads(text, object_pairs_hook=lambda pairs: _object(pairs, place))
    except json.JSONDecodeError as error:
        cause = "the file ends early" if error.pos >= len(text.rstrip()) else error.msg.removesuffix(" at")
        raise InputError(f"{place}, line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from error
    except InputError:
        raise
    except RecursionError as error:
        raise InputError(too_deep) from error
    except ValueError as error:
        raise InputError(f"{place}: a number has too many digits") from error
    if _deeper_than(document, MAX_DEPTH):
        raise InputError(too_deep)
    return document


def _too_many_entries(data: bytes, room: int) -> bool:
    lists = data.count(b"[")
    if lists + data.count(b"{") > room * _MAX_CONTAINERS:
        return True
    if data.count(b'"') > room * _QUOTES_IN_A_FIELD * _MAX_FIELDS:
        return True
    # Only a square matrix, with a list for each row, justifies more commas than there are fields.
    matrix_entries = min(lists, MAX_SITES) ** 2
    return data.count(b",") > matrix_entries + room * _COMMAS_FOR_A_FIELD * _MAX_FIELDS


def _object(pairs: list[tuple[str, Any]], place: object) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise InputError(f"{place}: the field {shown(key)} is given twice in {shown(dict(pairs))}")
        values[key] = value
    return values


def _deeper_than(value: list[Any] | dict[str, Any] | Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    if {dict, list}.isdisjoint(map(type, items)):
        return False
    return levels <= 1 or any(_deeper_than(item, levels - 1) for item in items)


def records_of(document: Record, section: str, place: object, faults: list[str]) -> list[Record]:
    """A document's list of objects. If there is no such list, that is added to `faults`."""
    items = document.get(section)
    if not isinstance(items, list):
        faults.append(f"{place}, {section}: found {shown(items)}, expected a list")
        return []
    for position, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(*faults, f"{place}, {section}[{position}]: found {shown(item)}, expected an object")
    return items


def unknown_fields(record: dict[str, Any], known: Collection[str], place: str) -> list[str]:
    """A message for each field that is not known, with the nearest one that is."""
    return [f"{place}: unknown field {shown(key)}; {suggestion(str(key), known)}" for key in record if key not in known]


def as_id(value: Any) -> Any:
    """Ids are text, but a whole number says plainly which text is meant."""
    value = plain(value)
    return str(value) if type(value) is int else value


def dump(document: dict[str, Any]) -> str:
    """JSON with one record or matrix row to a line."""

    def one_line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def field(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            return "[\n" + ",\n".join(f"    {one_line(item)}" for item in value) + "\n  ]"
        return one_line(value)

    lines = [f"  {one_line(key)}: {field(value)}" for key, value in document.items()]
    return "{\n" + ",\n".join(lines) + "\n}\n"
