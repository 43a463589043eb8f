"""Which field a column's header names, and in which unit."""

import difflib
import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import permutations
from pathlib import Path
from typing import Any, NamedTuple

from lrp.formats.tables.vocabulary.units import MINUTES_AND_SECONDS, Unit, in_currency, is_unit, read_unit
from lrp.formats.tables.vocabulary.words import BRACKETS, LONGEST_HEADER, in_english, tokens, word
from lrp.problem.fields import Field, fields_of
from lrp.problem.parts import SECTIONS

VAGUE = 2  # From this rank on, a header may well mean something else.
_NEEDS_UNIT = "+"  # Ends a synonym that names its field only together with a unit, as "max" does in "Max km".
_MOST_REORDERED_WORDS = 4
_MOST_WORDS = 10  # A longer text is a remark.
_MISSPELLING_LIKENESS = 0.8  # difflib's ratio: one wrong letter in five.
_NOT_MISSPELLINGS = {"country", "county", "account", "amount", "discount", "loan", "flat", "late", "last"}

# Words that add nothing to a name: to any name, and to those of fields with a certain unit.
_FILLERS = {"of", "per", "in", "at", "for", "and"}
_LOAD_FILLERS = (
    {"order", "ordered", "delivery", "shipment", "total", "gross", "cargo", "storage", "carrying", "to"},
    {"quantity", "amount", "load", "loading", "weight", "volume", "max", "count"},
)
_FILLERS_BY_UNIT = {
    "load": _LOAD_FILLERS,
    "volume": _LOAD_FILLERS[:1],
    "time": ({"time", "window", "delivery", "deliver", "arrival", "service", "visit", "hour", "hours"},),
    "duration": ({"route", "tour", "trip", "total", "average", "estimated"},),
    "distance": ({"route", "tour", "trip", "total", "travel", "driving", "road", "value"},),
    "coordinate": ({"coordinate", "position", "pos", "location"},),
    "degrees": ({"coordinate", "position", "pos", "location", "gps", "geo", "deg", "degrees", "dd", "wgs84"},),
}
_REMARKS = {"optional", "required", "approx", "est", "estimated", "average", "avg", "total", "max", "net", "gross"}
_REMARKS |= {"hh", "mm", "ss", "hhmm", "24h", "local", "decimal", "number", "numeric", "integer", "int", "float"}
_MINUTES_AND_SECONDS = {("mm", "ss"), ("m", "ss"), ("min", "sec"), ("min", "s")}
_PERIODS = {"daily": "day", "weekly": "week", "monthly": "month", "annual": "year", "yearly": "year"}
_GLUED_UNIT = re.compile(r"(.{3,}?)(per)?(kgs?|lbs|tonnes|m3|cbm|pallets|kmh|mph|km|miles?|minutes|mins?|hours)")
_NO_UNITS_IN_FRONT = {("min",), ("m",), ("s",), ("t",), ("unit",), ("second",), ("day",)}  # As in "min time".
_IMPLIED_DIMENSIONS = {"weight": "mass", "payload": "mass", "mass": "mass", "volume": "volume", "cube": "volume"}


class Meaning(NamedTuple):
    """One way to read a header. The rank is 0 for the field's own name, and grows with each group of synonyms."""

    field: Field
    rank: int
    reworded: bool = False  # It took a translation, another order or fewer words to find the name.
    needs_unit: bool = False
    unit: Unit | None = None
    remark: str = ""  # What stands in brackets, where that might be a unit and is none that we know.


class Term(NamedTuple):
    """A field, and the groups of synonyms under which a table may give it."""

    field: Field
    synonyms: Sequence[str]


def field_with(name: str, synonyms: str, **facts: Any) -> Term:
    """A column that is no field of the problem. In `synonyms`, spaces part the words and bars the groups."""
    return Term(Field(name=name, **facts), synonyms.split("|"))


class Vocabulary:
    """The headers of one kind of table.

    `nouns` say what it is about, and so add nothing to a header. Nor does "per" with one of them or of `occasions`.
    """

    def __init__(self, terms: Sequence[Term], nouns: str = "", occasions: str = "") -> None:
        self.fields = {field.name: field for field, _ in terms}
        self._fillers = _FILLERS | set(nouns.split())
        self._occasions = {("per", each) for each in f"{nouns} {occasions}".split()}
        self._named: dict[str, list[Meaning]] = defaultdict(list)
        for field, synonyms in terms:
            for rank, group in enumerate([word(field.name), *synonyms]):
                for name in group.split():
                    self._named[name].append(Meaning(field, rank, needs_unit=name.endswith(_NEEDS_UNIT)))
        self._cached_meanings = lru_cache(maxsize=4096)(self._find_meanings)

    def meanings(self, header: Any) -> list[Meaning]:
        """The ways to read a header, the likeliest first: at most one for each field."""
        if not isinstance(header, str) or header[:1].isdigit():  # In looking for a header, most cells are numbers.
            return []
        return self._cached_meanings(header[:LONGEST_HEADER])

    def fields_named(self, headers: Iterable[Any]) -> set[str]:
        """The fields that a row of headers most likely names."""
        return {meanings[0].field.name for meanings in map(self.meanings, headers) if meanings}

    def _find_meanings(self, header: str) -> list[Meaning]:
        header = unicodedata.normalize("NFKC", header)
        name = tokens(BRACKETS.sub(" ", header))
        bracketed = " ".join(BRACKETS.findall(header))
        if tokens(bracketed) in _MINUTES_AND_SECONDS:
            durations = (each for each in self._find_meanings(" ".join(name)) if each.field.unit == "duration")
            return [each._replace(unit=MINUTES_AND_SECONDS) for each in durations]
        aside = tuple(each for each in tokens(bracketed) if each not in _REMARKS)
        found = list(self._with_unit(name + aside))
        if not found and not aside and "per" in name[:-2] and read_unit(name[-1:], "money"):  # "cost_per_km_eur"
            name, aside = name[:-1], name[-1:]
        if not found and aside:
            remarked = (_with_remark(meaning, aside, bracketed) for meaning in self._with_unit(name))
            found = [meaning for meaning in remarked if meaning is not None]
        by_field: dict[str, Meaning] = {}
        for meaning in found:
            by_field.setdefault(meaning.field.name, meaning)
        return list(by_field.values())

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
        for unit, layers in _FILLERS_BY_UNIT.items():
            rest = bare
            for fillers in layers:
                rest = tuple(each for each in rest if each not in fillers)
                if rest != bare and (rest or mark):
                    yield from (each for each in self._reordered(rest, mark) if each.field.unit == unit)

    def _reordered(self, words: tuple[str, ...], mark: str) -> Iterator[Meaning]:
        orders = permutations(words) if len(words) <= _MOST_REORDERED_WORDS else [words]
        for order in orders:
            for meaning in self._named.get("".join(order) + mark, ()):
                yield meaning._replace(reworded=True)


def _number_as_count(words: tuple[str, ...]) -> tuple[str, ...]:
    """A "number of vehicles" is a count, and a "vehicle number" an id."""
    if len(words) > 1 and words[0] in ("number", "no", "num", "nb", "n"):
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
    periods = [("per", _PERIODS[each]) for each in words if each in _PERIODS]
    words = tuple("per" if in_english([each]) == ("per",) else each for each in words if each not in _PERIODS)
    period = periods[0] if periods else ()
    if period:
        yield words, period
    for cut in reversed(range(len(words))):
        before, after = words[:cut], words[cut:]
        if before[-1:] == ("per",):  # A "cost per m" is not in millions.
            continue
        yield before, after + period
        if before and before not in _NO_UNITS_IN_FRONT and after[0] != "per":
            yield after, before + period


def _settles(unit: Unit, unit_words: Sequence[str], name: Sequence[str], meaning: Meaning) -> bool:
    """Whether a unit that suits a field also shows that the header is about it."""
    if meaning.field.unit == "money per distance" and meaning.rank >= VAGUE:
        return unit.length is not None and (bool(name) or "per" in unit_words)
    if not unit.dimension:  # A period alone, which settles no "max".
        return bool(name) and not meaning.needs_unit
    if not name and meaning.field.unit == "load":  # A column `unit` holds units, and `l` or `t` anything.
        return "".join(unit_words) not in ("unit", "item", "case", "package", "container", "g", "l", "t")
    return True


def _with_remark(meaning: Meaning, words: tuple[str, ...], text: str) -> Meaning | None:
    """The meaning of a name whose brackets hold no unit of its field; None if they hold one of something else."""
    quantity = meaning.field.unit
    if quantity in (None, "degrees", "coordinate"):
        return meaning
    stated = read_unit(words, quantity)
    if stated and meaning.unit:  # "Cost per km (€)" and "Max hours (h)"
        if stated.dimension == "money":
            return meaning._replace(unit=in_currency(meaning.unit, stated))
        return meaning._replace(unit=stated) if stated.dimension == meaning.unit.dimension else None
    if is_unit(words) or "per" in words:
        return None
    if quantity in ("load", "volume") and meaning.unit is None and len(words) == 1 and words[0].isalpha():
        return meaning._replace(unit=Unit(words[0], words[0].removesuffix("s")))
    return meaning._replace(remark=text)


def implied_dimension(header: Any) -> str | None:
    """What a load's header says that it measures, short of a unit: a weight is a mass."""
    words = [*in_english(tokens(header)), word(header).removeprefix("max")]
    return next((_IMPLIED_DIMENSIONS[each] for each in words if each in _IMPLIED_DIMENSIONS), None)


def misspelt_field(header: Any, absent: Collection[str]) -> str | None:
    """The field among `absent` that an unknown header was probably meant to name."""
    if word(header) in _NOT_MISSPELLINGS:
        return None
    fields = {word(field): field for field in absent}
    for name in difflib.get_close_matches(word(header), fields, n=1, cutoff=_MISSPELLING_LIKENESS):
        is_another_word = abs(len(name) - len(word(header))) > 1 or len(set(word(header)) - set(name)) > 1
        return None if is_another_word else fields[name]  # Neither `pickup_id` nor `service_type` is a slip.
    return None


# Columns that are no field: two that stand for a pair of fields, one that tells depots from customers, and a setting.
POSITION = field_with(
    "position",
    "latlon latlng latlong latitudelongitude lonlat lnglat longlat longitudelatitude xy"
    "|location coordinate gps geo geolocation geocode geometry geom point wkt",
    unit="degrees",
)
WINDOW = field_with(
    "window",
    "timewindow deliverywindow deliverytimewindow servicewindow"
    "|openinghours openingtimes hours deliveryhours businesshours",
    unit="time",
)
SITE_TYPE = field_with("type", "kind role category class isdepot", kind="id")
SPEED = field_with(
    "speed",
    "averagespeed drivingspeed travelspeed averagedrivingspeed averagetravelspeed +",
    unit="speed",
    description="Distance per hour. Times are then in minutes.",
)

_OTHER_COLUMNS = {
    "depots": [POSITION, WINDOW, SITE_TYPE],
    "customers": [POSITION, WINDOW, SITE_TYPE],
    "vehicles": [SPEED],
}
_SITE_NOUNS = "site location point"
_NOUNS = {
    "depots": f"depot candidate {_SITE_NOUNS}",
    "customers": f"customer store shop stop {_SITE_NOUNS}",
    "vehicles": "vehicle fleet",
}
_OCCASIONS = {"depots": "", "customers": "visit delivery order drop", "vehicles": "route trip tour shift run use"}
_SYNONYMS = tomllib.loads((Path(__file__).parent / "data" / "fields.toml").read_text(encoding="utf-8"))


def _terms(section: str) -> list[Term]:
    declared = fields_of(SECTIONS[section])
    return [Term(declared[name], synonyms) for name, synonyms in _SYNONYMS[section]["fields"].items()]


VOCABULARIES = {
    section: Vocabulary([*_terms(section), *_OTHER_COLUMNS[section]], _NOUNS[section], _OCCASIONS[section])
    for section in _OTHER_COLUMNS
}
