"""How a field of the problem is declared. Validation, JSON, tables and the manual all follow from the declaration."""

import dataclasses
from dataclasses import MISSING, dataclass
from functools import cache
from typing import Any, Literal, TypeVar

from lrp.problem.rules import RULES

LARGEST = 1e100  # Sums and products of two such numbers stay finite.

Declared = TypeVar("Declared", bound=type)
Kind = Literal[
    "id",  # Text that names the item.
    "depot",  # The id of a depot.
    "number",
    "whole",
    "flag",
    "names",  # A list of texts.
    "distances",  # The name of a distance rule, or a matrix.
    "times",  # A number, or a matrix.
]
Unit = Literal[
    "coordinate",
    "degrees",
    "load",
    "volume",
    "distance",
    "duration",
    "time",
    "money",
    "money per distance",
    "money per duration",
    "money per load",
]


@dataclass(frozen=True, kw_only=True)
class Field:
    """One field of a depot, a customer, a vehicle type or the instance.

    `rule` is the rule that an instance takes on once this field leaves its default.
    """

    name: str = ""
    default: Any = None
    needed: bool = False  # It has no default.
    description: str = ""
    kind: Kind = "number"
    unit: Unit | None = None
    low: float = 0
    high: float = LARGEST
    rule: str | None = None

    def __post_init__(self) -> None:
        if self.rule is not None and self.rule not in RULES:
            raise ValueError(f"the rule {self.rule!r} is not named in lrp/problem/rules.py")

    def is_default(self, value: object) -> bool:
        """Whether `value` says nothing that leaving the field out would not. A matrix never does."""
        return not self.needed and not getattr(value, "ndim", 0) and bool(value == self.default)


def declare(description: str, *, default: Any = MISSING, **facts: Any) -> Any:
    """A dataclass field that carries a `Field`."""
    needed = default is MISSING
    declaration = Field(default=None if needed else default, needed=needed, description=description, **facts)
    return dataclasses.field(default=default, metadata={"declaration": declaration})


@cache
def fields_of(kind: type) -> dict[str, Field]:
    """The declared fields of `Depot`, `Customer`, `Vehicle` or `Instance`, by name and in order."""
    return {
        field.name: dataclasses.replace(field.metadata["declaration"], name=field.name)
        for field in dataclasses.fields(kind)
        if "declaration" in field.metadata
    }


def documented(kind: Declared) -> Declared:
    """Decorates a dataclass: lists its declared fields at the end of its docstring."""
    lines = (f"    {name}: {field.description}" for name, field in fields_of(kind).items())
    kind.__doc__ = "\n".join((kind.__doc__ or "", "", "Attributes:", *lines))
    return kind


def fields_set(item: object) -> list[Field]:
    """The fields of a depot, a customer, a vehicle type or an instance that are not at their defaults."""
    kind: type = type(item)
    return [field for name, field in fields_of(kind).items() if not field.is_default(getattr(item, name))]
