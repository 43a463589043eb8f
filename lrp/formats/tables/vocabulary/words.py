"""The words of a header or a title, whatever their case, spacing and accents."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any

from lrp.formats.tables.vocabulary.glossary import ENGLISH

LONGEST_HEADER = 100  # Characters. The rest of a longer one says nothing about its field.
BRACKETS = re.compile(r"[(\[{](.*?)[)\]}]", re.DOTALL)

_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_LATIN_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_TOKEN = re.compile(r"[^\W_]+|[$£¥₠-₿%]")
_SIGNS_IN_WORDS = str.maketrans({"/": " per ", "#": " no ", "^": "", "ł": "l", "ø": "o"})


def word(cell: Any) -> str:
    """A name without its case, spacing, punctuation, or unit in brackets."""
    if not isinstance(cell, str):
        return ""
    text = unicodedata.normalize("NFKC", cell[:LONGEST_HEADER]).casefold()
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", text)


def tokens(cell: Any) -> tuple[str, ...]:
    """The separate words and currency signs: "CostPerKm (€)" has cost, per, km and €."""
    if not isinstance(cell, str):
        return ()
    text = _CAMEL_CASE_JOINT.sub(" ", cell[:LONGEST_HEADER])
    text = unicodedata.normalize("NFKD", text).casefold().translate(_SIGNS_IN_WORDS)
    return tuple(_TOKEN.findall(unicodedata.normalize("NFC", _LATIN_ACCENTS.sub("", text))))


def in_english(words: Iterable[str]) -> tuple[str, ...]:
    """The same words, each in the one English form that the glossary has for it."""
    return tuple(english for each in words for english in ENGLISH.get(each, (each,)))


def folded(text: str) -> str:
    """Text as it is compared where case, outer spaces and the coding of accents do not matter."""
    return unicodedata.normalize("NFKC", text).casefold().strip()
