"""Reading and writing instances and plans. The format follows the suffix or, failing that, the content."""

import re
from pathlib import Path
from typing import Any

from lrp.errors import InputError, suggestion
from lrp.files import PathLike, write_text
from lrp.formats.benchmarks import plain as benchmarks
from lrp.formats.json import documents
from lrp.formats.json import instance as json_instance
from lrp.formats.json import plan as json_plan
from lrp.formats.text import MAX_PLAIN_BYTES, decode, read_bytes
from lrp.problem.checker import check
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Result

PAPER_CASES = ("paper-8", "paper-25", "paper-50", "paper-100")
PLAN_SUFFIXES = (".json", ".csv", ".xlsx", ".geojson", "")
_JSON_START = re.compile(rb"[\s\x00\xef\xbb\xbf\xfe\xff]*[{\[]")


def read(source: PathLike, *, encoding: str | None = None, decimal: str | None = None) -> Instance:
    """Read a file, a folder of CSV files, or one of the paper's cases ("paper-8" to "paper-100").

    `encoding` and `decimal` ("." or ",") settle what a file leaves ambiguous.
    """
    path = Path(__file__).parents[1] / "data" / f"{source}.dat" if source in PAPER_CASES else Path(source)
    suffix = path.suffix.lower()
    try:
        exists, is_folder = path.exists(), path.is_dir()
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from error
    if not exists:
        hint = f"; {suggestion(str(source), PAPER_CASES)}" if str(source).lower().startswith("paper") else ""
        raise InputError(f"{path}: there is no such file{hint}")
    if is_folder or suffix in (".xlsx", ".xlsm"):
        from lrp.formats.tables import instance as table_instance

        return table_instance.read(path, encoding, decimal)
    if suffix in (".csv", ".tsv"):
        raise InputError(f"{path}: name the folder that holds depots.csv, customers.csv and vehicles.csv")
    if suffix in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: cannot read {suffix} files; save it as .xlsx")
    data = read_bytes(path)
    if suffix == ".json" or _JSON_START.match(data):
        return json_instance.parse_instance(documents.load(data, path, encoding), path)
    if suffix == ".vrp":
        from lrp.formats.benchmarks import cvrplib

        return cvrplib.parse_vrp(data, path, encoding)
    if len(data) > MAX_PLAIN_BYTES:
        raise InputError(f"{path}: too large for the Prodhon or Akca format: the limit is {MAX_PLAIN_BYTES >> 20} MB")
    text = decode(data, path, encoding)
    if "XCOORD" in text[:2000]:
        raise InputError(f"{path}: a Solomon file has no candidate depots; use it with lrp generate --source")
    return (benchmarks.parse_akca if benchmarks.is_akca(text) else benchmarks.parse_prodhon)(text, path)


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
        write_text(path, benchmarks.format_prodhon(instance, path))
    else:
        raise InputError(f"{path}: cannot write {suffix}; use .json, .xlsx, .dat, or a folder's name for CSV files")


def read_plan(source: PathLike, *, encoding: str | None = None) -> Plan:
    """Read a plan from .json, .csv, .xlsx or .geojson."""
    path = Path(source)
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv", ".xlsx", ".xlsm"):
        from lrp.formats.tables import plan as table_plan

        return table_plan.read_table(path, encoding)
    document = documents.load(read_bytes(path, MAX_PLAIN_BYTES), path, encoding, 3 if suffix == ".geojson" else 1)
    if suffix == ".geojson":
        from lrp.formats.json import geojson

        document = geojson.plan_of(document, path)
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
    path, suffix = Path(target), Path(target).suffix.lower()
    if isinstance(result, Plan):
        if not (verdict := check(instance, result)):
            raise InputError(*(f"the plan for {path}: {violation}" for violation in verdict.violations))
        result = Result(status="feasible", plan=result, cost=verdict.cost)
    if suffix in (".json", ""):
        write_text(path, documents.dump(json_plan.result_document(result)))
    elif result.plan is None:
        raise InputError(f"{path}: there is no plan to write")
    elif suffix == ".geojson":
        from lrp.formats.json import geojson

        write_text(path, documents.dump(geojson.features(instance, result.plan)))
    else:
        from lrp.formats.tables import plan as table_plan

        table_plan.write_table(instance, result, result.plan, path)
