"""Finding the distances and the durations among an instance's other sheets and files."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lrp.errors import InputError, shown
from lrp.formats.tables.cells import Notation, is_blank
from lrp.formats.tables.findings import Findings, column_flag
from lrp.formats.tables.layout.roles import CONTENT, HINT, MATRICES, Role, is_set_aside, role_of_title
from lrp.formats.tables.layout.sources import TableSource, surest
from lrp.formats.tables.matrices.labels import MatrixLabels
from lrp.formats.tables.matrices.legs import Matrix
from lrp.formats.tables.matrices.pairs import pair_columns, read_pairs
from lrp.formats.tables.matrices.square import read_square
from lrp.formats.tables.matrices.unlabelled import with_labels
from lrp.formats.tables.sheets import Body
from lrp.formats.tables.vocabulary.captions import Caption, qualified
from lrp.formats.tables.vocabulary.headers import BY_THE_USER, OWN_NAME, PAIRS, Meaning
from lrp.formats.tables.vocabulary.units import Unit
from lrp.formats.tables.vocabulary.words import tokens

_QUANTITIES = {"distances": "distance", "durations": "duration"}
_MOST_CELLS_IN_A_TITLE = 2


class _Found(NamedTuple):
    """A source that holds a matrix of this instance's sites."""

    source: TableSource  # With the role that its captions give it.
    body: Body
    captions: list[Any]  # Its title, its corner and the rows above its header.


def read_matrices(
    sources: Sequence[TableSource], labels: MatrixLabels, has_coordinates: bool, usual: Notation, findings: Findings
) -> dict[str, Matrix]:
    """The matrices, by quantity: "distance" and "duration". Every source that gives neither is named as unread."""
    found = [each for source in sources if (each := _examine(source, labels, has_coordinates, findings))]
    chosen = {}
    for role, quantity in _QUANTITIES.items():
        if rivals := [each for each in found if each.source.role and each.source.role.name == role]:
            source = surest([each.source for each in rivals], role)
            chosen[quantity] = next(each for each in rivals if each.source is source)

    matrices: dict[str, Matrix] = {}
    read = []
    for quantity, (source, body, captions) in chosen.items():
        unit = _unit_in(source, captions, quantity, findings)
        if pair_columns(body.header.cells, labels, findings):
            wanted = {quantity: unit} | {other: None for other in _QUANTITIES.values() if other not in chosen}
            matrices |= read_pairs(body, wanted, labels, usual, findings)
        else:
            matrices[quantity] = read_square(body, quantity, unit, labels, usual, findings)
        read.append((source.kind, source.name))
        if source.role and source.role.rank >= HINT and quantity in matrices:
            findings.notes.append(f"{source.sheet.place} is read as the {quantity}s")
    for source in sources:
        if (source.kind, source.name) not in read and not source.sheet.is_empty():
            findings.pass_over(source.kind, source.name, "" if source.sheet.is_visible else "(hidden)")
    return matrices


def _examine(source: TableSource, labels: MatrixLabels, has_coordinates: bool, findings: Findings) -> _Found | None:
    """Under its own name a matrix must be there. Under any other, the source may be about something else."""
    role = source.role if source.role and source.role.name in MATRICES else None
    is_sure = role is not None and role.rank <= OWN_NAME
    if role is None and is_set_aside(source.title):
        return None
    try:
        body = _find_header(source, labels, role is not None, findings)
    except InputError:
        if role is not None:
            raise
        return None
    if body is None or not (is_sure or _is_about_the_sites(body, labels, findings)):
        if is_sure:
            fault = (
                f"{source.sheet.place}: found no header row, expected the ids of the sites, or from, to and distance"
            )
            raise InputError(*findings.faults, fault)
        return None

    columns = pair_columns(body.header.cells, labels, findings)
    titles = (row.filled() for row in body.rows_above())
    captions = [source.title, *(cell for row in titles if len(row) <= _MOST_CELLS_IN_A_TITLE for cell in row)]
    if not columns:
        captions += [cell for cell in body.header.cells[:2] if not is_blank(cell) and not labels.is_known(cell)][:1]
    role = _role(role, source.title, captions[1:], set(columns))
    if role is None and not has_coordinates:  # Nothing else could give the distances.
        role = Role("distances", CONTENT)
    return _Found(source._replace(role=role), body, captions) if role else None


def _find_header(source: TableSource, labels: MatrixLabels, is_titled: bool, findings: Findings) -> Body | None:
    def score(header: Sequence[Any]) -> int:
        if pair_columns(header, labels, findings):
            return len(labels.ids) + 1
        named = labels.sites_named(header)
        return len(labels.ids) if named >= len(labels.ids) - 1 > 0 else named  # A triangle's header may lack a site.

    sheet = with_labels(source.sheet, labels, findings) if is_titled else source.sheet
    return sheet.find_header(score)


def _is_about_the_sites(body: Body, labels: MatrixLabels, findings: Findings) -> bool:
    """A list of time windows has the columns from and to as well."""
    header = body.header.cells
    first = next(body.rows(), None)
    if first is None:
        return False
    if columns := pair_columns(header, labels, findings):
        return "distance" in columns or any(labels.is_known(first.at(columns[end][0])) for end in ("from", "to"))
    return labels.sites_named(header) > max(1, len(labels.ids) // 2)


def _role(by_title: Role | None, title: str, captions: Sequence[Any], pair_fields: set[str]) -> Role | None:
    """A title such as "matrix" leaves it open whether it holds distances or times. Columns and captions may say."""
    rank = by_title.rank if by_title else CONTENT
    listed = [role for role, quantity in _QUANTITIES.items() if quantity in pair_fields]
    if listed and "value" not in pair_fields:
        return by_title if by_title and by_title.name in listed else Role(listed[0], rank)
    if by_title and by_title.rank != HINT and tokens(title) != ("matrix",):
        return by_title
    for role in map(role_of_title, captions):
        if role and role.name in MATRICES and role.rank != HINT:
            return Role(role.name, rank)
    return by_title


def _unit_in(source: TableSource, captions: Sequence[Any], quantity: str, findings: Findings) -> Unit | None:
    """The unit that a matrix's captions give it. If the user has given one, that stands in place of its title."""
    is_given = source.role is not None and source.role.rank == BY_THE_USER and "(" in source.title
    texts = [each for each in (captions[:1] if is_given else captions) if isinstance(each, str)]
    meaning = Meaning(PAIRS.fields[quantity], OWN_NAME)
    meaning = qualified(
        meaning, "distances", (Caption(text, is_about_all=True) for text in texts if not findings.is_silenced(text))
    )
    if meaning.unclear:
        remedy = column_flag(source.name, f"{quantity}s", "UNIT")
        findings.faults.append(
            f"{source.sheet.place}: it is not clear what {shown(meaning.unclear)} says of the {quantity}s; "
            f"give {remedy}, with a unit or with 'as is'"
        )
    return meaning.unit if meaning.unit and meaning.unit.dimension else None
