"""The plain-text benchmark formats: Prodhon, Akca and Solomon."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from lrp.errors import InputError, shown
from lrp.formats.records import Record, build, plain
from lrp.formats.text import MAX_PLAIN_BYTES, decode, read_bytes
from lrp.problem.instance import Instance
from lrp.problem.validation import LARGEST, MAX_SITES, Fault, too_many_sites

NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)


class _Numbers:
    """The numbers of a file in order, remembering the line on which each field stood."""

    def __init__(self, text: str, path: Path) -> None:
        self.path, self.line = path, 1
        self.faults: list[str] = []
        self.sections: dict[str, list[Record]] = {}
        self._lines: dict[tuple[str, int | None, object], int] = {}
        self._words = self._scan(text)

    def _scan(self, text: str) -> Iterator[str]:
        position = 0
        for match in re.finditer(r"\S+", text):
            self.line += text.count("\n", position, match.start())
            position = match.start()
            yield match[0]

    @property
    def here(self) -> str:
        return f"{self.path}, line {self.line}"

    def take(self, what: str) -> float | str:
        word = next(self._words, None)
        if word is None:
            raise InputError(*self.faults, f"{self.here}: the file ends early, expected {what}")
        return plain(float(word)) if NUMBER.fullmatch(word) else word

    def expect(self, what: str, *allowed: int) -> object:
        if (value := self.take(what)) not in allowed:
            self.faults.append(f"{self.here}: {what} is {shown(value)}, expected {' or '.join(map(str, allowed))}")
        return value

    def header(self) -> None:
        for section in ("customers", "depots"):
            count = self.take(f"the number of {section}")
            if not isinstance(count, str) and count + sum(map(len, self.sections.values())) > MAX_SITES:
                raise InputError(f"{self.here}: {too_many_sites(count + sum(map(len, self.sections.values())))}")
            if not isinstance(count, int) or count < 0:
                raise InputError(f"{self.here}: found {shown(count)}, expected the number of {section}")
            self.sections[section] = [{"id": str(number + 1)} for number in range(count)]
        self.sections["vehicles"] = [{"id": "1"}]

    def fill(self, section: str, *names: str) -> None:
        """Read these fields for each item in turn. A name in brackets is a column to read past."""
        for position, record in enumerate(self.sections[section]):
            for name in names:
                value = self.take(f"the {name} of {section[:-1]} {position + 1}")
                if not name.startswith("("):
                    record[name] = str(value) if name == "id" else value
                    self._lines[section, position, name] = self.line
                elif isinstance(value, str):
                    self.faults.append(f"{self.here}: found {shown(value)}, expected a number {name}")

    def finish(self, distance: str) -> Instance:
        if (extra := next(self._words, None)) is not None:
            self.faults.append(f"{self.here}: found {shown(extra)} after the end; are the counts on top right?")
        return build(self.path.stem, self.sections, distance, self._locate, self.faults)

    def _locate(self, fault: Fault) -> str:
        if fault.position is None:
            return f"{self.path}, {fault.section}"
        line = self._lines[fault.section, fault.position, fault.field]
        return f"{self.path}, line {line}, {fault.field} of {fault.section[:-1]} {fault.position + 1}"


def is_akca(text: str) -> bool:
    """Akca files open with lines of five, three and four numbers."""
    lines = [line for line in text[:2000].split("\n") if line.strip()]
    return [len(line.split()) for line in lines[:2]] == [5, 3]


def parse_prodhon(text: str, path: Path) -> Instance:
    numbers = _Numbers(text, path)
    numbers.header()
    numbers.fill("depots", "x", "y")
    numbers.fill("customers", "x", "y")
    numbers.fill("vehicles", "capacity")
    numbers.fill("depots", "capacity")
    numbers.fill("customers", "demand")
    numbers.fill("depots", "opening_cost")
    numbers.fill("vehicles", "fixed_cost")
    # The format's description says "truncated", but only rounding up gives the published costs.
    return numbers.finish("ceil100" if numbers.expect("the distance flag", 0, 1) == 0 else "euclidean")


def parse_akca(text: str, path: Path) -> Instance:
    numbers = _Numbers(text, path)
    numbers.header()
    numbers.fill("vehicles", "capacity", "fixed_cost")
    numbers.expect("the cost per unit carried", 0)
    numbers.fill("vehicles", "(lower bound)", "(upper bound)")
    numbers.expect("the distance flag", 0)
    numbers.fill("customers", "id", "x", "y", "demand")
    numbers.fill("depots", "id", "x", "y", "opening_cost", "capacity", "(vehicles)")
    return numbers.finish("euclidean")


def format_prodhon(instance: Instance, path: Path) -> str:
    """Refuses an instance that the format would change."""
    depots, customers, vehicle = instance.depots, instance.customers, instance.vehicles[0]
    lost = {
        "these distances": not isinstance(instance.distance, str) or instance.distance == "haversine",
        "this fleet": len(instance.vehicles) > 1 or vehicle.count is not None or vehicle.distance_cost != 1,
        "required depots": any(depot.required for depot in depots),
        "ids other than 1, 2, ...": any(
            site.id != str(number) for sites in (depots, customers) for number, site in enumerate(sites, 1)
        ),
    }
    if any(lost.values()):
        what = " or ".join(name for name, found in lost.items() if found)
        raise InputError(f"{path}: the Prodhon format cannot hold {what}; write .json or .xlsx")
    blocks: list[Sequence[object]] = [
        [len(customers), len(depots)],
        *([f"{plain(site.x)}\t{plain(site.y)}" for site in sites] for sites in (depots, customers)),
        [vehicle.capacity],
        [depot.capacity for depot in depots],
        [customer.demand for customer in customers],
        [depot.opening_cost for depot in depots],
        [vehicle.fixed_cost],
        [int(instance.distance == "euclidean")],
    ]
    return "\n".join("".join(f"{plain(value)}\n" for value in block) for block in blocks)


def read_solomon(path: Path) -> list[tuple[float, float, float]]:
    """The x, y and demand of each customer. Row 0, Solomon's depot, is left out."""
    text = decode(read_bytes(path, MAX_PLAIN_BYTES), path)
    points, faults, in_table = [], [], False
    for number, line in enumerate(text.split("\n"), 1):
        words = line.split()
        if not in_table:
            in_table = "XCOORD" in line.upper()
        elif words:
            values = [plain(float(word)) for word in words if NUMBER.fullmatch(word)]
            if len(values) != 7 or len(words) != 7 or values[3] < 0 or max(map(abs, values)) > LARGEST:
                faults.append(f"{path}, line {number}: found {shown(line.strip())}, expected a row of 7 numbers")
            elif values[0] != 0:
                points.append((values[1], values[2], values[3]))
    if faults or not points:
        raise InputError(*faults or [f"{path}: found no customers under a header with XCOORD, as in Solomon files"])
    return points
