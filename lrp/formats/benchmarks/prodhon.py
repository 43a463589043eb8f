"""Prodhon's format for the capacitated location-routing problem, used by the Prins, Tuzun and Barreto sets."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from lrp.errors import InputError, UnsupportedError
from lrp.formats.benchmarks.coverage import fields_beyond, refusal
from lrp.formats.benchmarks.numbers import NumberReader
from lrp.formats.records import plain
from lrp.formats.text import opening_lines
from lrp.problem.instance import Instance, Site
from lrp.problem.validation import MAX_SITES

# The format's description says that flag 0 truncates, but only rounding up gives the published costs.
_FLAGS = {"ceil100": 0, "euclidean": 1}
# Latitude and longitude only place the sites on a map, since neither distance rule reads them.
_FIELDS_HELD = {
    "depots": ("id", "x", "y", "lat", "lon", "capacity", "opening_cost"),
    "customers": ("id", "x", "y", "lat", "lon", "demand"),
    "vehicles": ("id", "capacity", "fixed_cost"),
    "instance": ("distance",),
}
_MOST_WORDS = 8 * MAX_SITES  # More than the largest instance has.


def recognises(text: str) -> bool:
    """Whether the text has just as many numbers as its first two call for."""
    return _spare_columns(text) is not None


def why_not(text: str, path: Path) -> str:
    """For a text that only begins as these files do: the end of a message that says what is amiss."""
    lines = opening_lines(text)
    counts = _counts(text)
    if counts is None or len(lines[0]) > 2:
        return ""
    try:
        parse(text, path)
    except InputError as error:
        if len(_words(text)) < _numbers_needed(*counts):
            return f". If it is a Prodhon file: {error.faults[-1]}"
    return (
        f". A Prodhon file of {counts[0]} customers and {counts[1]} depots has {_numbers_needed(*counts)} numbers, "
        "and this has more"
    )


def parse(text: str, path: Path) -> Instance:
    """The instance in a file's text."""
    reader = NumberReader(text, path)
    reader.take_counts()
    spare = _spare_columns(text) or 0
    reader.take_fields("depots", "x", "y", unused=("further column",) * spare)
    if spare:
        reader.draft.ignore("the depots' `columns` after x and y")
    reader.take_fields("customers", "x", "y")
    reader.take_fields("vehicles", "capacity")
    reader.take_fields("depots", "capacity")
    reader.take_fields("customers", "demand")
    reader.take_fields("depots", "opening_cost")
    reader.take_fields("vehicles", "fixed_cost")
    flag = reader.take_one_of("the distance flag", *_FLAGS.values())
    reader.expect_end()
    return reader.draft.finish(path.stem, "ceil100" if flag == _FLAGS["ceil100"] else "euclidean")


def _words(text: str) -> list[str]:
    return [match[0] for match in islice(re.finditer(r"\S+", text), _MOST_WORDS)]


def _counts(text: str) -> tuple[int, int] | None:
    """The numbers of customers and of depots, if the text begins with two whole numbers."""
    if not opening_lines(text):
        return None
    match = re.match(r"\s*\+?(\d{1,30})(?:\.0*)?\s+\+?(\d{1,30})(?:\.0*)?(\s|$)", text, re.ASCII)
    return (int(match[1]), int(match[2])) if match else None


def _numbers_needed(customers: int, depots: int) -> int:
    """Three for a customer and four for a depot; the two counts, the vehicle's two numbers, and the flag."""
    return 3 * customers + 4 * depots + 5


def _spare_columns(text: str) -> int | None:
    """How many numbers follow each depot's x and y, as two do in Barreto's Or117. None if the text does not add up."""
    counts = _counts(text)
    if counts is None:
        return None
    depots = counts[1]
    surplus = len(_words(text)) - _numbers_needed(*counts)
    if surplus == 0:
        return 0
    lines = opening_lines(text)
    if surplus < 0 or len(lines[0]) > 2:
        return None
    below_counts = lines[1:] if len(lines[0]) == 2 else lines[2:]
    spares = {len(words) - 2 for words in below_counts[:-1][:depots]}  # The last of these lines may be cut short.
    if len(spares) == 1 and (spare := spares.pop()) * depots == surplus:
        return spare
    return None


def format_instance(instance: Instance, place: object, *, may_lose_ids: bool = False) -> str:
    """The text of a file. Raises `UnsupportedError` for an instance that the format would change."""
    lost = list(_beyond_the_format(instance))
    if not may_lose_ids and not (_is_numbered(instance.depots) and _is_numbered(instance.customers)):
        lost.append("ids other than 1, 2, ...")
    if lost:
        raise UnsupportedError(refusal(place, "Prodhon", lost))
    vehicle = instance.vehicles[0]
    blocks: list[Sequence[object]] = [
        [len(instance.customers), len(instance.depots)],
        [_point(depot) for depot in instance.depots],
        [_point(customer) for customer in instance.customers],
        [vehicle.capacity],
        [depot.capacity for depot in instance.depots],
        [customer.demand for customer in instance.customers],
        [depot.opening_cost for depot in instance.depots],
        [vehicle.fixed_cost],
        [_FLAGS[str(instance.distance)]],
    ]
    return "\n".join("".join(f"{plain(value)}\n" for value in block) for block in blocks)


def _point(site: Site) -> str:
    return f"{plain(site.x)}\t{plain(site.y)}"


def _beyond_the_format(instance: Instance) -> Iterator[str]:
    yield from fields_beyond(instance, _FIELDS_HELD)
    if not isinstance(instance.distance, str):
        yield "distances in a matrix" + (", with missing roads" if "roads" in instance.rules else "")
    elif instance.distance not in _FLAGS:
        yield f"the distances `{instance.distance}`"
    if len(instance.vehicles) > 1:
        yield "a mixed fleet"


def _is_numbered(sites: Sequence[Site]) -> bool:
    return all(site.id == str(number) for number, site in enumerate(sites, 1))
