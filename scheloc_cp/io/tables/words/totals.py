"""Telling a row of totals or a note from a row of data."""

import math
import re
from collections.abc import Sequence
from functools import lru_cache

from scheloc_cp.io.tables.words.lexicon import any_of, words
from scheloc_cp.problem.types import Floats

_TOTAL = re.compile(rf"(?<![a-z])({any_of('cells', 'total', 'sum')})(?![a-z])", re.IGNORECASE)
_PLAIN_TOTAL = re.compile(rf"(?<![a-z])({any_of('cells', 'total')})(?![a-z])", re.IGNORECASE)
_SUMMARY = re.compile(rf"({any_of('cells', 'total', 'sum', 'average')})( ?\(.*\))?", re.IGNORECASE)
_NOTE = re.compile(rf"[*#†]|({any_of('cells', 'note')}) ?[:：.]", re.IGNORECASE)


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text.strip(" :：*")))


@lru_cache(maxsize=10_000)
def names_the_whole(text: str) -> bool:
    """Whether a label such as `All` or `Both sexes` stands for the others of its column together."""
    return is_total(text) or text.casefold().partition(" ")[0] in words("cells", "all")


def is_summary(heading: str) -> bool:
    """Whether a column sums up the others of its matrix."""
    return is_total(heading) or bool(_SUMMARY.fullmatch(heading))


def mentions_total(text: str) -> bool:
    return bool(_TOTAL.search(text)) or names_the_whole(text)


def may_be_a_place(label: str) -> bool:
    """Whether a label that mentions a total could be a name, as `Soma` and `Todos Santos` are."""
    return not _PLAIN_TOTAL.search(label)


def is_footnote(text: str) -> bool:
    return bool(_NOTE.match(text)) or len(text.split()) > 6


def tidy_sum(values: Sequence[float]) -> float:
    """The sum as a person would get it: 0.1 and 0.2 make 0.3."""
    return values[0] if len(values) == 1 else float(f"{math.fsum(values):.15g}")


def is_sum_of_the_rest(values: Floats) -> bool:
    """Whether the last value adds up those above it, allowing for rounding."""
    return len(values) > 2 and values[-1] > 0 and math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)


def is_mean_of_the_rest(values: Floats) -> bool:
    """Whether the last value is the average of those above it. Equal values show nothing."""
    return len(set(values[:-1])) > 1 and math.isclose(values[-1], values[:-1].mean(), rel_tol=1e-2)
