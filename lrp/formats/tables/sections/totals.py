"""Rows that sum up others: totals, subtotals and averages."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from lrp.errors import shown
from lrp.formats.records import NEEDED, Record
from lrp.formats.tables.cells import summary_word
from lrp.formats.tables.findings import Findings, flag
from lrp.formats.tables.sections.rows import AXES, SectionTable, bare
from lrp.formats.tables.vocabulary.words import folded, listed
from lrp.problem.fields import LARGEST
from lrp.problem.validation import is_number

_ROUNDING_OF_A_SUM = 1e-6  # Relative.
_ROUNDING_OF_A_MEAN = 0.03  # It is often rounded to a whole number.


def refuse_totals(table: SectionTable, findings: Findings) -> None:
    """Refuse each row that sums up others, unless the user has named it in `--ignore`.

    A site may be called Total. So such a row has a word like that in its id, and also lacks a value that the other rows
    have, or holds the sum or the mean of all of them, or of those up to the next such row.
    """
    needed = NEEDED[table.grid.section][1:]
    amounts = [key for name in needed for key, column in table.columns.items() if column.field.name == name]
    ids = table.columns["id"].cells if "id" in table.columns else ()
    labels = {row.number: cell for row, cell in zip(table.grid.rows, ids, strict=False)}
    rows = list(table.numbered())
    suspects = [index for index, (number, _) in enumerate(rows) if _may_be_a_total(labels.get(number))]
    others = [record for number, record in rows if not _may_be_a_total(labels.get(number))]
    usual = {*needed, *AXES}.intersection(others[0] if others else ())
    values = [_number(record, amounts[0]) if amounts else math.nan for _, record in rows]
    of_all_others = [_number(record, amounts[0]) for record in others] if amounts else []

    for before, index, after in zip([-1, *suspects], suspects, [*suspects[1:], len(rows)], strict=False):
        number, record = rows[index]
        label = labels[number]
        found = summary_word(label) or ""
        is_last_word = folded(label).rstrip(": ").endswith(found)  # `Total Wine` may have its neighbour's demand.
        groups = (of_all_others, values[before + 1 : index], values[index + 1 : after])
        adds_up = any(_sums_up(values[index], group, found) for group in groups if len(group) > 1 or is_last_word)
        if findings.is_silenced(label):
            table.remove(number)
        elif adds_up or not usual.issubset(record):
            _refuse(table, number, f", or give {flag('--ignore', label)}; if it is none, put ' before its id", findings)
        elif is_last_word:
            findings.notes.append(f"{table.place(number)}: {shown(label)} is not taken for a total")
    if not suspects:
        _refuse_labelled_elsewhere(table, values, findings)
    if len(rows) > 2 and len(rows) - 1 not in suspects and rows[-1][0] in table.by_row:
        _check_last_row(table, others[:-1], [*amounts[:1], *AXES], findings)


def _refuse(table: SectionTable, number: int, remedy: str, findings: Findings) -> None:
    findings.faults.append(f"{table.place(number)}: this looks like a totals row; delete it{remedy}")
    table.remove(number)


def _may_be_a_total(label: Any) -> bool:
    return summary_word(label) is not None and not label.startswith("'")


def _check_last_row(table: SectionTable, above: Sequence[Record], fields: Sequence[str], findings: Findings) -> None:
    """A last row whose load and coordinates are the sums of those above is a total, under any name or none."""
    number, last = next(reversed(table.by_row.items()))
    filled = [name for name in fields if name in last]
    if not filled or not all(
        _sums_up(_number(last, name), [_number(each, name) for each in above], "") for name in filled
    ):
        return
    if "id" not in last:
        _refuse(table, number, "", findings)
    elif findings.is_silenced(last["id"]):
        table.remove(number)
    elif len(filled) > 1 and all(_number(last, name) for name in filled):
        remedy = flag("--ignore", last["id"])
        findings.notes.append(
            f"{table.place(number)} holds the sums of the rows above; if it is a total, give {remedy}"
        )


def _refuse_labelled_elsewhere(table: SectionTable, loads: Sequence[float], findings: Findings) -> None:
    """Rows may be called totals outside the column of ids. Total is a brand too, so all of them have to add up."""
    labels = {row.number: cell for row in table.grid.rows for cell in row.cells if _may_be_a_total(cell)}
    numbers = list(table.by_row)
    ends = [index for index, number in enumerate(numbers) if number in labels]
    groups = {end: loads[before + 1 : end] for before, end in pairwise([-1, *ends])}
    if any(len(group) > 1 for group in groups.values()) and all(_sums_up(loads[end], groups[end], "") for end in ends):
        for number in (numbers[end] for end in ends):
            if findings.is_silenced(labels[number]):
                table.remove(number)
            else:
                _refuse(table, number, f", or give {flag('--ignore', labels[number])}", findings)


def _number(record: Record, field: str) -> float:
    value: Any = bare(record.get(field, 0))
    return value if is_number(value) and abs(value) <= LARGEST else math.nan


def _sums_up(amount: float, group: Sequence[float], found: str) -> bool:
    if group and found in listed("cells", "averages"):
        return math.isclose(amount, sum(group) / len(group), rel_tol=_ROUNDING_OF_A_MEAN)
    return bool(group) and math.isclose(amount, sum(group), rel_tol=_ROUNDING_OF_A_SUM)
