"""Which of the field's formats a file is in, by its content, and which one a suffix asks for."""

import warnings
from collections.abc import Callable, Collection
from pathlib import Path

from lrp.errors import InputError, UnsupportedError
from lrp.files import write_text
from lrp.formats.benchmarks import akca, cordeau, cordeau_plans, prodhon, smio, solomon
from lrp.formats.benchmarks.coverage import refusal
from lrp.formats.benchmarks.cvrplib import dialects, solutions, tours
from lrp.formats.benchmarks.cvrplib import reading as cvrplib
from lrp.formats.benchmarks.vroom import solutions as vroom_solutions
from lrp.formats.benchmarks.vroom import writing as vroom
from lrp.formats.benchmarks.whole_numbers import is_whole
from lrp.formats.stated_costs import with_true_cost
from lrp.formats.text import MAX_BYTES, MAX_PLAIN_BYTES, decode
from lrp.problem.checker import Verdict
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan

# For each suffix, the text of an instance. It is given the instance, and what a refusal is to call the file.
WRITERS: dict[str, Callable[[Instance, object], str]] = {
    ".dat": prodhon.format_instance,
    ".vrp": dialects.standard,
    ".vrpspd": dialects.standard,
    ".pyvrp": dialects.pyvrp,
    ".lkh": dialects.lkh,
    ".hgs": dialects.hgs,
    ".smio": smio.format_instance,
    ".txt": smio.format_instance,
    ".vroom": vroom.format_instance,
}
SCALED_SUFFIXES = (".pyvrp", ".lkh", ".vroom")  # Such a file may be in other units than its instance.
PLAN_SUFFIXES = (".sol", ".smio", ".res", ".vroom")

_KNOWN = "JSON, .xlsx, CSV, and the formats of CVRPLIB, Solomon, Cordeau, Prodhon, Akca, SMIO and VROOM"


def parse(data: bytes, path: Path, encoding: str | None, distance: str | None, ignore: Collection[str]) -> Instance:
    """The instance in a text file of any of the formats. `distance` and `ignore` are as in `lrp.read`."""
    if len(data) > MAX_PLAIN_BYTES and not smio.has_a_matrix(data):
        raise InputError(f"{path}: too large for a benchmark format: the limit is {MAX_PLAIN_BYTES >> 20} MB")
    text = decode(data, path, encoding)
    if not text.strip():
        raise InputError(f"{path}: the file is empty")
    if cvrplib.recognises(text):
        return cvrplib.parse(text, path, distance, ignore)
    if smio.recognises(text):
        return smio.parse(text, path, ignore)
    for known in (solomon, akca, prodhon, cordeau):
        if known.recognises(text):
            return known.parse(text, path)
    if path.suffix.lower() in cvrplib.SUFFIXES:  # Its reader can best say what is amiss.
        return cvrplib.parse(text, path, distance, ignore)
    raise InputError(f"{path}: not in a format that lrp-verify reads ({_KNOWN}){prodhon.why_not(text, path)}")


def write(instance: Instance, path: Path) -> None:
    """Write a file with one of the suffixes of `WRITERS`, and warn if it changes the units or the sites' names."""
    suffix = path.suffix.lower()
    writer = WRITERS[suffix]
    text = writer(instance, path)
    limit = MAX_BYTES if writer is smio.format_instance else MAX_PLAIN_BYTES
    if len(text) > limit and suffix not in SCALED_SUFFIXES:  # We could not read it back.
        lost = [f"a matrix of {len(instance.sites):,} sites within the limit of {limit >> 20} MB"]
        raise UnsupportedError(refusal(path, "SMIO" if writer is smio.format_instance else "CVRPLIB", lost))
    write_text(path, text)
    if suffix in SCALED_SUFFIXES and not is_whole(instance):
        warnings.warn(f"{path} has only whole numbers, so its amounts are multiplied by powers of ten", stacklevel=3)
    if suffix != ".vroom" and not all(site.id.isdigit() for site in instance.sites):
        warnings.warn(f"{path} has no ids: it numbers the depots and then the customers, in their order", stacklevel=3)


def parse_plan(text: str, instance: Instance | None, path: Path) -> Plan | None:
    """The plan in a text file. None if it is in none of the formats, and its suffix promises none."""
    suffix = path.suffix.lower()
    reader: Callable[[str, Instance, object], Plan]
    if solutions.is_solution(text):
        reader = solutions.parse
    elif smio.is_plan(text):
        reader = smio.parse_plan
    elif tours.is_tour(text):
        reader = tours.parse
    elif cordeau_plans.is_plan(text) or suffix == ".res":
        reader = cordeau_plans.parse
    elif suffix == ".sol":
        reader = solutions.parse
    else:
        return None
    if instance is None:
        raise InputError(f"{path}: such a file numbers the customers, so read_plan needs the `instance`")
    return with_true_cost(instance, reader(text, instance, path), path, may_be_scaled=True)


def format_plan(instance: Instance, plan: Plan, verdict: Verdict, path: Path) -> str:
    """The text of a valid plan, for one of the `PLAN_SUFFIXES`. The challenge's plans are called .sol too."""
    suffix = path.suffix.lower()
    cost = verdict.cost or 0.0
    if suffix == ".smio" or (suffix == ".sol" and instance.file_format == smio.FORMAT):
        return smio.format_plan(instance, plan, cost, path)
    if suffix == ".res":
        return cordeau_plans.format_plan(instance, plan, verdict, path)
    if suffix == ".vroom":
        return vroom_solutions.format_plan(instance, plan, cost, path)
    return solutions.format_plan(instance, plan, cost, path)
