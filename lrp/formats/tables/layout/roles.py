"""What a table is about, going by its title or by its header."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from lrp.formats.tables.vocabulary.headers import MOST_COLUMNS, OWN_NAME, PAIRS, SCENARIOS, VAGUE, VOCABULARIES
from lrp.formats.tables.vocabulary.words import by_word, data_file, english_words, in_english, listed, tokens, word

MATRICES = ("distances", "durations")
SMALL_TABLES = ("settings", "scenarios")  # They list no sites or vehicles.
TABLES = (*VOCABULARIES, "sites", "orders", *MATRICES, *SMALL_TABLES)
OTHER_NAME, PART_OF_NAME, HINT, CONTENT = range(OWN_NAME + 1, OWN_NAME + 5)  # The ranks of a role, the surest first.
_ROLES = by_word(data_file("words")["roles"])


class Role(NamedTuple):
    """What a table holds, and the rank of its claim: the lower, the surer."""

    name: str
    rank: int


def role_of_title(title: Any) -> Role | None:
    """The role that a sheet's title, a file's name or a heading gives: "Kunden", "road_distances"."""
    name = word(title)
    if not listed("titles", "own_names").isdisjoint([name, f"{name}s"]):
        return Role(name.removesuffix("s") + "s", OWN_NAME)
    words = english_words(title)
    if words in (("scenario",), ("scenario", "weights")):
        return Role("scenarios", OTHER_NAME)
    if is_set_aside(title):
        return None
    if name in listed("titles", "as_sure"):
        return Role(_ROLES.get(in_english([name])[0], "distances"), OWN_NAME)
    stems = [in_english([each.rstrip("0123456789")])[0] for each in words]
    named = [_ROLES[each] for each in stems if each in _ROLES]
    if "distances" in named:
        return Role("distances", PART_OF_NAME)
    if "durations" in named:
        return Role("durations", PART_OF_NAME)
    if listed("titles", "matrix_hints").intersection(stems) or stems == ["cost"]:
        return Role("distances", HINT)
    if not named:
        return None
    subjects = [role for role in named if role != "sites"] or named  # "Depot locations" are depots.
    if {"depots", "customers"} <= set(subjects) and "and" in words:
        return Role("sites", PART_OF_NAME)
    return Role(subjects[0], OTHER_NAME if len(words) == 1 else PART_OF_NAME)


def is_set_aside(title: Any) -> bool:
    """Whether a title marks an earlier version, as "distances_old" does."""
    return not listed("titles", "set_aside").isdisjoint(tokens(title))


def fields_named(cells: Sequence[Any]) -> int:
    """How many fields a row names, as the header of whichever table it suits best."""
    return max(vocabulary.score(cells) for vocabulary in VOCABULARIES.values())


def role_of_header(cells: Sequence[Any]) -> str | None:
    """The role that a header shows by its columns alone. One table of all sites counts as the customers'."""
    if is_settings_header(cells):
        return "settings"
    filled = [cell for cell in cells[:MOST_COLUMNS] if tokens(cell)]
    if (
        len(filled) == 2
        and {"id"} < SCENARIOS.fields_named(filled)
        and VOCABULARIES["customers"].fields_named(filled[:1]) == {"scenario"}
    ):
        return "scenarios"
    pair_fields = PAIRS.fields_named(cells)
    if {"from", "to"} <= pair_fields and fields_named(cells) < 3 + ("duration" in pair_fields):
        return "distances" if "distance" in pair_fields else "durations" if "duration" in pair_fields else None
    if fields_named(cells) < 2:
        return None
    depot_fields, customer_fields, vehicle_fields = (_sure_fields(section, cells) for section in VOCABULARIES)
    subject = _subject(cells)
    has_place = bool({"x", "lat", "position"} & VOCABULARIES["depots"].fields_named(cells))
    if "demand" in customer_fields and not (subject == "vehicles" and "capacity" in vehicle_fields):
        return "customers"
    if subject is not None:
        return subject
    if "opening_cost" in depot_fields or (has_place and "capacity" in depot_fields):
        return "depots"
    if "capacity" in vehicle_fields:
        return "vehicles"
    return "customers" if "demand" in VOCABULARIES["customers"].fields_named(cells) else None


def is_settings_header(cells: Sequence[Any]) -> bool:
    """Whether a row heads a list of settings and their values."""
    filled = [english_words(cell) for cell in cells[:MOST_COLUMNS] if tokens(cell)]
    return len(filled) > 1 and " ".join(filled[0]) in listed("headers", "of_settings") and filled[1] == ("value",)


def _sure_fields(section: str, cells: Sequence[Any]) -> set[str]:
    return {each.field.name for each in VOCABULARIES[section].likeliest(cells).values() if each.rank < VAGUE}


def _subject(cells: Sequence[Any]) -> str | None:
    """The section whose ids a header names outright, as "Truck" and "Customer ID" do.

    Customers and vehicles come first, since their tables may name a depot too.
    """
    for section in ("customers", "vehicles", "depots"):
        for cell in cells[:MOST_COLUMNS]:
            role = role_of_title(cell) if "id" in VOCABULARIES[section].fields_named([cell]) else None
            if role is not None and role.name == section:
                return section
    return None
