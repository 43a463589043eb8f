"""The word lists, and the words of a header or a title, whatever their case, spacing and accents."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

LONGEST_HEADER = 100  # Characters. The rest of a longer one says nothing about its field.
BRACKETS = re.compile(r"[(\[{](.*?)[)\]}]", re.DOTALL)
YEAR = re.compile(r"(fy)?(19|20)\d\d")

_CAMEL_CASE_JOINT = re.compile(r"(?<=[a-z])(?<!Uo)(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")  # UoM is one word.
_LATIN_ACCENTS = re.compile("(?<=[a-z])[\u0300-\u036f]+")
_TOKEN = re.compile(r"[^\W_]+|[$£¥₠-₿%]")
_SIGNS_IN_WORDS = str.maketrans({"/": " per ", "#": " no ", "×": " x ", "^": "", "ł": "l", "ø": "o"})
_IDEOGRAPHS = "[\u4e00-\u9fff]+"


@cache
def data_file(name: str) -> dict[str, Any]:
    """The content of one of the TOML files in `data/`."""
    return tomllib.loads((Path(__file__).parent / "data" / f"{name}.toml").read_text(encoding="utf-8"))


@cache
def listed(group: str, name: str) -> frozenset[str]:
    """The words or phrases of one entry of words.toml."""
    entry = data_file("words")[group][name]
    return frozenset(entry.split() if isinstance(entry, str) else entry)


def by_word(entries: Mapping[str, str]) -> dict[str, str]:
    """The key for each word of a table whose values list words."""
    return {each: key for key, words in entries.items() for each in words.split()}


_ENGLISH = {other: tuple(english.split()) for other, english in by_word(data_file("glossary")).items()}
_WEEKDAYS = by_word({day: f"{day} {others}" for day, others in data_file("words")["weekdays"].items()})
# Chinese is written without spaces, so it is cut at the longest words that are known.
_CHINESE_WORDS = re.findall(_IDEOGRAPHS, f"{data_file('glossary')} {data_file('units')} {data_file('words')}")
_CHINESE_WORD = re.compile("|".join(sorted(_CHINESE_WORDS, key=len, reverse=True)))


def word(cell: Any) -> str:
    """A name without its case, spacing, punctuation, or unit in brackets."""
    if not isinstance(cell, str):
        return ""
    return re.sub(r"\(.*\)|\[.*\]|[\W_]", "", folded(cell[:LONGEST_HEADER]))


def tokens(cell: Any, longest: int = LONGEST_HEADER) -> tuple[str, ...]:
    """The separate words and currency signs: "CostPerKm (€)" has cost, per, km and €."""
    if not isinstance(cell, str):
        return ()
    text = _CAMEL_CASE_JOINT.sub(" ", cell[:longest])
    text = unicodedata.normalize("NFKD", text).casefold().translate(_SIGNS_IN_WORDS)
    text = _CHINESE_WORD.sub(r" \g<0> ", _LATIN_ACCENTS.sub("", text))
    for phrase, replacement in data_file("words")["phrases"].items():
        text = text.replace(phrase, replacement)
    return tuple(_TOKEN.findall(unicodedata.normalize("NFC", text)))


def in_english(words: Iterable[str]) -> tuple[str, ...]:
    """The same words, each in the one English form that the glossary has for it."""
    return tuple(english for each in words for english in _ENGLISH.get(each, (each,)))


def english_words(cell: Any) -> tuple[str, ...]:
    """The words of a cell, in English."""
    return in_english(tokens(cell))


def weekday(cell: Any) -> str | None:
    """The day of the week that a text names, in any language, as "mon" to "sun"."""
    return _WEEKDAYS.get("".join(tokens(cell)))


def is_harmless(token: str) -> bool:
    """Whether a word says nothing about the size of a number, as "approx" and "2027" do not."""
    return token in listed("headers", "harmless") or YEAR.fullmatch(token) is not None


def folded(text: str) -> str:
    """Text as it is compared where case, outer spaces and the coding of accents do not matter."""
    return unicodedata.normalize("NFKC", text).casefold().strip()
