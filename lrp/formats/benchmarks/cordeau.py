"""Cordeau's format for routing from several depots, without and with time windows.

See Cordeau, Gendreau and Laporte (1997), and Cordeau, Laporte and Mercier (2001).
"""

import re
from itertools import islice
from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.benchmarks.draft import Draft
from lrp.formats.records import plain
from lrp.formats.text import finite_numbers, numbered_lines, opening_lines
from lrp.problem.instance import Instance
from lrp.problem.validation import MAX_SITES, too_many_sites

Line = tuple[int, str]  # Its number and its text.

_TYPES = {
    0: "VRP",
    1: "periodic VRP",
    2: "multi-depot VRP",
    3: "site-dependent VRP",
    4: "VRP with time windows",
    5: "periodic VRP with time windows",
    6: "multi-depot VRP with time windows",
    7: "site-dependent VRP with time windows",
}
_WITHOUT_WINDOWS = 2
_WITH_WINDOWS = 6
_COUNT = re.compile(r"[0-9]{1,30}")
_COLUMNS = ("id", "x", "y", "service", "demand", "f", "a")  # Then `a` codes of depots, and perhaps a window.
_MOST_NUMBERS = len(_COLUMNS) + MAX_SITES + 2


def recognises(text: str) -> bool:
    """Whether the text opens as these files do: `type m n t`, and then a line of two numbers."""
    lines = opening_lines(text)[:2]
    if [len(words) for words in lines] != [4, 2]:
        return False
    kind, *counts = lines[0]
    return kind in map(str, _TYPES) and all(_COUNT.fullmatch(count) for count in counts) and int(counts[-1]) > 0


def parse(text: str, path: Path) -> Instance:
    """The instance in a text that `recognises` accepts."""
    draft = Draft(path)
    lines = numbered_lines(text)
    header, words = next(lines)
    kind, routes, customers, depots = map(int, words.split())
    if kind not in (_WITHOUT_WINDOWS, _WITH_WINDOWS):
        raise InputError(
            f"{draft.place(header)}: Cordeau's type {kind}, the {_TYPES[kind]}, is not a format that lrp-verify "
            f"reads; it reads types {_WITHOUT_WINDOWS} and {_WITH_WINDOWS}"
        )
    if customers + depots > MAX_SITES:
        raise InputError(f"{draft.place(header)}: {too_many_sites(customers + depots)}")
    needed = depots + customers + depots
    body = list(islice(lines, needed + 1))
    if len(body) != needed:
        found = "more" if len(body) > needed else len(body)
        raise InputError(
            f"{path}: found {found} lines under the header, expected {needed} for Cordeau's format with "
            f"{customers} customers and {depots} depots"
        )
    for line in body[depots : depots + customers]:
        _add_site(draft, "customers", line, depots, has_window=kind == _WITH_WINDOWS)
    for line in body[depots + customers :]:
        _add_site(draft, "depots", line, depots, has_window=kind == _WITH_WINDOWS)
    draft.raise_faults()
    for depot in draft.sections["depots"]:
        depot["max_routes"] = routes
    _add_vehicles(draft, body[:depots])
    draft.make_depots_given()
    return draft.finish(path.stem, "euclidean")


def _numbers(text: str) -> list[float]:
    """The numbers on a line; none if it has anything else."""
    return [plain(number) for number in finite_numbers(text, _MOST_NUMBERS) or []]


def _add_site(draft: Draft, section: str, line: Line, depots: int, has_window: bool) -> None:
    number, text = line
    numbers = _numbers(text)
    row = dict(zip(_COLUMNS, numbers, strict=False))
    rest = numbers[len(_COLUMNS) :]
    window = ("ready_time", "due_time") if has_window else ()
    if len(row) < len(_COLUMNS) or len(rest) != row["a"] + len(window) or row["a"] < 0:
        expected = f"{' '.join(_COLUMNS)}, `a` more numbers" + (", ready and due" if has_window else "")
        draft.faults.append(f"{draft.place(number)}: found {shown(text)}, expected {expected}")
        return
    codes = rest[: int(row["a"])]
    fields = {"x": row["x"], "y": row["y"], "demand": row["demand"], "service_time": row["service"]}
    fields |= zip(window, rest[len(codes) :], strict=True)
    draft.add(section, number, id=str(row["id"]), **fields)
    # In the published files, every customer has one visit from any depot. A depot's code is a power of two.
    if section == "customers" and row["f"] > 1:
        draft.ignore("the number of visits `f`")
    if section == "customers" and 0 < len(set(codes)) < depots:
        draft.ignore("the lists of allowed depots `a`")


def _add_vehicles(draft: Draft, lines: list[Line]) -> None:
    """One type for all depots or, if their limits differ, a type for each."""
    limits = []
    for number, text in lines:
        numbers = _numbers(text)
        if len(numbers) != 2:
            raise InputError(f"{draft.place(number)}: found {shown(text)}, expected a duration and a capacity")
        duration, capacity = numbers
        limits.append({"max_duration": duration or None, "capacity": capacity, "fixed_cost": 0})
    if limits and all(each == limits[0] for each in limits):
        draft.add("vehicles", lines[0][0], id="1", **limits[0])
        return
    for (number, _), each, depot in zip(lines, limits, draft.sections["depots"], strict=True):
        draft.add("vehicles", number, id=depot["id"], depot=depot["id"], **each)
