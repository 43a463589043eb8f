"""Which field a column's header names."""

import difflib
import re
import unicodedata
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

LONGEST_HEADER = 100  # Characters. The rest of a longer one says nothing about its field.
_MISSPELLING_LIKENESS = 0.8  # difflib's ratio: one wrong letter in five.
_NOT_MISSPELLINGS = {"country", "county", "account", "amount", "discount", "loan", "flat", "late", "last"}


class Meaning(NamedTuple):
    """The field that a header names. Of several columns for one field, that of the lowest rank is read."""

    field: str
    rank: int


def word(cell: Any) -> str:
    """A name without its case, spacing, punctuation, or unit in brackets."""
    if not isinstance(cell, str):
        return ""
    text = unicodedata.normalize("NFKC", cell[:LONGEST_HEADER]).casefold()
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text)


def meanings_of(synonyms: Mapping[str, str]) -> dict[str, Meaning]:
    """The meaning of each word. `synonyms` gives each field's other words, with a "|" before each lower rank."""
    meanings = {}
    for field, groups in synonyms.items():
        for rank, group in enumerate([word(field), *groups.split("|")]):
            meanings |= dict.fromkeys(group.split(), Meaning(field, rank))
    return meanings


def misspelt_field(header: Any, absent: Collection[str], likeness: float = _MISSPELLING_LIKENESS) -> str | None:
    """The field among `absent` that an unknown header was probably meant to name."""
    if word(header) in _NOT_MISSPELLINGS:
        return None
    fields = {word(field): field for field in absent}
    nearest = difflib.get_close_matches(word(header), fields, n=1, cutoff=likeness)
    return fields[nearest[0]] if nearest else None
