"""Rows that sum up others: totals, subtotals and averages."""

import math
from collections.abc import Sequence
from typing import Any

from lrp.errors import shown
from lrp.formats.records import NEEDED
from lrp.formats.tables.cells import is_blank, summary_word
from lrp.formats.tables.findings import Findings, flag
from lrp.formats.tables.sections.rows import SectionTable, bare
from lrp.formats.tables.vocabulary.words import folded, listed
from lrp.problem.fields import LARGEST
from lrp.problem.validation import is_number

_ROUNDING = {"totals": 1e-6, "averages": 0.03}  # Relative. An average is often rounded to a whole number.


def refuse_totals(table: SectionTable, findings: Findings) -> None:
    """Refuse each row that sums up others, unless the user has named it in `--ignore`.

    A site may be called Total. So such a row has a word like that in its id, and also lacks a value that the first row
    has, or holds the sum or the mean of all the others, or of those up to the next such row. A last row without an id
    or a place is one too, if it holds the sum.
    """
    needed = NEEDED[table.grid.section][1:]
    fields = [key for name in needed for key, column in table.columns.items() if column.field.name == name]
    usual = [name for name in (*needed, "x", "y", "lat", "lon") if name in table.columns]
    ids = table.columns["id"].cells if "id" in table.columns else [None] * len(table.grid.rows)
    labels = {row.number: cell for row, cell in zip(table.grid.rows, ids, strict=True) if row.number in table.by_row}
    numbers = list(table.by_row)
    amounts = [_amount(record, fields) for record in table.records]
    suspects = [index for index, number in enumerate(numbers) if _may_be_a_total(labels[number])]
    if (
        len(numbers) > 2
        and is_blank(labels[numbers[-1]])
        and "x" not in table.records[-1]
        and "lat" not in table.records[-1]
    ):
        suspects += [len(numbers) - 1] if len(usual) > 1 or "id" in table.columns else []
    suspected = set(suspects)
    others = [amount for index, amount in enumerate(amounts) if index not in suspected]
    first_row = next((record for index, record in enumerate(table.records) if index not in suspected), {})

    for before, index, after in zip([-1, *suspects], suspects, [*suspects[1:], len(numbers)], strict=False):
        number, label = numbers[index], labels[numbers[index]]
        found = summary_word(label)
        is_last_word = found is None or folded(str(label)).rstrip(": ").endswith(found)
        groups = [others, amounts[before + 1 : index], amounts[index + 1 : after]]
        adds_up = any(_sums_up(amounts[index], group, found) for group in groups if len(group) > 1 or is_last_word)
        lacks_values = any(name in first_row and name not in table.by_row[number] for name in usual)
        if findings.is_silenced(label):
            table.remove(number)
        elif adds_up or (found and lacks_values):
            remedy = f", or give {flag('--ignore', label)}; if it is none, put ' before its id" if found else ""
            findings.faults.append(f"{table.place(number)}: this looks like a totals row; delete it{remedy}")
            table.remove(number)
        elif found and is_last_word:
            findings.notes.append(
                f"{table.place(number)}: {shown(label)} is read as one of the {table.grid.section}, not as a total"
            )


def _may_be_a_total(label: Any) -> bool:
    return summary_word(label) is not None and not label.startswith("'")


def _amount(record: dict[str, Any], fields: Sequence[str]) -> float:
    value: Any = bare(record.get(fields[0])) if fields else None
    return value if is_number(value) and abs(value) <= LARGEST else math.nan


def _sums_up(amount: float, group: Sequence[float], found: str | None) -> bool:
    if not group:
        return False
    if found in listed("cells", "averages"):
        return math.isclose(amount, sum(group) / len(group), rel_tol=_ROUNDING["averages"])
    return math.isclose(amount, sum(group), rel_tol=_ROUNDING["totals"])
