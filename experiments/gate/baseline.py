"""A gate's baseline: what one solver's runs cost, instance by instance and seed by seed, and on what budget.

Version 1 stored no limits but the iterations. It is read as it is.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lrp import InputError
from lrp.errors import shown
from lrp.files import write_text
from lrp.formats.json import documents
from lrp.formats.text import MAX_PLAIN_BYTES, read_bytes
from lrp.problem.validation import LARGEST, is_number

FORMAT_VERSION = 2
SHIPPED = Path(__file__).parents[1] / "data" / "baseline.json"
COST_DIGITS = 13  # Far more than the tolerance of a hit needs, and few enough to hide the last bits' noise.


class Limits(NamedTuple):
    """Seconds: those that a run is told to take, those after which it is ended, and those for all runs together."""

    time_limit: float | None
    timeout: float | None
    max_seconds: float


class Series(NamedTuple):
    """The runs on one instance. `costs` are by seed, from 0, and None for a run without a plan."""

    name: str
    fingerprint: str
    iterations: int
    costs: list[float | None]


@dataclass(frozen=True)
class Baseline:
    """`limits` is None in a baseline of version 1."""

    solver: str
    seconds_per_iteration: float | None
    limits: Limits | None
    series: list[Series]

    @property
    def seeds(self) -> int:
        """How many seeds can be compared."""
        return min(len(series.costs) for series in self.series)


def write_baseline(baseline: Baseline, path: Path) -> None:
    """Write it with a line for each instance, so that a change shows in a diff."""
    document = {
        "format_version": FORMAT_VERSION,
        "solver": baseline.solver,
        "seconds_per_iteration": baseline.seconds_per_iteration,
        "limits": baseline.limits._asdict() if baseline.limits else None,
        "series": [_series_document(series) for series in baseline.series],
    }
    write_text(path, documents.dump(document))


def _series_document(series: Series) -> dict[str, Any]:
    costs = [None if cost is None else float(f"{cost:.{COST_DIGITS}g}") for cost in series.costs]
    return series._replace(costs=costs)._asdict()


def read_baseline(path: Path) -> Baseline:
    """Read a baseline of any version so far. Raises `InputError` for anything that `write_baseline` does not write."""
    if not path.exists():
        raise InputError(f"{path}: there is no such baseline; --update makes it")
    document = documents.load(read_bytes(path, MAX_PLAIN_BYTES), path)
    _check_version(document, path)

    faults = list(_faults(document, _BASELINE_FIELDS, f"{path}, "))
    if isinstance(document.get("limits"), dict):
        faults += _faults(document["limits"], _LIMITS_FIELDS, f"{path}, limits.")
    for position, stored in enumerate(document["series"]):
        faults += _faults(stored, _SERIES_FIELDS, f"{path}, series[{position}].")
    if faults:
        raise InputError(*faults)

    limits = document.get("limits")
    return Baseline(
        solver=str(document.get("solver")),
        seconds_per_iteration=document.get("seconds_per_iteration"),
        limits=Limits(**{name: limits.get(name) for name in Limits._fields}) if limits is not None else None,
        series=[Series(**{name: stored.get(name) for name in Series._fields}) for stored in document["series"]],
    )


def _check_version(document: Any, path: Path) -> None:
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path}: format version {version} needs a newer lrp-verify")
    if version not in (1, FORMAT_VERSION) or not isinstance(document.get("series"), list) or not document["series"]:
        raise InputError(f"{path}: not a baseline: expected format_version and series, as --update writes them")


def _is_amount(value: Any) -> bool:
    return is_number(value) and 0 <= value < LARGEST


def _is_amount_or_none(value: Any) -> bool:
    return value is None or _is_amount(value)


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**62


def _are_costs(value: Any) -> bool:
    return isinstance(value, list) and len(value) >= 2 and all(map(_is_amount_or_none, value))


# For each field, the test of its value. A field that is absent is tested as None.
Fields = dict[str, Callable[[Any], bool]]
_BASELINE_FIELDS: Fields = {
    "seconds_per_iteration": _is_amount_or_none,
    "limits": lambda value: isinstance(value, dict | None),
}
_LIMITS_FIELDS: Fields = {"time_limit": _is_amount_or_none, "timeout": _is_amount_or_none, "max_seconds": _is_amount}
_SERIES_FIELDS: Fields = {
    "fingerprint": lambda value: isinstance(value, str),
    "iterations": _is_count,
    "costs": _are_costs,
}


def _faults(record: Any, fields: Fields, place: str) -> Iterator[str]:
    for name, is_sound in fields.items():
        value = record.get(name) if isinstance(record, dict) else None
        if not is_sound(value):
            yield f"{place}{name}: found {shown(value)}, which --update does not write"
