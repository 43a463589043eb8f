"""Which of the point and the comma is the decimal mark, column by column."""

from collections.abc import Sequence

from lrp.errors import shown
from lrp.formats.tables import cells
from lrp.formats.tables.cells import Notation
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.sections.columns import Column
from lrp.formats.tables.sections.rows import SectionTable, bare
from lrp.problem.validation import is_number


def notations_of(tables: Sequence[SectionTable], decimal: str | None) -> tuple[list[dict[str, Notation]], set[str]]:
    """For each table the notation of each column, and the decimal marks that the tables show between them.

    The separator in 1,234 is one of thousands if the user says so, or if a number from the same hand shows it: one
    of the same column; an amount of the same table; or anywhere, a sum of money or one such as 1,250.5. Coordinates
    prove nothing of other columns, since they are pasted in from a map.
    """
    shown_by = {column: cells.marks_shown(column.cells) for table in tables for column in _numeric(table)}
    anywhere = set[str]().union(*shown_by.values())
    by_any_table: set[str] = set()
    for column in shown_by:
        by_any_table |= cells.marks_shown_by_thousands(column.cells)
        if column.field.unit == "money":
            by_any_table |= cells.marks_shown_by_money(column.cells)

    notations = []
    for table in tables:
        shown_here = set[str]().union(*(shown_by[column] for column in _numeric(table)))
        marks = cells.likely_marks(shown_here, anywhere, table.grid.body.delimiter)
        amounts = (column for column in _numeric(table) if column.field.unit not in ("coordinate", "degrees", "time"))
        proven = by_any_table.union(*(shown_by[column] for column in amounts))
        if len(proven | anywhere) > 1:
            proven = set()
        by_field = {}
        for name, column in table.columns.items():
            is_a_place = column.field.unit == "coordinate"
            by_field[name] = Notation(decimal, marks, shown_by.get(column) or (set() if is_a_place else proven))
        notations.append(by_field)
    return notations, anywhere


def _numeric(table: SectionTable) -> list[Column]:
    return [column for column in table.columns.values() if column.field.kind not in ("id", "depot")]


def note_ambiguous_amounts(table: SectionTable, findings: Findings) -> None:
    """Say how the first cell such as "€ 1.200" or "1.200 kg" of each column was read."""
    for name, column in table.columns.items():
        for row, cell in zip(table.grid.rows, column.cells, strict=True):
            value = bare(table.by_row.get(row.number, {}).get(name))
            if cells.is_ambiguous_amount(cell) and is_number(value):
                findings.notes.append(f"{table.place(row.number)}: {shown(cell)} is read as {value}; see --decimal")
                break
