"""A batch of instances in one .npz file, in the layout of RL4CO or of RouteFinder.

Each array has a row for each instance. Node 0 is the depot, and the ids of sites are their nodes' numbers. Distances
are Euclidean and unrounded, and there are as many vehicles as are needed.
"""

import math
import warnings
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from lrp import Customer, Depot, InputError, Instance, Vehicle
from lrp.formats.unread import in_one_line

SUFFIX = ".npz"
_MOST_BYTES = 2**30  # Of all arrays, unpacked.

# Where the two libraries name an array differently, RouteFinder's name is first.
_DEMAND = ("demand_linehaul", "demand")
_CAPACITY = ("vehicle_capacity", "capacity")
_SERVICE = ("service_time", "durations")
_LINEHAULS_FIRST = 1  # The values of `backhaul_class`.
_MIXED_BACKHAULS = 2

_LARGEST_DENOMINATOR = 1000  # Of a demand as a share of the capacity. The usual capacities are 20 to 500.
_FLOAT32_NOISE = 2 * float(np.finfo(np.float32).eps)  # Relative.


class NpzFile:
    """The arrays of an .npz file. It notes which ones have been asked for, and never unpickles any."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.taken: set[str] = set()
        try:
            with zipfile.ZipFile(path) as archive:
                entries = archive.infolist()
        except OSError as error:
            raise InputError(f"{path}: cannot read: {error.strerror or error}") from error
        except (zipfile.BadZipFile, ValueError, NotImplementedError) as error:
            raise InputError(
                f"{path}: this is no .npz file, such as numpy.savez writes; a pickle is never read"
            ) from error
        if sum(entry.file_size for entry in entries) > _MOST_BYTES:
            raise InputError(f"{path}: its arrays take more than {_MOST_BYTES >> 20} MB; split the batch")
        self.names = [entry.filename.removesuffix(".npy") for entry in entries]

    def first_of(self, *names: str) -> str | None:
        """The first of these names that the file has."""
        return next((name for name in names if name in self.names), None)

    def take(self, name: str) -> np.ndarray:
        """An array of numbers, as floats."""
        self.taken.add(name)
        try:
            with np.load(self.path, allow_pickle=False) as file:
                array = file[name]
        except (OSError, ValueError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
            raise self.fault(
                name, f"it is damaged, or holds pickled objects, which are never read ({error})"
            ) from error
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "biuf":
            raise self.fault(name, "expected an array of numbers")
        if np.isnan(array).any():
            raise self.fault(name, "found NaN, expected numbers")
        return array.astype(float)

    def fault(self, name: str, message: str) -> InputError:
        """The error to raise for one array."""
        return InputError(f"{self.path}, array `{name}`: {message}")


def is_batch(path: str) -> bool:
    """Whether a file's name is that of a batch."""
    return Path(path).suffix.lower() == SUFFIX


def read_batch(path: Path, ignore: Collection[str] = ()) -> list[Instance]:
    """The instances of a batch, named after the file and their row, as in "cvrp20-0".

    Args:
        path: The .npz file.
        ignore: NpzFile to pass over without a word. Any other that is not understood is named beside the verdict.
    """
    arrays = NpzFile(path)
    batch = _Batch(arrays)
    unread = tuple(f"the array `{name}`" for name in arrays.names if name not in (*arrays.taken, *ignore))
    if unread:
        warnings.warn(f"{path} is read without {in_one_line(unread)}; --ignore NAME passes over one", stacklevel=2)
    instances = []
    for row in range(batch.size):
        try:
            instances.append(batch.instance(row, f"{path.stem}-{row}", unread))
        except InputError as error:
            raise InputError(*(f"{path}, instance {row}: {fault}" for fault in error.faults)) from error
    return instances


class _Batch:
    """The arrays of either library in one shape. Those with a value for each node have the depot's first."""

    def __init__(self, arrays: NpzFile) -> None:
        self._arrays = arrays
        if "locs" not in arrays.names or not arrays.first_of(*_DEMAND):
            raise InputError(
                f"{arrays.path}: found the arrays {', '.join(arrays.names) or '(none)'}, expected `locs` with `demand` "
                "or `demand_linehaul`. A batch of tours goes after --tours"
            )
        self.points = self._read_points()  # [instance, node, 2]
        self.size, self.nodes, _ = self.points.shape
        if (self._for_each_instance("num_depots", default=1) != 1).any():
            raise arrays.fault("num_depots", "a batch with several depots cannot be read")

        self.delivery = self._for_each_node(*_DEMAND)
        self.pickup = self._for_each_node("demand_backhaul")
        self.capacity = self._read_capacity()
        self.backhaul_class = self._read_backhaul_class()
        self.service = self._for_each_node(*_SERVICE)
        self.windows = self._read_windows()  # [instance, node, 2]
        self.speed = self._for_each_instance("speed", default=1)
        if (self.speed <= 0).any():
            raise arrays.fault("speed", "expected numbers above 0")
        self.length_limit = self._for_each_instance("distance_limit", default=math.inf)
        self.is_open = self._for_each_instance("open_route", default=0) != 0

    def instance(self, row: int, name: str, unread: tuple[str, ...]) -> Instance:
        """The instance in one row."""
        (delivery, pickup), capacity = _whole_loads(
            np.array([self.delivery[row], self.pickup[row]]), self.capacity[row]
        )
        customers = [
            Customer(**self._site(row, node), demand=delivery[node], pickup=pickup[node], service_time=service)
            for node, service in enumerate(self.service[row, 1:].tolist(), 1)
        ]
        room = max(math.fsum(delivery), math.fsum(pickup), capacity)
        depot = Depot(**self._site(row, 0), capacity=room, opening_cost=0, required=True)
        vehicle = Vehicle(id="1", capacity=capacity, fixed_cost=0, max_distance=_or_none(self.length_limit[row]))
        instance = Instance(
            name=name,
            depots=(replace(depot, due_time=None) if self.is_open[row] else depot,),
            customers=tuple(customers),
            vehicles=(vehicle,),
            distance="euclidean",
            travel_time=1 / float(self.speed[row]),
            ignored=unread,
        )
        return self._with_special_legs(instance, row)

    def _site(self, row: int, node: int) -> dict[str, Any]:
        x, y = self.points[row, node].tolist()
        ready, due = self.windows[row, node].tolist()
        return {"id": str(node), "x": x, "y": y, "ready_time": ready, "due_time": _or_none(due)}

    def _with_special_legs(self, instance: Instance, row: int) -> Instance:
        """An open route's last leg has no length. Where linehauls come first, no road leads from a backhaul to one."""
        has_precedence = self.backhaul_class[row] == _LINEHAULS_FIRST and self.pickup[row].any()
        if not (self.is_open[row] or has_precedence):
            return instance
        distance = instance.matrix()
        if self.is_open[row]:
            distance[:, 0] = 0
        if has_precedence:
            if ((self.pickup[row] > 0) == (self.delivery[row] > 0))[1:].any():
                raise InputError("with `backhaul_class` 1, each customer has either a linehaul or a backhaul demand")
            distance[np.ix_(self.pickup[row] > 0, self.delivery[row] > 0)] = math.inf
        return replace(instance, distance=distance)

    def _read_points(self) -> np.ndarray:
        """RL4CO keeps the depot apart, and RouteFinder has it first in `locs`."""
        points = self._arrays.take("locs")
        if points.ndim != 3 or points.shape[2] != 2 or not points.size:
            raise self._wrong_shape("locs", points, "(instances, nodes, 2)")
        if "depot" not in self._arrays.names:
            return points
        depot = self._arrays.take("depot")
        if depot.shape not in ((len(points), 2), (len(points), 1, 2)):
            raise self._wrong_shape("depot", depot, f"({len(points)}, 2)")
        return np.concatenate([depot.reshape(-1, 1, 2), points], axis=1)

    def _read_capacity(self) -> np.ndarray:
        """The capacity in the unit of the demands. RL4CO's generator saves shares of it, beside the whole capacity."""
        self._arrays.taken.add("capacity_original")  # It only says what the shares are of.
        capacity = self._for_each_instance(*_CAPACITY, default=1)
        name = self._arrays.first_of(*_CAPACITY) or _CAPACITY[0]
        if (capacity <= 0).any() or np.isinf(capacity).any():
            raise self._arrays.fault(name, "expected finite numbers above 0")
        largest = max(self.delivery.max(), self.pickup.max())
        if largest > 1 and name not in self._arrays.names:
            raise self._arrays.fault(_CAPACITY[1], "it is missing, and the demands are no shares of a capacity of 1")
        if largest > 1 or (capacity <= 1).any() or _are_whole(self.delivery):
            return capacity
        if name == "capacity" and _are_whole(self.delivery * capacity[:, None]):
            return np.ones(self.size)
        raise self._arrays.fault(
            name, "no demand is above 1, so they may be shares of it or not; save whole demands, or a capacity of 1"
        )

    def _read_backhaul_class(self) -> np.ndarray:
        classes = self._for_each_instance("backhaul_class", default=_LINEHAULS_FIRST)
        in_use = set(classes[self.pickup.any(axis=1)].tolist())
        if in_use - {_LINEHAULS_FIRST, _MIXED_BACKHAULS}:
            raise self._arrays.fault("backhaul_class", "expected 1 (linehauls first) or 2 (mixed)")
        if _MIXED_BACKHAULS in in_use:
            warnings.warn(
                f"{self._arrays.path} has mixed backhauls: all that is on board has to fit after every stop. "
                "That is stricter than the action mask of RouteFinder",
                stacklevel=1,
            )
        return classes

    def _read_windows(self) -> np.ndarray:
        shape = (self.size, self.nodes, 2)
        if "time_windows" not in self._arrays.names:
            return np.broadcast_to([0, math.inf], shape)
        windows = self._arrays.take("time_windows")
        if windows.shape != shape:
            raise self._wrong_shape("time_windows", windows, str(shape))
        return windows

    def _for_each_node(self, *names: str) -> np.ndarray:
        """[instance, node], or zeros if the file has no such array. The depot's column may be left out."""
        name = self._arrays.first_of(*names)
        if name is None:
            return np.zeros((self.size, self.nodes))
        values = self._arrays.take(name)
        if np.isinf(values).any() or (values < 0).any():
            raise self._arrays.fault(name, "expected finite numbers, 0 or more")
        if values.shape == (self.size, self.nodes - 1):
            return np.pad(values, ((0, 0), (1, 0)))
        if values.shape != (self.size, self.nodes):
            raise self._wrong_shape(name, values, str((self.size, self.nodes - 1)))
        if values[:, 0].any():
            raise self._arrays.fault(name, "node 0 is the depot, and is expected to have 0; is `depot` missing?")
        return values

    def _for_each_instance(self, *names: str, default: float) -> np.ndarray:
        """[instance]. A single value holds for all."""
        name = self._arrays.first_of(*names)
        if name is None:
            return np.full(self.size, default)
        values = self._arrays.take(name)
        if values.size not in (1, self.size):
            raise self._wrong_shape(name, values, f"({self.size},)")
        return np.broadcast_to(values.reshape(-1), self.size)

    def _wrong_shape(self, name: str, values: np.ndarray, expected: str) -> InputError:
        return self._arrays.fault(name, f"found the shape {values.shape}, expected {expected}")


def _whole_loads(loads: np.ndarray, capacity: float) -> tuple[list[list[float]], float]:
    """Loads and their capacity as whole numbers, if they are such numbers that were divided and then rounded.

    In single precision, ten demands of 3/30 add up to more than 1. Taken as they stand, they would forbid a route
    that is exactly full, and the optimum would be that of another problem.
    """
    if not (loads == np.rint(loads)).all():
        denominators = set(map(_denominator, (loads / capacity).ravel().tolist()))
        if None not in denominators and (whole := math.lcm(*filter(None, denominators))) <= _LARGEST_DENOMINATOR:
            return np.rint(loads / capacity * whole).tolist(), whole
    return loads.tolist(), float(capacity)


@lru_cache(maxsize=4096)
def _denominator(share: float) -> int | None:
    """The denominator of the simple fraction that a share is rounded from, if there is one."""
    fraction = Fraction(share).limit_denominator(_LARGEST_DENOMINATOR)
    return fraction.denominator if math.isclose(fraction, share, rel_tol=_FLOAT32_NOISE) else None


def _are_whole(values: np.ndarray) -> bool:
    return np.allclose(values, np.rint(values), rtol=_FLOAT32_NOISE, atol=0)


def _or_none(limit: float) -> float | None:
    return None if limit == math.inf else float(limit)
