"""Telling a row of totals from a row of data."""

import math
import re

from scheloc_cp.problem.types import Floats

TOTALS_ROW = "this looks like a totals row; delete it"

_TOTAL = re.compile(
    r"\b(grand ?|sub-? ?)?totals?\b|\b(sum|summe|gesamt)\b|[合总小共] ?计|总和", re.IGNORECASE
)


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text.strip(" :：*")))


def mentions_total(text: str) -> bool:
    return bool(_TOTAL.search(text)) or text.casefold() in ("all", "overall")


def is_sum_of_the_rest(values: Floats) -> bool:
    """Whether the last value adds up those above it, allowing for rounding."""
    return len(values) > 2 and values[-1] > 0 and math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)
