"""The sheets of a workbook and the files of a folder, and which table each of them holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from lrp.errors import InputError
from lrp.formats.tables import csv_files
from lrp.formats.tables.findings import Findings, flag
from lrp.formats.tables.layout import blocks
from lrp.formats.tables.layout.roles import CONTENT, MATRICES, SMALL_TABLES, Role, role_of_title
from lrp.formats.tables.sheets import Sheet
from lrp.formats.tables.vocabulary.headers import OWN_NAME, VAGUE, VOCABULARIES
from lrp.formats.text import MAX_BYTES, MAX_PLAIN_BYTES

HELP_TITLE = "lrp-help"  # The template's explanations, which are no part of the instance.
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
TABLE_SUFFIXES = _TEXT_SUFFIXES + _WORKBOOK_SUFFIXES
_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg", ".gif")
_PLACES = {"x", "lat", "position"}
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx", "__pycache__")


class TableSource(NamedTuple):
    """A sheet, a file or a table on one of them. `kind` and `name` say which, if it goes unread."""

    sheet: Sheet
    kind: str
    name: str
    title: str
    role: Role | None
    captions: tuple[str, ...] = ()  # The titles of the sheet, where it is one of several tables there.


class Layout(NamedTuple):
    """The tables of an instance. Which of the `others` are matrices shows only once the sites are known."""

    tables: dict[str, TableSource]  # By role: depots, customers, orders, vehicles, settings, scenarios.
    others: list[TableSource]


def open_sources(path: Path, encoding: str | None, findings: Findings) -> list[TableSource]:
    """The sheets of a workbook, the tables of a folder, or one CSV file."""
    if path.is_dir():
        sources = [source for file in _files(path) for source in _open_in_folder(file, encoding, findings)]
    elif path.suffix.lower() in _WORKBOOK_SUFFIXES:
        sources = _open_workbook(path, findings)
    else:
        sources = [TableSource(csv_files.read(path, MAX_PLAIN_BYTES, encoding), "file", path.name, path.stem, None)]
    return [source for source in sources if source.title != HELP_TITLE and not findings.is_silenced(source.name)]


def _files(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot read: {error.strerror}") from error
    return [file for file in files if not file.name.startswith((".", "~")) and file.name.lower() not in _SYSTEM_FILES]


def _open_in_folder(file: Path, encoding: str | None, findings: Findings) -> Iterator[TableSource]:
    suffix = file.suffix.lower()
    role = role_of_title(file.stem)
    if findings.is_silenced(file.name) or suffix in _PICTURE_SUFFIXES:
        return
    if file.is_file() and suffix in _TEXT_SUFFIXES:
        limit = MAX_BYTES if role and role.name in MATRICES else MAX_PLAIN_BYTES
        yield TableSource(csv_files.read(file, limit, encoding), "file", file.name, file.stem, role)
    elif file.is_file() and suffix in _WORKBOOK_SUFFIXES and role:
        first, *others = _open_workbook(file, findings)
        after_csv = role._replace(rank=role.rank + 1)
        yield TableSource(first.sheet, "file", file.name, file.stem, after_csv)
        yield from (other._replace(role=None) for other in others)
    else:
        findings.pass_over("folder" if file.is_dir() else "file", file.name)


def _open_workbook(path: Path, findings: Findings) -> list[TableSource]:
    """A hidden sheet gives way to a visible one whose title claims the same role."""
    from lrp.formats.tables.excel import workbooks

    sheets = workbooks.read(path, findings.notes)
    sources = [TableSource(sheet, "sheet", title, title, role_of_title(title)) for title, sheet in sheets.items()]
    in_view = {source.role.name for source in sources if source.role and source.sheet.is_visible}
    for position, source in enumerate(sources):
        if not source.sheet.is_visible and source.role and source.role.name in in_view:
            sources[position] = source._replace(role=Role(source.role.name, CONTENT + 1))
    return sources


def lay_out(sources: Sequence[TableSource], findings: Findings) -> Layout:
    """Give each role to the source with the surest claim. A title outranks a header."""
    found: list[TableSource] = []
    for source in sources:
        is_section = source.role is not None and source.role.name not in (*MATRICES, *SMALL_TABLES)
        found += _tables_on(source, sources, findings) if is_section else [source]
    if _roles_missing(found):
        found = [table for source in found for table in _searched(source, sources, findings)]

    tables = _by_role(found)
    for role, source in tables.items():
        if not source.sheet.is_visible:
            findings.notes.append(f"{source.sheet.place} is hidden, and is read as the {role}")
    return Layout(tables, [source for source in found if not any(source is table for table in tables.values())])


def _by_role(sources: Sequence[TableSource]) -> dict[str, TableSource]:
    """A table of sites stands in for the customers or the depots, and one of orders for the customers."""
    claims = defaultdict(list)
    for source in sources:
        if source.role is not None and source.role.name not in MATRICES:
            claims[source.role.name].append(source)
    if "orders" not in claims:
        _set_orders_apart(claims)
    tables = {role: surest(rivals, role) for role, rivals in claims.items()}
    if sites := tables.pop("sites", None):
        tables.setdefault("depots" if "customers" in tables else "customers", sites)
    if "customers" not in tables and "orders" in tables:
        tables["customers"] = tables.pop("orders")
    return tables


def _set_orders_apart(claims: dict[str, list[TableSource]]) -> None:
    """Of several tables about customers, one may list them, and another their orders.

    That is so if the first has no demands, and either outranks the second or has the coordinates that it lacks.
    Where only the second names a day or a scenario, the first may have demands too.
    """
    rivals = [*claims.get("customers", ()), *(claims.get("sites", ()) if "depots" in claims else ())]
    if len(rivals) < 2:
        return
    fields = [_fields_of_customers(source, "scenarios" in claims) for source in rivals]
    with_days = ["scenario" in named for named in fields]
    mark = "scenario" if any(with_days) and not with_days[rivals.index(min(rivals, key=_rank))] else "demand"
    lists = [(source, named) for source, named in zip(rivals, fields, strict=True) if mark not in named]
    orders = [(source, named) for source, named in zip(rivals, fields, strict=True) if mark in named]
    if not lists or not orders:
        return
    (listing, listed), (holder, held) = (min(group, key=lambda pair: _rank(pair[0])) for group in (lists, orders))
    outranks = _rank(listing) <= _rank(holder) and listing in claims.get("customers", ())
    if "id" in listed and (outranks or (listed & _PLACES and not held & _PLACES)):
        claims.pop("sites", None)
        claims["customers"] = [listing]
        claims["orders"] = [source for source, _ in orders]


def _fields_of_customers(source: TableSource, dates_count: bool) -> set[str]:
    """The fields that a source's header names. A date is taken for a scenario only if `dates_count`."""
    vocabulary = VOCABULARIES["customers"]
    try:
        body = source.sheet.find_header(vocabulary.score)
    except InputError:  # It may be any file at all. It will be refused, or named as unread.
        return set()
    meanings = vocabulary.likeliest(body.header.cells if body else ()).values()
    return {each.field.name for each in meanings if dates_count or each.field.name != "scenario" or each.rank < VAGUE}


def surest(rivals: Sequence[TableSource], role: str) -> TableSource:
    """The one of several sources that has the best claim to a role."""
    first, *others = sorted(rivals, key=_rank)
    if others and _rank(others[0]) == _rank(first):
        remedy = flag("--ignore", others[0].name)
        raise InputError(f"{_place(others[0])}: {_place(first)} also gives the {role}; keep one, or give {remedy}")
    return first


def _place(source: TableSource) -> str:
    return f"{source.sheet.place} (the table {source.name!r})" if source.kind == "table" else source.sheet.place


def _rank(source: TableSource) -> int:
    return source.role.rank if source.role else CONTENT


def _roles_missing(sources: Sequence[TableSource]) -> bool:
    roles = {source.role.name for source in sources if source.role}
    return not {"depots", "customers", "vehicles"} <= roles


def _searched(source: TableSource, sources: Sequence[TableSource], findings: Findings) -> list[TableSource]:
    """The tables on a source whose title left it open, or merely hinted at a matrix."""
    is_open = source.role is None or (source.role.name in MATRICES and source.role.rank > OWN_NAME)
    is_open = is_open or (len(sources) == 1 and source.role is not None and source.role.name == "scenarios")
    if source.kind == "table" or not is_open:
        return [source]
    try:
        has_section = blocks.has_section(source.sheet)
    except InputError:  # It may be any file at all. It will be named as unread.
        has_section = False
    if not has_section and len(sources) > 1:
        return [source]
    return _tables_on(source._replace(role=None), sources, findings)


def _tables_on(source: TableSource, sources: Sequence[TableSource], findings: Findings) -> list[TableSource]:
    """Each table on a source. The source's own role goes to its first table, unless another has that role."""
    if _is_outranked(source, sources):
        return [source]
    parts, delimiter = blocks.split(source.sheet)
    if len(parts) <= 1:
        sheet = source.sheet.part(parts[0].rows, delimiter) if parts else source.sheet
        return [source._replace(sheet=sheet, role=source.role or (parts[0].role if parts else None))]
    tables = []
    top = (row.filled() for row in parts[0].rows)
    titles = [str(cells[0]) for cells in takewhile(lambda cells: len(cells) == 1, top) if cells[0] != parts[0].heading]
    for part in parts:
        name = part.heading or f"{source.name}, row {part.rows[0].number}"
        sheet = source.sheet.part(part.rows, delimiter)
        tables.append(TableSource(sheet, "table", name, part.heading, part.role, (source.title, *titles)))
    if source.role is not None and source.role.name != "sites":
        own = [position for position, part in enumerate(parts) if part.role and part.role.name == source.role.name]
        for position in own or [0]:
            if own or not parts[0].heading:
                tables[position] = tables[position]._replace(role=source.role)
    return [table for table in tables if not findings.is_silenced(table.name)]


def _is_outranked(source: TableSource, sources: Sequence[TableSource]) -> bool:
    """Whether there is no need to open a source, such as `orders` beside `customers`."""
    if source.role is None:
        return False
    surer = {other.role.name for other in sources if other.role and other.role.rank < source.role.rank}
    return {"depots", "customers"} <= surer if source.role.name == "sites" else source.role.name in surer
