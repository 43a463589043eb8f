"""The well-known special cases of location-routing, each made from an instance of the whole problem."""

import math
from dataclasses import replace
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.problem.instance import Instance

PROBLEMS = ("lrp", "clrp", "mdvrp", "cvrp", "shops")
SPECIAL_CASES = ("clrp", "mdvrp", "cvrp")  # They have one vehicle type, and whole distances from coordinates.
WITHOUT_LOCATION = ("mdvrp", "cvrp")  # Their depots are required, free and large enough.
CEIL100_SCALE = 100

_CUSTOMERS_PER_DEPOT = 5
_DEFAULT_DEPOTS = (2, 10)  # The fewest and the most.
_SHOPS_PER_FURTHER_DEPOT = 25
_DEPOTS_FOR_SHOPS = (5, 25)


def default_depots(problem: str, customers: int) -> int:
    """How many depots an instance gets if the caller does not say."""
    if problem == "cvrp":
        return 1
    if problem == "shops":
        fewest, most = _DEPOTS_FOR_SHOPS
        return min(most, fewest + customers // _SHOPS_PER_FURTHER_DEPOT)
    fewest, most = _DEFAULT_DEPOTS
    return max(fewest, min(most, round(customers / _CUSTOMERS_PER_DEPOT)))


def check_problem_name(problem: str) -> None:
    """Raise `InputError` unless the problem exists."""
    if problem not in PROBLEMS:
        raise InputError(f"problem: found {shown(problem)}; {suggestion(str(problem), PROBLEMS)}")


def check_problem(problem: str, depots: int, *, mixed_fleet: bool, asymmetric: bool) -> None:
    """Raise `InputError` unless the problem exists and has room for these settings."""
    check_problem_name(problem)
    if problem == "cvrp" and depots != 1:
        raise InputError(f"cvrp has one depot, not {depots}; with more, the problem is mdvrp")
    if problem in SPECIAL_CASES and (mixed_fleet or asymmetric):
        raise InputError(f"{problem} has one vehicle type and distances from coordinates; only lrp may have others")
    if problem == "shops" and asymmetric:
        raise InputError("shops has straight-line distances, within which a shift reaches every shop")


def as_problem(instance: Instance, problem: str) -> Instance:
    """The instance, changed into one of the problem. If it had a plan, it still has."""
    if problem not in SPECIAL_CASES:
        return instance
    instance = replace(
        instance,
        name=f"{instance.name}-{problem}",
        depots=tuple(_on_the_grid(depot) for depot in instance.depots),
        customers=tuple(replace(_on_the_grid(each), demand=math.floor(each.demand)) for each in instance.customers),
    )
    return _as_in_prodhon_files(instance) if problem == "clrp" else _without_location(instance)


def _on_the_grid(site: Any) -> Any:
    return replace(site, x=round(site.x), y=round(site.y))


def _as_in_prodhon_files(instance: Instance) -> Instance:
    """Distances grow a hundredfold, so the other costs do too."""
    return replace(
        instance,
        depots=tuple(replace(depot, opening_cost=CEIL100_SCALE * depot.opening_cost) for depot in instance.depots),
        vehicles=tuple(replace(van, fixed_cost=CEIL100_SCALE * van.fixed_cost) for van in instance.vehicles),
        distance="ceil100",
    )


def _without_location(instance: Instance) -> Instance:
    total = sum(customer.demand for customer in instance.customers)
    return replace(
        instance,
        depots=tuple(replace(depot, capacity=total, opening_cost=0, required=True) for depot in instance.depots),
        vehicles=tuple(replace(van, fixed_cost=0) for van in instance.vehicles),
        distance="round",
    )
