"""Squares that lack a label: the corner, the side, or all of them, as programs write an array."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import Any

from lrp.errors import InputError
from lrp.formats.tables.cells import is_blank
from lrp.formats.tables.findings import Findings, some_of
from lrp.formats.tables.matrices.labels import Labels
from lrp.formats.tables.sheets import Row, Sheet

Rows = Callable[[], Iterator[Row]]


def with_labels(sheet: Sheet, labels: Labels, findings: Findings) -> Sheet:
    """The sheet as a square with a corner and labels on both axes, if it is one but for them. Otherwise the sheet."""
    for delimiter, rows in sheet.readings.items():
        try:
            mended = _mend(rows, labels, sheet.place, findings)
        except InputError:  # The wrong delimiter can leave a quote open.
            continue
        if mended is not None:
            return Sheet(sheet.place, {delimiter: mended})
    return sheet


def _mend(rows: Rows, labels: Labels, place: str, findings: Findings) -> Rows | None:
    size = len(labels.ids)
    opening = list(islice(rows(), 2))
    if len(opening) < 2 or len(opening[0].cells) not in (size, size + 1):
        return None
    top, second = opening[0].cells[-size:], opening[1].cells
    has_corner = len(opening[0].cells) > size
    has_side = len(second) == size + 1
    names_sites = labels.sites_named(top) == size
    counts_sites = [labels.label(cell) for cell in top] == [str(site) for site in range(size)]
    if (has_corner and (names_sites or not counts_sites)) or len(second) not in (size, size + 1):
        return None

    height = sum(1 for _ in islice(rows(), size + 2))
    if names_sites and has_side:
        return partial(_labelled, rows, top, None, has_header=True)
    if names_sites and height == size + 1:
        return partial(_labelled, rows, top, 0, has_header=True)
    is_bare = height == size and not has_side and not any(map(_is_name, top))
    if not (is_bare or (counts_sites and height == size + 1)):
        return None
    order = [labels.ids[site] for site in labels.listed_order]
    findings.notes.append(f"{place} has no ids, so its sites are taken in the order of their tables: {some_of(order)}")
    qualified = list(labels.qualified)
    names = [qualified[site] for site in labels.listed_order]
    return partial(_labelled, rows, names, int(has_side), has_header=not is_bare)


def _is_name(cell: Any) -> bool:
    return isinstance(cell, str) and not is_blank(cell) and cell.strip()[0].isalpha() and cell.casefold() != "inf"


def _labelled(rows: Rows, names: Sequence[Any], first_value: int | None, has_header: bool) -> Iterator[Row]:
    """`first_value` is the column at which a row's values begin, or None if the rows keep their own labels."""
    body = rows()
    yield Row(next(body).number if has_header else 0, [None, *names])
    if first_value is None:
        yield from body
        return
    for name, row in zip(names, body, strict=False):
        yield Row(row.number, [name, *row.cells[first_value:]])
