"""TSPLIB's `.tour` files: a TOUR_SECTION with the nodes in their order, as LKH-3 writes them."""

import re

from lrp.errors import InputError
from lrp.formats.text import finite_numbers
from lrp.problem.instance import Instance
from lrp.problem.plan import Plan, Route

_SECTION = re.compile(r"^[ \t]*TOUR_SECTION[\s:]*([\d\s]*)", re.IGNORECASE | re.MULTILINE | re.ASCII)


def is_tour(text: str) -> bool:
    """Whether the text has a TOUR_SECTION."""
    return bool(_SECTION.search(text))


def parse(text: str, instance: Instance, place: object, *, is_of_our_file: bool = False) -> Plan:
    """The plan in a text that `is_tour` accepts. A node beyond the instance's is LKH-3's copy of the depot.

    The ids of an instance from a CVRPLIB file are its nodes. A file of ours numbers them anew, the depot first.
    """
    if len(instance.depots) > 1 or len(instance.vehicles) > 1:
        raise InputError(f"{place}: a tour names no depots or vehicle types, and the instance has several")
    section = _SECTION.search(text)
    nodes = [int(node) for node in finite_numbers(section[1] if section else "") or ()]
    numbers = [str(number) for number in range(1, len(instance.sites) + 1)]
    ids = [site.id for site in instance.sites]
    own_id = dict(zip(ids if set(ids) == set(numbers) and not is_of_our_file else numbers, ids, strict=True))
    depot = next(iter(own_id))
    if 0 in nodes or int(depot) not in nodes:
        raise InputError(
            f"{place}, TOUR_SECTION: expected nodes that count from 1, with the depot, {depot}, among them"
        )
    start = nodes.index(int(depot))
    tours: list[list[str]] = []
    for node in map(str, nodes[start:] + nodes[:start]):
        if node == depot or node not in own_id:
            tours.append([])
        else:
            tours[-1].append(own_id[node])
    return Plan(tuple(Route(depot=instance.depots[0].id, customers=tuple(tour)) for tour in tours if tour))
