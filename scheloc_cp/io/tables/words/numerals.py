"""One number as people type it: `1 234,5`, `25%`, `(12)`, `1:30`, `1h30`, `19°49'S`."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from scheloc_cp.io.tables.words.lexicon import any_of, tiers, unaccented, words

_PLAIN = re.compile(r"-?[0-9]+(?:([.,])[0-9]+)?")
_PLAIN_LINES = re.compile(r"(?:-?[0-9]{1,30}(?:\.[0-9]{1,30})?\n)*+")
_TWO_WAYS = re.compile(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}")
_PARTS = re.compile(r"([-+]?) ?([.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)([eE][-+]?[0-9]+)? ?(-?)([^0-9]*|m3.*)")
_GROUPED = re.compile(r"([1-9][0-9]{0,2}([., '])(?:[0-9]{3}\2|[0-9]{2},)*[0-9]{3})(?:(?!\2)([.,])([0-9]*))?")
_CLOCK = re.compile(r"([0-9]+):([0-5][0-9])(?::([0-5][0-9]))?")
_DURATION = re.compile(
    r"(?:([0-9]+) ?(?:days?|d|天),? ?)?(?:([0-9]+) ?(?:hours?|hrs?|h|小时),? ?)?"
    r"(?:([0-5]?[0-9]) ?(?:minutes?|mins?|m|分钟?)|(?<=h)([0-5][0-9]))?",
    re.IGNORECASE,
)
_ODDS = re.compile(
    rf"(?:([0-9]+)(?: ?[/:] ?|[ -](?:{any_of('grammar', 'out_of', 'every')})[ -])"
    rf"|(?:{any_of('grammar', 'every')}) |(?=[0-9]+[ -][a-z]))"
    rf"([1-9][0-9]*)(?:[ -]({any_of('units', 'year')}|year))?",
    re.IGNORECASE,
)
_MONTHS = {unaccented(name): number + 1 for number, name in tiers("grammar", "months")}
_COMPASS = {
    ord(each.upper()): side[0].upper() for side in ("east", "west") for each in words("grammar", side)
}
_ANGLE = re.compile(
    r"([NSEW-]?) ?([0-9]+(?:[.,][0-9]+)?) ?[°o度]? ?"
    r"(?:(?<![0-9])([0-5]?[0-9](?:[.,][0-9]+)?) ?['′分] ?"
    r"(?:([0-5]?[0-9](?:[.,][0-9]+)?) ?(?:\"|''|′′|″|秒) ?)?)?"
    r"([NSEW]?)"
)
_DATE = re.compile(r"\d{4}-\d\d-\d\d\b.*|\d\d?[/.]\d\d?[/.]\d{4}\b.*")
_CURRENCY = re.compile(
    r"[A-Z]{0,3}[$€£¥₹₦₱₩₺₽₴₫฿₪]|(?<![A-Za-z])(?:[A-Z]{3}|FCFA|Ar|Rs\.?|Rp|K[Ss]h|kr\.?|zł|(?i:dollars?|euros?|"
    r"usd|eur|yuan))(?![A-Za-z])|(?<![万千亿])[元円]"
)
_SIGNS = {"USD": "$", "US$": "$", "DOLLAR": "$", "EUR": "€", "EURO": "€", "GBP": "£", "INR": "₹"}
_TYPOGRAPHY = str.maketrans("−–’", "--'")
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST = 100


class Numeral(NamedTuple):
    value: float
    mark: str | None = None  # the decimal mark that `value` rests on
    as_thousands: float | None = None  # the value, if that mark may also separate thousands
    unit: str = ""


def read_numeral(text: str) -> Numeral | None:
    if len(text) > _LONGEST:
        return None
    if plain := _PLAIN.fullmatch(text):
        mark = plain[1]
        if mark and text[-4:-3] == mark and _TWO_WAYS.fullmatch(text):
            return Numeral(float(text.replace(",", ".")), mark, float(text.replace(mark, "")))
        return Numeral(float(text.replace(",", ".")), mark)
    text = _tidy(text)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if clock := _CLOCK.fullmatch(text):
        hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
        return Numeral(hours, unit="hh:mm:ss" if clock[3] else "h:mm")
    if (duration := _DURATION.fullmatch(text)) and duration.groups().count(None) < 3:
        days, whole, *minutes = map(int, duration.groups("0"))
        return Numeral(24 * days + whole + sum(minutes) / 60, unit="h")
    parts = _PARTS.fullmatch(text)
    if not parts or (parts[1] and parts[4]):
        return None
    sign, digits, exponent, unit = parts[1] or parts[4], parts[2], parts[3] or "", parts[5].strip()
    if single := re.fullmatch("[0-9]*([.,]?)[0-9]*", digits):
        two_ways = _TWO_WAYS.fullmatch(digits) and not exponent and unit != "%"
        thousands = float(sign + digits.replace(single[1], "")) if two_ways else None
        return Numeral(float(sign + digits.replace(",", ".") + exponent), single[1] or None, thousands, unit)
    if grouped := _GROUPED.fullmatch(digits):
        value = float(f"{sign}{re.sub('[^0-9]', '', grouped[1])}.{grouped[4] or 0}{exponent}")
        return Numeral(value, grouped[3] or _OTHER_MARK.get(grouped[2]), unit=unit)
    return None


def are_plain(texts: list[str]) -> bool:
    """Whether all are digits with at most a point, and that point is shown to be no thousands separator."""
    lines = "\n".join(texts) + "\n"
    if lines.count("\n") != len(texts) or not _PLAIN_LINES.fullmatch(lines):
        return False
    return "." not in lines or any("." in text and not _TWO_WAYS.fullmatch(text) for text in texts)


def read_angle(text: str, compass: str) -> Numeral | None:
    """Degrees with minutes, seconds or a letter of `compass`, such as `NS`."""
    angle = _ANGLE.fullmatch(_tidy(text[:_LONGEST]).translate(_COMPASS))
    if not angle or (side := angle[1] + angle[5]) not in ("", "-", *compass):
        return None
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in angle.group(2, 3, 4))
    return Numeral((degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", "S", "W") else 1))


def read_odds(text: str) -> Numeral | None:
    """A chance or a share as `1/3`, `1:20`, `1 in 20`, `every 20 years` or `20-year`."""
    odds = _ODDS.fullmatch(_tidy(text[:_LONGEST]))
    return odds and Numeral(int(odds[1] or 1) / int(odds[2]), unit="fraction")


def is_yearly(text: str) -> bool:
    """Whether a chance is that of one year, as `1 in 20 years` is."""
    odds = _ODDS.fullmatch(_tidy(text[:_LONGEST]))
    return bool(odds and odds[3])


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(text))


def in_time_order(texts: Collection[str]) -> list[str] | None:
    """Dates, or rounds such as `R2`, from first to last; None where the order is not certain."""
    plain = {text: _with_month_number(text) for text in texts}
    if len({tuple(re.findall(r"\D+", each.casefold())) for each in plain.values()}) > 1:
        return None
    parts = {text: [int(each) for each in re.findall(r"[0-9]{1,20}", plain[text])] for text in texts}
    if not all(parts.values()):
        return None
    readings = [list(parts.values())]
    if all(len(each) > 2 and each[0] < 32 for each in parts.values()):  # the day or the month comes first
        readings = [
            [[each[2], each[month], each[1 - month], *each[3:]] for each in parts.values()]
            for month in (0, 1)
        ]
        readings = [dates for dates in readings if all(date[1] <= 12 for date in dates)]
    elif all(len(each) == 2 and each[1] > 1900 for each in parts.values()):
        readings = [[each[::-1] for each in parts.values()]]
    orders = {tuple(text for _, text in sorted(zip(dates, parts, strict=True))) for dates in readings}
    return list(orders.pop()) if len(orders) == 1 else None


def _with_month_number(text: str) -> str:
    """`5 mars 2027` as `2027-3-5`, and any other text as it is."""
    months = [_MONTHS[word] for word in re.findall("[a-z]+", unaccented(text)) if word in _MONTHS]
    years, days = (re.findall(rf"(?<![0-9])[0-9]{{{digits}}}(?![0-9])", text) for digits in ("4", "1,2"))
    return "-".join([*years, str(months[0]), *days]) if len(months) == len(years) == 1 else text


def currency_of(text: str) -> str:
    found = _CURRENCY.search(_tidy(text[:_LONGEST]))
    return _SIGNS.get(found[0].upper().removesuffix("S"), found[0]) if found else ""


def read_money(text: str) -> Numeral | None:
    """A number with or without a currency sign. With one, `$1,200` and `1.200 €` are thousands."""
    bare, signs = _CURRENCY.subn("", _tidy(text[: _LONGEST + 1]))
    numeral = read_numeral(bare.strip().removesuffix(",-"))
    if signs and numeral and numeral.as_thousands is not None:
        return Numeral(numeral.as_thousands, unit=numeral.unit)
    return numeral


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY).split())
