"""Several tables on one sheet, one under the other or side by side."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from lrp.formats.tables.cells import is_blank
from lrp.formats.tables.layout.roles import (
    CONTENT,
    MATRICES,
    OTHER_NAME,
    SMALL_TABLES,
    Role,
    fields_named,
    role_of_header,
    role_of_title,
)
from lrp.formats.tables.sheets import Sheet, SheetRow
from lrp.formats.tables.vocabulary.headers import VOCABULARIES
from lrp.problem.validation import MAX_SITES

_MOST_ROWS = MAX_SITES + 1000  # Room for the vehicles, the headers and the titles too.
_MOST_CELLS = 1_000_000  # A larger sheet is taken for one table, and is not held in memory whole.
_MOST_BLOCKS_ACROSS = 20


class Block(NamedTuple):
    """One table of a sheet, with its heading among its rows."""

    rows: list[SheetRow]
    role: Role | None
    heading: str = ""


def split(sheet: Sheet) -> tuple[list[Block], str]:
    """The tables on a sheet and its delimiter. There are none unless some row is a header."""
    body = sheet.find_header(fields_named)
    if body is None:
        return [], ""
    rows: list[SheetRow] = []
    cell_count = 0
    for row in sheet.readings[body.delimiter]():
        rows.append(row)
        cell_count += len(row.cells)
        if len(rows) > _MOST_ROWS:
            body.check_size(rows[MAX_SITES + body.position + 1], len(rows), 0)
        if cell_count > _MOST_CELLS:
            return [], ""
    blocks = []
    for strip in _side_by_side(rows):
        for block in _stacked(strip):
            inner = _side_by_side(block.rows)
            blocks += [block] if len(inner) == 1 else [each for part in inner for each in _stacked(part)]
    return blocks, body.delimiter


def has_section(sheet: Sheet) -> bool:
    """Whether a sheet begins with a table of depots, customers or vehicles."""
    return sheet.find_header(lambda cells: _heads_a_section(SheetRow(0, cells))) is not None


def _stacked(rows: Sequence[SheetRow]) -> list[Block]:
    """A table begins at a heading that names it, or at a header that shows what it is."""
    blocks = [Block([], None)]
    header: Sequence[Any] | None = None  # Of the last block, once it has one.
    for position, row in enumerate(rows):
        if heading_role := _heading_role(rows, position):
            blocks.append(Block([], heading_role, row.filled()[0]))
            header = None
        elif _is_all_words(row) and (fields_named(row.cells) > 1 or role_of_header(row.cells)):
            role = role_of_header(row.cells)
            if header is not None and row.filled() == header:  # Repeated for a new page.
                continue
            last = blocks[-1]
            if role and _holds_data(last):
                blocks.append(Block(_take_heading(last.rows), Role(role, CONTENT)))
            elif header is not None and fields_named(row.cells) < fields_named(header):  # A row of units.
                role = None
            elif role and not last.heading:
                blocks[-1] = last._replace(role=Role(role, CONTENT))
            if role or (last.heading and header is None):
                header = row.filled()
        blocks[-1].rows.append(row)
    if len(blocks) > 1 and blocks[0].role is None and not _holds_data(blocks[0]):
        title = blocks.pop(0)
        blocks[0].rows[:0] = title.rows
    return blocks


def _heading_role(rows: Sequence[SheetRow], position: int) -> Role | None:
    """The role that a row gives to what follows it, if the row is a heading."""
    row = rows[position]
    if position + 1 == len(rows) or not _is_all_words(row) or len(row.filled()) != 1:
        return None
    role = role_of_title(row.filled()[0])
    following = rows[position + 1]
    if role is None or len(following.filled()) < 2:
        return None
    has_header = _is_all_words(following) and fields_named(following.cells) > 1
    if role.name in (*MATRICES, *SMALL_TABLES):
        stands_apart = position == 0 or rows[position - 1].number < row.number - 1
        return role if (stands_apart or role.rank <= OTHER_NAME) and not _heads_a_section(following) else None
    if not has_header:
        return None
    shown_by_header = role_of_header(following.cells)
    if role.rank > OTHER_NAME and shown_by_header not in (None, role.name):  # "Customers of the north depot"
        return None
    return role


def _heads_a_section(row: SheetRow) -> bool:
    return _is_all_words(row) and role_of_header(row.cells) in VOCABULARIES


def _take_heading(rows: list[SheetRow]) -> list[SheetRow]:
    """Take from a table's end a lone text that stands apart from it, and so belongs to the next."""
    if len(rows) > 1 and len(rows[-1].filled()) == 1 and rows[-2].number < rows[-1].number - 1:
        return [rows.pop()]
    return []


def _side_by_side(rows: list[SheetRow]) -> list[list[SheetRow]]:
    """The strips between empty columns. An empty column within one table parts nothing."""
    used: set[int] = set()
    for row in rows:
        used.update(column for column, cell in enumerate(row.cells) if column not in used and not is_blank(cell))
    runs = [list(run) for _, run in groupby(enumerate(sorted(used)), key=lambda pair: pair[1] - pair[0])]
    starts = [run[0][1] for run in runs]
    if not 1 < len(starts) <= _MOST_BLOCKS_ACROSS:
        return [rows]
    ends = [*starts[1:], max(used) + 1]
    cuts = [0]
    for start, end in zip(starts[1:], ends[1:], strict=True):
        if _stands_alone(_strip(rows, cuts[-1], start)) and _stands_alone(_strip(rows, start, end)):
            cuts.append(start)
    if len(cuts) == 1:
        return [rows]
    return [_strip(rows, start, end) for start, end in zip(cuts, [*cuts[1:], ends[-1]], strict=True)]


def _strip(rows: Sequence[SheetRow], start: int, end: int) -> list[SheetRow]:
    """Some columns of the rows. The cells keep their places, so that messages can name them."""
    strip = (SheetRow(row.number, [None] * start + list(row.cells[start:end])) for row in rows)
    return [row for row in strip if not all(map(is_blank, row.cells[start:]))]


def _stands_alone(rows: Sequence[SheetRow]) -> bool:
    """Whether a strip holds a table of its own: one with a heading, or with ids and a role."""
    for block in _stacked(rows):
        if block.heading or (block.role and block.role.name not in VOCABULARIES):
            return True
        headers = (row.cells for row in block.rows if _is_all_words(row))
        if block.role and any("id" in VOCABULARIES[block.role.name].fields_named(cells) for cells in headers):
            return True
    return False


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and not cell.lstrip(" -+.'$€£")[:1].isdigit()


def _is_all_words(row: SheetRow) -> bool:
    return all(cell is None or _is_word(cell) for cell in row.cells)


def _holds_data(block: Block) -> bool:
    """Whether there is more than titles and headers. A title may well have a date beside it."""
    if block.heading and len(block.rows) > 1:
        return True
    has_header = block.role or any(_is_all_words(row) and fields_named(row.cells) > 1 for row in block.rows)
    fewest_cells = 1 if has_header else 3
    return any(len(row.filled()) >= fewest_cells and not _is_all_words(row) for row in block.rows)
