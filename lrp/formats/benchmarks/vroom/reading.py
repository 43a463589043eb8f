"""A VROOM problem as an instance. Each place that vehicles start from is a depot, and every job must be served."""

from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lrp.errors import InputError
from lrp.formats.benchmarks.draft import Draft
from lrp.formats.benchmarks.vehicle_lists import VehicleEntry, into_types
from lrp.formats.benchmarks.vroom.syntax import FORMAT, UNLIMITED, JsonObject
from lrp.formats.benchmarks.vroom.travel import TravelMatrices, read_travel
from lrp.formats.records import Record
from lrp.problem.instance import Instance
from lrp.problem.validation import MAX_SITES, too_many_sites

_PROBLEM_KEYS = ("jobs", "vehicles", "matrices", "matrix")
_JOB_KEYS = (
    *("id", "description", "location", "location_index"),
    *("delivery", "amount", "pickup", "service", "setup", "time_windows", "skills"),
)
_VEHICLE_KEYS = (
    *("id", "description", "type", "profile", "start", "start_index", "end", "end_index"),
    *("capacity", "costs", "skills", "time_window", "max_travel_time", "max_distance", "max_tasks", "speed_factor"),
)
_COST_KEYS = ("fixed", "per_hour", "per_km")
# These change neither what a plan may do, if it serves every job, nor what it costs.
_HINTS = ("options", "priority", "steps")
# What VROOM calls our fields.
_SOURCES = {
    "depots": {
        "id": "start_index",
        "lat lon": "start",
        "ready_time due_time": "time_window",
        "max_routes": "the list of vehicles",
    },
    "customers": {
        "id": "id",
        "lat lon": "location",
        "ready_time due_time": "time_windows",
        "demand volume": "delivery",
        "pickup": "pickup",
        "service_time": "setup and service",
        "skills": "skills",
    },
    "vehicles": {
        "capacity max_volume": "capacity",
        "fixed_cost distance_cost": "costs",
        "max_distance max_duration": "max_travel_time or max_distance",
        "count": "the list of vehicles",
        "depot": "start_index",
        "returns": "end_index",
        "skills": "skills",
    },
}
_LOADS = 2  # Our measures of a load: the demand, and the volume.


def recognises(document: Any) -> bool:
    """Whether a JSON document is a problem of VROOM's."""
    return isinstance(document, dict) and bool({"jobs", "shipments"} & set(document)) and "customers" not in document


def parse(document: Any, path: Path, ignore: Collection[str] = ()) -> Instance:
    """The instance in a document. A customer's id is its job's. `ignore` names keys to pass over."""
    problem = JsonObject(document, path)
    draft = Draft(path)
    jobs, vehicles = problem.children("jobs"), problem.children("vehicles")
    if not vehicles:
        raise problem.fault("vehicles", "a list of at least one")
    if len(jobs) >= MAX_SITES:
        raise InputError(f"{path}: {too_many_sites(len(jobs) + 1)}")
    parts = [(problem, _PROBLEM_KEYS), *((job, _JOB_KEYS) for job in jobs)]
    parts += [pair for each in vehicles for pair in ((each, _VEHICLE_KEYS), (each.child("costs"), _COST_KEYS))]
    _check_keys(draft, parts, {name.lower() for name in ignore})
    travel = read_travel(problem, vehicles)

    starts = [_index(vehicle, "start_index", travel) for vehicle in vehicles]
    places = [_index(job, "location_index", travel) for job in jobs]
    crowded = {place for place, count in Counter([*places, *set(starts)]).items() if count > 1}
    measures = _measures(vehicles, jobs)
    customers = [_customer(job, place in crowded) for job, place in zip(jobs, places, strict=True)]
    # Our windows belong to depots. So vehicles with other hours at one place get a depot of their own.
    depots: dict[tuple[int, tuple[float, ...]], Record] = {}
    entries = []
    for vehicle, start, rate in zip(vehicles, starts, travel.rates, strict=True):
        window = _window(vehicle, "time_window", vehicle.amounts("time_window"))
        if (start, window) not in depots:
            namesakes = sum(place == start for place, _ in depots)
            name = f"{start}.{namesakes + 1}" if namesakes else str(start)
            depots[start, window] = {"id": name, **_site_fields(vehicle, "start", window)}
        fields = _vehicle_fields(vehicle, rate, measures) | _route_limits(vehicle, travel, customers)
        entries.append(VehicleEntry(vehicle.whole("id"), depots[start, window]["id"], fields))
    _check_vehicles(vehicles, customers)

    draft.sections |= {"depots": list(depots.values()), "customers": customers}
    draft.sections["vehicles"], order = into_types(entries, draft.sections["depots"], len(customers))
    _keep_positions_only_if_all_have_one([*depots.values(), *customers])
    draft.make_depots_given()
    indices = [start for start, _ in depots] + places
    distance, durations = (matrix[np.ix_(indices, indices)] for matrix in (travel.paid_for, travel.durations))
    draft.credit("instance", distance=travel.source, travel_time="the matrix `durations`")
    for section, sources in _SOURCES.items():
        draft.credit(section, **{field: key for fields, key in sources.items() for field in fields.split()})
    travel_time = None if np.array_equal(distance, durations) else durations
    return draft.finish(path.stem, distance, travel_time=travel_time, vehicle_order=order, file_format=FORMAT)


def _check_keys(draft: Draft, parts: Sequence[tuple[JsonObject, Collection[str]]], ignore: Collection[str]) -> None:
    """Refuse each key that may state a rule which we lack, at the first place that has it."""
    faults: dict[str, str] = {}
    for part, known in parts:
        for key in [key for key in part.values if key.lower() in ignore and key not in _PROBLEM_KEYS]:
            del part.values[key]
        for key in part.keys_beyond(known):
            if key in _HINTS:
                draft.ignore(f"the field `{key}`")
            elif key.lower() not in ignore:
                advice = "--ignore with its name reads the file without it, which may be another problem"
                faults.setdefault(key, f"{part.where(key)}: this is not part of the problems that we solve; {advice}")
    if faults:
        raise InputError(*faults.values())


def _index(part: JsonObject, key: str, travel: TravelMatrices) -> int:
    if key not in part or part.whole(key) >= len(travel.durations):
        raise part.fault(key, f"a row of the matrix, from 0 to {len(travel.durations) - 1}")
    return part.whole(key)


def _measures(vehicles: Sequence[JsonObject], jobs: Sequence[JsonObject]) -> int:
    """How many measures a load has. As in VROOM, every amount that is given has them all."""
    measures = len(vehicles[0].amounts("capacity"))
    if measures > _LOADS:
        raise vehicles[0].fault("capacity", f"at most {_LOADS} measures of a load")
    stated = [(vehicle, "capacity") for vehicle in vehicles]
    stated += [(job, key) for job in jobs for key in ("delivery", "amount", "pickup") if job.amounts(key)]
    for part, key in stated:
        if len(part.amounts(key)) != measures:
            raise part.fault(key, f"as many numbers as the first vehicle's capacity has, {measures}")
    return measures


def _window(part: JsonObject, key: str, ends: list[float]) -> tuple[float, ...]:
    if ends and (len(ends) != 2 or ends[0] > ends[1]):
        raise part.fault(key, "a start and an end, in that order")
    return tuple(ends[:1] if ends[1:] == [UNLIMITED] else ends)


def _site_fields(part: JsonObject, position_key: str, window: tuple[float, ...]) -> Record:
    fields: Record = dict(zip(("ready_time", "due_time"), window, strict=False))
    match part.values.get(position_key):
        case [int() | float() as lon, int() | float() as lat] if abs(lon) <= 180 and abs(lat) <= 90:
            fields |= {"lon": lon, "lat": lat}
    return fields


def _customer(job: JsonObject, shares_its_place: bool) -> Record:
    windows = job.values.get("time_windows", [])
    if not isinstance(windows, list) or len(windows) > 1:
        raise job.fault("time_windows", "a list of one window: we have no choice of windows")
    ends = JsonObject({"time_windows": windows[0] if windows else []}, job.place, job.path).amounts("time_windows")
    if job.amount("setup") and shares_its_place:
        raise job.fault("setup", "none at a place that another job or a vehicle shares, where it may be saved")
    # VROOM takes `amount`, the former name, as the delivery only if neither newer key is there.
    delivery = job.amounts("delivery" if "delivery" in job or "pickup" in job else "amount")
    demand, volume = [*delivery, 0, 0][:_LOADS]
    pickup, picked_volume = [*job.amounts("pickup"), 0, 0][:_LOADS]
    if picked_volume:
        raise job.fault("pickup", "0 in the second measure, which we have only for deliveries")
    return {
        "id": str(job.whole("id")),
        **_site_fields(job, "location", _window(job, "time_windows", ends)),
        "demand": demand,
        "volume": volume or None,
        "pickup": pickup,
        "service_time": job.amount("setup", 0) + job.amount("service", 0),
        "skills": _skills(job) or None,
    }


def _skills(part: JsonObject) -> tuple[str, ...]:
    return tuple(map(str, sorted(set(part.amounts("skills")))))


def _vehicle_fields(vehicle: JsonObject, rate: float, measures: int) -> Record:
    capacity = vehicle.amounts("capacity")
    return {
        "capacity": capacity[0] if measures else 1,
        "max_volume": capacity[1] if measures > 1 else None,
        "fixed_cost": vehicle.child("costs").amount("fixed", 0),
        "distance_cost": rate,
        "skills": _skills(vehicle),
        "returns": "end_index" in vehicle,
    }


def _route_limits(vehicle: JsonObject, travel: TravelMatrices, customers: Sequence[Record]) -> Record:
    """We limit the length of a route in the matrix that is paid for, and its duration with service and waiting."""
    lengths = []
    limits = {}
    if (driving := vehicle.amount("max_travel_time")) is not None:
        if np.array_equal(travel.paid_for, travel.durations):
            lengths.append(driving)
        elif not any(customer["service_time"] or customer.get("ready_time") for customer in customers):
            limits["max_duration"] = driving
        else:
            raise vehicle.fault("max_travel_time", "none where other amounts than the durations are paid for")
    if (metres := vehicle.amount("max_distance")) is not None:
        if travel.distances is None or not np.array_equal(travel.paid_for, travel.distances):
            raise vehicle.fault("max_distance", "none unless the matrix of distances is the one that is paid for")
        lengths.append(metres)
    return limits | ({"max_distance": min(lengths)} if lengths else {})


def _check_vehicles(vehicles: Sequence[JsonObject], customers: Sequence[Record]) -> None:
    """Refuse the values of known keys that we have no rule for."""
    last_end = max((each.get("due_time", np.inf) + each["service_time"] for each in customers), default=0)
    has_pickups = any(customer["pickup"] for customer in customers)
    ids = set()
    for vehicle in vehicles:
        if vehicle.whole("id") in ids:
            raise vehicle.fault("id", "an id that no other vehicle has")
        ids.add(vehicle.whole("id"))
        if vehicle.amount("speed_factor", 1) != 1:
            raise vehicle.fault("speed_factor", "1: all our vehicles have one speed")
        if vehicle.amount("max_tasks", np.inf) < len(customers):
            raise vehicle.fault("max_tasks", "none: we have no limit on the stops of a route")
        if "end_index" in vehicle or "end" in vehicle:
            if vehicle.amount("end_index") != vehicle.whole("start_index"):
                raise vehicle.fault("end_index", "the start_index, or none: a route ends where it starts, if anywhere")
        elif has_pickups:
            raise vehicle.fault("end_index", "the start_index: a route that does not return takes no pickups")
        elif any(end < min(last_end, UNLIMITED) for end in vehicle.amounts("time_window")[1:]):
            raise vehicle.fault("time_window", "no end before the jobs' own, on a route that does not return")


def _keep_positions_only_if_all_have_one(sites: Sequence[Record]) -> None:
    if not all("lat" in site for site in sites):
        for site in sites:
            site.pop("lat", None)
            site.pop("lon", None)
