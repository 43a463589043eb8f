"""Units of measure, as headers and cells name them."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from lrp.formats.records import plain
from lrp.problem.fields import LARGEST


class Unit(NamedTuple):
    """Units of one `dimension` can be compared. `size` is in kilograms, litres, metres or minutes, or else a count."""

    name: str
    dimension: str
    size: Fraction = Fraction(1)
    currency: str = ""
    period: str = ""  # The "week" of "kg per week".
    length: "Unit | None" = None  # The "mile" of "cost per mile" and of "mph".


class Amount(NamedTuple):
    """A number whose unit was stated."""

    value: float
    unit: Unit

    def to(self, unit: Unit) -> float:
        """The number in another unit of its dimension. It is rounded once, so 0.7 t is exactly 700 kg."""
        if unit.size == self.unit.size or not abs(self.value) <= LARGEST:
            return self.value
        return plain(float(Fraction(repr(self.value)) * self.unit.size / unit.size))


def _spellings(dimension: str, sizes: dict[str, str]) -> dict[str, Unit]:
    """Each unit under all its spellings, of which the first is its name."""
    return {
        spelling: Unit(names.split()[0], dimension, Fraction(size))
        for names, size in sizes.items()
        for spelling in names.split()
    }


_MASSES = {
    "kg kgs kilo kilos kilogram kilograms kilogramm kilogramme kilogrammes kilogramos кг 千克 公斤": "1",
    "g gr gram grams gramm grammes": "1/1000",
    "t tonne tonnes tonnen tonelada toneladas tonnellate mt metricton metrictons metrictonnes т 吨": "1000",
    "ton tons": "1000",
    "short-ton shortton shorttons uston ustons": "907.18474",
    "lb lbs pound pounds": "0.45359237",
    "oz ounce ounces": "0.028349523125",
}
_VOLUMES = {
    "m3 cbm cum cubicm cubicmetre cubicmetres cubicmeter cubicmeters kubikmeter м3 立方米": "1000",
    "l ltr litre litres liter liters litros litri dm3 л": "1",
    "hl hectolitres hectoliters": "100",
    "ml cm3": "1/1000",
    "ft3 cuft cft cubicft cubicfoot cubicfeet": "28.316846592",
    "yd3 cuyd cubicyards": "764.554857984",
}
_COUNTED = (  # Each is a dimension of its own. So is the gallon, which has two sizes.
    "pallets pallet pal plt plts palette paletten palettes palets pales epal",
    "pieces piece pcs pc units unit items item ea each stk stuck stueck unidades unites pezzi stuks шт 件",
    "boxes box cajas caixas",
    "cases case",
    "cartons carton ctn ctns kartons",
    "parcels parcel packages package pkgs pakete colis colli paquetes",
    "crates crate kisten",
    "cages cage rollcages",
    "containers container",
    "bags bag sacks",
    "drums drum",
    "kegs keg",
    "totes tote",
    "bottles bottle",
    "seats seat passengers passenger pax persons people",
    "ldm loadingmetres loadingmeters lademeter",
    "gallons gallon gal",
)
LOADS = _spellings("mass", _MASSES) | _spellings("volume", _VOLUMES)
for _names in _COUNTED:
    LOADS |= _spellings(_names.split()[0], {_names: "1"})
LENGTHS = _spellings(
    "length",
    {
        "km kms kilometre kilometres kilometer kilometers kilometro kilometros chilometri км 公里": "1000",
        "m metre metres meter meters metros metri м 米": "1",
        "mile miles mi meile meilen milla millas": "1609.344",
        "nmi nm nauticalmile nauticalmiles": "1852",
        "ft foot feet": "0.3048",
        "yd yard yards": "0.9144",
    },
)
TIMES = _spellings(
    "time",
    {
        "min mins minute minutes minuten minutos minuti mn m мин 分钟": "1",
        "h hr hrs hour hours std stunde stunden heure heures hora horas ore uur ч 小时": "60",
        "s sec secs second seconds sek sekunden secondes segundos secondi 秒": "1/60",
        "ms milliseconds": "1/60000",
        "day days": "1440",
    },
)
KILOMETRE = LENGTHS["km"]
MINUTE = TIMES["min"]
MINUTES_AND_SECONDS = MINUTE._replace(name="mm:ss")  # Under this header, 10:30 is no ten hours.
MONEY = Unit("money", "money")

_CURRENCY_NAMES = {
    "EUR": "€ euro euros",
    "USD": "$ us$ dollar dollars",
    "GBP": "£",
    "INR": "₹ rs rupees",
    "BRL": "r$",
    "¥": "¥ jpy cny rmb yen yuan 元 円",
    "PLN": "zl",
    "CZK": "kc",
    "RUB": "₽ руб",
    "KRW": "₩",
    "TRY": "₺ tl",
    "UAH": "₴ грн",
    "ILS": "₪",
    "VND": "₫",
    "NGN": "₦",
    "PHP": "₱",
    "IDR": "rp",
    "MYR": "rm",
    "CAD": "c$ ca$",
    "AUD": "a$ au$",
    "NZD": "nz$",
    "HKD": "hk$",
    "SGD": "s$",
    "MXN": "mx$",
    "CHF": "fr sfr",
    "ZAR": "r",
    "HUF": "ft",
    "RON": "lei",
    "kr": "kr",
}
_OTHER_CURRENCIES = "SEK NOK DKK ISK BGN AED SAR QAR EGP KES MAD ARS CLP COP PEN THB TWD PKR BDT"
_CURRENCIES = {code.lower(): code for code in [*_CURRENCY_NAMES, *_OTHER_CURRENCIES.split()]}
_CURRENCIES |= {name: code for code, names in _CURRENCY_NAMES.items() for name in names.split()}

_PERIOD_NAMES = {
    "day": "day d tag jour dia giorno dag",
    "week": "week wk woche semaine semana",
    "month": "month mo monat mois mes",
    "year": "year yr a annum jahr an ano anno",
}
_PERIODS = {name: period for period, names in _PERIOD_NAMES.items() for name in names.split()}
_SCALES = {"k": 10**3, "000": 10**3, "000s": 10**3, "thousand": 10**3, "thousands": 10**3, "tsd": 10**3}
_SCALES |= {"mio": 10**6, "million": 10**6, "millions": 10**6}
_SCALES |= {f"{times}{10**power}": 10**power for times in ("", "x") for power in range(1, 7)}
_MONEY_SCALES = _SCALES | {"m": 10**6, "mn": 10**6}
_CENTS = ("ct", "cent", "cents", "pence")
_SPEEDS = {"kmh": "km per h", "kph": "km per h", "kmph": "km per h", "km h": "km per h", "mph": "mile per h"}
_SPEEDS |= {"mps": "m per s", "knots": "nmi per h"}
_UNITS_OF_A_BARE_PERIOD = {"money": MONEY} | dict.fromkeys(["load", "volume", "distance", "duration"], Unit("", ""))
_SIMPLE_UNITS = {
    "load": LOADS,
    "volume": LOADS,
    "distance": LENGTHS,
    "coordinate": LENGTHS,
    "time": TIMES,
    "duration": TIMES,
}


def read_unit(words: Sequence[str], quantity: str | None) -> Unit | None:
    """The unit that the words name, if it can measure `quantity`: a field's `unit`, or "speed".

    The quantity settles whether "m" is a metre, a minute or a million.
    """
    if quantity == "speed":
        return _speed(words)
    if quantity == "money per distance":
        return _cost_per_length(words) or _money(words)
    above, below = _split_at_per(words)
    period = "" if below is None else _PERIODS.get("".join(below))
    if period is None or (period not in ("", "day") and quantity not in ("money", "load", "volume")):
        return None
    if not above and below is not None:
        unit = _UNITS_OF_A_BARE_PERIOD.get(quantity or "")
    elif quantity == "money":
        unit = _money(above)
    else:
        unit = _scaled(above, _SIMPLE_UNITS.get(quantity or "", {}))
    return None if unit is None else unit._replace(period=period)


def is_unit(words: Sequence[str]) -> bool:
    """Whether the words name a unit of anything."""
    return any(read_unit(words, quantity) for quantity in ("load", "distance", "duration", "money", "speed"))


def without_scale(length: Unit) -> Unit:
    """The kilometre of "100 km". Any other unit of length is itself."""
    return LENGTHS[length.name.split()[-1]]


def per_hour(length: Unit) -> Unit:
    """The unit of speed that goes with a unit of length."""
    return Unit(f"{length.name}/h", "speed", length.size / TIMES["h"].size, length=length)


def cost_per(length: Unit, money: Unit = MONEY) -> Unit:
    """The unit of a cost for each unit of length."""
    name = "cost" if money.size == 1 else money.name
    return Unit(f"{name} per {length.name}", "cost per length", money.size / length.size, money.currency, length=length)


def in_currency(unit: Unit, money: Unit) -> Unit:
    """A unit of cost, such as that per km, in a currency or in its cents or thousands."""
    if unit.length is not None and money.size == 1:
        return unit._replace(currency=money.currency)
    name = money.name if unit.length is None else f"{money.name} per {unit.length.name}"
    return unit._replace(name=name, size=unit.size * money.size, currency=money.currency)


def _split_at_per(words: Sequence[str]) -> tuple[Sequence[str], Sequence[str] | None]:
    if "per" not in words:
        return words, None
    position = words.index("per")
    return words[:position], words[position + 1 :]


def _scaled(words: Sequence[str], units: dict[str, Unit]) -> Unit | None:
    """A unit such as "kg" or "1000 kg"."""
    text = "".join(words)
    if text in units:
        return units[text]
    for prefix, scale in _SCALES.items():
        if text.startswith(prefix) and prefix != "k" and (unit := units.get(text.removeprefix(prefix))):
            return unit._replace(name=f"{scale} {unit.name}", size=scale * unit.size)
    return None


def _money(words: Sequence[str]) -> Unit | None:
    """A currency, a scale such as "thousands", or both."""
    text = "".join(words)
    if text in _CURRENCIES:
        return MONEY._replace(currency=_CURRENCIES[text])
    if text in _CENTS:
        return Unit("cents", "money", Fraction(1, 100))
    for name, scale in _MONEY_SCALES.items():
        for rest in (text.removeprefix(name), text.removesuffix(name)):
            if rest != text and (not rest or rest in _CURRENCIES):
                return Unit(f"{scale:,}s", "money", Fraction(scale), _CURRENCIES.get(rest, ""))
    return None


def _cost_per_length(words: Sequence[str]) -> Unit | None:
    above, below = _split_at_per(words)
    if below is None:  # "cost_km" and "cost_eur_km"
        above, below = words[:-1], words[-1:]
    money = _money(above) if above else MONEY
    length = _scaled(below, LENGTHS)
    return cost_per(length, money) if money and length else None


def _speed(words: Sequence[str]) -> Unit | None:
    above, below = _split_at_per(_SPEEDS.get(" ".join(words), "").split() or words)
    length = LENGTHS.get("".join(above))
    time = TIMES.get("".join(below or ()))
    if length is None or time is None:
        return None
    return Unit(f"{length.name}/{time.name}", "speed", length.size / time.size, length=length)
