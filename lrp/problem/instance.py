"""The problem: depots, customers, vehicles and what it costs to drive."""

import math
import sys
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from weakref import WeakValueDictionary

import numpy as np

from lrp.problem import distances
from lrp.problem.fields import Field, declare, fields_set
from lrp.problem.fingerprint import fingerprint
from lrp.problem.notebooks import html_table
from lrp.problem.parts import SECTIONS, Customer, Depot, Scenario, Site, Vehicle
from lrp.problem.reading import Reading
from lrp.problem.rules import in_order
from lrp.problem.tolerances import load_limit
from lrp.problem.validation import InvalidInstanceError, find_faults

__all__ = ["Customer", "Depot", "Instance", "Scenario", "Site", "Vehicle"]

_SCENARIOS = Field(name="scenarios", default=(), rule="scenarios")
# Far from 0, a time is itself rounded when it is typed or moved. This share of it covers four such roundings.
_CLOCK_ROUNDING = 4 * sys.float_info.epsilon
_FROZEN: WeakValueDictionary[int, np.ndarray] = WeakValueDictionary()  # The matrices of living instances, by `id`.


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance:
    """A location-routing problem. Building one from bad values raises `InputError`.

    It cannot be changed; `dataclasses.replace` makes another. A matrix is square, with depots first and row = from.
    Its name, `ignored`, `clock_times` and the last three attributes only describe it, and do not enter its fingerprint.

    Attributes:
        name: What messages and reports call it.
        depots: The candidate depots.
        customers: The customers.
        vehicles: The vehicle types.
        distance: The name of a distance rule, or a matrix in which `math.inf` means that there is no road.
        travel_time: The time for each unit of distance, or a matrix.
        max_depots: The most depots that are open, required ones included.
        ignored: A phrase for each part of the user's file that was not read.
        clock_times: Whether times are minutes after midnight, to be shown as 08:30 in place of 510.
        scenarios: The realisations of demand that one set of depots has to serve, if there are several.
        reading: How its file was read, as `lrp show` prints it.
        vehicle_order: The number, the depot's id and the type's id of each vehicle that its file lists.
        file_format: "smio" or "vroom", if it was read from such a file, whose plans have a form of their own.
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
    scenarios: tuple[Scenario, ...] = ()
    reading: Reading = field(default_factory=Reading, compare=False)
    vehicle_order: tuple[tuple[int, str, str], ...] = field(default=(), compare=False)
    file_format: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        for section in SECTIONS:
            object.__setattr__(self, section, tuple(getattr(self, section)))
        if isinstance(self.scenarios, Iterable) and not isinstance(self.scenarios, str | Mapping):
            object.__setattr__(self, "scenarios", tuple(self.scenarios))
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
        return float(distances.measure(self.distance, self.points[start], self.points[end]))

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
        matrix = np.empty((len(self.sites), len(self.sites)))
        for site, lengths in enumerate(self._rows()):
            matrix[site] = lengths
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
    def time_origin(self) -> float:
        """The moment from which times are counted, so that moving them all by a constant changes no verdict.

        It is the first opening of a depot. If every other stated time is later than any route could last, as when only
        the customers have Unix times, it is that long before the first of them. No route gains by leaving earlier.
        """
        sites = self.depots + self.customers
        opening = min(depot.ready_time for depot in self.depots)
        stated = [site.ready_time for site in sites if site.ready_time > opening]
        stated += [site.due_time for site in sites if site.due_time is not None]
        first = float(min(stated, default=opening))
        origin = min(first, float(opening))
        if first > opening:
            origin = max(origin, first - self._longest_route_time(up_to=first - origin))
        # A multiple of this step is subtracted from any ready time without rounding.
        step = math.ulp(max(site.ready_time for site in sites))
        return origin - math.fmod(origin, step)

    def since_origin(self, time: float) -> float:
        """A ready time or a due time, counted from `time_origin`."""
        return max(0.0, float(time) - self.time_origin)

    def due_limit(self, due_time: float | None) -> float:
        """The last moment that counts as on time, counted from `time_origin`. Infinite without a due time."""
        if due_time is None:
            return math.inf
        return load_limit(self.since_origin(due_time)) + _CLOCK_ROUNDING * self.time_origin

    def _longest_route_time(self, up_to: float) -> float:
        """An upper bound on the driving and service of one route. The sum stops once it has passed `up_to`."""
        total = math.fsum(customer.service_time for customer in self.customers)
        for site, lengths in enumerate(self._rows()):
            has_road = np.isfinite(lengths)
            has_road[site] = False
            if isinstance(self.travel_time, np.ndarray):
                total += float(self.travel_time[site].max(where=has_road, initial=0))
            else:
                total += float(self.travel_time) * float(lengths.max(where=has_road, initial=0))
            if total > up_to:
                break
        return total

    def _rows(self) -> Iterator[np.ndarray]:
        """For each site, its distances to all sites."""
        if not isinstance(self.distance, str):
            yield from self.distance
            return
        points = np.ascontiguousarray(np.transpose(self.points))
        for start in self.points:
            yield distances.measure(self.distance, start, points)

    @cached_property
    def rules(self) -> frozenset[str]:
        """The rules beyond capacity that plans have to keep here, such as "windows"."""
        rules = {declared.rule for _, declared in self.fields_in_use() if declared.rule}
        if isinstance(self.distance, np.ndarray):
            missing = np.isinf(self.distance)
            if missing.sum() > missing.diagonal().sum():
                rules.add("roads")
        if any(any(scenario.pickup.values()) for scenario in self.scenarios):
            rules.add("pickups")
        return frozenset(rules)

    @cached_property
    def has_times(self) -> bool:
        """Whether anything is said about time, so that a plan's times are worth showing."""
        return any(declared.unit in ("time", "duration", "money per duration") for _, declared in self.fields_in_use())

    def fields_in_use(self) -> Iterator[tuple[str, Field]]:
        """Each field that is somewhere not at its default, with its section, or "instance"."""
        for section in SECTIONS:
            used = {declared.name: declared for item in getattr(self, section) for declared in fields_set(item)}
            yield from ((section, declared) for declared in used.values())
        yield from (("instance", declared) for declared in fields_set(self))
        if self.scenarios:
            yield "instance", _SCENARIOS

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the problem, by which stored proofs, baselines and certificates know it."""
        return fingerprint(self)

    @cached_property
    def points(self) -> list[tuple[float, float]]:
        """For each site, the two coordinates that the distance rule reads. An instance with a matrix has none."""
        first, second = distances.COORDINATES[str(self.distance)]
        return [(float(getattr(site, first)), float(getattr(site, second))) for site in self.sites]

    def __repr__(self) -> str:
        return f"<Instance {self.name!r}: {'; '.join(f'{label} {value}' for label, value in self._facts().items())}>"

    def _repr_html_(self) -> str:
        """How a notebook shows it."""
        return html_table(f"Instance {self.name}", self._facts().items())

    def _facts(self) -> dict[str, object]:
        facts = {
            "customers": len(self.customers),
            "depots": len(self.depots),
            "vehicle types": len(self.vehicles),
            "scenarios": len(self.scenarios) or None,
            "distance": self.distance if isinstance(self.distance, str) else "matrix",
            "rules": ", ".join(in_order(self.rules)) or None,
            "parts not read": len(self.ignored) or None,
        }
        return {label: value for label, value in facts.items() if value is not None}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and (self.name, self.fingerprint) == (other.name, other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)


def _frozen_matrix(rows: object) -> np.ndarray:
    """A read-only copy. That of another instance is shared, since at the largest size it takes 800 MB."""
    if _FROZEN.get(id(rows)) is rows:
        return _FROZEN[id(rows)]
    matrix = np.array(rows, dtype=float)
    matrix += 0.0  # -0.0 and 0.0 are one value, and must have one fingerprint.
    matrix.flags.writeable = False
    _FROZEN[id(matrix)] = matrix
    return matrix
