"""An instance in the making, which remembers the line of each value so that a fault can name it."""

from pathlib import Path
from typing import Any

from lrp.formats.records import Record, build
from lrp.problem.instance import Instance
from lrp.problem.validation import Fault


class Draft:
    """The records read so far from a text file, and the faults found so far."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.sections: dict[str, list[Record]] = {"depots": [], "customers": [], "vehicles": []}
        self.faults: list[str] = []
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

    def finish(self, name: str, distance: Any) -> Instance:
        """The instance, or one `InputError` with every fault."""
        return build(name, self.sections, distance, self._locate, self.faults)

    def _locate(self, fault: Fault) -> str:
        line = self._lines.get((fault.section, fault.position, fault.field))
        if line is None or fault.position is None:
            return f"{self.path}, {fault.path}"
        return f"{self.place(line)}, {fault.field} of {fault.section.removesuffix('s')} {fault.position + 1}"
