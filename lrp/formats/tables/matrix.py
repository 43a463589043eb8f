"""Road distances in a table: a square labelled by id in any order, or rows of from, to and distance."""

import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.records import plain
from lrp.formats.tables import cells
from lrp.formats.tables.cells import CellError
from lrp.formats.tables.sheets import Body, Row, Table, is_blank, word
from lrp.problem.validation import LARGEST

MOST_FAULTS = 1000
_PAIR_HEADERS = (("from", "origin", "source"), ("to", "destination", "target"), ("distance", "cost", "km", "length"))


def _qualified(depots: Sequence[str], customers: Sequence[str]) -> list[str]:
    return [f"depot:{name}" for name in depots] + [f"customer:{name}" for name in customers]


def to_rows(depots: Sequence[str], customers: Sequence[str], matrix: np.ndarray) -> Iterator[list[Any]]:
    labels = [*depots, *customers] if set(depots).isdisjoint(customers) else _qualified(depots, customers)
    yield ["id", *labels]
    for label, row in zip(labels, matrix, strict=True):
        yield [label, *map(plain, row.tolist())]


def _folded(label: str) -> str:
    return unicodedata.normalize("NFKC", label).casefold()


def _pair_columns(header: Sequence[Any]) -> list[int]:
    words = [word(cell) for cell in header[:20]]
    return [found[0] for names in _PAIR_HEADERS if (found := [at for at, w in enumerate(words) if w in names])]


class MatrixReader:
    def __init__(self, table: Table, depots: Sequence[str], customers: Sequence[str], faults: list[str]) -> None:
        self.place, self.faults, self.ids = table.place, faults, [*depots, *customers]
        self.qualified = {label: site for site, label in enumerate(_qualified(depots, customers))}
        counts = Counter(self.ids)
        self.sites = self.qualified | {name: site for site, name in enumerate(self.ids) if counts[name] == 1}
        self.known = known = {*self.sites, *self.ids}
        spellings = Counter(map(_folded, known))
        self.spelt = {_folded(label): label for label in known if spellings[_folded(label)] == 1}

        def score(header: Sequence[Any]) -> int:
            found = [label for label in map(self._label, header) if label in known]
            if len(found) < 3 and len(_pair_columns(header)) == 3:
                return len(self.ids) + 1
            return min(len(self.ids), sum(min(times, counts[label] or 1) for label, times in Counter(found).items()))

        body = table.find_header(score)
        if body is None:
            raise InputError(*faults, f"{table.place}: found no header row, expected one with the ids of the sites")
        self.body: Body = body
        self.pairs = score(body.header.cells) > len(self.ids)
        self.marks: set[str] = set()
        self.decimal: str | None = None

    def _label(self, cell: Any) -> str:
        """Letter case and the coding of accents may differ from the id's, where only one id can be meant."""
        try:
            label = cells.to_id(cell)
        except CellError:
            return ""
        return label if label in self.known else self.spelt.get(_folded(label), label)

    def _margin(self) -> int:
        """The column of the rows' labels: the first that holds anything, and has no site's label above it."""
        first, header = next(self.body.rows(), Row(0, [])), self.body.header
        filled = [at for at, cell in enumerate(first.cells) if not is_blank(cell)]
        named = (at for at in filled if self._label(first.at(at)) in self.known)
        return next((at for at in named if self._label(header.at(at)) not in self.known), filled[0] if filled else 0)

    def marks_shown(self) -> set[str]:
        labels = _pair_columns(self.body.header.cells)[:2] if self.pairs else [self._margin()]
        for row in self.body.rows():
            if marks := cells.marks_shown(cell for at, cell in enumerate(row.cells) if at not in labels):
                return marks
        return set()

    def read(self, decimal: str | None, marks: set[str]) -> np.ndarray:
        """Zero where a distance has a fault."""
        self.decimal, self.marks = decimal, marks
        return self._read_pairs() if self.pairs else self._read_square()

    def _fault(self, row: Row, message: str) -> None:
        self.faults.append(f"{self.place}, row {row.number}{message}")
        if len(self.faults) > MOST_FAULTS:
            raise InputError(*self.faults)

    def _distance(self, row: Row, column: int, diagonal: bool) -> float:
        cell = row.at(column)
        if diagonal and (is_blank(cell) or cell == "-"):
            return 0.0
        try:
            if (
                not 0
                <= (value := cells.to_number(None if is_blank(cell) else cell, self.decimal, self.marks))
                <= LARGEST
            ):
                raise CellError(f"found {shown(cell)}, expected a finite number that is not negative")
        except CellError as error:
            self._fault(row, f", column {shown(self.body.header.at(column))}: {error}")
            return 0.0
        return value

    def _locate(self, labels: list[str], axis: str) -> list[int]:
        """Where each site stands among the labels. Labels of other sites are passed over."""
        if labels == self.ids:
            return list(range(len(labels)))
        sites = self.qualified if sorted(labels) == sorted(self.qualified) else self.sites
        places: list[list[int]] = [[] for _ in self.ids]
        for place, label in enumerate(labels):
            if label in sites:
                places[sites[label]].append(place)
        faults, present = [], set(labels)
        for name, found in zip(self.ids, places, strict=True):
            if len(found) > 1:
                faults.append(f"{self.place}: {len(found)} {axis}s are labelled {shown(name)}")
            elif not found and name in present:
                faults.append(self._shared(name))
            elif not found:
                faults.append(f"{self.place}: there is no {axis} for {shown(name)}")
        if faults:
            raise InputError(*self.faults, *dict.fromkeys(faults))
        return [found[0] for found in places]

    def _shared(self, name: str) -> str:
        return (
            f"{self.place}: {shown(name)} is both a depot and a customer; label them depot:{name} and customer:{name}"
        )

    def _read_square(self) -> np.ndarray:
        margin = self._margin()
        labels = {at: self._label(cell) for at, cell in enumerate(self.body.header.cells) if at != margin}
        places = [at for at, label in labels.items() if label in self.known]
        columns = [places[place] for place in self._locate([labels[at] for at in places], "column")]
        names: list[str] = []
        rows = []
        for row in self.body.rows():
            self.faults += self.body.overflow(row)
            if (name := self._label(row.at(margin))) not in self.known:
                continue
            if len(names) == len(self.ids):
                raise InputError(*self.faults, f"{self.place}, row {row.number}: {shown(name)} has a row already")
            own = len(names) if self.ids[len(names)] == name else self.sites.get(name, -1)
            entries = [row.at(column) for column in columns]
            if own >= 0 and is_blank(entries[own]):
                entries[own] = "0" if self.body.delimiter else 0
            values = cells.to_numbers(entries, self.decimal, self.marks)
            if values is None or not ((values >= 0) & (values <= LARGEST)).all():
                values = np.array(
                    [self._distance(row, column, site == own) for site, column in enumerate(columns)], float
                )
            names.append(name)
            rows.append(values)
        return np.array([rows[place] for place in self._locate(names, "row")])

    def _read_pairs(self) -> np.ndarray:
        start_at, end_at, value_at = _pair_columns(self.body.header.cells)
        if shared := [name for name in self.ids if name not in self.sites]:
            for row in self.body.rows():
                if (name := self._label(row.at(start_at))) in shared:
                    raise InputError(*self.faults, self._shared(name))
        found: dict[tuple[int, int], float] = {}
        for row in self.body.rows():
            self.faults += self.body.overflow(row)
            start, end = (self.sites.get(self._label(row.at(at)), -1) for at in (start_at, end_at))
            if min(start, end) >= 0:
                value = self._distance(row, value_at, start == end)
                if found.setdefault((start, end), value) != value:
                    self._fault(row, ": an earlier row gives another distance for this pair")
        for start, name in enumerate(self.ids):
            for end, other in enumerate(self.ids):
                if start != end and (start, end) not in found:
                    self.faults.append(f"{self.place}: there is no row from {shown(name)} to {shown(other)}")
                    if len(self.faults) > MOST_FAULTS:
                        raise InputError(*self.faults)
        matrix = np.zeros((len(self.ids),) * 2)
        for pair, value in found.items():
            matrix[pair] = value
        return matrix
