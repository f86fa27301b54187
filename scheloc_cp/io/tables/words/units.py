"""The units that headers name, and the factors to hours, km, km/h and the instance's amounts."""

import re
import unicodedata
from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache

from scheloc_cp.io.tables.words.lexicon import any_of, words


def _spellings(units: dict[str, Fraction | int | str]) -> dict[str, Fraction]:
    """The size of each spelling. The word files have more of them for each symbol."""
    return {
        name: Fraction(size)
        for symbols, size in units.items()
        for symbol in symbols.split()
        for name in (symbol, *sorted(words("units", symbol)))
    }


_TIMES = _spellings({"h": 1, "min": "1/60", "s": "1/3600", "d": 24, "wk": 168})
_LENGTHS = _spellings({"km": 1, "m": "1/1000", "mi": "1.609344", "ft": "0.0003048"})
_MASSES = _spellings(
    {"t": 1, "kg": "1/1000", "g": "1/1000000", "lb": "0.00045359237", "kt 千吨": 1000, "万吨": 10**4}
)
_VOLUMES = _spellings({"m3": 1, "l": "1/1000"})
_SPEEDS = _spellings({"kmh": 1, "mph": "1.609344", "knots": "1.852"})
_SHARES = _spellings({"%": "1/100", "fraction": 1})
_DEGREES = _spellings({"° decimal decimaldegrees wgs84 n e °n °e dms": 1})
_PEOPLE, _HOUSEHOLDS = _spellings({"people": 1}), _spellings({"households": 1})
_SCALES = _spellings({"000 '000 000s '000s 1000s x1000 thousand 千人": 1000, "万人": 10**4, "million": 10**6})
_MULTIPLES = _spellings({"hundred": 100, "thousand": 1000, "million": 10**6})
TRUCKS = tuple(_spellings({"trucks": 1}))
_PIECES = _spellings({"pieces packs": 1})
_NO_AMOUNTS = {*_TIMES, *_LENGTHS, *_SHARES, *_spellings({"hundred thousand million month year shift °": 1})}
_COUNTS = {*_PIECES, *_PEOPLE, *TRUCKS} - {"truck"}
UNIT_WORDS = frozenset((*_NO_AMOUNTS, *_MASSES, *_VOLUMES, *_SPEEDS, *_COUNTS, "tph"))
_NO_PIECES = (_VOLUMES, _PEOPLE, _HOUSEHOLDS, TRUCKS)  # unless a good is counted in them
_PERIOD_NAMES = {
    "h": "hour",
    "min": "minute",
    "s": "second",
    "d": "day",
    "wk": "week",
    "month": "month",
    "year": "year",
}
PERIODS = {each: name for symbol, name in _PERIOD_NAMES.items() for each in _spellings({symbol: 1})}
CUBIC_METRES = re.compile(any_of("units", "m3").replace(r"\ ", "[ _]"))
_PACKS = any_of("units", "packs")
_PACK = re.compile(  # `50kg bags` or `sacs de 50 kg`
    rf"(?:(?:{_PACKS}) (?:\w+ )?)?([1-9]\d?\d?(?:[.,]\d\d?)?) ?({'|'.join(_MASSES)})(?: (?:{_PACKS}))?"
)
_LEAD = re.compile(rf"^({any_of('grammar', 'in')}) |^units?\s*:|^单位\s*:?|metric | m[eé]tri(ca|que)s?")
_PER = re.compile(rf"\b({any_of('grammar', 'per')})\b|每")


@lru_cache(maxsize=10_000)
def tidy_unit(text: str) -> str:
    """One spelling for `Tonnes per Hour`, `in t / h` and `t·h-1`."""
    text = unicodedata.normalize("NFKC", text).casefold().strip(" ()[].")
    text = _PER.sub("/", _LEAD.sub("", CUBIC_METRES.sub("m3", text)))
    text = re.sub(r"[· ](\w+)\^?[-−]1$", r"/\1", text)
    return re.sub(r"\s*/\s*", "/", text).strip().replace("tph", "t/h")


def is_unit(text: str) -> bool:
    first, *divisors = tidy_unit(text).split("/")
    parts = [part for part in (first, *divisors) if part]
    return bool(parts) and all(
        part in UNIT_WORDS or (part in _HOUSEHOLDS and part in divisors) for part in parts
    )


def are_units(texts: list[str]) -> bool:
    """Whether the cells of a column are units of amount, time or length. `S`, `M` and `L` are sizes."""
    kinds = [unit_kind(tidy_unit(text)) for text in set(texts) if len(text) > 1 or text.islower()]
    known = sum(kind in ("amount", "time", "length") for kind in kinds)
    units = set(map(tidy_unit, texts))
    return 2 * known >= len(set(texts)) > 0 and (any(map(_is_measured, units)) or units <= _PIECES.keys())


def _is_measured(unit: str) -> bool:
    """A column of `days` or `people` is seldom one of units."""
    is_short_time = 0 < _TIMES.get(unit, 0) <= 1
    return is_short_time or any(unit in family for family in (_MASSES, _VOLUMES, _LENGTHS))


@dataclass(frozen=True)
class Measure:
    """A kind of number. `factor` takes a unit to the instance's own, or gives None for a foreign one."""

    range_field: str
    factor: Callable[[str], Fraction | None]
    example: str
    below_thousand: bool = False  # so the mark in 12.345 can only be a decimal mark


def _among(units: dict[str, Fraction]) -> Callable[[str], Fraction | None]:
    return lambda unit: units.get(unit.lstrip("/").replace(" ", ""))


def _speed_factor(unit: str) -> Fraction | None:
    length, _, time = unit.replace(" ", "/").partition("/")
    return _LENGTHS[length] / _TIMES[time] if length in _LENGTHS and time in _TIMES else _SPEEDS.get(unit)


TIME = Measure("hours", _among(_TIMES), "h, min, s or days")
LENGTH = Measure("hours", _among(_LENGTHS), "km, m or miles")
COORDINATE = Measure("x", _among(_LENGTHS), "km or m")
SPEED = Measure("speed_kmh", _speed_factor, "km/h or mph")
PROBABILITY = Measure("probability", _among(_SHARES), "% or fraction", below_thousand=True)
SHARE = Measure("share", _among(_SHARES), "% or fraction", below_thousand=True)
MULTIPLE = Measure("hours", _among(_spellings({"x × times 倍": 1})), "a bare number", below_thousand=True)
BAYS = Measure("bays", _among(_spellings({"bay bays count number no 个": 1})), "a count")
TRUCK_COUNT = Measure("demand", _among(_spellings({"trucks pieces count number no": 1})), "a count")
MONEY = Measure("opening_cost", lambda unit: None, "a sum of money; write all its digits")
HEADS = Measure("demand", _among(_PEOPLE), "people")
HOUSEHOLDS = Measure("demand", _among(_HOUSEHOLDS), "households")
HOUSEHOLD_SIZE = replace(HEADS, range_field="loading_rate")  # any number above 0
VOLUME = Measure("demand", _among(_VOLUMES), "m3 or litres")
TRUCK_VOLUME = replace(VOLUME, range_field="truck_volume")
PIECES = Measure("demand", _among(_PIECES), "pieces")
YEARS = Measure("loading_rate", _among(_spellings({"year": 1})), "years")  # any number above 0
MANY_HEADS = Measure("demand", _among(_SCALES), "people")
LATITUDE = Measure("lat", _among(_DEGREES), "degrees", below_thousand=True)
LONGITUDE = Measure("lon", _among(_DEGREES), "degrees", below_thousand=True)


def is_remark(unit: str) -> bool:
    """Whether what a heading has in brackets, as `(north wing)`, is plainly neither a unit nor a scale."""
    words = re.findall(r"[^\W\d]+", unit)
    if UNIT_WORDS.intersection(words) or re.search(r"000|10\^|1e\d|[/%千万]", unit):
        return False
    return not re.fullmatch(r"[^\W\d]+|\D*s", unit)


def is_mass(unit: str) -> bool:
    return unit in _MASSES


def in_tonnes(unit: str) -> float:
    """What one of a unit weighs; 0 if it is no weight."""
    return float(_MASSES.get(tidy_unit(unit), 0))


def counted_by(unit: str) -> str | None:
    """Whether a unit is "people" or "households"."""
    return "people" if HEADS.factor(unit) else "households" if HOUSEHOLDS.factor(unit) else None


def split_rate(unit: str) -> tuple[str, str]:
    """The amount and the time of `t/h`; either may be empty."""
    if "/" in unit:
        amount, _, time = unit.lstrip("/").rpartition("/")
        return amount.strip(), time
    words = unit.split()
    time = next((word for word in words if word in PERIODS), "")
    return " ".join(word for word in words if word != time), time


def amount_name(unit: str) -> str | None:
    """What to call the instance's unit when a column is in `unit`; None when that is no amount."""
    unit = unit.lstrip("/")
    if "/" in unit or any(word in _NO_AMOUNTS or word[0].isdigit() for word in unit.split()):
        return None
    if unit in _MASSES:
        return next(name for name, size in _MASSES.items() if size == _MASSES[unit])
    return unit or None


def unit_kind(unit: str) -> str:
    """What a unit measures: time, length, speed, rate or amount; "" for anything else."""
    for kind, measure in (("time", TIME), ("length", LENGTH), ("speed", SPEED)):
        if measure.factor(unit):
            return kind
    if not is_unit(unit.replace(" ", "/")):  # as in `tonnes daily`
        return ""
    return "rate" if split_rate(unit)[1] else "amount" if amount_name(unit) else ""


def amount_measure(field: str, target: str) -> Measure:
    """Demand or stock, in the instance's unit `target`."""
    return Measure(field, lambda unit: _amount_factor(unit.lstrip("/"), tidy_unit(target)), target)


def piece_measure(target: str, pieces: Container[str] = ()) -> Measure:
    """Pieces, called by any name. A weight comes out in `target`, to be divided by that of a piece."""

    def factor(unit: str) -> Fraction | None:
        is_count = unit in pieces or (amount_name(unit) and not any(unit in each for each in _NO_PIECES))
        return _amount_factor(unit, tidy_unit(target)) if is_mass(unit) else Fraction(1) if is_count else None

    return Measure("demand", factor, "pieces, or a weight")


def rate_measure(target: str, truckload: float | None = None) -> Measure:
    def factor(unit: str) -> Fraction | None:
        amount, time = split_rate(unit)
        size = _amount_factor(amount, tidy_unit(target)) if amount else Fraction(1)
        if truckload and amount in TRUCKS:
            size = size or Fraction(f"{truckload:.12g}")
        return size / _TIMES[time or "h"] if size and (time or "h") in _TIMES else None

    return Measure("loading_rate", factor, f"{target}/h")


def _amount_factor(unit: str, target: str) -> Fraction | None:
    scale, _, rest = unit.partition(" ")
    if rest and scale in _MULTIPLES:  # hundreds of kg
        factor = _amount_factor(rest.split()[-1], target) if len(rest.split()) < 3 else None
        return factor and factor * _MULTIPLES[scale]
    if pack := _PACK.fullmatch(unit):
        factor = _amount_factor(pack[2], target)
        return factor and factor * Fraction(pack[1].replace(",", "."))
    for family in (_MASSES, _VOLUMES, _PEOPLE, _HOUSEHOLDS):
        if unit in family and target in family:
            return family[unit] / family[target]
    return Fraction(1) if re.sub("e?s$|e$", "", unit) == re.sub("e?s$|e$", "", target) else None
