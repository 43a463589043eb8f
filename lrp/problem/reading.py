"""The record of how a file was read. It travels with an instance, and is no part of the problem or its fingerprint."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Origin:
    """Where the values of one field came from, and what was done to them."""

    section: str  # "depots", "customers", "vehicles", "scenarios", or "instance".
    field: str
    source: str  # Such as "the column 'Weight (t)'".
    unit: str = ""  # As the file states it, in a header or a title. `Reading.units` has those of the instance.
    conversion: str = ""  # Such as "1 t = 1000 kg".


@dataclass(frozen=True, kw_only=True)
class Reading:
    """How a file was read. A reader fills in what it knows.

    Attributes:
        origins: The source of each field that the file gives under another name, or in a unit.
        units: The unit of the instance's numbers, for those of "load", "volume", "distance", "duration", "money"
            and "period" that the file settles.
        notes: Each conversion and each assumed value, as it was said in a warning.
        remedies: The flag that would have a part of `Instance.ignored` read, by that part's phrase.
        further_columns: The user's own columns, such as a town, by customer id and then by header.
        unlimited: By section, the ids whose capacity has no limit, and is stored as all that there is to carry.
    """

    origins: tuple[Origin, ...] = ()
    units: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    remedies: Mapping[str, str] = field(default_factory=dict)
    further_columns: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    unlimited: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
