"""A column's heading, and whether it names a field."""

import re
import unicodedata
from dataclasses import dataclass, replace

from scheloc_cp.io.tables.words.units import (
    LENGTH,
    SPEED,
    TIME,
    UNIT_WORDS,
    amount_name,
    is_unit,
    split_rate,
    tidy_unit,
)

HXL_TAG = re.compile(r"#[A-Za-z]\w*( ?\+\w+)*")
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_REMARK = re.compile(
    r"(19|20)\d\d|est(imated?)?|approx|optional|required|total|avg|average|max|revised|updated|planned|"
    r"projected|assumed|final|new|old|current|peak|估计|预计|必填|可选"
)
_NO_UNIT_ALONE = re.compile("[a-gi-z]|day|week|second|daily|weekly|hourly|units?|日|时", re.IGNORECASE)
_JOINED_UNITS = re.compile(
    "(小时数?|分钟|公里|千米|千克|公斤|[万千]?吨|(?<=每)[天日]|天数|[天米秒]$"
    "|(?:hours|hrs|minutes|km|kg|tonnes)$)"
)


@dataclass(frozen=True)
class Header:
    """A column's heading, split into what it holds and its unit: `Demand (t)`, `drivingTime_hrs`."""

    text: str
    words: tuple[str, ...] = ()
    unit: str = ""
    tag: str = ""

    @classmethod
    def of(cls, text: str) -> "Header":
        plain = unicodedata.normalize("NFKC", text[:200])
        units = [tidy_unit(unit) for unit in _BRACKETS.findall(plain)]
        plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", plain)).casefold().strip()
        plain = re.sub("[/每]", " per ", _JOINED_UNITS.sub(r" \1 ", plain))
        words = re.findall(r"[^\W_]+|[%°]", plain)
        tail = len(words)
        while tail and (words[tail - 1] in UNIT_WORDS or words[tail - 1] in ("per", "in")):
            tail -= 1
        # Short words such as `min` and `m` are units only at the end.
        in_unit = [
            index >= tail or word in ("kg", "km", "%", "per") or (word in UNIT_WORDS and not _is_short(word))
            for index, word in enumerate(words)
        ]
        units.append(tidy_unit(" ".join(word for word, taken in zip(words, in_unit, strict=True) if taken)))
        units = [unit for unit in units if unit.strip("/") not in ("", "in") and not _REMARK.fullmatch(unit)]
        units = [unit for unit in units if is_unit(unit)] or units
        label = tuple(word for word, taken in zip(words, in_unit, strict=True) if not taken)
        header = cls(text, label, " ".join(dict.fromkeys(units)))
        return header.tagged(text) if HXL_TAG.fullmatch(text) else header

    def tagged(self, tag: str) -> "Header":
        return replace(self, tag=tag.replace(" ", "").casefold())

    def has_tag(self, wanted: str) -> bool:
        """Whether its HXL tag is `wanted`, with or without further attributes."""
        own, (hashtag, *attributes) = self.tag.split("+"), wanted.split("+")
        return bool(self.tag) and own[0] == hashtag and set(attributes) <= set(own)

    @property
    def label(self) -> str:
        return "".join(self.words)


def _is_short(word: str) -> bool:
    return word.isascii() and len(word) <= 3


class Field:
    """The headings of one field, in tiers: a match in an earlier tier beats one in a later tier.

    `_down` matches only with a unit of `unit_kind` (`Hours down`), and `_` is such a unit alone.
    `*lat` matches a last word, and `#geo+lat` an HXL tag.
    """

    def __init__(self, *tiers: str, numeric: bool = True, unit_kind: str | None = None) -> None:
        self.tiers = [frozenset(tier.split()) for tier in tiers]
        self.numeric = numeric
        self._unit_kind = unit_kind

    def rank(self, header: Header) -> int | None:
        keys = {header.label, f"*{header.words[-1]}" if header.words else ""}
        hashtag, *attributes = header.tag.split("+")
        keys.update(f"{hashtag}+{attribute}" for attribute in attributes)
        if _unit_kind(header.unit) == self._unit_kind and not _NO_UNIT_ALONE.fullmatch(header.text):
            keys.add(f"_{header.label}")
        return next((index for index, tier in enumerate(self.tiers) if tier & keys), None)


def _unit_kind(unit: str) -> str:
    for kind, measure in (("time", TIME), ("length", LENGTH), ("speed", SPEED)):
        if measure.factor(unit):
            return kind
    if not is_unit(unit):
        return ""
    return "rate" if split_rate(unit)[1] else "amount" if amount_name(unit) else ""
