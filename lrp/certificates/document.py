"""A certificate as JSON: the file, its limits, and values that are checked as they are read."""

import sys
from pathlib import Path
from typing import Any

from lrp.errors import InputError, shown
from lrp.files import PathLike, write_text
from lrp.formats.json import documents
from lrp.formats.text import read_bytes

Certificate = dict[str, Any]

FORMAT_VERSION = 1
FIELDS = ("format_version", "fingerprint", "status", "cost", "bound", "plan", "neighbourhoods", "rows", "tree")
STATUSES = ("optimal", "feasible", "infeasible", "unknown")
MOST_BYTES = 16 * 2**20
MOST_CONTAINERS = 1_000_000  # Lists and objects.
MOST_ROWS = 50_000


class Rejected(Exception):
    """A step of a certificate does not hold. The message says how."""


def write_certificate(certificate: Certificate, path: PathLike) -> None:
    """Write a certificate, whole or not at all.

    Args:
        certificate: The values that `certify` gave.
        path: The JSON file to write.
    """
    write_text(path, documents.dump(certificate))


def exceeded_limit(certificate: Certificate) -> str:
    """The limit for which a certificate would be refused once it is written, if there is one."""
    data = documents.dump(certificate).encode()
    if len(data) > MOST_BYTES:
        return f"{MOST_BYTES // 2**20} MB"
    if _containers(data) > MOST_CONTAINERS:
        return f"{MOST_CONTAINERS:,} lists and objects"
    return f"{MOST_ROWS:,} rows" if len(certificate["rows"]) > MOST_ROWS else ""


def _containers(data: bytes) -> int:
    return data.count(b"[") + data.count(b"{")


def read_certificate(source: PathLike | Certificate) -> Certificate:
    """A certificate, from a file or as its values. Only its outline is checked here, with `InputError`."""
    place = "the certificate" if isinstance(source, dict) else source
    certificate = source if isinstance(source, dict) else _load(Path(source))
    if not isinstance(certificate, dict) or "format_version" not in certificate:
        raise InputError(f"{place}: not a certificate: expected an object with {', '.join(FIELDS)}")

    def expect(field: str, is_as_expected: bool, expected: str) -> None:
        if not is_as_expected:
            raise InputError(f"{place}, {field}: found {shown(certificate.get(field))}, expected {expected}")

    version = certificate["format_version"]
    expect("format_version", type(version) is int and version == FORMAT_VERSION, f"{FORMAT_VERSION}")
    if unknown := documents.unknown_fields(certificate, FIELDS, str(place)):
        raise InputError(*unknown)
    expect("fingerprint", isinstance(certificate.get("fingerprint"), str), "text")
    expect("status", certificate.get("status") in STATUSES, f"one of {', '.join(STATUSES)}")
    for field in ("cost", "bound"):
        value = certificate.get(field)
        is_finite = type(value) in (int, float) and abs(certificate[field]) <= sys.float_info.max
        expect(field, value is None or is_finite, "a finite number or null")
    for field in ("neighbourhoods", "rows", "tree"):
        expect(field, isinstance(certificate.get(field), list), "a list")
    if len(certificate["rows"]) > MOST_ROWS:
        raise InputError(f"{place}: too many rows: the limit is {MOST_ROWS:,}")
    return certificate


def _load(path: Path) -> Any:
    data = read_bytes(path, MOST_BYTES)
    if _containers(data) > MOST_CONTAINERS:
        raise InputError(f"{path}: too many or too deeply nested lists and objects: the limit is {MOST_CONTAINERS:,}")
    return documents.load(data, path, room=MOST_CONTAINERS)  # So much room that an instance's limits do not apply.


def record(value: Any, *fields: str) -> dict[str, Any]:
    """An object with exactly these fields."""
    if not isinstance(value, dict) or set(value) != set(fields):
        raise Rejected(f"found {shown(value)}, expected an object with {', '.join(fields)}")
    return value


def items(value: Any, count: int | None = None) -> list[Any]:
    """A list, of `count` items if that is given."""
    if not isinstance(value, list) or count not in (None, len(value)):
        raise Rejected(f"found {shown(value)}, expected a list" + ("" if count is None else f" of {count}"))
    return value


def whole(value: Any, allowed: range) -> int:
    """A whole number in a range."""
    if type(value) is not int or value not in allowed:
        raise Rejected(f"found {shown(value)}, expected a whole number from {allowed.start} to {allowed.stop - 1}")
    return value


def positions(value: Any, allowed: range) -> list[int]:
    """A set of customers, depots or vehicle types, in order and without repeats."""
    return sorted({whole(item, allowed) for item in items(value)})
