"""JSON text to values and back, within limits that are checked before anything is parsed."""

import json
from collections.abc import Collection
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.formats.records import plain
from lrp.formats.text import decode
from lrp.problem.validation import MAX_SITES

MAX_DEPTH = 20
_MAX_CONTAINERS = 5 * MAX_SITES  # A site is an object, a matrix row, and at most a route with its list.
_MAX_FIELDS = 20 * MAX_SITES


def load(data: bytes, place: object, encoding: str | None = None, room: int = 1) -> Any:
    """`room` multiplies the limits, for a format that spends more entries on a site."""
    lists = data.count(b"[")
    # Only a square matrix, with a list for each row, justifies more commas than there are fields.
    if (
        lists + data.count(b"{") > room * _MAX_CONTAINERS
        or data.count(b'"') > room * 4 * _MAX_FIELDS
        or data.count(b",") > min(lists, MAX_SITES) ** 2 + 5 * _MAX_FIELDS
    ):
        raise InputError(f"{place}: too many or too deeply nested entries: the limit is {MAX_SITES:,} sites")
    text = decode(data, place, encoding)
    try:
        document = json.loads(text, object_pairs_hook=lambda pairs: _object(pairs, place))
    except json.JSONDecodeError as error:
        cause = "the file ends early" if error.pos >= len(text.rstrip()) else error.msg.removesuffix(" at")
        raise InputError(f"{place}, line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from error
    except InputError:
        raise
    except RecursionError as error:
        raise InputError(f"{place}: nested too deeply: the limit is {MAX_DEPTH} levels") from error
    except ValueError as error:
        raise InputError(f"{place}: a number has too many digits") from error
    if _too_deep(document, MAX_DEPTH):
        raise InputError(f"{place}: nested too deeply: the limit is {MAX_DEPTH} levels")
    return document


def _object(pairs: list[tuple[str, Any]], place: object) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values:
            raise InputError(f"{place}: the field {shown(key)} is given twice in {shown(dict(pairs))}")
        values[key] = value
    return values


def _too_deep(value: Any, levels: int) -> bool:
    items = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    if {dict, list}.isdisjoint(map(type, items)):
        return False
    return levels <= 1 or any(_too_deep(item, levels - 1) for item in items)


def unknown_fields(record: dict[str, Any], known: Collection[str], place: str) -> list[str]:
    return [f"{place}: unknown field {shown(key)}; {suggestion(str(key), known)}" for key in record if key not in known]


def as_id(value: Any) -> Any:
    """Ids are text, but a whole number says plainly which text is meant."""
    return str(value) if type(value := plain(value)) is int else value


def dump(document: dict[str, Any]) -> str:
    """JSON with one record or matrix row to a line."""

    def one_line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)

    def field(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict | list):
            return "[\n" + ",\n".join(f"    {one_line(item)}" for item in value) + "\n  ]"
        return one_line(value)

    return "{\n" + ",\n".join(f"  {one_line(key)}: {field(value)}" for key, value in document.items()) + "\n}\n"
