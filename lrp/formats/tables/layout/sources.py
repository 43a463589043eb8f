"""The sheets of a workbook and the files of a folder, and which table each of them holds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from lrp.errors import InputError
from lrp.formats.tables import csv_files
from lrp.formats.tables.findings import Findings
from lrp.formats.tables.layout import blocks
from lrp.formats.tables.layout.roles import CONTENT, MATRICES, OWN_NAME, Role, role_of_title
from lrp.formats.tables.sheets import Sheet
from lrp.formats.text import MAX_BYTES, MAX_PLAIN_BYTES

HELP_TITLE = "lrp-help"  # The template's explanations, which are no part of the instance.
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
TABLE_SUFFIXES = _TEXT_SUFFIXES + _WORKBOOK_SUFFIXES
_PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".svg", ".gif")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx", "__pycache__")


class Source(NamedTuple):
    """A sheet, a file or a table on one of them. `kind` and `name` say which, if it goes unread."""

    sheet: Sheet
    kind: str
    name: str
    title: str
    role: Role | None


class Layout(NamedTuple):
    """The tables of an instance. Which of the `others` are matrices shows only once the sites are known."""

    tables: dict[str, Source]  # By role: depots, customers, vehicles, settings.
    others: list[Source]


def open_sources(path: Path, encoding: str | None, findings: Findings) -> list[Source]:
    """The sheets of a workbook, the tables of a folder, or one CSV file."""
    if path.is_dir():
        sources = [source for file in _files(path) for source in _open_in_folder(file, encoding, findings)]
    elif path.suffix.lower() in _WORKBOOK_SUFFIXES:
        sources = _open_workbook(path)
    else:
        sources = [Source(csv_files.read(path, MAX_PLAIN_BYTES, encoding), "file", path.name, path.stem, None)]
    return [source for source in sources if source.title != HELP_TITLE and not findings.is_silenced(source.name)]


def _files(folder: Path) -> list[Path]:
    try:
        files = sorted(folder.iterdir())
    except OSError as error:
        raise InputError(f"{folder}: cannot read: {error.strerror}") from error
    return [file for file in files if not file.name.startswith((".", "~")) and file.name.lower() not in _SYSTEM_FILES]


def _open_in_folder(file: Path, encoding: str | None, findings: Findings) -> Iterator[Source]:
    suffix = file.suffix.lower()
    role = role_of_title(file.stem)
    if findings.is_silenced(file.name) or suffix in _PICTURE_SUFFIXES:
        return
    if file.is_file() and suffix in _TEXT_SUFFIXES:
        limit = MAX_BYTES if role and role.name in MATRICES else MAX_PLAIN_BYTES
        yield Source(csv_files.read(file, limit, encoding), "file", file.name, file.stem, role)
    elif file.is_file() and suffix in _WORKBOOK_SUFFIXES and role:
        first, *others = _open_workbook(file)
        yield Source(first.sheet, "file", file.name, file.stem, role._replace(doubt=role.doubt + 1))  # CSV comes first.
        yield from (other._replace(role=None) for other in others)
    else:
        findings.pass_over("folder" if file.is_dir() else "file", file.name)


def _open_workbook(path: Path) -> list[Source]:
    from lrp.formats.tables.excel import workbooks

    return [Source(sheet, "sheet", title, title, role_of_title(title)) for title, sheet in workbooks.read(path).items()]


def lay_out(sources: Sequence[Source], findings: Findings) -> Layout:
    """Give each role to the source with the surest claim. A title outranks a header."""
    found: list[Source] = []
    for source in sources:
        is_section = source.role is not None and source.role.name not in (*MATRICES, "settings")
        found += _tables_on(source, sources, findings) if is_section else [source]
    if _roles_missing(found):
        found = [table for source in found for table in _searched(source, sources, findings)]

    claims = defaultdict(list)
    for source in found:
        if source.role is not None and source.role.name not in MATRICES:
            claims[source.role.name].append(source)
    tables = {role: surest(rivals, role) for role, rivals in claims.items()}
    if "sites" in tables:
        sites = tables.pop("sites")
        for role in [role for role in ("customers", "depots") if role not in tables][:1]:
            tables[role] = sites
    return Layout(tables, [source for source in found if not any(source is table for table in tables.values())])


def surest(rivals: Sequence[Source], role: str) -> Source:
    """The one of several sources that has the best claim to a role."""
    first, *others = sorted(rivals, key=_doubt)
    if others and _doubt(others[0]) == _doubt(first):
        raise InputError(
            f"{_place(others[0])}: {_place(first)} also gives the {role}; keep one, or name one in --ignore"
        )
    return first


def _place(source: Source) -> str:
    return f"{source.sheet.place} (the table {source.name!r})" if source.kind == "table" else source.sheet.place


def _doubt(source: Source) -> int:
    return source.role.doubt if source.role else CONTENT


def _roles_missing(sources: Sequence[Source]) -> bool:
    roles = {source.role.name for source in sources if source.role}
    return not {"depots", "customers", "vehicles"} <= roles


def _searched(source: Source, sources: Sequence[Source], findings: Findings) -> list[Source]:
    """The tables on a source whose title left it open, or merely hinted at a matrix."""
    is_open = source.role is None or (source.role.name in MATRICES and source.role.doubt > OWN_NAME)
    if source.kind == "table" or not is_open:
        return [source]
    try:
        has_section = blocks.has_section(source.sheet)
    except InputError:  # It may be any file at all. It will be named as unread.
        has_section = False
    if not has_section and len(sources) > 1:
        return [source]
    return _tables_on(source._replace(role=None), sources, findings)


def _tables_on(source: Source, sources: Sequence[Source], findings: Findings) -> list[Source]:
    """Each table on a source. The source's own role goes to its first table, unless another has that role."""
    if _is_outranked(source, sources):
        return [source]
    parts, delimiter = blocks.split(source.sheet)
    if len(parts) <= 1:
        sheet = source.sheet.part(parts[0].rows, delimiter) if parts else source.sheet
        return [source._replace(sheet=sheet, role=source.role or (parts[0].role if parts else None))]
    tables = []
    for part in parts:
        name = part.heading or f"{source.name}, row {part.rows[0].number}"
        tables.append(Source(source.sheet.part(part.rows, delimiter), "table", name, part.heading, part.role))
    if source.role is not None and source.role.name != "sites":
        own = [position for position, part in enumerate(parts) if part.role and part.role.name == source.role.name]
        for position in own or [0]:
            if own or not parts[0].heading:
                tables[position] = tables[position]._replace(role=source.role)
    return [table for table in tables if not findings.is_silenced(table.name)]


def _is_outranked(source: Source, sources: Sequence[Source]) -> bool:
    """Whether there is no need to open a source, such as `orders` beside `customers`."""
    if source.role is None:
        return False
    surer = {other.role.name for other in sources if other.role and other.role.doubt < source.role.doubt}
    return {"depots", "customers"} <= surer if source.role.name == "sites" else source.role.name in surer
