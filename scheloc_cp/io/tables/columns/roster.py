"""Finding the points, depots or nodes that another table refers to."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheloc_cp.errors import did_you_mean
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, quoted
from scheloc_cp.io.tables.sheet import folded
from scheloc_cp.problem.types import Ints

NOWHERE = -1
_MOST_COMPARED = 20_000


@dataclass(frozen=True)
class Roster:
    """A text refers to an id; else to a name, or to either in another letter case, if only one has it."""

    noun: str
    place: str
    ids: list[str]
    names: list[str]
    left_out: frozenset[str] = frozenset()  # ids and names of the rows that the user left out, folded

    def find(self, text: str) -> int:
        index = self._exact.get(text)
        return self._loose.get(folded(text), NOWHERE) if index is None else index

    def find_all(self, texts: list[str]) -> Ints:
        distinct = {text: self.find(text) for text in set(texts)}
        return np.fromiter(map(distinct.__getitem__, texts), np.int64, len(texts))

    def is_left_out(self, text: str) -> bool:
        """Whether other tables' rows about this site are to be passed over."""
        return bool(self.left_out) and folded(text) in self.left_out

    def knows(self, text: str) -> bool:
        return self.find(text) != NOWHERE or self.is_left_out(text)

    def share_of(self, texts: list[str]) -> float:
        """The share of the texts that name a site."""
        counts = Counter(filter(None, texts))
        return sum(count for text, count in counts.items() if self.knows(text)) / max(1, counts.total())

    def match(self, table: Table, field: str) -> Ints:
        """The index that each row's `field` refers to; one that matches nothing is a problem."""
        texts = table.texts(field)
        found = self.find_all(texts)
        self.report(table, field, np.flatnonzero(found == NOWHERE).tolist())
        return found

    def report(self, table: Table, field: str, indices: list[int]) -> None:
        """A problem for each distinct text in these rows, at the first row that has it."""
        texts = table.texts(field) if indices else []
        rows: dict[str, list[int]] = {}
        for index in indices:
            rows.setdefault(texts[index], []).append(index)
        rows = {text: found for text, found in rows.items() if not self.is_left_out(text)}
        for count, (text, (first, *others)) in enumerate(rows.items()):
            also = f" (and {len(others):,} more rows)" if others else ""
            table.problem(first, field, self.explain(text, also) if count < MOST_OF_A_KIND else "", "unknown")

    def explain(self, text: str, also: str = "") -> str:
        """Why `text` matches nothing, and the likely fix."""
        if not text:
            return f"is empty{also}; fill in the {self.noun}, or delete the row"
        if folded(text) in self._loose:
            return (
                f"{quoted(text)}{also} fits more than one {self.noun} in {self.place}; write the id exactly"
            )
        same_number = next((known for known in self.ids if skeleton(known) == skeleton(text)), None)
        if same_number is not None and text[0].isdigit():
            hint = f"did you mean {quoted(same_number)}? A spreadsheet drops zeros unless the cells are text"
        else:
            hint = did_you_mean(
                text, [*self.ids[:_MOST_COMPARED], *filter(None, self.names[:_MOST_COMPARED])]
            )
        hint = hint or f"its ids look like {quoted(self.ids[0])}"
        return f"{quoted(text)}{also} matches no {self.noun} in {self.place}; {hint}"

    @cached_property
    def _exact(self) -> dict[str, int]:
        uses = Counter(self.names)
        by_name = {name: index for index, name in enumerate(self.names) if name and uses[name] == 1}
        return by_name | {known: index for index, known in enumerate(self.ids) if known}

    @cached_property
    def _loose(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for texts in (self.ids, self.names):
            for index, text in enumerate(texts):
                if text and found.setdefault(folded(text), index) != index:
                    found[folded(text)] = NOWHERE
        return found


def skeleton(text: str) -> str:
    """What a slip leaves of an id: no letter case, no last full stop, none of the zeros of `007.00`."""
    text = folded(text)
    return (text.rstrip("0").rstrip(".") if "." in text else text).lstrip("0")
