"""What was loaded before a sheet begins. The sheet carries it, so that it can be planned from in turn.

It stands in the headings of empty last columns: sorting, filtering or deleting rows cannot harm those.
"""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated

import msgspec

from scheloc_cp.errors import InputError
from scheloc_cp.problem.validation import LARGEST

TITLE = "loaded earlier"
CELL_CHARACTERS = 30_000  # Excel holds 32,767
_HEADING = re.compile(rf"\s*{TITLE} *([0-9]{{1,6}}) *: *(\S*)\s*", re.IGNORECASE)
_Figure = Annotated[float, msgspec.Meta(ge=0, le=LARGEST)]
_Stored = tuple[_Figure, _Figure, list[tuple[str, str, _Figure]]]


@dataclass(frozen=True)
class Ledger:
    """The amounts done by hour `at`, by (depot, point). The clock stops for them by hour `until`."""

    at: float = 0.0
    until: float = 0.0
    loads: Mapping[tuple[str, str], float] = field(default_factory=dict)

    def headings(self) -> list[str]:
        """In ASCII and without spaces, so that no code page or trimming changes it."""
        loads = [[*pair, float(f"{amount:.12g}")] for pair, amount in self.loads.items()]
        text = json.dumps([self.at, self.until, loads], separators=(",", ":")).replace(" ", "\\u0020")
        starts = enumerate(range(0, len(text), CELL_CHARACTERS), 1)
        return [f"{TITLE} {number}: {text[first : first + CELL_CHARACTERS]}" for number, first in starts]

    @classmethod
    def from_headings(cls, headings: Iterable[str], place: str) -> "Ledger | None":
        parts = sorted((int(found[1]), found[2]) for found in map(_HEADING.fullmatch, headings) if found)
        if not parts:
            return None
        try:
            text = "".join(part for _, part in parts)
            at, until, loads = msgspec.json.decode(text, type=_Stored)
        except msgspec.MsgspecError:
            raise InputError(
                f"{place}: the heading '{TITLE}' is damaged; copy it from the sheet as it was written"
            ) from None
        return cls(at, until, {(depot, point): amount for depot, point, amount in loads})
