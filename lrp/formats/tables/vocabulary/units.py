"""Units of measure, as headers, titles and cells name them. Their spellings are in data/units.toml."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from lrp.formats.records import plain
from lrp.formats.tables.vocabulary.words import by_word, data_file, folded, in_english, is_harmless, tokens
from lrp.problem.fields import LARGEST


class Unit(NamedTuple):
    """A unit of measure. Units of one `dimension` can be compared, and one without is a period alone."""

    name: str
    dimension: str
    size: Fraction = Fraction(1)  # In kilograms, litres, metres or minutes, or else a count.
    currency: str = ""
    period: str = ""  # The "week" of "kg per week", or a number of days such as "260 days".
    base: "Unit | None" = None  # The "mile" of "cost per mile" and of "mph".
    notation: str = ""  # How a time or an angle is written, such as "h.mm" or "W".


class Amount(NamedTuple):
    """A number whose unit was stated."""

    value: float
    unit: Unit

    def to(self, unit: Unit) -> float:
        """The number in another unit of its dimension."""
        return scaled(self.value, self.unit.size / unit.size)


def scaled(value: float, factor: Fraction) -> float:
    """A number times a factor. It is rounded once, so 0.7 t is exactly 700 kg."""
    if factor == 1 or not abs(value) <= LARGEST:
        return value
    return plain(float(Fraction(repr(value)) * factor))


_DATA = data_file("units")


def _spellings(dimension: str) -> dict[str, Unit]:
    return {
        spelling: Unit(name, dimension, Fraction(facts["size"]))
        for name, facts in _DATA[dimension].items()
        for spelling in (name, *facts["also"].split())
    }


def _with_keys(entries: dict[str, str]) -> dict[str, str]:
    return by_word(entries) | {key.lower(): key for key in entries}


def _notations(dimension: str) -> dict[str, Unit]:
    entries = _DATA["notations"][dimension].items()
    return {each: Unit(name, dimension, notation=name) for name, others in entries for each in (name.lower(), *others)}


_COUNTED = {spelling: Unit(name, name) for spelling, name in _with_keys(_DATA["counted"]).items()}
LOADS = _spellings("mass") | _spellings("volume") | _COUNTED
LENGTHS = _spellings("length")
TIMES = _spellings("time")
KILOMETRE = LENGTHS["km"]
MINUTE = TIMES["min"]
MONEY = Unit("money", "money")
_NO_UNIT = Unit("", "")

_UNITS = {"load": LOADS, "volume": LOADS, "distance": LENGTHS, "coordinate": LENGTHS, "time": TIMES, "duration": TIMES}
_NOTATIONS = {"time": _notations("time"), "duration": _notations("time"), "degrees": _notations("degrees")}
_CURRENCIES = _with_keys(_DATA["currencies"])
_PERIODS = by_word(_DATA["periods"])
_FRACTIONS = by_word(_DATA["fractions_of_money"])
_POWERS_OF_TEN = {f"{times}{10**power}": str(10**power) for times in ("", "x") for power in range(1, 7)}
_SCALES = by_word(_DATA["scales"]) | _POWERS_OF_TEN
_MONEY_SCALES = _SCALES | by_word(_DATA["money_scales"])


def read_unit(words: Sequence[str], quantity: str | None) -> Unit | None:
    """The unit that the words name, if it can measure `quantity`: a field's `unit`, or "speed".

    The quantity settles whether "m" is a metre, a minute or a million.
    """
    words = with_period_last(_DATA["short_forms"].get(" ".join(words), "").split() or words)
    if quantity == "speed":
        return _speed(words)
    if quantity == "degrees":
        return _NOTATIONS["degrees"].get("".join(words))
    if quantity and quantity.startswith("money per "):
        return _rate(words, _UNITS[quantity.removeprefix("money per ")]) or _money(words)
    above, below = _split_at_per(words)
    period = "" if below is None else _period(below)
    if period is None or (period not in ("", "day") and quantity not in ("money", "load", "volume")):
        return None
    if not above and period and quantity not in ("time", "coordinate", None):
        unit: Unit | None = MONEY if quantity == "money" else _NO_UNIT
    else:
        unit = _money(above) if quantity == "money" else _with_scale(above, _UNITS.get(quantity or "", {}))
    return None if unit is None else unit._replace(period=period)


def read_label(text: str, quantity: str | None) -> Unit | None:
    """The unit in a text that holds nothing else. Only there do codes such as "p", and notations, count."""
    text = folded(text)
    if notation := _NOTATIONS.get(quantity or "", {}).get(text):
        return notation
    words = tokens(_DATA["codes"].get(text, text))
    meant = [each for each in words if each != "in" and not is_harmless(each)]
    return read_unit(words, quantity) or read_unit(meant, quantity)


def is_notation(text: str) -> bool:
    """Whether a text is a code or a notation, which splitting it into words would spoil."""
    return folded(text) in (*_DATA["codes"], *_NOTATIONS["time"], *_NOTATIONS["degrees"]) and not is_unit(tokens(text))


def is_unit(words: Sequence[str]) -> bool:
    """Whether the words name a unit of anything."""
    return any(read_unit(words, quantity) for quantity in ("load", "distance", "duration", "money", "speed"))


def is_bare_scale(words: Sequence[str]) -> bool:
    """Whether the words are a scale such as "thousands", and do not say of what."""
    return "".join(words) in _SCALES


def with_period_last(words: Sequence[str]) -> tuple[str, ...]:
    """The words with "per" in English, and with a period at the end: "annual rent" becomes "rent per year"."""
    others: list[str] = []
    period: tuple[str, ...] = ()
    for each in words:
        first, *rest = in_english([each])
        if first in _DATA["adverbs"]:
            period = ("per", _DATA["adverbs"][first])
            others = [*(others[:-1] if others[-1:] == ["per"] else others), *rest]
        else:
            others.append("per" if first == "per" else each)
    return (*others, *period)


def combined(unit: Unit | None, more: Unit) -> Unit | None:
    """What two statements about one number say together, as "k€" and "per year" do. None if they contradict."""
    if unit is None:
        return more
    if unit.period and more.period and unit.period != more.period:
        return None
    first, second = sorted([unit, more], key=lambda each: (not each.dimension, each.base is None, each.size == 1))
    are_alike = (first.dimension, first.size) == (second.dimension, second.size)
    if second.dimension == "money" and first.base is not None and _is_in_whole_money(first):
        first = cost_per(first.base, second if second.size != 1 else MONEY)
    elif second.dimension and not is_plain_money(second) and not are_alike:
        return None
    return first._replace(
        currency=unit.currency or more.currency,
        period=unit.period or more.period,
        notation=unit.notation or more.notation,
    )


def is_plain_money(unit: Unit) -> bool:
    """Whether a unit is at most a currency and a period, and so converts to nothing."""
    return unit.dimension == MONEY.dimension and unit.size == 1


def spelling_of(unit: Unit) -> str:
    """A unit, without its period, as the user may write it: "kg", "1000 EUR" or "EUR per km"."""
    if unit.base is not None and unit.dimension != "speed":
        return unit.name.replace("cost", unit.currency).strip()
    if unit.dimension != MONEY.dimension or unit.size < 1:
        return unit.name
    return f"{unit.size if unit.size > 1 else ''} {unit.currency}".strip()


def without_scale(unit: Unit) -> Unit:
    """The kilometre of "100 km". Any other unit is itself."""
    return (LENGTHS | LOADS)[unit.name.split()[-1]] if " " in unit.name else unit


def per_hour(length: Unit) -> Unit:
    """The unit of speed that goes with a unit of length."""
    return Unit(f"{length.name}/h", "speed", length.size / TIMES["h"].size, base=length)


def cost_per(base: Unit, money: Unit = MONEY) -> Unit:
    """The unit of a cost for each unit of length, time or load."""
    name = "cost" if money.size == 1 else money.name
    return Unit(
        f"{name} per {base.name}", f"cost per {base.dimension}", money.size / base.size, money.currency, base=base
    )


def _is_in_whole_money(rate: Unit) -> bool:
    return rate.base is not None and rate.size * rate.base.size == 1


def _split_at_per(words: Sequence[str]) -> tuple[Sequence[str], Sequence[str] | None]:
    if "per" not in words:
        return words, None
    position = words.index("per")
    return words[:position], words[position + 1 :]


def _period(words: Sequence[str]) -> str | None:
    if len(words) == 2 and words[0].isdecimal() and int(words[0]) > 0 and in_english(words[1:]) == ("days",):
        return f"{int(words[0])} days"
    return _PERIODS.get("".join(words))


def _with_scale(words: Sequence[str], units: dict[str, Unit]) -> Unit | None:
    """A unit such as "kg" or "1000 kg"."""
    text = "".join(words)
    if text in units:
        return units[text]
    for prefix, scale in _SCALES.items():
        if text.startswith(prefix) and prefix != "k" and (unit := units.get(text.removeprefix(prefix))):
            return unit._replace(name=f"{scale} {unit.name}", size=int(scale) * unit.size)
    return None


def _money(words: Sequence[str]) -> Unit | None:
    """A currency, a scale such as "thousands", or both."""
    spelt_out = _DATA["short_forms"].get(" ".join(words), "").split() or words
    text = "".join(each for each in spelt_out if in_english([each]) != ("of",))
    if text in _CURRENCIES:
        return MONEY._replace(currency=_CURRENCIES[text])
    if text in _FRACTIONS:
        return Unit("cents", "money", Fraction(_FRACTIONS[text]))
    for name, scale in _MONEY_SCALES.items():
        for rest in (text.removeprefix(name), text.removesuffix(name)):
            if rest != text and (not rest or rest in _CURRENCIES):
                return Unit(f"{int(scale):,}s", "money", Fraction(scale), _CURRENCIES.get(rest, ""))
    return None


def _rate(words: Sequence[str], bases: dict[str, Unit]) -> Unit | None:
    above, below = _split_at_per(words)
    if below is None:  # As in "cost_km" and "cost_eur_km".
        above, below = words[:-1], words[-1:]
    money = _money(above) if above else MONEY
    base = _with_scale(below, bases)
    return cost_per(base, money) if money and base and base.name != "day" else None


def _speed(words: Sequence[str]) -> Unit | None:
    above, below = _split_at_per(words)
    length = LENGTHS.get("".join(above))
    time = TIMES.get("".join(below or ()))
    if length is None or time is None:
        return None
    return Unit(f"{length.name}/{time.name}", "speed", length.size / time.size, base=length)
