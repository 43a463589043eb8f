"""An instance as a VROOM problem, in whole numbers. A site's location is its position in the instance's matrix."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from lrp.errors import UnsupportedError
from lrp.formats.benchmarks.coverage import beyond_given_depots, fields_beyond, refusal
from lrp.formats.benchmarks.vehicle_lists import ListedVehicle, beyond_a_list, listed_vehicles
from lrp.formats.benchmarks.vroom.syntax import DEFAULT_PROFILE, METRES_IN_A_KILOMETRE, UNLIMITED
from lrp.formats.benchmarks.whole_numbers import in_whole_numbers
from lrp.formats.json import documents
from lrp.formats.records import Record
from lrp.problem.instance import Customer, Depot, Instance

_SITE_FIELDS = ("id", "x", "y", "lat", "lon", "ready_time", "due_time")
_FIELDS_HELD = {
    "depots": (*_SITE_FIELDS, "capacity", "required", "opening_cost", "max_routes"),
    "customers": (*_SITE_FIELDS, "demand", "pickup", "volume", "service_time", "skills", "depot"),
    "vehicles": (
        *("id", "capacity", "max_volume", "count", "depot", "skills", "returns"),
        *("fixed_cost", "distance_cost", "max_distance", "max_duration"),
    ),
    "instance": ("distance", "travel_time"),
}
_WHOLE = re.compile(r"0|[1-9][0-9]{0,17}")


def job_ids(instance: Instance) -> dict[str, int]:
    """The id of each customer's job: its own, if all are whole numbers, or else its position from 1."""
    ids = [customer.id for customer in instance.customers]
    are_numbers = all(map(_WHOLE.fullmatch, ids))
    return {name: int(name) if are_numbers else position for position, name in enumerate(ids, 1)}


def format_instance(instance: Instance, place: object) -> str:
    """The text of a file. Raises `UnsupportedError` for an instance that the format would change."""
    if lost := list(_beyond_the_format(instance)):
        raise UnsupportedError(refusal(place, "VROOM", lost))
    writer = _ProblemWriter(in_whole_numbers(instance, place, largest=UNLIMITED).instance)
    return documents.dump(writer.problem())


def _beyond_the_format(instance: Instance) -> Iterator[str]:
    yield from fields_beyond(instance, _FIELDS_HELD)
    yield from beyond_given_depots(instance)
    yield from beyond_a_list(instance)
    if "duration" in instance.rules and any(each.service_time or each.ready_time for each in instance.customers):
        yield "a `max_duration` that counts service or waiting (the rule duration)"


class _ProblemWriter:
    """Turns an instance in whole numbers into VROOM's objects."""

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.has_volume = "volume" in instance.rules
        # By default, VROOM charges 1 for a second of driving. Any other rate is put on a matrix of distances.
        has_rates = any(vehicle.distance_cost != 1 for vehicle in instance.vehicles)
        self.has_distances = has_rates or isinstance(instance.travel_time, np.ndarray)
        # A customer's tie to a depot is one more skill, which that depot's vehicles have.
        self.skills: dict[tuple[str, str], int] = {}

    def problem(self) -> Record:
        instance = self.instance
        matrices = {"durations": instance.time_matrix().astype(np.int64).tolist()}
        if self.has_distances:
            matrices["distances"] = instance.matrix().astype(np.int64).tolist()
        ids = job_ids(instance)
        jobs = [
            self._job(customer, ids[customer.id], location)
            for location, customer in enumerate(instance.customers, len(instance.depots))
        ]
        vehicles = [self._vehicle(vehicle) for vehicle in listed_vehicles(instance)]
        return {"vehicles": vehicles, "jobs": jobs, "matrices": {DEFAULT_PROFILE: matrices}}

    def _job(self, customer: Customer, number: int, location: int) -> Record:
        window = self._window(customer.ready_time, customer.due_time)
        return _given(
            id=number,
            description=None if customer.id == str(number) else customer.id,
            location_index=location,
            delivery=self._load(customer.demand, customer.volume),
            pickup=self._load(customer.pickup, 0) if customer.pickup else None,
            service=customer.service_time or None,
            time_windows=window and [window],
            skills=self._skills(customer.skills, customer.depot),
        )

    def _vehicle(self, vehicle: ListedVehicle) -> Record:
        kind = vehicle.type
        depot: Depot = vehicle.depot
        location = self.instance.depots.index(depot)
        costs = _given(fixed=kind.fixed_cost or None)
        driving_limits = [kind.max_duration]
        if self.has_distances:
            costs |= {"per_hour": 0, "per_km": METRES_IN_A_KILOMETRE * kind.distance_cost}
        else:
            driving_limits.append(kind.max_distance)
        return _given(
            id=vehicle.number,
            start_index=location,
            end_index=location if kind.returns else None,
            capacity=self._load(kind.capacity, UNLIMITED if kind.max_volume is None else kind.max_volume),
            costs=costs or None,
            time_window=self._window(depot.ready_time, depot.due_time if kind.returns else None),
            max_travel_time=min((limit for limit in driving_limits if limit is not None), default=None),
            max_distance=kind.max_distance if self.has_distances else None,
            skills=self._skills(kind.skills, depot.id if ("depot", depot.id) in self.skills else None),
        )

    def _load(self, load: float, volume: float) -> list[float]:
        return [load, volume] if self.has_volume else [load]

    def _skills(self, names: tuple[str, ...], depot: str | None) -> list[int] | None:
        keys = [("skill", name) for name in names] + ([] if depot is None else [("depot", depot)])
        return [self.skills.setdefault(key, len(self.skills) + 1) for key in keys] or None

    @staticmethod
    def _window(ready_time: float, due_time: float | None) -> list[float] | None:
        if not ready_time and due_time is None:
            return None
        return [ready_time, UNLIMITED if due_time is None else due_time]


def _given(**values: Any) -> Record:
    return {key: value for key, value in values.items() if value is not None}
