"""A gate's baseline: what one solver's runs cost, instance by instance and seed by seed, on what suite and budget.

Every version is read as it is. Version 1 stored neither its suite, which was the default one, nor any limit but the
iterations. Version 2 stored no options of the solver, and of the reading only `distance`, `first` and `ignore`.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple

from experiments.gate.families import Family
from experiments.gate.suite import DEFAULT_FAMILY, LARGE_SUITE
from lrp import InputError
from lrp.errors import shown
from lrp.files import write_text
from lrp.formats import PAPER_CASES
from lrp.formats.json import documents
from lrp.formats.records import plain
from lrp.formats.text import MAX_PLAIN_BYTES, read_bytes
from lrp.generator import PROBLEMS
from lrp.problem.distances import COORDINATES
from lrp.problem.rules import RULES
from lrp.problem.validation import LARGEST, is_number

FORMAT_VERSION = 3
SHIPPED = Path(__file__).parents[1] / "data" / "baseline.json"
COST_DIGITS = 13  # Far more than the tolerance of a hit needs, and few enough to hide the last bits' noise.


_BUILT_IN_SOURCES = (*PAPER_CASES, LARGE_SUITE)  # They are names, and no paths.
_NOTHING: Mapping[str, Any] = MappingProxyType({})


class Files(NamedTuple):
    """The user's own instances. `reading` holds the further arguments of `lrp.read` that were given."""

    paths: tuple[str, ...]
    reading: Mapping[str, Any] = _NOTHING


LARGE_FILES = Files((LARGE_SUITE,))
Suite = Family | Files


class Limits(NamedTuple):
    """Seconds: those that a run is told to take, those after which it is ended, and those for all runs together."""

    time_limit: float | None
    timeout: float | None
    max_seconds: float


class Series(NamedTuple):
    """The runs on one instance. `costs` are by seed, from 0, and None for a run without a plan.

    There are no costs if the solver declined the instance. `optimum` and `number` are those of its `Entry`.
    """

    name: str
    fingerprint: str
    iterations: int
    costs: list[float | None]
    optimum: float | None = None
    number: int | None = None

    @property
    def declined(self) -> bool:
        """Whether the solver declined the instance."""
        return not self.costs

    @property
    def best_cost(self) -> float | None:
        """None if no run found a plan."""
        return min((cost for cost in self.costs if cost is not None), default=None)


class Baseline(NamedTuple):
    """One solver's runs on a suite, with its `options` and its budget.

    `seconds` are those that all the runs took. They and `limits` are None in a baseline of version 1.
    """

    solver: str
    suite: Suite
    limits: Limits | None
    seconds: float | None
    seconds_per_iteration: float | None
    series: list[Series]
    options: Mapping[str, Any] = _NOTHING

    @property
    def seeds(self) -> int:
        """How many seeds can be compared. It is 1 if the solver got more instances in place of more seeds."""
        return min(len(series.costs) for series in self.series if not series.declined)


def shipped_path(suite: Suite) -> Path | None:
    """Where `tabu`'s baseline on a suite is, if one ships."""
    if suite == DEFAULT_FAMILY:
        return SHIPPED
    if isinstance(suite, Files) and suite != LARGE_FILES:
        return None
    path = SHIPPED.with_name(f"baseline-{LARGE_SUITE if isinstance(suite, Files) else suite.name}.json")
    return path if path.exists() else None


def write_baseline(baseline: Baseline, path: Path) -> None:
    """Write it with a line for each instance, so that a change shows in a diff."""
    document = {
        "format_version": FORMAT_VERSION,
        "solver": baseline.solver,
        "options": dict(baseline.options),
        "suite": _suite_document(baseline.suite, path.parent),
        "limits": baseline.limits._asdict() if baseline.limits else None,
        "seconds": baseline.seconds,
        "seconds_per_iteration": baseline.seconds_per_iteration,
        "series": [_series_document(series) for series in baseline.series],
    }
    write_text(path, documents.dump(document))


def _suite_document(suite: Suite, folder: Path) -> dict[str, Any]:
    if isinstance(suite, Family):
        return suite._asdict()
    return {"paths": [_relative(source, folder) for source in suite.paths], **suite.reading}


def _relative(source: str, folder: Path) -> str:
    """A path as seen from the baseline's folder, so that both can move together."""
    if source in _BUILT_IN_SOURCES:
        return source
    try:
        return Path(os.path.relpath(Path(source).resolve(), folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return Path(source).resolve().as_posix()


def _series_document(series: Series) -> dict[str, Any]:
    costs = [None if cost is None else plain(float(f"{cost:.{COST_DIGITS}g}")) for cost in series.costs]
    document = series._replace(costs=costs, optimum=plain(series.optimum))._asdict()
    if series.number is None:
        del document["number"]
    return document


def read_baseline(path: Path) -> Baseline:
    """Read a baseline of any version so far. Raises `InputError` for anything that `write_baseline` does not write."""
    if not path.exists():
        raise InputError(f"{path}: there is no such baseline; --update makes it")
    document = documents.load(read_bytes(path, MAX_PLAIN_BYTES), path)
    _check_version(document, path)
    if faults := list(_document_faults(document, path)):
        raise InputError(*faults)

    limits = document.get("limits")
    return Baseline(
        solver=str(document.get("solver")),
        suite=_suite(document.get("suite"), path.parent),
        limits=None if limits is None else Limits(**{name: limits.get(name) for name in Limits._fields}),
        seconds=document.get("seconds"),
        seconds_per_iteration=document.get("seconds_per_iteration"),
        series=[Series(**{name: stored.get(name) for name in Series._fields}) for stored in document["series"]],
        options=document.get("options") or {},
    )


def _suite(stored: dict[str, Any] | None, folder: Path) -> Suite:
    if stored is None:
        return DEFAULT_FAMILY
    if "paths" not in stored:
        return Family(stored["problem"], tuple(stored["rules"]))
    paths = tuple(source if source in _BUILT_IN_SOURCES else str(folder / source) for source in stored["paths"])
    return Files(paths, {name: stored[name] for name in _READING_FIELDS if stored.get(name) not in (None, [])})


def _check_version(document: Any, path: Path) -> None:
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path}: format version {version} needs a newer lrp-verify")
    if version not in range(1, FORMAT_VERSION + 1) or not isinstance(document.get("series"), list):
        raise InputError(f"{path}: not a baseline: expected format_version and series, as --update writes them")


Test = Callable[[Any], bool]


def _optional(test: Test) -> Test:
    return lambda value: value is None or test(value)


def _list_of(test: Test) -> Test:
    return lambda value: isinstance(value, list) and all(map(test, value))


def _is_text(value: Any) -> bool:
    return isinstance(value, str)


def _is_amount(value: Any) -> bool:
    return is_number(value) and 0 <= value < LARGEST


def _is_count(value: Any) -> bool:
    return type(value) is int and 0 <= value < 2**62


# For each field, the test of its value. A field that is absent is tested as None.
_BASELINE_FIELDS: dict[str, Test] = {
    "seconds": _optional(_is_amount),
    "seconds_per_iteration": _optional(_is_amount),
    "options": _optional(lambda value: isinstance(value, dict)),
}
_FAMILY_FIELDS: dict[str, Test] = {
    "problem": lambda value: value in PROBLEMS,
    "rules": _list_of(lambda value: value in list(RULES)),
}
_READING_FIELDS: dict[str, Test] = {
    "distance": _optional(lambda value: value in list(COORDINATES)),
    "first": _optional(_is_count),
    "ignore": _optional(_list_of(_is_text)),
    "columns": _optional(_list_of(lambda pair: _list_of(_is_text)(pair) and len(pair) == 2)),
    "open_depots": _optional(_list_of(_is_text)),
    "closed_depots": _optional(_list_of(_is_text)),
    "scale_demand": _optional(_is_amount),
    "scenario": _optional(_is_text),
    "skip_cost": _optional(_is_amount),
}
_FILES_FIELDS: dict[str, Test] = {"paths": _list_of(_is_text), **_READING_FIELDS}
_LIMITS_FIELDS: dict[str, Test] = {
    "time_limit": _optional(_is_amount),
    "timeout": _optional(_is_amount),
    "max_seconds": _is_amount,
}
_SERIES_FIELDS: dict[str, Test] = {
    "fingerprint": _is_text,
    "iterations": _is_count,
    "costs": _list_of(_optional(_is_amount)),
    "optimum": _optional(_is_amount),
    "number": _optional(_is_count),
}


def _document_faults(document: dict[str, Any], path: Path) -> Iterator[str]:
    yield from _faults(document, _BASELINE_FIELDS, f"{path}, ")
    if (suite := document.get("suite")) is not None:
        has_paths = isinstance(suite, dict) and "paths" in suite
        yield from _faults(suite, _FILES_FIELDS if has_paths else _FAMILY_FIELDS, f"{path}, suite.")
    if (limits := document.get("limits")) is not None:
        yield from _faults(limits, _LIMITS_FIELDS, f"{path}, limits.")
    for position, stored in enumerate(document["series"]):
        yield from _faults(stored, _SERIES_FIELDS, f"{path}, series[{position}].")
    if not any(isinstance(stored, dict) and stored.get("costs") for stored in document["series"]):
        yield f"{path}: it holds no runs"


def _faults(record: Any, fields: dict[str, Test], place: str) -> Iterator[str]:
    for name, is_sound in fields.items():
        value = record.get(name) if isinstance(record, dict) else None
        if not is_sound(value):
            yield f"{place}{name}: found {shown(value)}, which --update does not write"
