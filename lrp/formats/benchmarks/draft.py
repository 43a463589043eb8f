"""An instance in the making, which remembers the line of each value so that a fault can name it."""

import warnings
from pathlib import Path
from typing import Any

from lrp.errors import InputError
from lrp.formats.records import Record, build, plain
from lrp.problem.instance import Instance
from lrp.problem.reading import Origin, Reading
from lrp.problem.validation import Fault

_MOST_CAPACITY = 1e300  # Keeps the sum of absurd demands finite, so that the demands are blamed.


class Draft:
    """The records read so far from a text file, and the faults found so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sections: dict[str, list[Record]] = {"depots": [], "customers": [], "vehicles": []}
        self.faults: list[str] = []
        self._ignored: list[str] = []
        self._origins: list[Origin] = []
        self._notes: list[str] = []
        self._lines: dict[tuple[str, int | None, object], int] = {}  # By section, position and field.

    def place(self, line: int) -> str:
        """How a message names a line of the file."""
        return f"{self.path}, line {line}"

    def add(self, section: str, line: int, **fields: Any) -> None:
        """Add a depot, a customer or a vehicle, with the fields that stand on this line."""
        self.sections[section].append({})
        self.set(section, len(self.sections[section]) - 1, line, **fields)

    def set(self, section: str, position: int, line: int, **fields: Any) -> None:
        """Give an item further fields, which stand on this line."""
        self.sections[section][position] |= fields
        for field in fields:
            self._lines[section, position, field] = line

    def ignore(self, phrase: str) -> None:
        """Name a part of the file that is not read."""
        if phrase not in self._ignored:
            self._ignored.append(phrase)

    def credit(self, section: str, **sources: str) -> None:
        """Say what the file calls these fields. Once a reader names any, `lrp show` calls the others assumed."""
        self._origins += [Origin(section=section, field=field, source=source) for field, source in sources.items()]

    def assume(self, note: str) -> None:
        """Warn of a value that the file does not give, and keep the warning for `lrp show`."""
        warnings.warn(note, stacklevel=2)
        self._notes.append(note)

    def make_depots_given(self) -> None:
        """Routing formats choose no depots: each is required, costs nothing and holds everything.

        They also give a depot the columns of a customer, which have to be 0.
        """
        customers = self.sections["customers"]
        totals = [sum(abs(customer.get(load, 0)) for customer in customers) for load in ("demand", "pickup")]
        for position, depot in enumerate(self.sections["depots"]):
            for load in ("demand", "pickup"):
                if depot.pop(load, 0) != 0:
                    line = self._lines["depots", position, load]
                    self.faults.append(f"{self.place(line)}: the depot has a {load}, expected 0")
            if depot.pop("service_time", 0) != 0:
                self.ignore("a depot's `service_time`")
            depot |= {"required": True, "opening_cost": 0, "capacity": plain(min(max(totals), _MOST_CAPACITY))}

    def raise_faults(self) -> None:
        """Stop here if there is a fault already."""
        if self.faults:
            raise InputError(*self.faults)

    def finish(self, name: str, distance: Any, **settings: Any) -> Instance:
        """The instance, or one `InputError` with every fault. `settings` are further fields of `Instance`."""
        origins = tuple(origin for origin in self._origins if self._has(origin, settings))
        settings["reading"] = Reading(origins=origins, notes=tuple(self._notes))
        return build(name, self.sections, distance, self._locate, self.faults, ignored=self._ignored, **settings)

    def _has(self, origin: Origin, settings: Record) -> bool:
        records = self.sections.get(origin.section, [settings | {"distance": True}])
        return any(record.get(origin.field) is not None for record in records)

    def _locate(self, fault: Fault) -> str:
        line = self._lines.get((fault.section, fault.position, fault.field))
        if line is None or fault.position is None:
            return f"{self.path}, {fault.path}"
        return f"{self.place(line)}, {fault.field} of {fault.section.removesuffix('s')} {fault.position + 1}"
