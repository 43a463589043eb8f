"""Reading and writing instances and plans. The format follows the suffix or, failing that, the content.

The modules for tables are imported only when they are needed, since their libraries are slow to load.
"""

import re
from pathlib import Path
from typing import Any

from lrp.errors import InputError, suggestion
from lrp.files import PathLike, write_text
from lrp.formats.benchmarks import dispatch as benchmarks
from lrp.formats.benchmarks import prodhon
from lrp.formats.json import documents, geojson
from lrp.formats.json import instance as json_instance
from lrp.formats.json import plan as json_plan
from lrp.formats.text import MAX_PLAIN_BYTES, read_bytes
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result

PAPER_CASES = ("paper-8", "paper-25", "paper-50", "paper-100")
PLAN_SUFFIXES = (".json", ".csv", ".xlsx", ".geojson", "")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_CSV_SUFFIXES = (".csv", ".tsv")
_JSON_START = re.compile(rb"[\s\x00\xef\xbb\xbf\xfe\xff]*[{\[]")  # In any form of Unicode, with or without its mark.
_GEOJSON_ROOM = 3  # GeoJSON spends about three times as many entries on a site as a plan does.


def read(source: PathLike, *, encoding: str | None = None, decimal: str | None = None) -> Instance:
    """Read a file, a folder of CSV files, or one of the paper's cases ("paper-8" to "paper-100").

    `encoding` and `decimal` ("." or ",") settle what a file leaves ambiguous.
    """
    path = _existing_path(source)
    suffix = path.suffix.lower()
    if path.is_dir() or suffix in _WORKBOOK_SUFFIXES:
        from lrp.formats.tables import instance as table_instance

        return table_instance.read(path, encoding, decimal)
    if suffix in _CSV_SUFFIXES:
        raise InputError(f"{path}: name the folder that holds depots.csv, customers.csv and vehicles.csv")
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: cannot read {suffix} files; save it as .xlsx")
    data = read_bytes(path)
    if suffix == ".json" or _JSON_START.match(data):
        return json_instance.parse_instance(documents.load(data, path, encoding), path)
    return benchmarks.parse(data, path, encoding)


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
    depots: Any, customers: Any, vehicles: Any, distances: Any = None, *, name: str = "instance"
) -> Instance:
    """Read pandas frames with the columns of the JSON format. `distances` is labelled by id on both axes."""
    from lrp.formats.tables import instance as table_instance
    from lrp.formats.tables import sheets as tables

    frames = {"depots": depots, "customers": customers, "vehicles": vehicles, "distances": distances}
    found = {role: tables.from_frame(frame, role) for role, frame in frames.items() if frame is not None}
    return table_instance.parse(found, "the frames", name, None)


def write(instance: Instance, target: PathLike) -> None:
    """Write .json, .xlsx, .dat (Prodhon) or, to a name without a suffix, a folder of CSV files."""
    path = Path(target)
    suffix = path.suffix.lower()
    if suffix in ("", ".xlsx") or path.is_dir():
        from lrp.formats.tables import instance as table_instance

        table_instance.write(instance, path)
    elif suffix == ".json":
        write_text(path, json_instance.format_instance(instance))
    elif suffix == ".dat":
        write_text(path, prodhon.format_instance(instance, path))
    else:
        raise InputError(f"{path}: cannot write {suffix}; use .json, .xlsx, .dat, or a folder's name for CSV files")


def read_plan(source: PathLike, *, encoding: str | None = None) -> Plan:
    """Read a plan from .json, .csv, .xlsx or .geojson."""
    path = Path(source)
    suffix = path.suffix.lower()
    if suffix in _CSV_SUFFIXES + _WORKBOOK_SUFFIXES:
        from lrp.formats.tables import plan as table_plan

        return table_plan.read_table(path, encoding)
    data = read_bytes(path, MAX_PLAIN_BYTES)
    if suffix == ".geojson":
        document = geojson.plan_of(documents.load(data, path, encoding, _GEOJSON_ROOM), path)
    else:
        document = documents.load(data, path, encoding)
    return json_plan.parse_plan(document, path)


def check_plan_target(instance: Instance, target: PathLike) -> None:
    """Refuse a place that a plan cannot be written to, before any time goes into finding the plan."""
    suffix = Path(target).suffix.lower()
    if suffix not in PLAN_SUFFIXES or Path(target).is_dir():
        raise InputError(f"{target}: cannot write a plan there; name a .json, .csv, .xlsx or .geojson file")
    if suffix == ".geojson" and any(site.lat is None or site.lon is None for site in instance.sites):
        raise InputError(f"{target}: GeoJSON needs lat and lon for every site")


def write_plan(instance: Instance, result: Result | Plan, target: PathLike) -> None:
    """Write a result, or a valid plan, as .json, .csv, .xlsx or .geojson."""
    check_plan_target(instance, target)
    path = Path(target)
    suffix = path.suffix.lower()
    if isinstance(result, Plan):
        result = _checked_result(instance, result, path)
    if suffix in (".json", ""):
        write_text(path, documents.dump(json_plan.result_document(result)))
    elif result.plan is None:
        raise InputError(f"{path}: there is no plan to write")
    elif suffix == ".geojson":
        write_text(path, documents.dump(geojson.features(instance, result.plan)))
    else:
        from lrp.formats.tables import plan as table_plan

        table_plan.write_table(instance, result, result.plan, path)


def _checked_result(instance: Instance, plan: Plan, path: Path) -> Result:
    verdict = check(instance, plan)
    if not verdict:
        raise InputError(*(f"the plan for {path}: {violation}" for violation in verdict.violations))
    return Result(status="feasible", plan=plan, cost=verdict.cost)
