"""A gate's baseline: what one solver's runs cost, instance by instance and seed by seed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lrp import InputError
from lrp.errors import shown
from lrp.files import write_text
from lrp.formats.json import documents
from lrp.formats.text import MAX_PLAIN_BYTES, read_bytes
from lrp.problem.validation import LARGEST, is_number

FORMAT_VERSION = 1
OURS = Path(__file__).parents[1] / "data" / "baseline.json"


class Series(NamedTuple):
    name: str
    fingerprint: str
    iterations: int
    costs: list[float | None]  # By seed, from 0. None: no plan.


@dataclass(frozen=True)
class Baseline:
    solver: str
    seconds_per_iteration: float | None
    series: list[Series]

    @property
    def seeds(self) -> int:
        return min(len(each.costs) for each in self.series)


def write_baseline(baseline: Baseline, path: Path) -> None:
    rounded = [each._replace(costs=[cost and float(f"{cost:.13g}") for cost in each.costs]) for each in baseline.series]
    document = {"format_version": FORMAT_VERSION, **vars(baseline), "series": [each._asdict() for each in rounded]}
    write_text(path, documents.dump(document))


def _amount(value: Any) -> bool:
    return value is None or (is_number(value) and 0 <= value < LARGEST)


def read_baseline(path: Path) -> Baseline:
    if not path.exists():
        raise InputError(f"{path}: there is no such baseline; --update makes it")
    document = documents.load(read_bytes(path, MAX_PLAIN_BYTES), path)
    version = document.get("format_version") if isinstance(document, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(f"{path}: format version {version} needs a newer lrp-verify")
    if version != FORMAT_VERSION or not isinstance(document.get("series"), list) or not document["series"]:
        raise InputError(f"{path}: not a baseline: expected format_version and series, as --update writes them")
    series, faults = [], []
    for position, stored in enumerate(document["series"]):
        each = Series._make(stored.get(name) if isinstance(stored, dict) else None for name in Series._fields)
        sound = {
            "fingerprint": isinstance(each.fingerprint, str),
            "iterations": type(each.iterations) is int and 0 <= each.iterations < 2**62,
            "costs": isinstance(each.costs, list) and len(each.costs) >= 2 and all(map(_amount, each.costs)),
        }
        faults += [
            f"{path}, series[{position}].{name}: found {shown(getattr(each, name))}, which --update does not write"
            for name, is_sound in sound.items()
            if not is_sound
        ]
        series.append(each)
    if not _amount(pace := document.get("seconds_per_iteration")):
        faults.append(f"{path}, seconds_per_iteration: found {shown(pace)}, expected a number")
    if faults:
        raise InputError(*faults)
    return Baseline(str(document.get("solver")), pace, series)
