"""Prodhon's format for the capacitated location-routing problem, used by the Prins, Tuzun and Barreto sets."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from lrp.errors import InputError
from lrp.formats.benchmarks.numbers import NumberReader
from lrp.formats.records import plain
from lrp.problem.instance import Instance, Site

# The format's description says that flag 0 truncates, but only rounding up gives the published costs.
_FLAGS = {"ceil100": 0, "euclidean": 1}


def parse(text: str, path: Path) -> Instance:
    """The instance in a file's text."""
    reader = NumberReader(text, path)
    reader.take_counts()
    reader.take_fields("depots", "x", "y")
    reader.take_fields("customers", "x", "y")
    reader.take_fields("vehicles", "capacity")
    reader.take_fields("depots", "capacity")
    reader.take_fields("customers", "demand")
    reader.take_fields("depots", "opening_cost")
    reader.take_fields("vehicles", "fixed_cost")
    flag = reader.take_one_of("the distance flag", *_FLAGS.values())
    reader.expect_end()
    return reader.draft.finish(path.stem, "ceil100" if flag == _FLAGS["ceil100"] else "euclidean")


def format_instance(instance: Instance, place: object) -> str:
    """The text of a file. Refuses an instance that the format would change."""
    if lost := " or ".join(_beyond_the_format(instance)):
        raise InputError(f"{place}: the Prodhon format cannot hold {lost}; write .json or .xlsx")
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
    if not isinstance(instance.distance, str) or instance.distance not in _FLAGS:
        yield "these distances"
    vehicle = instance.vehicles[0]
    if len(instance.vehicles) > 1 or vehicle.count is not None or vehicle.distance_cost != 1:
        yield "this fleet"
    if any(depot.required for depot in instance.depots):
        yield "required depots"
    if not (_is_numbered(instance.depots) and _is_numbered(instance.customers)):
        yield "ids other than 1, 2, ..."


def _is_numbered(sites: Sequence[Site]) -> bool:
    return all(site.id == str(number) for number, site in enumerate(sites, 1))
