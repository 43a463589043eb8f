"""The objects of VROOM's JSON: typed access to their keys, with errors that name the place."""

from collections.abc import Collection
from typing import Any

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.records import plain
from lrp.problem.fields import LARGEST
from lrp.problem.validation import is_number

FORMAT = "vroom"
DEFAULT_PROFILE = "car"
UNLIMITED = 2**32 - 1  # VROOM reads times and costs as unsigned numbers of 32 bits. The largest stands for no limit.
SECONDS_IN_AN_HOUR = 3600
METRES_IN_A_KILOMETRE = 1000


class JsonObject:
    """An object of a document. `place` names the file, and `path` the way to the object in it."""

    def __init__(self, values: Any, place: object, path: str = "") -> None:
        self.place = place
        self.path = path
        if not isinstance(values, dict):
            raise InputError(f"{place}{path and ', '}{path}: found {shown(values)}, expected an object")
        self.values = {key: value for key, value in values.items() if value is not None}

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def where(self, key: str) -> str:
        """How a message names one of its keys."""
        return f"{self.place}, {self._path_to(key)}"

    def fault(self, key: str, expected: str) -> InputError:
        """The error for a key whose value is not what was expected."""
        return InputError(f"{self.where(key)}: found {shown(self.values.get(key))}, expected {expected}")

    def keys_beyond(self, known: Collection[str]) -> list[str]:
        """The other keys that say something. An empty list, or 0, does not."""
        return [key for key, value in self.values.items() if key not in known and value not in (0, [], {})]

    def child(self, key: str) -> "JsonObject":
        """The object under a key, which is empty if the key is absent."""
        return JsonObject(self.values.get(key, {}), self.place, self._path_to(key))

    def children(self, key: str) -> list["JsonObject"]:
        """The objects in the list under a key."""
        items = self.values.get(key, [])
        if not isinstance(items, list):
            raise self.fault(key, "a list")
        return [JsonObject(item, self.place, f"{self._path_to(key)}[{index}]") for index, item in enumerate(items)]

    def amount(self, key: str, default: float | None = None) -> Any:
        """A number, 0 or more. It is `default` if the key is absent."""
        if key in self and not _is_amount(self.values[key]):
            raise self.fault(key, "a number, 0 or more")
        return plain(self.values.get(key, default))

    def whole(self, key: str) -> int:
        """A whole number, 0 or more, which has to be there."""
        if not isinstance(value := self.amount(key), int):
            raise self.fault(key, "a whole number, 0 or more")
        return value

    def amounts(self, key: str) -> list[float]:
        """A list of numbers, 0 or more, which is empty if the key is absent."""
        values = self.values.get(key, [])
        if not isinstance(values, list) or not all(map(_is_amount, values)):
            raise self.fault(key, "a list of numbers, 0 or more")
        return [plain(value) for value in values]

    def matrix(self, key: str) -> np.ndarray | None:
        """A square matrix of numbers, 0 or more, or None if the key is absent."""
        if key not in self:
            return None
        rows = self.values[key]
        fault = InputError(f"{self.where(key)}: expected a square matrix of numbers, 0 or more")
        is_square = isinstance(rows, list) and all(isinstance(row, list) and len(row) == len(rows) for row in rows)
        if not is_square or not rows or not all({int, float}.issuperset(map(type, row)) for row in rows):
            raise fault
        try:
            matrix = np.array(rows, dtype=float)
        except OverflowError:
            raise fault from None
        if not np.all((matrix >= 0) & (matrix <= LARGEST)):
            raise fault
        return matrix

    def _path_to(self, key: str) -> str:
        return f"{self.path}.{key}" if self.path else key


def _is_amount(value: Any) -> bool:
    return is_number(value) and 0 <= value <= LARGEST
