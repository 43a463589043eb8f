"""The problem: depots, customers, vehicles and what it costs to drive."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lrp.errors import InputError
from lrp.problem import distances
from lrp.problem.validation import find_faults


@dataclass(frozen=True, kw_only=True)
class Site:
    id: str
    x: float | None = None
    y: float | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True, kw_only=True)
class Depot(Site):
    """A candidate depot. A required one is open, and paid for, whether it is used or not."""

    capacity: float
    opening_cost: float
    required: bool = False


@dataclass(frozen=True, kw_only=True)
class Customer(Site):
    demand: float


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A type of vehicle. `count` is shared by all depots; None means as many as are needed."""

    id: str
    capacity: float
    fixed_cost: float
    count: int | None = None
    distance_cost: float = 1.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Instance:
    """A valid instance: building one from bad values raises `InputError`.

    `distance` is "euclidean", "ceil100", "haversine", or a square matrix (depots first, row = from).
    """

    name: str = "instance"
    depots: tuple[Depot, ...]
    customers: tuple[Customer, ...]
    vehicles: tuple[Vehicle, ...]
    distance: str | np.ndarray = "euclidean"

    def __post_init__(self) -> None:
        for section in ("depots", "customers", "vehicles"):
            object.__setattr__(self, section, tuple(getattr(self, section)))
        faults = list(find_faults(self.name, self.depots, self.customers, self.vehicles, self.distance))
        if faults:
            raise InputError(*(f"{fault.path}: {fault.message}" for fault in faults))
        if not isinstance(self.distance, str):
            size = len(self.sites)
            matrix = np.array(self.distance, dtype=float).reshape(size, size)
            matrix += 0.0  # -0.0 and 0.0 are one distance, and must have one fingerprint.
            matrix.flags.writeable = False
            object.__setattr__(self, "distance", matrix)

    @cached_property
    def sites(self) -> tuple[Site, ...]:
        """Depots, then customers: the order of the matrix."""
        return self.depots + self.customers

    def length(self, start: int, end: int) -> float:
        """The distance from one site to another, by position in `sites`."""
        if not isinstance(self.distance, str):
            return float(self.distance[start, end])
        return float(distances.measure(self.distance, self._points[start], self._points[end]))

    def matrix(self) -> np.ndarray:
        """A new array of all distances, with a zero diagonal."""
        if isinstance(self.distance, str):
            points = np.array(self._points).T
            matrix = np.empty((len(self.sites), len(self.sites)))
            for row, start in enumerate(self._points):
                matrix[row] = distances.measure(self.distance, start, points)
        else:
            matrix = self.distance.copy()
        np.fill_diagonal(matrix, 0.0)
        return matrix

    @cached_property
    def _points(self) -> list[tuple[float, float]]:
        first, second = distances.COORDINATES[str(self.distance)]
        return [(float(getattr(site, first)), float(getattr(site, second))) for site in self.sites]

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything but the name. Stored proofs and baselines are tied to it: keep it stable."""
        digest = hashlib.sha256()
        for section in (self.depots, self.customers, self.vehicles):
            digest.update(ascii([_canonical(item) for item in section]).encode())
        rule = self.distance
        digest.update(rule.encode() if isinstance(rule, str) else rule.astype("<f8").tobytes())
        return digest.hexdigest()[:32]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.name, self.fingerprint) == (other.name, other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)


def _canonical(item: Any) -> list[tuple[str, str | float]]:
    return [
        (name, str(value) if name == "id" else float(value) + 0.0)
        for name, value in sorted(vars(item).items())
        if value is not None
    ]
