"""What driving costs in a VROOM problem, which has up to three matrices and two rates for each vehicle.

We have one matrix that is paid for, called `distance`, and one of times.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrp.errors import InputError
from lrp.formats.benchmarks.vroom.syntax import DEFAULT_PROFILE, METRES_IN_A_KILOMETRE, SECONDS_IN_AN_HOUR, JsonObject
from lrp.formats.records import plain


class TravelMatrices(NamedTuple):
    """The matrices between VROOM's locations."""

    paid_for: np.ndarray
    durations: np.ndarray
    distances: np.ndarray | None
    rates: list[float]  # [vehicle]: what it pays for a unit of `paid_for`
    source: str  # What the file calls `paid_for`.


def read_travel(problem: JsonObject, vehicles: Sequence[JsonObject]) -> TravelMatrices:
    """The matrices of the vehicles' one profile, and what each vehicle pays."""
    profile, durations = _profile(problem, vehicles)
    costs, distances = profile.matrix("costs"), profile.matrix("distances")
    if any(matrix is not None and matrix.shape != durations.shape for matrix in (costs, distances)):
        raise InputError(f"{profile.where('durations')}: the matrices of a profile differ in size")
    timed = durations if costs is None else costs
    timed_name = "the matrix `durations`" if costs is None else "the matrix `costs`"
    prices = [_prices(vehicle.child("costs"), has_costs=costs is not None) for vehicle in vehicles]
    per_second, per_metre = ([price[index] for price in prices] for index in (0, 1))
    if distances is not None and not any(per_second):
        return TravelMatrices(distances, durations, distances, per_metre, "the matrix `distances`")
    if not any(per_metre):
        return TravelMatrices(timed, durations, distances, per_second, timed_name)
    if distances is None:
        raise InputError(f"{profile.where('distances')}: a cost `per_km` needs this matrix")
    if len(set(prices)) > 1:
        raise InputError(
            f"{problem.where('vehicles')}: vehicles that pay both `per_hour` and `per_km` must all pay the same, "
            "since we price one matrix"
        )
    priced = per_second[0] * timed + per_metre[0] * distances
    source = f"{timed_name} and the matrix `distances`, each at its price"
    return TravelMatrices(priced, durations, distances, [1] * len(vehicles), source)


def _profile(problem: JsonObject, vehicles: Sequence[JsonObject]) -> tuple[JsonObject, np.ndarray]:
    """The matrices that all vehicles use, and the durations among them."""
    if "matrices" not in problem and (durations := problem.matrix("matrix")) is not None:
        return problem.child("matrices"), durations
    if "matrices" not in problem:
        raise InputError(
            f"{problem.place}: a VROOM problem without `matrices` gets its distances from a routing engine, "
            "which we do not call; add the engine's table as matrices.car.durations"
        )
    names = dict.fromkeys(str(vehicle.values.get("profile", DEFAULT_PROFILE)) for vehicle in vehicles)
    first, *others = (problem.child("matrices").child(name) for name in names)
    if any(other.values != first.values for other in others):
        raise InputError(f"{problem.where('matrices')}: the vehicles' profiles differ, and we have one for all")
    if (durations := first.matrix("durations")) is None:
        raise first.fault("durations", "a matrix")
    return first, durations


def _prices(costs: JsonObject, has_costs: bool) -> tuple[float, float]:
    """What a vehicle pays for a second, or for a unit of the matrix `costs`, and for a metre."""
    per_hour = costs.amount("per_hour", SECONDS_IN_AN_HOUR)
    if has_costs and per_hour != SECONDS_IN_AN_HOUR:
        raise costs.fault("per_hour", "none beside a matrix of costs")
    return plain(per_hour / SECONDS_IN_AN_HOUR), plain(costs.amount("per_km", 0) / METRES_IN_A_KILOMETRE)
