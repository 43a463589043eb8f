"""The user's word on headers and titles: `--column`, `columns=`, and the table `columns`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from lrp.errors import InputError, shown, suggestion
from lrp.formats.records import plain
from lrp.formats.tables.cells import is_blank
from lrp.formats.tables.findings import Findings, name_key
from lrp.formats.tables.layout.roles import TABLES, Role
from lrp.formats.tables.layout.sources import TableSource
from lrp.formats.tables.sheets import SheetRow
from lrp.formats.tables.vocabulary.headers import (
    BY_THE_USER,
    MOST_COLUMNS,
    PAIRS,
    SCENARIOS,
    SETTINGS,
    VOCABULARIES,
    Choice,
)
from lrp.formats.tables.vocabulary.words import word

ColumnChoices = Mapping[str, str] | Iterable[tuple[str, str]] | None
_VOCABULARIES = [*VOCABULARIES.values(), PAIRS, SCENARIOS, SETTINGS]


def with_choices(sources: Sequence[TableSource], columns: ColumnChoices, findings: Findings) -> list[TableSource]:
    """The sources, with each header and title that the user has spoken of marked. A flag outranks the table."""
    pairs = list(columns.items() if isinstance(columns, Mapping) else columns or ())
    choices = [_parse(header, field, "--column") for header, field in pairs]
    tables = [source for source in sources if _lists_choices(source)]
    given = {name_key(choice.header) for choice in choices}
    choices += [choice for table in tables for choice in _listed(table) if name_key(choice.header) not in given]
    for choice in choices:
        findings.choices[name_key(choice.header)].append(choice)
    return [_marked(source, findings) if choices else source for source in sources if source not in tables]


def refuse_unused(findings: Findings, place: str) -> None:
    """A choice that no column took may have a slip in it, and the user counts on it."""
    for choice in (each for group in findings.choices.values() for each in group if each not in findings.obeyed):
        where = f" among the {choice.table}" if choice.table else ""
        findings.faults.append(f"{place}: no column {shown(choice.header)}{where} can be read as {choice.field}")


def _parse(header: Any, target: Any, place: str) -> Choice:
    if not isinstance(target, str) or is_blank(header):
        raise InputError(f"{place}: found {shown(header)} and {shown(target)}, expected a header and a field")
    table, dot, field = (part.strip() for part in target.partition("."))
    if not dot or "(" in table:
        table, field = "", target.strip()
    choice = Choice(str(plain(header)), table.lower(), field)
    suited = [each for each in _VOCABULARIES if choice.table in ("", *each.tables)]
    if not suited:
        raise InputError(f"{place}: there is no table {shown(table)}; {suggestion(table, TABLES)}")
    meanings = [meaning for each in suited for meaning in each.meanings(field)[:1]]
    if _table_named(choice) or any(not meaning.unclear for meaning in meanings):
        return choice
    if any(each.meanings(field.partition("(")[0]) for each in suited):
        raise InputError(f"{place}: the unit in {shown(target)} is not known, or does not suit the field")
    names = dict.fromkeys(name for each in suited for name in each.fields)
    raise InputError(f"{place}: there is no field {shown(field)}; {suggestion(word(field), names)}")


def _table_named(choice: Choice) -> str | None:
    return word(choice.field) if not choice.table and word(choice.field) in TABLES else None


def _lists_choices(source: TableSource) -> bool:
    """Whether a source is the table `columns`, and not its owner's notes under that title."""
    return word(source.title) == "columns" and source.sheet.find_header(_heads_choices) is not None


def _heads_choices(cells: Sequence[Any]) -> bool:
    return [word(cell) for cell in cells[:2]] in (["header", "field"], ["column", "field"])


def _listed(source: TableSource) -> Iterator[Choice]:
    """The rows of header and field, with the table and the unit that further columns may give."""
    body = source.sheet.find_header(_heads_choices)
    assert body is not None
    for row in body.rows():
        cells = {
            word(name): cell for name, cell in zip(body.header.cells, row.cells, strict=False) if not is_blank(cell)
        }
        table = f"{cells['table']}." if "table" in cells else ""
        unit = f" ({cells['unit']})" if "unit" in cells else ""
        yield _parse(row.at(0), f"{table}{cells.get('field', '')}{unit}", body.place(row))


def _marked(source: TableSource, findings: Findings) -> TableSource:
    readings = {mark: partial(_marked_rows, rows, findings) for mark, rows in source.sheet.readings.items()}
    source = source._replace(sheet=replace(source.sheet, readings=readings))
    for choice in [*findings.choices.get(name_key(source.title), ()), *findings.choices.get(name_key(source.name), ())]:
        if table := _table_named(choice):
            findings.obeyed.add(choice)
            return source._replace(title=choice.field, role=Role(table, BY_THE_USER))
    return source


def _marked_rows(rows: Callable[[], Iterator[SheetRow]], findings: Findings) -> Iterator[SheetRow]:
    """A header may be any row, where tables stand one under the other."""
    for row in rows():
        is_a_matrix = len(row.cells) > MOST_COLUMNS
        yield row if is_a_matrix else SheetRow(row.number, list(map(findings.marked, row.cells)))
