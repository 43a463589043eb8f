"""The name of a scenario within a header: the Mon of `Mon (kg)`, the 2027 of `Demand 2027`.

Not any word will do, since `Demand frozen` and `Demand chilled` are parts of one day's demand. It has to be a weekday,
a year, a word that words.toml lists, or an id from the user's table of scenarios.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from lrp.formats.tables.vocabulary.words import BRACKETS, YEAR, in_english, listed, tokens, weekday


class ScenarioHeader(NamedTuple):
    """A header, split into the name of its scenario and the rest."""

    name: str  # As the header spells it. Empty if it names none.
    rest: str
    may_stand_alone: bool = False  # With no more words, it heads a demand: `Mon` does, and `High` does not.


def split_off_scenario(header: str, known: Collection[str]) -> ScenarioHeader:
    """The scenario that a header names, outside its brackets or within them."""
    parts = [tokens(BRACKETS.sub(" ", header)), *map(tokens, BRACKETS.findall(header))]
    for position, words in enumerate(parts):
        for start, end, may_stand_alone in _names(words, known):
            rest = [" ".join(each) for each in (*parts[:position], words[:start] + words[end:], *parts[position + 1 :])]
            spelt = re.search(r"[\W_]*".join(map(re.escape, words[start:end])), header, re.IGNORECASE)
            name = spelt[0] if spelt else " ".join(words[start:end])
            return ScenarioHeader(
                name, " ".join([rest[0], *(f"({each})" for each in rest[1:] if each)]), may_stand_alone
            )
    return ScenarioHeader("", header)


def _names(words: Sequence[str], known: Collection[str]) -> Iterator[tuple[int, int, bool]]:
    """The runs of words that may name a scenario, the surest first, and whether each may stand alone."""
    for name in sorted(map(tokens, known), key=len, reverse=True):
        starts = (start for start in range(len(words)) if name and words[start : start + len(name)] == name)
        yield from ((start, start + len(name), True) for start in starts)
    for start, each in enumerate(words):
        is_first_or_last = start in (0, len(words) - 1)  # Within a header, "do" and "di" are "of".
        if in_english([each]) == ("scenario",) and words[start + 1 : start + 2] not in ((), ("id",), ("name",)):
            yield start, start + 2, True
        elif (weekday(each) and (is_first_or_last or len(each) > 2)) or each in listed("scenarios", "months"):
            yield start, start + 1, True
        elif YEAR.fullmatch(each) or each in listed("scenarios", "others"):
            yield start, start + 1, False
