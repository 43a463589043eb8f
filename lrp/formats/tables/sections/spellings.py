"""The other names and spellings under which one table may speak of what another holds."""

from collections import Counter
from collections.abc import Mapping, Sequence

from lrp.formats.records import REPORTED, Record
from lrp.formats.tables.sections.columns import Column
from lrp.formats.tables.sections.rows import SectionTable
from lrp.formats.tables.vocabulary.words import folded


def other_names_of(table: SectionTable, columns: Sequence[Column]) -> dict[str, str]:
    """The id for each name, folded, that one site has in a further column of ids."""
    names: dict[str, str] = {}
    for column in columns:
        if column is not table.columns["id"]:
            own = column.names()
            ids = (table.by_row.get(row.number, {}).get("id") for row in table.grid.rows)
            pairs = {(name, each) for name, each in zip(own, ids, strict=True) if name and isinstance(each, str)}
            times = Counter(name for name, _ in pairs)
            names |= {folded(name): each for name, each in sorted(pairs) if times[name] == 1}
    return names


def all_names_of(table: SectionTable, other_names: Mapping[str, str]) -> dict[str, str]:
    """The id for each name that a site goes by: its id, that id folded where no other is alike, and its other names."""
    ids = [record["id"] for record in table.records if record["id"] is not REPORTED]
    times = Counter(map(folded, ids))
    unshared = {folded(each): each for each in ids if times[folded(each)] == 1}
    return {**other_names, **unshared, **{each: each for each in ids}}


def spell_skills_alike(customers: SectionTable, vehicles: SectionTable) -> None:
    """A customer that needs a Fridge is served by a van that has a fridge."""
    on_offer = dict.fromkeys(skill for record in _with_skills(vehicles) for skill in record["skills"])
    spellings = {folded(skill): skill for skill in on_offer}
    for record in _with_skills(customers):
        record["skills"] = tuple(
            each if each in on_offer else spellings.get(folded(each), each) for each in record["skills"]
        )


def _with_skills(table: SectionTable) -> list[Record]:
    return [record for record in table.records if isinstance(record.get("skills"), tuple)]
