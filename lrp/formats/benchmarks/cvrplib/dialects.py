"""A CVRPLIB file for each of its usual readers, which take the same keywords to mean different things.

Each function gives the text of a file, or raises `UnsupportedError` for an instance that its reader would change.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from lrp.errors import UnsupportedError
from lrp.formats.benchmarks.coverage import beyond_given_depots, fields_beyond, refusal
from lrp.formats.benchmarks.cvrplib.distances import UNROUNDED
from lrp.formats.benchmarks.cvrplib.writing import (
    Style,
    common_route_limit,
    format_instance,
    lists_vehicles,
    weight_type,
)
from lrp.formats.benchmarks.vehicle_lists import beyond_a_list, listed_vehicles
from lrp.formats.benchmarks.whole_numbers import Scaled, in_whole_numbers
from lrp.problem.instance import Instance
from lrp.problem.rules import TIME_RULES

_SITE_FIELDS = {"id", "x", "y", "lat", "lon"}
_WINDOW = {"ready_time", "due_time"}
# Of these, `required`, `opening_cost` and a depot's `capacity` only as long as they change nothing.
_HGS_FIELDS = {
    "depots": {*_SITE_FIELDS, "capacity", "required", "opening_cost"},
    "customers": {*_SITE_FIELDS, "demand", "service_time"},
    "vehicles": {"id", "capacity", "count", "max_duration", "max_distance", "fixed_cost"},
    "instance": {"distance"},
}
_CLASSIC_FIELDS = _HGS_FIELDS | {
    "depots": {*_HGS_FIELDS["depots"], *_WINDOW, "max_routes"},
    "customers": {*_HGS_FIELDS["customers"], *_WINDOW, "pickup"},
}
_ALL_FIELDS = _CLASSIC_FIELDS | {
    "customers": {*_CLASSIC_FIELDS["customers"], "skip_cost", "skills"},
    "vehicles": {*_CLASSIC_FIELDS["vehicles"], "distance_cost", "depot", "skills", "returns"},
}
_PYVRP_FIELDS = _ALL_FIELDS | {"customers": {*_ALL_FIELDS["customers"], "depot"}}
_LKH_FIELDS = _CLASSIC_FIELDS | {"vehicles": {*_CLASSIC_FIELDS["vehicles"], "returns"}}

_PYVRP_LARGEST = 2**44  # Its MAX_VALUE.
_LKH_LARGEST = 2**30  # It counts in C's `int`.
_FEWEST_CUSTOMERS = 2  # LKH-3 refuses a smaller instance, and HGS-CVRP overruns its time limit on one.
_HGS_RANGE = (0.1, 100_000)  # It refuses an instance whose longest leg, or largest demand, is outside this.


def standard(instance: Instance, place: object) -> str:
    """A file that we read back as the same problem, with whichever keywords that takes."""
    _refuse(place, "CVRPLIB", fields_beyond(instance, _ALL_FIELDS), _beyond_any_dialect(instance), _unlisted(instance))
    return format_instance(instance, Style())


def classic(instance: Instance, place: object) -> str:
    """The same for a program that we do not know. It may pass over a newer section, and solve another problem."""
    lost = fields_beyond(instance, _CLASSIC_FIELDS), _beyond_any_dialect(instance), _beyond_one_free_type(instance)
    _refuse(place, "CVRPLIB", *lost)
    return format_instance(instance, Style())


def pyvrp(instance: Instance, place: object) -> str:
    """A file for `pyvrp.read`, in whole numbers so that it needs no `round_func`."""
    _refuse(
        place, "PyVRP", fields_beyond(instance, _PYVRP_FIELDS), _beyond_any_dialect(instance), beyond_a_list(instance)
    )
    if "open" in instance.rules:
        instance = _with_free_returns(instance)
    if len(instance.depots) > 1 and not lists_vehicles(instance):  # Its count is then too large to bind.
        instance = replace(instance, vehicles=(replace(instance.vehicles[0], count=None),))
    scaled = in_whole_numbers(instance, place, largest=_PYVRP_LARGEST, loads_like_costs=True)
    return format_instance(scaled.instance, Style(_comment("PyVRP", scaled), is_pyvrps=True, lists_distances=True))


def lkh(instance: Instance, place: object) -> str:
    """A file for LKH-3, in whole numbers. It always states VEHICLES, or LKH-3 would use the fewest that might do."""
    instance = _without_idle_service(instance)
    lost = fields_beyond(instance, _LKH_FIELDS), _beyond_any_dialect(instance), _beyond_one_depot_and_type(instance)
    _refuse(place, "LKH-3", *lost, _beyond_lkh(instance))
    vehicle = replace(instance.vehicles[0], count=len(listed_vehicles(instance)))
    scaled = in_whole_numbers(replace(instance, vehicles=(vehicle,)), place, largest=_LKH_LARGEST)
    style = Style(_comment("LKH-3", scaled), windows_type="CVRPTW", places_a_matrix=False)
    return format_instance(scaled.instance, style)


def hgs(instance: Instance, place: object) -> str:
    """A file for HGS-CVRP, which rounds distances unless it is given `-round 0`, whatever the file says."""
    instance = _without_idle_service(instance)
    lost = fields_beyond(instance, _HGS_FIELDS), _beyond_any_dialect(instance), _beyond_one_depot_and_type(instance)
    _refuse(place, "HGS-CVRP", *lost, _beyond_hgs(instance))
    vehicle = replace(instance.vehicles[0], count=None)
    return format_instance(replace(instance, vehicles=(vehicle,)), Style())


def _refuse(place: object, title: str, *lost: Iterable[str]) -> None:
    if phrases := list(dict.fromkeys(phrase for phrases in lost for phrase in phrases)):
        raise UnsupportedError(refusal(place, title, phrases))


def _comment(reader: str, scaled: Scaled) -> str:
    return f"written by lrp-verify for {reader}, with costs multiplied by {scaled.cost_scale}"


def _beyond_any_dialect(instance: Instance) -> Iterator[str]:
    yield from beyond_given_depots(instance)
    if lists_vehicles(instance):
        yield from beyond_a_list(instance)
    elif len(instance.depots) > 1 and any(depot.max_routes is not None for depot in instance.depots):
        yield "both the vehicles' `count` and the depots' `max_routes` (the rule limits)"
    if len({vehicle.returns for vehicle in instance.vehicles}) > 1:
        yield "vehicles that return beside vehicles that do not (the rule open)"
    if any(customer.skip_cost == 0 for customer in instance.customers):
        yield "a `skip_cost` of 0, since a prize of 0 marks a customer that must be served (the rule optional)"


def _unlisted(instance: Instance) -> Iterator[str]:
    """A customer who must be served, and would be on no vehicle's list, is an error when the file is read."""
    if "skills" in instance.rules:
        offered = {frozenset(vehicle.type.skills) for vehicle in listed_vehicles(instance)}
        for customer in instance.customers:
            if customer.skip_cost is None and not any(skills.issuperset(customer.skills) for skills in offered):
                yield "a customer whose skills no one vehicle has (the rule skills)"


def _beyond_one_free_type(instance: Instance) -> Iterator[str]:
    if len(instance.vehicles) > 1:
        yield "a mixed fleet"
    if any(vehicle.fixed_cost for vehicle in instance.vehicles):
        yield "the vehicles' `fixed_cost`"


def _beyond_one_depot_and_type(instance: Instance) -> Iterator[str]:
    yield from _beyond_one_free_type(instance)
    if len(instance.depots) > 1:
        yield "several depots"
    if len(instance.customers) < _FEWEST_CUSTOMERS:
        yield f"fewer than {_FEWEST_CUSTOMERS} customers"
    if instance.rules & {"duration", "length"} and common_route_limit(instance) is None:
        yield "a `max_duration` or `max_distance` that is not a limit on driving plus service"


def _beyond_lkh(instance: Instance) -> Iterator[str]:
    if {"open", "windows"} <= instance.rules:
        yield "windows on routes that do not return (the rule open)"
    if instance.rules & {"duration", "length"}:
        matrix = instance.matrix()
        if not np.array_equal(matrix, matrix.T) or len({customer.service_time for customer in instance.customers}) > 1:
            yield "a `max_duration` or `max_distance` beside asymmetric distances or unequal service times"


def _beyond_hgs(instance: Instance) -> Iterator[str]:
    count = instance.vehicles[0].count
    if count is not None and count < len(instance.customers):
        yield "the vehicles' `count`"
    if weight_type(instance) not in ("EUC_2D", UNROUNDED):
        yield "other distances than `euclidean` or `round`"
    if len({customer.service_time for customer in instance.customers}) > 1:
        yield "unequal service times"
    largest = instance.matrix().max(), max((customer.demand for customer in instance.customers), default=0)
    if not all(_HGS_RANGE[0] <= amount <= _HGS_RANGE[1] for amount in largest):
        yield f"a longest leg or a largest demand outside {_HGS_RANGE[0]} to {_HGS_RANGE[1]:,}"


def _without_idle_service(instance: Instance) -> Instance:
    """Where no rule is about time, service changes nothing, but a reader would count it towards DISTANCE."""
    if instance.rules & TIME_RULES:
        return instance
    return replace(instance, customers=tuple(replace(customer, service_time=0) for customer in instance.customers))


def _with_free_returns(instance: Instance) -> Instance:
    """PyVRP knows no OVRP. A route that returns in no time, at no cost and by no deadline is the same."""
    distance = instance.matrix()
    distance[:, : len(instance.depots)] = 0
    return replace(
        instance,
        distance=distance,
        depots=tuple(replace(depot, due_time=None) for depot in instance.depots),
        vehicles=tuple(replace(vehicle, returns=True) for vehicle in instance.vehicles),
    )
