"""A column's heading, and whether it names a field."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from scheloc_cp.io.tables.words import lexicon
from scheloc_cp.io.tables.words.lexicon import label_of, unaccented
from scheloc_cp.io.tables.words.units import (
    CUBIC_METRES,
    HOUSEHOLDS,
    UNIT_WORDS,
    VOLUME,
    is_unit,
    tidy_unit,
    unit_kind,
)

HXL_TAG = re.compile(r"#[A-Za-z]\w*( ?\+\w+)*")
_BRACKETS = re.compile(r"[(\[【]([^()\[\]【】]*)[)\]】]")
_BRACKETED = re.compile(r"(.+?) ?[(\[（]([^()\[\]]*)[)\]）]")
_REMARK = re.compile(
    r"(19|20)\d\d|est(imated?)?|approx|optional|required|total|avg|average|max|revised|updated|planned|"
    r"projected|assumed|final|new|old|current|peak|估计|预计|必填|可选"
)
_NO_UNIT_ALONE = re.compile("[a-gi-z]|day|week|second|daily|weekly|hourly|units?|日|时", re.IGNORECASE)
_JOINED_UNITS = re.compile(
    "(小时数?|分钟|公里|千米|千克|公斤|[万千]?吨|(?<=每)[天日]|天数|[天米秒]$"
    "|(?:hours|hrs|minutes|km|kg|tonnes)$)"
)
_PER, _IN = lexicon.words("grammar", "per"), lexicon.words("grammar", "in")
_GROUPED = re.compile(r"[\w/]+/(\w+)")  # a survey form writes `group/question`
_LATER = 10  # more than the lists of any entry


def without_brackets(text: str) -> tuple[str, str]:
    """A heading such as `Flood (kg)`, as its label and what the brackets hold."""
    parts = _BRACKETED.fullmatch(text[:200])
    return (parts[1], tidy_unit(parts[2])) if parts else (text, "")


@dataclass(frozen=True)
class Header:
    """A column's heading, split into what it holds and its unit: `Demand (t)`, `drivingTime_hrs`.

    `whole` is the label with its unit words left in, for headings such as `Persons per item`.
    """

    text: str
    words: tuple[str, ...] = ()
    unit: str = ""
    tag: str = ""
    whole: str = ""

    @classmethod
    @lru_cache(maxsize=10_000)
    def of(cls, text: str) -> "Header":
        plain = unicodedata.normalize("NFKC", text[:200])
        units = [tidy_unit(unit) for unit in _BRACKETS.findall(plain)]
        plain = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _BRACKETS.sub(" ", plain)).casefold().strip()
        plain = re.sub("[/每]", " per ", _JOINED_UNITS.sub(r" \1 ", CUBIC_METRES.sub(" m3 ", plain)))
        words = re.findall(r"[^\W_]+|[%°]", plain)
        tail = len(words)
        while tail and (words[tail - 1] in UNIT_WORDS or words[tail - 1] in _PER | _IN):
            tail -= 1
        # Short words such as `min` and `m` are units only at the end.
        in_unit = [
            index >= tail or word in ("kg", "km", "%", *_PER) or (word in UNIT_WORDS and not _is_short(word))
            for index, word in enumerate(words)
        ]
        for index in range(1, len(words)):  # households count things of their own, but for `per household`
            in_unit[index] |= words[index - 1] in _PER and bool(HOUSEHOLDS.factor(words[index]))
        units.append(tidy_unit(" ".join(word for word, taken in zip(words, in_unit, strict=True) if taken)))
        units = [unit for unit in units if unit.strip("/") not in ("", *_IN) and not _REMARK.fullmatch(unit)]
        units = [unit for unit in units if is_unit(unit)] or units
        label = tuple(word for word, taken in zip(words, in_unit, strict=True) if not taken)
        header = cls(text, label, " ".join(dict.fromkeys(units)), whole=label_of(words))
        return header.tagged(text) if HXL_TAG.fullmatch(text) else header

    def tagged(self, tag: str) -> "Header":
        return replace(self, tag=tag.replace(" ", "").casefold())

    def has_tag(self, wanted: str) -> bool:
        """Whether its HXL tag is `wanted`, with or without further attributes."""
        own, (hashtag, *attributes) = self.tag.split("+"), wanted.split("+")
        return bool(self.tag) and own[0] == hashtag and set(attributes) <= set(own)

    @cached_property
    def label(self) -> str:
        return label_of(self.words)

    def is_about(self, topic: str) -> bool:
        """Whether it has a word of this entry of the word files' `topics`, as `POP2031` has of people."""
        return any(phrase in self._spaced for phrase in _phrases(topic))

    @cached_property
    def _spaced(self) -> str:
        """Its words with a space on either side, as in " tot affected "."""
        text = re.sub("(?<=[a-z])(?=[A-Z])", " ", f"{self.text[:200]} {self.unit} {self.tag}")
        return f" {' '.join(re.findall('[a-z]+|[^ -~]+', unaccented(text)))} "


@lru_cache
def _phrases(topic: str) -> list[str]:
    """Chinese has no spaces, so its words may stand within others."""
    return [f" {each} " if each.isascii() else each for each in lexicon.words("topics", topic)]


def _is_short(word: str) -> bool:
    return word.isascii() and len(word) <= 3


class Field:
    """The headings of one field: the entry `key` of a section of the word files.

    `kind` is "text", "number", or what the number's unit measures, such as "time".
    """

    def __init__(self, key: str, kind: str = "text", section: str = "headings") -> None:
        self._entry, self.kind, self.numeric = (section, key), kind, kind != "text"

    @cached_property
    def ranks(self) -> dict[str, int]:
        """The rank of each label that names the field."""
        ranks: dict[str, int] = {}
        for first, languages in ((_LATER, lexicon.LANGUAGES), (0, lexicon.FIRST_LANGUAGES)):
            for tier, pattern in sorted(lexicon.tiers(*self._entry, languages), reverse=True):
                ranks |= dict.fromkeys(lexicon.labels(pattern, languages), first + tier)
        return ranks

    @cached_property
    def usual(self) -> list[str]:
        """The labels of the first languages."""
        return [label for label, rank in self.ranks.items() if rank < _LATER]

    def rank(self, header: Header) -> int | None:
        """How well a heading names the field: the lower the better, and None for not at all."""
        keys = {header.label, header.whole, f"*{unaccented(header.words[-1])}" if header.words else ""}
        # `Persons per item` names no item.
        if "/" in header.unit and "/" not in header.text and not self.numeric:
            keys = {header.whole}
        hashtag, *attributes = header.tag.split("+")
        keys.update(f"{hashtag}+{attribute}" for attribute in attributes)
        if self.measures(header.unit) and not _NO_UNIT_ALONE.fullmatch(header.text):
            keys.add(f"_{header.label}")
        rank = min((self.ranks[key] for key in keys if key in self.ranks), default=None)
        if rank is None and self.numeric and (grouped := _GROUPED.fullmatch(header.text)):
            question = Header.of(grouped[1])
            rank = self.rank(question) if question.words else None
            return None if rank is None else 2 * _LATER + rank
        return rank

    def names(self, header: Header) -> bool:
        return self.rank(header) is not None

    def is_first_choice(self, header: Header) -> bool:
        """Whether a heading is in the first list of its language."""
        return self.rank(header) in (0, _LATER)

    def measures(self, unit: str) -> bool:
        """Whether a unit is of the field's kind."""
        if self.kind in ("volume", "weight"):
            unit = unit.rstrip("/")  # as in `kg per piece`
            return unit_kind(unit) == "amount" and bool(VOLUME.factor(unit)) == (self.kind == "volume")
        return unit_kind(unit) == self.kind
