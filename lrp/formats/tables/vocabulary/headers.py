"""Which field a column's header names, and in which unit. The synonyms are in data/fields.toml."""

import difflib
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice, permutations
from typing import Any, NamedTuple

from lrp.formats.tables.vocabulary.scenario_names import split_off_scenario
from lrp.formats.tables.vocabulary.units import (
    Unit,
    combined,
    is_bare_scale,
    is_notation,
    is_unit,
    read_label,
    read_unit,
    with_period_last,
)
from lrp.formats.tables.vocabulary.words import (
    BRACKETS,
    LONGEST_HEADER,
    YEAR,
    by_word,
    data_file,
    english_words,
    in_english,
    is_harmless,
    listed,
    tokens,
    word,
)
from lrp.problem.fields import Field, fields_of
from lrp.problem.parts import QUANTITIES, SECTIONS

# The ranks of a header's claim to a field. Each further group of synonyms has the next rank.
BY_THE_USER, OWN_NAME, SYNONYM, VAGUE = range(-1, 3)
MOST_COLUMNS = 500  # Of a table that is no matrix.
UNKNOWN = "unknown "  # Begins the dimension of a unit of load that is in no list, such as "skips".

_NEEDS_UNIT = "+"  # Ends a synonym that names its field only together with a unit, as "max" does in "Max km".
_MOST_REORDERED_WORDS = 4
_MOST_WORDS = 10  # A longer text is no header.
_MISSPELLING_LIKENESS = 0.8  # difflib's ratio: one wrong letter in five.
_GLUED_UNIT = re.compile(f"(.{{3,}}?)(per)?({'|'.join(sorted(listed('headers', 'glued_units')))})")
_YEAR_AND_MORE = re.compile(rf"{YEAR.pattern}[ _]?[^\W\d_]|{YEAR.pattern} ?\(")
_FISCAL_YEAR = re.compile(r"(?<![a-z])fy ?\d{2,4}", re.IGNORECASE)
_DATA = data_file("fields")
_FILLERS = {unit: [set(group.split()) for group in groups] for unit, groups in _DATA["fillers"].items()}
_DIMENSIONS = by_word(data_file("words")["dimensions"])


class Meaning(NamedTuple):
    """One way to read a header: as a field, and perhaps in a unit."""

    field: Field
    rank: int
    reworded: bool = False  # It took a translation, another order or fewer words to find the name.
    needs_unit: bool = False
    unit: Unit | None = None
    unclear: str = ""  # Text that qualifies the numbers, and is not understood. A column that has some is never used.
    is_final: bool = False  # The user gave the unit too, so nothing in the file can change it.
    scenario: str = ""  # The one that a column of loads is for, as `Mon (kg)` is.


class Choice(NamedTuple):
    """The user's word on a header, as in `--column "Miete=depots.opening_cost (k€)"`."""

    header: str
    table: str  # Empty for any table.
    field: str  # With its unit.


class ChosenHeader(str):
    """A cell's text, with the user's choices for a header of that text."""

    choices: Sequence[Choice] = ()


class Vocabulary:
    """The headers of one kind of table.

    Args:
        tables: The names under which the user may speak of the table.
        synonyms: For each field its groups of synonyms, the surest first.
        facts: The table's `nouns`, `occasions` and `never`, as data/fields.toml explains them.
    """

    def __init__(
        self, tables: Sequence[str], synonyms: Mapping[Field, Sequence[str]], facts: Mapping[str, Any]
    ) -> None:
        self.tables = tables
        self.fields = {field.name: field for field in synonyms}
        nouns = facts.get("nouns", "").split()
        self._fillers = _FILLERS["any"][0].union(nouns)
        self._occasions = {("per", each) for each in (*nouns, *facts.get("occasions", "").split())}
        self._never = [set(phrase.split()) for phrase in facts.get("never", ())]
        self._named: dict[str, list[Meaning]] = defaultdict(list)
        for field, groups in synonyms.items():
            for rank, group in enumerate([word(field.name), *groups]):
                for name in group.split():
                    self._named[name].append(Meaning(field, rank, needs_unit=name.endswith(_NEEDS_UNIT)))
        self._cached_meanings = lru_cache(maxsize=4096)(
            lambda header: self.in_a_scenario(header) or _minding_fiscal_years(header, self._plain_meanings(header))
        )

    def meanings(self, header: Any) -> list[Meaning]:
        """The ways to read a header, the likeliest first: at most one for each field."""
        if choice := self.choice_for(header):
            return [self._as_chosen(str(header), choice)]
        if not isinstance(header, str) or (header[:1].isdigit() and not _YEAR_AND_MORE.match(header)):
            return []  # In looking for a header, most cells are numbers.
        return self._cached_meanings(header[:LONGEST_HEADER])

    def in_a_scenario(self, header: str, known: Collection[str] = ()) -> list[Meaning]:
        """The ways to read a header as the load of one scenario. `known` are the ids that a table of them lists."""
        name, rest, may_stand_alone = split_off_scenario(header, known) if "demand" in self.fields else ("", "", False)
        if name and not tokens(rest):
            return [Meaning(self.fields["demand"], VAGUE, scenario=name)] if may_stand_alone else []
        found = self._plain_meanings(rest) if name else []
        if may_stand_alone and not found and read_label(rest, "load"):  # Alone, the t of `Mon (t)` would head no load.
            found = [each._replace(rank=VAGUE) for each in self._plain_meanings(f"demand {rest}")]
        return [each._replace(scenario=name) for each in found if each.field.name in QUANTITIES]

    def choice_for(self, header: Any) -> Choice | None:
        """The user's word on a header, if there is one that suits this table. One that names the table comes first."""
        if not isinstance(header, ChosenHeader):
            return None
        suited = (each for each in header.choices if each.table in ("", *self.tables) and self.meanings(each.field))
        return max(suited, key=lambda each: bool(each.table), default=None)

    def fields_named(self, headers: Iterable[Any]) -> set[str]:
        """The fields that a row of headers most likely names."""
        return {meaning.field.name for meaning in self.likeliest(headers).values()}

    def likeliest(self, headers: Iterable[Any]) -> dict[int, Meaning]:
        """The likeliest meaning of each header that has one, by position."""
        found = map(self.meanings, islice(headers, MOST_COLUMNS))
        return {position: meanings[0] for position, meanings in enumerate(found) if meanings}

    def score(self, headers: Iterable[Any]) -> int:
        """How well a row does as this table's header: the number of fields that it names."""
        return len(self.fields_named(headers))

    def _as_chosen(self, header: str, choice: Choice) -> Meaning:
        """Unless the user gives a unit, the header keeps as much of its own as is understood."""
        meaning = self.meanings(choice.field)[0]._replace(rank=BY_THE_USER)
        if choice.table == "scenarios" and meaning.field.name in QUANTITIES:
            meaning = meaning._replace(scenario=BRACKETS.sub("", header).strip())
        if meaning.unit is not None or BRACKETS.search(choice.field):
            return meaning._replace(is_final=True)
        own = (each.unit for each in self.meanings(header) if each.field == meaning.field and not each.unclear)
        return meaning._replace(unit=next(own, None))

    def _plain_meanings(self, header: str) -> list[Meaning]:
        if any(words.issubset(english_words(header)) for words in self._never):
            return []
        header = unicodedata.normalize("NFKC", header)
        name = tokens(BRACKETS.sub(" ", header))
        labels = [label for text in BRACKETS.findall(header) for label in re.split(", |;", text)]
        by_field: dict[str, Meaning] = {}
        for words, left in _divisions(name, labels, "/" in header):
            for meaning in self._with_unit(words):
                if (qualified := _with_labels(meaning, left, is_sure=len(words) >= len(name))) is not None:
                    by_field.setdefault(
                        meaning.field.name, qualified._replace(reworded=meaning.reworded or len(words) < len(name))
                    )
            if by_field:
                break
        return [each._replace(unclear="each") if _is_per_item(each, header) else each for each in by_field.values()]

    def _with_unit(self, words: tuple[str, ...]) -> Iterator[Meaning]:
        """The meanings of words that are a name, perhaps with a unit after it or before it."""
        if not 0 < len(words) <= _MOST_WORDS:
            return
        yield from self._look_up(words, "")
        if in_english(words[-2:]) in self._occasions:
            yield from self._with_unit(words[:-2])
        for name, unit_words in _splits(words):
            for meaning in [*self._look_up(name, ""), *self._look_up(name, _NEEDS_UNIT)]:
                unit = read_unit(unit_words, meaning.field.unit)
                if unit is not None and _settles(unit, unit_words, name, meaning):
                    yield meaning._replace(unit=unit)

    def _look_up(self, words: tuple[str, ...], mark: str) -> Iterator[Meaning]:
        yield from self._named.get("".join(words) + mark, ())
        english = _number_as_count(in_english(words))
        bare = tuple(each for each in english if each not in self._fillers)
        yield from self._reordered(english, mark)
        if bare:
            yield from self._reordered(bare, mark)
        for unit, groups in _FILLERS.items():
            rest = bare
            for fillers in groups:
                rest = tuple(each for each in rest if each not in fillers)
                if rest != bare and (rest or mark):
                    yield from (each for each in self._reordered(rest, mark) if _is_measured_in(each.field, unit))

    def _reordered(self, words: tuple[str, ...], mark: str) -> Iterator[Meaning]:
        orders = permutations(words) if len(words) <= _MOST_REORDERED_WORDS else [words]
        for order in orders:
            for meaning in self._named.get("".join(order) + mark, ()):
                yield meaning._replace(reworded=True)


def _is_per_item(meaning: Meaning, header: str) -> bool:
    """Whether a load is that of one item of an order, as in `Weight (kg each)`."""
    is_measured = meaning.unit is not None and meaning.unit.dimension in ("mass", "volume")
    return meaning.field.name in QUANTITIES and is_measured and "each" in tokens(header)


def _is_measured_in(field: Field, unit: str) -> bool:
    return field.unit == unit or (unit == "none" and field.unit is None and field.kind == "number")


def is_numeric(field: Field) -> bool:
    """Whether a field holds numbers, and so can be qualified by a unit."""
    return field.kind in ("number", "whole")


def _divisions(
    name: tuple[str, ...], labels: list[str], has_slash: bool
) -> Iterator[tuple[tuple[str, ...], list[str]]]:
    """Each way to divide a header into words that name a field and labels that qualify it, the likeliest first."""
    notations = [label for label in labels if is_notation(label)]
    words = [each for label in labels if label not in notations or is_harmless(label.lower()) for each in tokens(label)]
    yield (*name, *(each for each in words if not is_harmless(each) or each in ("from", "to"))), notations
    yield name, labels
    if "in" in in_english(name[1:-1]):  # As in "Rent in doubloons".
        position = max(position for position, each in enumerate(name) if in_english([each]) == ("in",))
        yield name[:position], [*labels, " ".join(name[position + 1 :])]
    if "per" in name[:-2] and read_unit(name[-1:], "money"):  # As in "cost_per_km_eur".
        yield name[:-1], [*labels, name[-1]]
    if has_slash and "per" in name:  # As in "Weight/kg", but not in "Weight/pallet".
        position = name.index("per")
        load = read_unit(name[position + 1 :], "load")
        if is_unit(name[position + 1 :]) and (load is None or load.dimension in ("mass", "volume")):
            yield name[:position], [*labels, " ".join(name[position + 1 :])]
    bare = tuple(each for each in name if each not in listed("headers", "small_print") and not YEAR.fullmatch(each))
    if bare != name:
        yield from _divisions(bare, labels, has_slash)


def _with_labels(meaning: Meaning, labels: Sequence[str], is_sure: bool) -> Meaning | None:
    """The meaning as some labels qualify it. None if one holds a unit of something else, as in "Cost (per kg)"."""
    quantity = meaning.field.unit
    if not is_numeric(meaning.field):
        return meaning if is_sure else None
    for label in labels:
        words = tuple(each for each in tokens(label) if not is_harmless(each))
        may_be_a_unit = len(words) == 1 and words[0].isalpha() and not is_bare_scale(words)
        if stated := read_label(label, quantity):
            is_restated = meaning.unit is not None and stated.dimension == meaning.unit.dimension != "money"
            unit = stated if is_restated else combined(meaning.unit, stated)  # "Max hours (min)" is in minutes.
            meaning = meaning._replace(unit=unit, unclear=meaning.unclear if unit else label)
        elif quantity and is_unit([each for each in words if each != "per"]) and not is_bare_scale(words):
            return None
        elif quantity in ("load", "volume") and meaning.unit is None and may_be_a_unit:
            meaning = meaning._replace(unit=Unit(words[0], UNKNOWN + words[0].removesuffix("s")))
        elif meaning.field.kind == "whole" and "per" not in words and not is_bare_scale(words):
            continue  # As in "Count (trucks)".
        elif words not in ((), ("per", "day")):
            meaning = meaning._replace(unclear=label)
    return meaning


def _minding_fiscal_years(header: str, meanings: list[Meaning]) -> list[Meaning]:
    """`Rent FY2027` may be the rent of that whole year, or of a day in it. So money of no stated period is unclear."""
    fiscal_year = _FISCAL_YEAR.search(header)
    if fiscal_year is None:
        return meanings

    def is_unclear(meaning: Meaning) -> bool:
        return meaning.field.unit == "money" and not (meaning.unit and meaning.unit.period)

    return [each._replace(unclear=each.unclear or fiscal_year[0]) if is_unclear(each) else each for each in meanings]


def _number_as_count(words: tuple[str, ...]) -> tuple[str, ...]:
    """A "number of vehicles" is a count, and a "vehicle number" an id."""
    if len(words) > 1 and words[0] in listed("headers", "of_counts"):
        return ("count", *words[1:])
    if len(words) > 2 and words[1] in ("number", "no", "num", "nb") and words[0] == "max":
        return ("max", *words[2:])
    if len(words) > 1 and words[-1] in ("number", "num"):
        return (*words[:-1], "no")
    return words


def _splits(words: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], tuple[str, ...]]]:
    """Each way to take words as a name and a unit, the longest name first."""
    if glued := _GLUED_UNIT.fullmatch(words[-1]):
        yield (*words[:-1], glued[1]), tuple(filter(None, glued.groups()[1:]))
    words = with_period_last(words)
    for cut in reversed(range(len(words))):
        before, after = words[:cut], words[cut:]
        if before[-1:] == ("per",):  # A "cost per m" is not in millions.
            continue
        yield before, after
        if before and " ".join(before) not in listed("headers", "no_unit_in_front") and after[0] != "per":
            yield after, before


def _settles(unit: Unit, unit_words: Sequence[str], name: Sequence[str], meaning: Meaning) -> bool:
    """Whether a unit that suits a field also shows that the header is about it."""
    if (meaning.field.unit or "").startswith("money per") and meaning.rank >= VAGUE:
        is_about_distance = (
            bool(name) and meaning.field.unit == "money per distance"
        )  # `Cost km`, but not `Driver hours`.
        return unit.base is not None and (is_about_distance or "per" in unit_words)
    if not unit.dimension:  # A period alone settles no "max".
        return bool(name) and not meaning.needs_unit
    if not name and meaning.field.unit == "load":
        return "".join(unit_words) not in listed("headers", "no_load_alone")
    return True


def implied_dimension(header: Any) -> str | None:
    """What a load's header says that it measures, short of a unit: a weight is a mass."""
    words = [*english_words(header), word(header).removeprefix("max")]
    return next((_DIMENSIONS[each] for each in words if each in _DIMENSIONS), None)


def misspelt_field(header: Any, absent: Collection[str]) -> str | None:
    """The field among `absent` that an unknown header was probably meant to name."""
    if word(header) in listed("headers", "no_slips"):
        return None
    fields = {word(field): field for field in absent}
    for name in difflib.get_close_matches(word(header), fields, n=1, cutoff=_MISSPELLING_LIKENESS):
        is_another_word = abs(len(name) - len(word(header))) > 1 or len(set(word(header)) - set(name)) > 1
        return None if is_another_word else fields[name]  # Neither `pickup_id` nor `service_type` is a slip.
    return None


def _vocabulary(table: str, *other_names: str) -> Vocabulary:
    """A table's vocabulary, from data/fields.toml. It has only the fields that are listed there."""
    facts = _DATA[table]
    synonyms = {fields_of(SECTIONS[table])[name]: groups for name, groups in facts.get("fields", {}).items()}
    columns = {name: _DATA["columns"][name] for name in facts.get("columns", "").split()} | facts.get("own", {})
    for name, column in columns.items():
        declared = {key: value for key, value in column.items() if key != "synonyms"}
        synonyms[Field(name=name, **declared)] = column.get("synonyms", ())
    return Vocabulary((table, *other_names), synonyms, facts)


VOCABULARIES = {
    "depots": _vocabulary("depots"),
    "customers": _vocabulary("customers", "orders", "scenarios"),
    "vehicles": _vocabulary("vehicles"),
}
PAIRS = _vocabulary("distances", "durations")
SETTINGS = _vocabulary("settings")
SCENARIOS = _vocabulary("scenarios")
PLAN = _vocabulary("plan")
