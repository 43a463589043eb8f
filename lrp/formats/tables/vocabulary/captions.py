"""What titles, group headers and footnotes say about the numbers near them.

A caption's unit, scale or period holds for each column that it can measure, unless the caption speaks of other things.
A caption that speaks of a column, and has something after "in" or in brackets that is not understood, makes the column
unclear. So does one that contradicts the column's header.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from lrp.formats.tables.vocabulary.headers import Meaning, is_numeric
from lrp.formats.tables.vocabulary.units import (
    MONEY,
    Unit,
    combined,
    is_bare_scale,
    is_unit,
    read_label,
    read_unit,
    with_period_last,
)
from lrp.formats.tables.vocabulary.words import BRACKETS, data_file, folded, in_english, is_harmless, listed, tokens

_LONGEST_CAPTION = 1000  # Characters.
_LONGEST_UNIT = 5  # Words, as in "thousands of euros per year".
_CLAUSE_END = re.compile(r"[,.] |[;|\n]| [-–—] ")
_BEFORE_A_UNIT = re.compile(r"[(\[{:=]")
_MULTIPLIER = re.compile(r"(?<!\d )\b(x|by|times) ?(\D{1,4} )?1( ?000)+\b")  # Unlike the fleet in "3 x 1000 kg".
_THOUSANDS = ("000", "000s", "1000s")
_SUBJECTS = {subject: set(words.split()) for subject, words in data_file("words")["subjects"].items()}
_ALL_SUBJECTS = set[str]().union(*_SUBJECTS.values())


class Caption(NamedTuple):
    """A text that stands over or under some of a table's columns."""

    text: str
    first: int = 0
    last: float = math.inf
    is_about_all: bool = False  # It speaks of the columns that it covers, whatever its words: a matrix's title does.


class _Phrase(NamedTuple):
    """Words of a caption that may be a unit."""

    unit: Unit | None  # None if it is announced as a unit, and is none that suits the column.
    text: str


def qualified(meaning: Meaning, section: str, captions: Iterable[Caption]) -> Meaning:
    """A column's meaning, with all that the captions add to it."""
    if meaning.is_final or meaning.unclear or not is_numeric(meaning.field) or not meaning.field.unit:
        return meaning
    own = meaning.unit
    own_words = _SUBJECTS.get(meaning.field.name, set()) | _SUBJECTS.get(meaning.field.unit, set())
    for caption in captions:
        for clause in _CLAUSE_END.split(caption.text[:_LONGEST_CAPTION]):
            subjects = _ALL_SUBJECTS.intersection(in_english(tokens(clause, _LONGEST_CAPTION)))
            is_named = bool(subjects & own_words) or caption.is_about_all
            if subjects - _SUBJECTS["any"] and not is_named:
                continue
            is_alone = is_named and subjects <= own_words
            for phrase in _phrases(clause, meaning.field.unit, caption.is_about_all):
                understood = _with_phrase(meaning, phrase, own, section, is_named or bool(subjects), is_alone)
                meaning = understood or meaning._replace(unclear=meaning.unclear or caption.text)
            if _has_loose_qualifier(clause, meaning, is_named):
                meaning = meaning._replace(unclear=meaning.unclear or caption.text)
    return meaning


def _has_loose_qualifier(clause: str, meaning: Meaning, is_named: bool) -> bool:
    """Whether a clause has a multiplier or a period that gave the column none: "Values x 1000", "Rent for a year"."""
    words = tokens(clause, _LONGEST_CAPTION)
    if is_named and meaning.field.unit in ("distance", "duration") and _is_of_round_trips(words):
        return True
    unit, is_money = meaning.unit or MONEY, meaning.field.unit == "money"
    as_money = read_unit(words, "money") if is_money and not "".join(words).isdigit() else None
    has_multiplier = _MULTIPLIER.search(" ".join(words)) or (as_money and as_money.size != 1)
    if has_multiplier and unit.size == 1 and (is_money or is_named):
        return True
    unnumbered = {each for each, following in pairwise([*words, ""]) if not following.isdigit()}  # Not "week 12".
    return is_money and is_named and not unit.period and not unnumbered.isdisjoint(listed("captions", "periods"))


def _is_of_round_trips(words: Sequence[str]) -> bool:
    return any(f" {phrase} " in f" {' '.join(words)} " for phrase in listed("captions", "round_trips"))


def speaks_of_rows(text: str) -> bool:
    """Whether a subheading gives the rows under it a unit, or makes them inactive, or pickups."""
    has_a_unit = any(phrase.unit for quantity in ("load", "money") for phrase in _phrases(text, quantity, False))
    words = {*in_english(tokens(text)), folded(text)}
    return has_a_unit or not words.isdisjoint(listed("cells", "inactive") | listed("kinds", "pickups"))


def _with_phrase(
    meaning: Meaning, phrase: _Phrase, own: Unit | None, section: str, is_named: bool, is_alone: bool
) -> Meaning | None:
    """A column's meaning once a phrase has had its say, or None if that is unclear.

    `own` is the unit in its header. The clause may speak of the column (`is_named`), and of no other (`is_alone`).
    """
    unit = phrase.unit
    if unit is None:
        words = phrase.text.split()
        if is_bare_scale(words):  # "In thousands" may be said of loads too, and "Customers (100)" is a count.
            is_of_loads = meaning.field.unit in ("load", "volume") and not phrase.text.isdigit()
            return None if is_named or is_of_loads else meaning
        return None if (is_alone if is_unit(words) else is_named) else meaning
    if phrase.text in listed("captions", "ambiguous") and not is_named:
        return None
    if not (meaning.field.unit == "money" or section == "depots" or (section == "customers" and is_named)):
        unit = unit._replace(period="")  # "Weekly orders" are those of one plan, and a truck holds no more in a year.
    if together := combined(meaning.unit, unit):
        return meaning._replace(unit=together)
    is_left_alone = own and own.dimension and (not is_named or own.dimension != unit.dimension)
    return meaning if is_left_alone else None  # A title in tonnes leaves a column in m3 alone.


def _phrases(clause: str, quantity: str, is_eager: bool) -> Iterator[_Phrase]:
    """The units in a clause that can measure a quantity, and what stands where a unit would.

    A unit counts if it is announced, by "in", a bracket or a colon, or is all of the clause. So does one that can be
    nothing else, such as "tonnes" or "annual"; if `is_eager`, any does. None counts after a number, as in "3.5 t".
    """
    for label in [clause, *BRACKETS.findall(clause)]:
        if not any(map(str.isdigit, label)) and (unit := read_label(label, quantity)):
            yield _Phrase(unit, folded(label))
            clause = clause.replace(label, " ")
    for label in () if is_eager else filter(_is_a_description, [*BRACKETS.findall(clause), clause.partition(":")[2]]):
        clause = clause.replace(label, " ")
    words = tokens(_BEFORE_A_UNIT.sub(" in ", clause.replace("'s", "")), _LONGEST_CAPTION)
    start = 0
    while start < len(words):
        before = in_english(words[:start][-1:])[-1:]
        is_announced = before == ("in",)
        length, unit = _longest_unit(words[start:], quantity)
        text = " ".join(words[start : start + length])
        follows_a_number = bool(before) and before[0].isdigit() and not is_harmless(before[0])
        if unit is not None and not follows_a_number and before != ("per",):
            if is_announced or is_eager or _can_be_nothing_else(unit, text):
                yield _Phrase(unit, text)
        elif unit is None and is_announced and in_english([text]) != ("in",):
            length, other = _longest_unit(words[start:], "money")
            if other or not (is_harmless(text) or _is_a_count(words[start:])):
                yield _Phrase(None, " ".join(words[start : start + length]))
        start += length


def _is_a_description(label: str) -> bool:
    """Whether a text in brackets, or after a colon, is several words with nothing of a unit in them: "Leeds region"."""
    words = in_english(tokens(label))
    return len(words) > 1 and not any(each in ("in", "per", "x") or is_unit([each]) for each in words)


def _longest_unit(words: tuple[str, ...], quantity: str) -> tuple[int, Unit | None]:
    """The longest unit that the words begin with, and the number of its words. A number alone is none."""
    for length in range(min(len(words), _LONGEST_UNIT), 0, -1):
        phrase = words[:length]
        is_a_number = "".join(phrase).isdigit() and phrase[0] not in _THOUSANDS
        if not is_a_number and (unit := read_unit(phrase, quantity)):
            return length, unit
    return 1, None


def _can_be_nothing_else(unit: Unit, text: str) -> bool:
    has_a_number = any(each.isdigit() and each not in _THOUSANDS for each in text.split())
    if has_a_number or text in listed("captions", "everyday") or (len(text) == 1 and text.isascii() and text != "$"):
        return False
    is_a_period = with_period_last(text.split())[0] == "per"
    return is_a_period or unit.dimension in ("mass", "volume", MONEY.dimension)


def _is_a_count(words: tuple[str, ...]) -> bool:
    """Whether the words begin with a number that is neither a scale nor a size: the 12 of "Demand (12 shops)"."""
    return words[0].isdigit() and not words[0].endswith("00") and not is_unit(words[1:2])
