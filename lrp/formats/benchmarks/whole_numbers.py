"""An instance for a solver that counts in whole numbers: each kind of amount is multiplied by a power of ten.

Where such a power makes all amounts of a kind whole, the solver gets exactly our problem. Where none does, amounts are
rounded up and limits down, so that whatever it finds feasible is feasible.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lrp.errors import UnsupportedError
from lrp.formats.benchmarks.vehicle_lists import listed_vehicles
from lrp.problem.fields import Field, fields_of
from lrp.problem.instance import Instance
from lrp.problem.parts import SECTIONS

_SCALES = tuple(10**power for power in range(10))
_NOISE = 1e-12  # 0.07 * 100 is not quite 7.
_FINEST = 1e6  # The most that the largest amount of a kind is scaled to. Sums of a thousand then fit in 32 bits.
_COARSEST = 1e4  # If it cannot be scaled to this, rounding would change the problem too much.
_FINEST_RATE = 1e5
_LIMITS = ("capacity", "max_volume", "max_distance", "max_duration", "due_time")


class Scaled(NamedTuple):
    """An instance in whole numbers, whose plans cost `cost_scale` times as much, but for rounding."""

    instance: Instance
    cost_scale: int


def in_whole_numbers(instance: Instance, place: object, *, largest: int, loads_like_costs: bool = False) -> Scaled:
    """The instance with whole numbers only, and its distances in a matrix. It must have every road.

    Args:
        instance: The instance to scale.
        place: What a refusal calls the file.
        largest: The greatest number that the solver can count to. A limit above it is lowered to it.
        loads_like_costs: Whether loads are scaled as far as costs are, for a solver that weighs one against the other.
    """
    if not instance.customers:
        raise UnsupportedError(f"{place}: the solver takes no instance without customers")
    matrices = {"distance": instance.matrix()}
    if isinstance(instance.travel_time, np.ndarray) or instance.travel_time != 1:
        matrices["travel_time"] = instance.time_matrix()
    rates = _amounts(instance, "money per distance")
    rate_scale = _scale(rates, _FINEST_RATE / max(rates.max(), 1))
    scale = _scale_of_legs(instance, matrices.values(), rate_scale, largest)
    if scale is None:
        raise UnsupportedError(
            f"{place}: the solver counts in whole numbers, and its times or costs have too many digits"
        )
    scales = dict.fromkeys(("distance", "duration", "time"), scale)
    scales |= {"money per distance": rate_scale, "money": scale * rate_scale}
    for unit in ("load", "volume"):
        loads = _amounts(instance, unit)
        scales[unit] = _scale(loads, _FINEST / (loads.max(initial=0) or 1))
        if loads_like_costs:
            scales[unit] = max(scales[unit], scales["money"])
        if loads.sum() * scales[unit] > largest:
            raise UnsupportedError(f"{place}: the solver counts in whole numbers, and these loads are too large")

    changes: dict[str, Any] = {name: _rounded_up(matrix * scale) for name, matrix in matrices.items()}
    for section in SECTIONS:
        changes[section] = [_scaled_item(item, scales, largest) for item in getattr(instance, section)]
    return Scaled(replace(instance, **changes), scales["money"])


def is_whole(instance: Instance) -> bool:
    """Whether a solver that counts in whole numbers can take the instance's amounts as they are."""
    units = ("load", "volume", "duration", "time", "money", "money per distance")
    return all(map(_are_whole, [instance.matrix(), instance.time_matrix(), *(_amounts(instance, u) for u in units)]))


def _scale_of_legs(instance: Instance, matrices: Iterable[np.ndarray], rate_scale: int, largest: int) -> int | None:
    """The one scale of distances, times and costs. None if the solver's numbers are too small for any."""
    spans = np.concatenate([*(matrix.ravel() for matrix in matrices), _amounts(instance, "duration")])
    ready_times = _amounts(instance, "time")
    longest = spans.max()
    prices = rate_scale * _amounts(instance, "money")
    # A solver may add up a leg and a visit for each customer, and two legs for each vehicle that is listed.
    horizon = ready_times.max() + 2 * (len(instance.customers) + len(listed_vehicles(instance))) * longest
    amounts = np.concatenate([spans, ready_times, prices])
    scale = _scale(amounts, min(_FINEST / (longest or 1), largest / (max(horizon, prices.max()) or 1)))
    is_blurred = 0 < longest * scale < _COARSEST and not _are_whole(amounts * scale)
    return None if is_blurred or amounts.max() > largest else scale


def _fields(item: object) -> Iterable[tuple[str, Field]]:
    kind: type = type(item)
    return fields_of(kind).items()


def _amounts(instance: Instance, unit: str) -> np.ndarray:
    """The values in a unit that are added up. Once those are whole, a limit loses nothing by being rounded down."""
    items: list[Any] = [*instance.sites, *instance.vehicles]
    values = (
        getattr(item, name)
        for item in items
        for name, field in _fields(item)
        if field.unit == unit and name not in _LIMITS
    )
    return np.array([value for value in values if value is not None], dtype=float)


def _scale(amounts: np.ndarray, room: float) -> int:
    """The least power of ten that makes the amounts whole or, if that is above `room`, the greatest that is not."""
    allowed = [scale for scale in _SCALES if scale <= max(1, room)]
    return next((scale for scale in allowed if _are_whole(amounts * scale)), allowed[-1])


def _are_whole(amounts: np.ndarray) -> bool:
    return bool(np.all(np.abs(amounts - np.rint(amounts)) <= _NOISE * amounts))


def _rounded_up(amounts: Any) -> Any:
    nearest = np.rint(amounts)
    return np.where(np.abs(amounts - nearest) <= _NOISE * np.abs(amounts), nearest, np.ceil(amounts))


def _rounded_down(limit: float) -> int:
    return -int(_rounded_up(-limit))


def _scaled_item(item: Any, scales: dict[str, int], largest: int) -> Any:
    changes = {}
    for name, field in _fields(item):
        if field.unit in scales and (value := getattr(item, name)) is not None:
            scaled = float(value) * scales[field.unit]
            changes[name] = _rounded_down(min(scaled, largest)) if name in _LIMITS else int(_rounded_up(scaled))
    if "due_time" in changes:  # A window that is narrower than a unit must not end before it starts.
        changes["ready_time"] = min(changes["ready_time"], changes["due_time"])
    return replace(item, **changes)
