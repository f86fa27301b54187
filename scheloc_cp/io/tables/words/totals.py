"""Telling a row of totals or a note from a row of data."""

import math
import re
from collections.abc import Sequence

from scheloc_cp.problem.types import Floats

TOTALS_ROW = "this looks like a totals row; delete it"

_TOTAL = re.compile(
    r"\b(grand ?|sub-? ?)?totals?\b|\b(sum|summe|gesamt)\b|[合总小共] ?计|总和", re.IGNORECASE
)
_SUMMARY = re.compile(
    r"(total|average|avg|mean|median|max(imum)?|min(imum)?|平均值?)( ?\(.*\))?", re.IGNORECASE
)


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text.strip(" :：*")))


def is_summary(heading: str) -> bool:
    """Whether a column sums up the others of its matrix."""
    return is_total(heading) or bool(_SUMMARY.fullmatch(heading))


def mentions_total(text: str) -> bool:
    return bool(_TOTAL.search(text)) or text.casefold().partition(" ")[0] in ("all", "overall")


def is_footnote(text: str) -> bool:
    starts = re.match(
        r"[*#†]|(data )?(sources?|notes?|nb|remarks?)\b ?[:：.]|(注|备注|说明|(数据|资料)?来源) ?[:：]",
        text,
        re.IGNORECASE,
    )
    return bool(starts) or len(text.split()) > 6


def tidy_sum(values: Sequence[float]) -> float:
    """The sum as a person would get it: 0.1 and 0.2 make 0.3."""
    return values[0] if len(values) == 1 else float(f"{math.fsum(values):.15g}")


def is_sum_of_the_rest(values: Floats) -> bool:
    """Whether the last value adds up those above it, allowing for rounding."""
    return len(values) > 2 and values[-1] > 0 and math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-3)
