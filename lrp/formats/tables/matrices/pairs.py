"""A matrix as rows of from, to, and a distance, a duration or both."""

import math
from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import numpy as np

from lrp.errors import InputError, shown
from lrp.formats.tables.cells import Notation, is_blank
from lrp.formats.tables.findings import Findings, column_flag
from lrp.formats.tables.matrices import legs
from lrp.formats.tables.matrices.labels import MatrixLabels
from lrp.formats.tables.matrices.legs import Legs, Matrix
from lrp.formats.tables.sheets import Body
from lrp.formats.tables.vocabulary.headers import BY_THE_USER, PAIRS, VAGUE, Meaning
from lrp.formats.tables.vocabulary.units import Unit

_HEADER_WIDTH = 20  # Columns.
_ROWS_SEARCHED_FOR_UNITS = 100


def pair_columns(header: Sequence[Any], labels: MatrixLabels, findings: Findings) -> dict[str, tuple[int, Meaning]]:
    """The position and the meaning of each column, by field. Empty unless the row heads a list of pairs."""
    found: dict[str, tuple[int, Meaning]] = {}
    for position, cell in enumerate(header[:_HEADER_WIDTH]):
        for meaning in PAIRS.meanings(cell)[:1] if not findings.is_silenced(cell) else ():
            name = meaning.field.name
            if name not in found or _claim(meaning) < _claim(found[name][1]):
                found[name] = (position, meaning)
    if not {"from", "to"} < found.keys():
        return {}
    are_ids = all(labels.is_known(header[found[end][0]]) for end in ("from", "to"))
    return {} if are_ids else found


def _claim(meaning: Meaning) -> tuple[bool, int]:
    """How weak a column's claim is. For a measure, all names are equal but a vague one without a unit."""
    if meaning.field.unit is None or meaning.rank == BY_THE_USER:
        return False, meaning.rank
    return meaning.unit is None and meaning.rank >= VAGUE, 0


def read_pairs(
    body: Body, wanted: Mapping[str, Unit | None], labels: MatrixLabels, usual: Notation, findings: Findings
) -> dict[str, Matrix]:
    """A matrix for each quantity that is `wanted` and has a column, by quantity.

    The first is the one that the title names, with the title's unit. A column `value` gives that one.
    """
    place = body.sheet.place
    columns = pair_columns(body.header.cells, labels, findings)
    if "value" in columns:
        columns.setdefault(next(iter(wanted)), columns["value"])
    readers = {}
    for quantity, unit in wanted.items():
        if quantity in columns:
            position, meaning = columns[quantity]
            if meaning.unclear:
                remedy = column_flag(body.header.at(position), f"distances.{quantity}", "UNIT")
                findings.faults.append(
                    f"{body.place(body.header)}: {shown(meaning.unclear)} is not understood; give {remedy}"
                )
            reader = Legs(body, quantity, meaning.unit or unit, legs.notation_of(body, [position], usual), findings)
            reader.find_unit(row.at(position) for row in islice(body.rows(), _ROWS_SEARCHED_FOR_UNITS))
            readers[position] = reader
    ends = (columns["from"][0], columns["to"][0])
    findings.obeyed.update(PAIRS.choice_for(body.header.at(position)) for position in (*ends, *readers))
    values, listed = _read_rows(body, ends, readers, labels, findings)
    for position, header in enumerate(body.header.cells):
        if position not in (*ends, *readers) and not is_blank(header):
            findings.pass_over("column", header)

    undriven = legs.between_depots(labels)
    if (listed & ~undriven).any() and not (listed & listed.T & ~undriven).any():
        for each in values.values():
            legs.mirror(each, listed, place, findings)
        listed = listed | listed.T
    findings.faults += _missing_rows(~listed & ~undriven, labels, place)
    for each in values.values():
        legs.close_gaps(each, labels, place, findings)
    return {reader.quantity: Matrix(values[position], reader.unit, place) for position, reader in readers.items()}


def _read_rows(
    body: Body, ends: tuple[int, int], readers: Mapping[int, Legs], labels: MatrixLabels, findings: Findings
) -> tuple[dict[int, np.ndarray], np.ndarray]:
    """A matrix for each reader's column, and a mask of the pairs that have a row."""
    shape = (len(labels.ids),) * 2
    values = {position: np.full(shape, np.nan) for position in readers}
    listed = np.zeros(shape, dtype=bool)
    strangers: dict[str, None] = {}
    for row in body.rows():
        findings.faults += body.overflow(row)
        names = [labels.label(row.at(position)) for position in ends]
        for name in names:
            if name not in labels.known:
                strangers[name] = None
            elif name not in labels.sites:
                raise InputError(*findings.faults, labels.shared_id_fault(body.sheet.place, name))
        if not labels.known.issuperset(names):
            continue
        leg = (labels.sites[names[0]], labels.sites[names[1]])
        for position, reader in readers.items():
            value = reader.one(row, position)
            earlier = values[position][leg]
            if listed[leg] and earlier != value and not (math.isnan(earlier) and math.isnan(value)):
                reader.fault(f"{body.place(row)}: an earlier row gives another {reader.quantity} for this pair")
            values[position][leg] = value
        listed[leg] = True
    legs.name_strangers(strangers, "list of legs", findings)
    return values, listed


def _missing_rows(missing: np.ndarray, labels: MatrixLabels, place: str) -> list[str]:
    """A list that was cut short must not pass for one with few roads. A site that has no row at all is named once."""
    drivable = ~legs.between_depots(labels)
    absent = drivable.any(axis=1) & ((missing & missing.T) == drivable).all(axis=1)
    faults = []
    for site in np.flatnonzero(absent):
        other = labels.ids[int(drivable[site].argmax())]
        name = shown(labels.ids[site])
        faults.append(f"{place}: there is no row from {shown(other)} to {name}, nor any other with {name}")
    others = missing & ~absent & ~absent[:, np.newaxis]
    if others.any():
        start, end = divmod(int(others.argmax()), len(others))
        more = f", nor for {others.sum() - 1:,} other legs" if others.sum() > 1 else ""
        faults.append(
            f"{place}: there is no row from {shown(labels.ids[start])} to {shown(labels.ids[end])}{more}; "
            f"a leg that cannot be driven needs a row that says {legs.NO_ROAD!r}"
        )
    return faults
