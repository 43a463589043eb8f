"""Reading and writing instances and plans. The format follows the suffix or, failing that, the content.

The modules for tables are imported only when they are needed, since their libraries are slow to load.
"""

import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from lrp.errors import InputError, suggestion
from lrp.files import PathLike, write_text
from lrp.formats import overrides, unread
from lrp.formats.benchmarks import dispatch as benchmarks
from lrp.formats.benchmarks import prodhon
from lrp.formats.benchmarks.cvrplib import solutions
from lrp.formats.benchmarks.cvrplib import writing as cvrplib
from lrp.formats.benchmarks.cvrplib.reading import SUFFIXES as _CVRPLIB_SUFFIXES
from lrp.formats.json import documents, geojson
from lrp.formats.json import instance as json_instance
from lrp.formats.json import plan as json_plan
from lrp.formats.stated_costs import without_rounding
from lrp.formats.text import MAX_PLAIN_BYTES, decode, read_bytes
from lrp.problem.checker import check
from lrp.problem.ids import respelt
from lrp.problem.instance import Instance
from lrp.problem.parts import SECTIONS
from lrp.problem.plan import Plan, Result

PAPER_CASES = ("paper-8", "paper-25", "paper-50", "paper-100")
PLAN_SUFFIXES = (".json", ".csv", ".xlsx", ".geojson", ".sol", "")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_CSV_SUFFIXES = (".csv", ".tsv")
_WRITTEN_TABLES = (*SECTIONS, "distances", "durations", "settings")
_JSON_START = re.compile(rb"[\s\x00\xef\xbb\xbf\xfe\xff]*[{\[]")  # In any form of Unicode, with or without its mark.
_GEOJSON_ROOM = 3  # GeoJSON spends about three times as many entries on a site as a plan does.


def read(
    source: PathLike,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    distance: str | None = None,
    first: int | None = None,
    ignore: Collection[str] = (),
) -> Instance:
    """Read a file, a folder of CSV files, or one of the paper's cases ("paper-8" to "paper-100").

    `encoding` and `decimal` ("." or ",") settle what a file leaves ambiguous. `distance` is a rule to use in place of
    the file's, and `first` keeps only that many customers. Whatever is not read is named in a warning and in the
    instance's `ignored`, but for the columns, sheets, files and keywords that `ignore` names.
    """
    overrides.check_overrides(distance, first)
    ignore = _names(ignore)
    path = _existing_path(source)
    instance = _read_file(path, encoding, decimal, distance, ignore)
    if first is not None:
        instance = overrides.with_first_customers(instance, first)
    if distance is not None:
        instance = overrides.with_distance_rule(instance, distance, path)
    return unread.announced(instance, ignore)


def _names(ignore: Collection[str]) -> tuple[str, ...]:
    """A single name is not a collection of its letters."""
    return (ignore,) if isinstance(ignore, str) else tuple(ignore)


def _read_file(
    path: Path, encoding: str | None, decimal: str | None, distance: str | None, ignore: Collection[str]
) -> Instance:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in _WORKBOOK_SUFFIXES + _CSV_SUFFIXES:
        from lrp.formats.tables import instance as table_instance

        return table_instance.read(path, encoding, decimal, ignore)
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: cannot read {suffix} files; save it as .xlsx")
    data = read_bytes(path)
    if suffix == ".json" or _JSON_START.match(data):
        return json_instance.parse_instance(documents.load(data, path, encoding), path)
    return benchmarks.parse(data, path, encoding, distance, ignore)


def _existing_path(source: PathLike) -> Path:
    if source in PAPER_CASES:
        return Path(__file__).parents[1] / "data" / f"{source}.dat"
    path = Path(source)
    try:
        if path.exists():
            return path
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error
    if str(source).lower().startswith("paper"):
        raise InputError(f"{path}: there is no such file; {suggestion(str(source), PAPER_CASES)}")
    raise InputError(f"{path}: there is no such file")


def from_frames(
    depots: Any,
    customers: Any,
    vehicles: Any,
    distances: Any = None,
    *,
    name: str = "instance",
    durations: Any = None,
    speed: float | str | None = None,
    travel_time: Any = None,
    max_depots: int | None = None,
    ignore: Collection[str] = (),
) -> Instance:
    """Read pandas frames, as the sheets of a workbook are read.

    `distances` and `durations` are labelled by id on both axes, or have a row for each pair. `speed` is distance per
    hour. `travel_time` is the time for each unit of distance, or a matrix. `ignore` names columns to leave unread.
    """
    from lrp.formats.tables.frames import read_frames

    frames = {"depots": depots, "customers": customers, "vehicles": vehicles}
    frames |= {"distances": distances, "durations": durations}
    settings = {"speed": speed, "travel_time": travel_time, "max_depots": max_depots}
    ignore = _names(ignore)
    return unread.announced(read_frames(frames, settings, name, ignore), ignore)


def reads_from(source: PathLike, target: PathLike) -> bool:
    """Whether writing `target` would overwrite the instance at `source`, or add a table to it."""
    origin = Path(os.path.realpath(source))
    written = Path(os.path.realpath(target))
    if origin == written:
        return True
    if written == origin.parent:  # A folder of CSV files would be written around the source.
        return origin.suffix.lower() == ".csv" and origin.stem.lower() in _WRITTEN_TABLES
    suffix = written.suffix.lower()
    if written.parent != origin or suffix not in (*_CSV_SUFFIXES, *_WORKBOOK_SUFFIXES, ".txt"):
        return False
    if _is_named_as_a_table(written):
        return True
    # A text file may also be taken for a table by its header, so only an earlier plan is safe to replace.
    return suffix not in _WORKBOOK_SUFFIXES and os.path.exists(written) and not _is_plan(written)


def _is_named_as_a_table(file: Path) -> bool:
    """Whether its name gives a file a role in its folder, to which no other file there has a surer claim."""
    from lrp.formats.tables.layout.roles import role_of_title

    role = role_of_title(file.stem)
    if role is None:
        return False
    rivals = (role_of_title(other.stem) for other in file.parent.glob("*.csv"))
    return not any(rival and rival.name == role.name and rival.doubt < role.doubt for rival in rivals)


def _is_plan(path: Path) -> bool:
    try:
        read_plan(path)
    except InputError:
        return False
    return True


def write(instance: Instance, target: PathLike) -> None:
    """Write .json, .xlsx, .dat (Prodhon), .vrp (CVRPLIB) or, to a name without a suffix, a folder of CSV files."""
    path = Path(target)
    suffix = path.suffix.lower()
    if suffix in ("", ".xlsx") or path.is_dir():
        from lrp.formats.tables.writing import write_instance

        write_instance(instance, path)
    elif suffix == ".json":
        write_text(path, json_instance.format_instance(instance))
    elif suffix == ".dat":
        write_text(path, prodhon.format_instance(instance, path))
    elif suffix in _CVRPLIB_SUFFIXES:
        cvrplib.write(instance, path)
    else:
        raise InputError(f"{path}: cannot write {suffix}; use .json, .xlsx, .dat, .vrp, or a folder for CSV files")


def read_plan(source: PathLike, *, encoding: str | None = None, instance: Instance | None = None) -> Plan:
    """Read a plan from .json, .csv, .xlsx, .geojson or .sol. The last has no ids, and needs the `instance`."""
    path = Path(source)
    suffix = path.suffix.lower()
    if suffix in _CSV_SUFFIXES + _WORKBOOK_SUFFIXES:
        from lrp.formats.tables import plan as table_plan

        return table_plan.read_table(path, encoding)
    data = read_bytes(path, MAX_PLAIN_BYTES)
    if suffix == ".geojson":
        collection = documents.load(data, path, encoding, _GEOJSON_ROOM)
        return json_plan.parse_plan(geojson.plan_of(collection, path), path)
    if suffix != ".json" and not _JSON_START.match(data):
        text = decode(data, path, encoding)
        if suffix == ".sol" or solutions.is_solution(text):
            if instance is None:
                raise InputError(f"{path}: a .sol file numbers the customers, so read_plan needs the `instance`")
            return without_rounding(instance, solutions.parse(text, instance, path))
    return json_plan.parse_plan(documents.load(data, path, encoding), path)


def check_plan_target(instance: Instance, target: PathLike) -> None:
    """Refuse a place that a plan cannot be written to, before any time goes into finding the plan."""
    suffix = Path(target).suffix.lower()
    if suffix not in PLAN_SUFFIXES or Path(target).is_dir():
        raise InputError(f"{target}: cannot write a plan there; name a .json, .csv, .xlsx, .geojson or .sol file")
    if suffix == ".geojson" and any(site.lat is None or site.lon is None for site in instance.sites):
        raise InputError(f"{target}: GeoJSON needs lat and lon for every site")


def write_plan(instance: Instance, result: Result | Plan, target: PathLike) -> None:
    """Write a result, or a valid plan, as .json, .csv, .xlsx, .geojson or .sol."""
    check_plan_target(instance, target)
    path = Path(target)
    suffix = path.suffix.lower()
    if isinstance(result, Plan):
        cost = _true_cost(instance, result, path)
        result = Result(status="feasible", plan=result, cost=cost, ignored=instance.ignored)
    if suffix in (".json", ""):
        write_text(path, documents.dump(json_plan.result_document(result)))
        return
    if result.plan is None:
        raise InputError(f"{path}: there is no plan to write")
    plan = respelt(instance, result.plan)
    if suffix == ".geojson":
        write_text(path, documents.dump(geojson.features(instance, plan)))
    elif suffix == ".sol":
        write_text(path, solutions.format_plan(instance, plan, _true_cost(instance, plan, path)))
    else:
        from lrp.formats.tables import plan_writing

        plan_writing.write_plan(instance, result, plan, path)


def _true_cost(instance: Instance, plan: Plan, path: Path) -> float:
    """The checker's cost of a plan, which has to be valid."""
    verdict = check(instance, plan)
    if not verdict or verdict.cost is None:
        raise InputError(*(f"the plan for {path}: {violation}" for violation in verdict.violations))
    return verdict.cost
