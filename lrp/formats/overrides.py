"""What a user may change of an instance as it is read: its distance rule, and how many customers it keeps."""

from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from lrp.errors import InputError, shown, suggestion
from lrp.problem.distances import COORDINATES
from lrp.problem.fields import fields_of
from lrp.problem.instance import Instance


def check_overrides(distance: object, first: object) -> None:
    """Refuse values that no file could be read with."""
    if distance is not None and not (isinstance(distance, str) and distance in COORDINATES):
        raise InputError(f"distance: found {shown(distance)}; {suggestion(str(distance), COORDINATES)}")
    if first is not None and not (isinstance(first, Integral) and int(first) >= 0):
        raise InputError(f"first: found {shown(first)}, expected a whole number, 0 or more")


def with_first_customers(instance: Instance, count: int) -> Instance:
    """The instance without its later customers. Depots and vehicles stay as they are."""
    if count >= len(instance.customers):
        return instance
    sites = len(instance.depots) + count
    changes: dict[str, Any] = {"customers": instance.customers[:count]}
    for name in fields_of(Instance):
        if isinstance(matrix := getattr(instance, name), np.ndarray):
            changes[name] = matrix[:sites, :sites]
    return replace(instance, **changes)


def with_distance_rule(instance: Instance, rule: str, place: object) -> Instance:
    """The instance with distances from its coordinates, which every site has to have."""
    coordinates = COORDINATES[rule]
    for site in instance.sites:
        if any(getattr(site, name) is None for name in coordinates):
            needed = " and ".join(coordinates)
            raise InputError(f"{place}: the distance rule {rule} needs {needed}, and the site {site.id!r} has none")
    return replace(instance, distance=rule)
