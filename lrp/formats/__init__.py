"""Reading and writing instances and plans. The format follows the suffix or, failing that, the content.

The modules for tables are imported only when they are needed, since their libraries are slow to load.
"""

import os
import re
import warnings
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from lrp.errors import InputError, suggestion
from lrp.files import PathLike, write_text
from lrp.formats import records, sense, unread
from lrp.formats.benchmarks import dispatch as benchmarks
from lrp.formats.benchmarks.vroom import reading as vroom
from lrp.formats.benchmarks.vroom import solutions as vroom_solutions
from lrp.formats.json import documents, geojson
from lrp.formats.json import instance as json_instance
from lrp.formats.json import plan as json_plan
from lrp.formats.overrides import Overrides
from lrp.formats.text import MAX_PLAIN_BYTES, decode, read_bytes
from lrp.problem.checker import Verdict, check
from lrp.problem.ids import respelt
from lrp.problem.instance import Instance
from lrp.problem.parts import SECTIONS
from lrp.problem.plan import Plan, Result

Columns = Mapping[str, str] | Sequence[tuple[str, str]]  # As pairs, one header may be given for two tables.

PAPER_CASES = ("paper-8", "paper-25", "paper-50", "paper-100")
PLAN_SUFFIXES = (".json", ".csv", ".xlsx", ".geojson", *benchmarks.PLAN_SUFFIXES, "")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_CSV_SUFFIXES = (".csv", ".tsv")
_WRITTEN_TABLES = (*SECTIONS, "distances", "durations", "settings", "orders", "scenarios")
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
    columns: Columns | None = None,
    open_depots: Collection[str] = (),
    closed_depots: Collection[str] = (),
    scale_demand: float | None = None,
    scenario: str | None = None,
    skip_cost: float | None = None,
) -> Instance:
    """Read an instance. Whatever is not read is named in a warning, and in the instance's `ignored`.

    Args:
        source: A file, a folder of CSV files, or one of the paper's cases ("paper-8" to "paper-100").
        encoding: That of text which is not Unicode, such as "cp1252".
        decimal: The decimal mark of tables, "." or ",", where they leave it ambiguous.
        distance: A distance rule to use in place of the file's.
        first: Keep only this many customers.
        ignore: Columns, sheets, files and keywords to pass over without a word.
        columns: The field that a table's column holds, by its header, as in {"Miete": "depots.opening_cost (k€)"}.
        open_depots: The ids of depots that have to be open. The others stay as they are.
        closed_depots: The ids of depots that cannot be used.
        scale_demand: A factor on every demand, pickup and volume.
        scenario: Keep only this scenario, as an instance without scenarios.
        skip_cost: Make every customer optional at this cost, unless it has a `skip_cost` of its own.

    Raises:
        InputError: The file cannot be read, or holds no valid instance. Each fault is named with its place.
    """
    changes = Overrides(
        distance=distance,
        first=first,
        open_depots=_names(open_depots),
        closed_depots=_names(closed_depots),
        scale_demand=scale_demand,
        scenario=scenario,
        skip_cost=skip_cost,
    )
    ignore = _names(ignore)
    path = _existing_path(source)
    with records.skipping_at(skip_cost):
        instance = _read_file(path, encoding, decimal, distance, ignore, columns)
    instance = changes.apply(instance, source)
    sense.warn_of_implausible(instance)
    return unread.announced(instance, ignore)


def _names(names: Collection[str]) -> tuple[str, ...]:
    """A single name is not a collection of its letters."""
    return (names,) if isinstance(names, str) else tuple(map(str, names))


def _read_file(
    path: Path,
    encoding: str | None,
    decimal: str | None,
    distance: str | None,
    ignore: Collection[str],
    columns: Columns | None,
) -> Instance:
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in _WORKBOOK_SUFFIXES + _CSV_SUFFIXES:
        from lrp.formats.tables import instance as table_instance

        return table_instance.read(path, encoding, decimal, ignore, columns)
    if suffix == ".numbers":
        raise InputError(f"{path}: cannot read {suffix} files; save it as .xlsx")
    if columns:
        warnings.warn(f"{path} is no table, so --column says nothing about it", stacklevel=3)
    data = read_bytes(path)
    if suffix == ".json" or _JSON_START.match(data):
        document = documents.load(data, path, encoding)
        if vroom.recognises(document):
            return vroom.parse(document, path, ignore)
        return json_instance.parse_instance(document, path)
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
    columns: Columns | None = None,
    orders: Any = None,
    scenarios: Any = None,
    road_factor: float | None = None,
    days_per_year: float | None = None,
) -> Instance:
    """Read pandas frames, as the sheets of a workbook are read.

    Args:
        depots: A row for each candidate depot.
        customers: A row for each customer.
        vehicles: A row for each vehicle type.
        distances: A matrix that is labelled by id on both axes, or a row for each pair of sites.
        name: The instance's name.
        durations: Travel times, laid out like `distances`.
        speed: Distance per hour.
        travel_time: The time for each unit of distance, or a matrix.
        max_depots: The most depots that are open.
        ignore: Columns to leave unread, without a word.
        columns: The field that a column holds, by its header, as in `read`.
        orders: A row for each order, to be joined to the customers.
        scenarios: A row for each scenario, with its weight.
        road_factor: How many times longer a road is than the straight line.
        days_per_year: The working days over which a yearly cost is spread.
    """
    from lrp.formats.tables.frames import read_frames

    frames = {"depots": depots, "customers": customers, "vehicles": vehicles}
    frames |= {"distances": distances, "durations": durations, "orders": orders, "scenarios": scenarios}
    settings = {"speed": speed, "travel_time": travel_time, "max_depots": max_depots}
    settings |= {"road_factor": road_factor, "days_per_year": days_per_year}
    ignore = _names(ignore)
    instance = read_frames(frames, settings, name, ignore, columns)
    sense.warn_of_implausible(instance)
    return unread.announced(instance, ignore)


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
    return not any(rival and rival.name == role.name and rival.rank < role.rank for rival in rivals)


def _is_plan(path: Path) -> bool:
    try:
        read_plan(path)
    except InputError:
        return False
    return True


def write(instance: Instance, target: PathLike) -> None:
    """Write an instance. A format that cannot hold all of it raises `InputError`, and names what it lacks.

    Args:
        instance: The instance.
        target: A .json, .xlsx, .dat (Prodhon), .vrp (CVRPLIB), .smio or .vroom file; a CVRPLIB file for one solver,
            by the suffix .pyvrp, .lkh or .hgs; or, without a suffix, a folder of CSV files.
    """
    path = Path(target)
    suffix = path.suffix.lower()
    if suffix in ("", ".xlsx") or path.is_dir():
        from lrp.formats.tables.writing import write_instance

        write_instance(instance, path)
    elif suffix == ".json":
        write_text(path, json_instance.format_instance(instance))
    elif suffix in benchmarks.WRITERS:
        benchmarks.write(instance, path)
    else:
        suffixes = ", ".join((".json", ".xlsx", *benchmarks.WRITERS))
        raise InputError(f"{path}: cannot write {suffix}; use {suffixes}, or a folder for CSV files")


def read_plan(source: PathLike, *, encoding: str | None = None, instance: Instance | None = None) -> Plan:
    """Read a plan, without checking it.

    Args:
        source: A .json, .csv, .xlsx or .geojson file, or a plan of CVRPLIB, TSPLIB, Cordeau, SMIO or VROOM.
        encoding: That of text which is not Unicode.
        instance: The plan's instance. It is needed for a format that numbers the customers, such as .sol.
    """
    path = Path(source)
    suffix = path.suffix.lower()
    if suffix in _CSV_SUFFIXES + _WORKBOOK_SUFFIXES:
        from lrp.formats.tables import plan as table_plan

        return table_plan.read_table(path, encoding, None if instance is None else bool(instance.scenarios))
    data = read_bytes(path, MAX_PLAIN_BYTES)
    if suffix == ".geojson":
        collection = documents.load(data, path, encoding, _GEOJSON_ROOM)
        return json_plan.parse_plan(geojson.plan_of(collection, path), path)
    is_text = suffix != ".json" and not _JSON_START.match(data)
    if is_text and (plan := benchmarks.parse_plan(decode(data, path, encoding), instance, path)):
        return plan
    document = documents.load(data, path, encoding)
    if not vroom_solutions.recognises(document):
        return json_plan.parse_plan(document, path)
    if instance is None:
        raise InputError(f"{path}: VROOM's solution numbers the vehicles, so read_plan needs the `instance`")
    return vroom_solutions.parse(document, instance, path)


def names_by_id(plan: PathLike) -> bool:
    """Whether a plan's file is of a format that has ids. The others number the sites as the instance's file does."""
    return Path(plan).suffix.lower() in ("", ".json", ".geojson", *_CSV_SUFFIXES, *_WORKBOOK_SUFFIXES)


def check_plan_target(instance: Instance, target: PathLike) -> None:
    """Refuse a place that a plan cannot be written to, before any time goes into finding the plan."""
    suffix = Path(target).suffix.lower()
    if suffix not in PLAN_SUFFIXES or Path(target).is_dir():
        suffixes = ", ".join(filter(None, PLAN_SUFFIXES))
        raise InputError(f"{target}: cannot write a plan there; name a file with one of {suffixes}")
    if suffix in benchmarks.PLAN_SUFFIXES and instance.scenarios:
        raise InputError(f"{target}: {suffix} cannot hold scenarios; choose one with --scenario, or another format")
    if suffix == ".geojson" and any(site.lat is None or site.lon is None for site in instance.sites):
        raise InputError(f"{target}: GeoJSON needs lat and lon for every site")


def write_plan(instance: Instance, result: Result | Plan, target: PathLike) -> None:
    """Write a plan.

    Args:
        instance: The plan's instance.
        result: The result of a solve, or a valid plan.
        target: A .json, .csv, .xlsx, .geojson, .sol, .smio, .res (Cordeau) or .vroom file.
    """
    check_plan_target(instance, target)
    path = Path(target)
    suffix = path.suffix.lower()
    if isinstance(result, Plan):
        verdict = _accepted(instance, result, path)
        result = Result(
            status="feasible", plan=result, cost=verdict.cost, ignored=instance.ignored, skipped=verdict.skipped
        )
    if suffix in (".json", ""):
        write_text(path, documents.dump(json_plan.result_document(result, instance)))
        return
    if result.plan is None:
        raise InputError(f"{path}: there is no plan to write")
    plan = respelt(instance, result.plan)
    if suffix == ".geojson":
        write_text(path, documents.dump(geojson.features(instance, plan)))
    elif suffix in benchmarks.PLAN_SUFFIXES:
        write_text(path, benchmarks.format_plan(instance, plan, _accepted(instance, plan, path), path))
    else:
        from lrp.formats.tables import plan_writing

        plan_writing.write_plan(instance, result, plan, path)


def _accepted(instance: Instance, plan: Plan, path: Path) -> Verdict:
    """The checker's verdict on a plan, which has to be valid."""
    verdict = check(instance, plan)
    if not verdict:
        raise InputError(*(f"the plan for {path}: {violation}" for violation in verdict.violations))
    return verdict
