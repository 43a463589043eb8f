"""The problem: depots, customers, vehicles and what it costs to drive."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lrp.problem import distances
from lrp.problem.fields import Field, declare, fields_set
from lrp.problem.fingerprint import fingerprint
from lrp.problem.parts import SECTIONS, Customer, Depot, Site, Vehicle
from lrp.problem.validation import InvalidInstanceError, find_faults

__all__ = ["Customer", "Depot", "Instance", "Site", "Vehicle"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """A valid instance: building one from bad values raises `InputError`.

    A matrix is square, with depots first and row = from. In `distance`, `math.inf` means that there is no road.

    Three fields describe the problem and are no part of it: `name`; `ignored`, which names each part of the
    user's file that was not read; and `clock_times`, which has times shown as 08:30 in place of 510.
    """

    name: str = field(default="instance", compare=False)
    depots: tuple[Depot, ...]
    customers: tuple[Customer, ...]
    vehicles: tuple[Vehicle, ...]
    distance: str | np.ndarray = declare(
        "A distance rule, or a matrix. Left out, it follows from the coordinates.",
        default=distances.FROM_COORDINATES,
        kind="distances",
        unit="distance",
    )
    travel_time: float | np.ndarray = declare(
        "The time for each unit of distance, or a matrix laid out like the distances.",
        default=1,
        kind="times",
        unit="duration",
    )
    max_depots: int | None = declare(
        "The most depots that are open, required ones included.", default=None, kind="whole", rule="limits"
    )
    ignored: tuple[str, ...] = field(default=(), compare=False)
    clock_times: bool = field(default=False, compare=False)

    def __post_init__(self) -> None:
        for section in SECTIONS:
            object.__setattr__(self, section, tuple(getattr(self, section)))
        if isinstance(self.distance, str) and self.distance == distances.FROM_COORDINATES:
            object.__setattr__(self, "distance", distances.rule_for(self.depots))
        if faults := list(find_faults(self)):
            raise InvalidInstanceError.of(faults)
        object.__setattr__(self, "ignored", tuple(self.ignored))
        for name in ("distance", "travel_time"):
            if not np.isscalar(value := getattr(self, name)):
                object.__setattr__(self, name, _frozen_matrix(value))

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """Depots, then customers: the order of a matrix."""
        return self.depots + self.customers

    def length(self, start: int, end: int) -> float:
        """The distance from one site to another, by position in `sites`. Infinite if there is no road."""
        if not isinstance(self.distance, str):
            return float(self.distance[start, end])
        return float(distances.measure(self.distance, self._points[start], self._points[end]))

    def time(self, start: int, end: int) -> float:
        """The travel time from one site to another, by position in `sites`. Infinite if there is no road."""
        length = self.length(start, end)
        if math.isinf(length):
            return math.inf
        if isinstance(self.travel_time, np.ndarray):
            return float(self.travel_time[start, end])
        return float(self.travel_time) * length

    def matrix(self) -> np.ndarray:
        """A new array of all distances, [from, to], with a zero diagonal."""
        if isinstance(self.distance, str):
            points = np.array(self._points).T
            matrix = np.empty((len(self.sites), len(self.sites)))
            for row, start in enumerate(self._points):
                matrix[row] = distances.measure(self.distance, start, points)
        else:
            matrix = self.distance.copy()
        np.fill_diagonal(matrix, 0.0)
        return matrix

    def time_matrix(self) -> np.ndarray:
        """A new array of all travel times, [from, to], with a zero diagonal."""
        times = self.matrix()
        has_road = np.isfinite(times)
        if isinstance(self.travel_time, np.ndarray):
            np.copyto(times, self.travel_time, where=has_road)
        else:
            np.multiply(times, float(self.travel_time), out=times, where=has_road)
        np.fill_diagonal(times, 0.0)
        return times

    @cached_property
    def rules(self) -> frozenset[str]:
        """The rules beyond capacity that plans have to keep here, such as "windows"."""
        rules = {declared.rule for _, declared in self.fields_in_use() if declared.rule}
        if isinstance(self.distance, np.ndarray):
            missing = np.isinf(self.distance)
            if missing.sum() > missing.diagonal().sum():
                rules.add("roads")
        return frozenset(rules)

    @cached_property
    def has_times(self) -> bool:
        """Whether anything is said about time, so that a plan's times are worth showing."""
        return any(declared.unit in ("time", "duration") for _, declared in self.fields_in_use())

    def fields_in_use(self) -> Iterator[tuple[str, Field]]:
        """Each field that is somewhere not at its default, with its section, or "instance"."""
        for section in SECTIONS:
            used = {declared.name: declared for item in getattr(self, section) for declared in fields_set(item)}
            yield from ((section, declared) for declared in used.values())
        yield from (("instance", declared) for declared in fields_set(self))

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the problem, by which stored proofs, baselines and certificates know it."""
        return fingerprint(self)

    @cached_property
    def _points(self) -> list[tuple[float, float]]:
        first, second = distances.COORDINATES[str(self.distance)]
        return [(float(getattr(site, first)), float(getattr(site, second))) for site in self.sites]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.name, self.fingerprint) == (other.name, other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)


def _frozen_matrix(rows: object) -> np.ndarray:
    matrix = np.array(rows, dtype=float)
    matrix += 0.0  # -0.0 and 0.0 are one value, and must have one fingerprint.
    matrix.flags.writeable = False
    return matrix
