"""Squares that lack a label: the corner, the side, or all of them, as programs write an array."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from lrp.errors import InputError
from lrp.formats.tables.cells import is_blank
from lrp.formats.tables.findings import Findings, some_of
from lrp.formats.tables.matrices.labels import MatrixLabels
from lrp.formats.tables.sheets import Sheet, SheetRow

Rows = Callable[[], Iterator[SheetRow]]


class _Shape(NamedTuple):
    """How a square that lacks labels is laid out."""

    top: str  # What its first row holds: the sites' "ids", their "positions" from 0, or "values" already.
    has_side: bool  # Its other rows begin with a label.


def with_labels(sheet: Sheet, labels: MatrixLabels, findings: Findings) -> Sheet:
    """The sheet as a square with a corner and labels on both axes, if it is one but for them. Otherwise the sheet."""
    for delimiter, rows in sheet.readings.items():
        try:
            shape = _shape_of(rows, labels)
        except InputError:  # The wrong delimiter can leave a quote open.
            continue
        if shape is not None:
            if shape.top != "ids":
                order = some_of([labels.ids[site] for site in labels.listed_order])
                findings.notes.append(
                    f"{sheet.place} has no ids, so its sites are taken in the order of their tables: {order}"
                )
            return Sheet(sheet.place, {delimiter: partial(_labelled, rows, shape, labels)})
    return sheet


def _shape_of(rows: Rows, labels: MatrixLabels) -> _Shape | None:
    """The shape, if the rows are exactly those of a square of all sites, and lack a label."""
    size = len(labels.ids)
    opening = list(islice(rows(), 2))
    if len(opening) < 2 or any(len(row.cells) not in (size, size + 1) for row in opening):
        return None
    has_corner, has_side = (len(row.cells) > size for row in opening)
    top = opening[0].cells[-size:]
    height = sum(1 for _ in islice(rows(), size + 2))
    if labels.sites_named(top) == size:
        return _Shape("ids", has_side) if not has_corner and (has_side or height == size + 1) else None
    if height == size + 1 and [labels.label(cell) for cell in top] == [str(site) for site in range(size)]:
        return _Shape("positions", has_side)
    if height == size and not (has_corner or has_side or any(map(_is_name, top))):
        return _Shape("values", has_side=False)
    return None


def _is_name(cell: Any) -> bool:
    return isinstance(cell, str) and not is_blank(cell) and cell.strip()[0].isalpha() and cell.casefold() != "inf"


def _labelled(rows: Rows, shape: _Shape, labels: MatrixLabels) -> Iterator[SheetRow]:
    """The rows of the square, with all their labels."""
    body = rows()
    top = SheetRow(0, []) if shape.top == "values" else next(body)
    qualified = list(labels.qualified)
    names = top.cells if shape.top == "ids" else [qualified[site] for site in labels.listed_order]
    yield SheetRow(top.number, [None, *names])
    if shape == _Shape("ids", has_side=True):
        yield from body
    else:
        yield from (
            SheetRow(row.number, [name, *row.cells[shape.has_side :]]) for name, row in zip(names, body, strict=False)
        )
