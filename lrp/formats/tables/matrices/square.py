"""A matrix as a square, or one triangle of it, labelled by id in any order."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.tables.cells import Notation, is_blank
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.matrices import legs
from lrp.formats.tables.matrices.labels import MatrixLabels
from lrp.formats.tables.matrices.legs import Legs, Matrix
from lrp.formats.tables.sheets import Body, SheetRow
from lrp.formats.tables.vocabulary.units import Unit
from lrp.formats.tables.vocabulary.words import by_word, data_file, english_words

_ROWS_SEARCHED_FOR_UNITS = 3
_ENDS = by_word(data_file("words")["ends"])


def read_square(
    body: Body, quantity: str, unit: Unit | None, labels: MatrixLabels, usual: Notation, findings: Findings
) -> Matrix:
    """The distances or the durations under a header of labels."""
    place = body.sheet.place
    header = body.header.cells
    margin = _margin(body, labels)
    columns = [column for column, cell in enumerate(header) if column != margin and labels.is_known(cell)]
    if not columns:
        raise InputError(*findings.faults, f"{body.place(body.header)}: expected the ids of the sites along the top")
    column_sites = _sites([labels.label(header[column]) for column in columns], "column", labels, place, findings)
    reader = Legs(body, quantity, unit, legs.notation_of(body, columns, usual), findings)
    reader.find_unit(row.at(column) for row in islice(body.rows(), _ROWS_SEARCHED_FOR_UNITS) for column in columns)

    strangers = [cell for column, cell in enumerate(header) if column > margin and not labels.is_known(cell)]
    row_labels: list[str] = []
    rows: list[np.ndarray] = []
    cut_short = []
    for row in body.rows():
        findings.faults += body.overflow(row)
        label = labels.label(row.at(margin))
        if label not in labels.known:
            strangers.append(row.at(margin))
        elif len(rows) == len(labels.ids):
            raise InputError(*findings.faults, f"{body.place(row)}: {shown(label)} has a row already")
        else:
            row_labels.append(label)
            rows.append(reader.whole_row(row, columns))
            if body.delimiter and len(row.cells) <= columns[-1] and not _lacks_only_diagonal(row, columns, label, body):
                cut_short.append(f"{body.place(row)}: found {len(row.cells)} cells under a header of {len(header)}")
    row_sites = _sites(row_labels, "row", labels, place, findings)

    values = np.full((len(labels.ids),) * 2, np.nan)
    for site, row_values in zip(row_sites, rows, strict=True):
        values[site, column_sites] = row_values
    given = ~np.isnan(values)
    if _is_triangle(given, row_sites, column_sites):
        legs.mirror(values, given, place, findings)
    else:
        findings.faults += cut_short + _unlabelled(labels, row_sites, column_sites, place)
        _note_reversed_corner(body.header.at(margin), values, place, findings)
    legs.close_gaps(values, labels, place, findings)
    legs.name_strangers(strangers, f"{quantity}s", findings)
    return Matrix(values, reader.unit, place)


def _lacks_only_diagonal(row: SheetRow, columns: Sequence[int], label: str, body: Body) -> bool:
    return len(row.cells) == columns[-1] and str(body.header.at(columns[-1])).strip() == label


def _margin(body: Body, labels: MatrixLabels) -> int:
    """The column of the rows' labels: the first with a site's label in the first row, and none above it."""
    first = next(body.rows(), SheetRow(0, []))
    filled = [column for column, cell in enumerate(first.cells) if not is_blank(cell)]
    for column in filled:
        if labels.is_known(first.at(column)) and not labels.is_known(body.header.at(column)):
            return column
    return filled[0] if filled else 0


def _sites(found: list[str], axis: str, labels: MatrixLabels, place: str, findings: Findings) -> list[int]:
    """The site of each label on one axis. The instance's own order tells apart sites that share an id."""
    if found == labels.ids:
        return list(range(len(found)))
    sites = labels.qualified if sorted(found) == sorted(labels.qualified) else labels.sites
    faults = [labels.shared_id_fault(place, label) for label in found if label not in sites]
    seen = set()
    for label in found:
        if label in sites and sites[label] in seen:
            faults.append(f"{place}: {found.count(label)} {axis}s are labelled {shown(label)}")
        seen.add(sites.get(label))
    if faults:
        raise InputError(*findings.faults, *dict.fromkeys(faults))
    return [sites[label] for label in found]


def _is_triangle(given: np.ndarray, row_sites: list[int], column_sites: list[int]) -> bool:
    """Whether values stand on one side of the diagonal only. The row and the column that are empty may be left out."""
    without_row = list(set(column_sites).difference(row_sites))
    if len(row_sites) + len(without_row) < len(given) or len(without_row) > 1 or len(column_sites) < len(given) - 1:
        return False
    for order in ([*without_row, *row_sites], [*row_sites, *without_row]):
        ordered = given[np.ix_(order, order)]
        if np.triu(ordered, 1).any() != np.tril(ordered, -1).any():
            return True
    return False


def _unlabelled(labels: MatrixLabels, row_sites: list[int], column_sites: list[int], place: str) -> list[str]:
    """A fault for each site that lacks its row, its column or both."""
    axes = {"column": set(column_sites), "row": set(row_sites)}
    faults = []
    for site, name in enumerate(labels.ids):
        if lacking := [axis for axis, sites in axes.items() if site not in sites]:
            also = ", and no row" if len(lacking) > 1 else ""
            faults.append(f"{place}: there is no {lacking[0]} for {shown(name)}{also}")
    return faults


def _note_reversed_corner(corner: Any, values: np.ndarray, place: str, findings: Findings) -> None:
    """A corner such as "To / From" may say that the rows are the destinations, or may say nothing."""
    ends = [_ENDS[each] for each in english_words(corner) if each in _ENDS]
    if ends == ["to", "from"] and not np.array_equal(values, values.T, equal_nan=True):
        findings.notes.append(
            f"{place}: a leg is taken to go from its row to its column; if {shown(corner)} means the other way, "
            "transpose the matrix"
        )
