"""Several rows about one site: parts to add up, rounds of a survey, a copy, or two places of one name.

Adding up the wrong kind counts a need twice. The columns that tell the rows apart say which kind they are.
"""

import math
from collections.abc import Hashable, Iterator, Sequence

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.tables.columns.naming import named_column
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import MOST_CHOICES, Fix, choices, give, quoted
from scheloc_cp.io.tables.options import SITE_TABLES
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.words.numerals import in_time_order, is_date, read_numeral
from scheloc_cp.io.tables.words.totals import is_total, names_the_whole
from scheloc_cp.io.tables.words.vocabulary import POSITION, SUMMED
from scheloc_cp.messages import Setting

_MOST_COLUMNS = 40
_MOST_VALUES = 4  # of one column, that are each offered as the one to keep


def settle_repeats(table: Table, keys: Sequence[Hashable], field: str) -> set[int]:
    """The rows to leave out, of those that share a key. The others are to be added up, or are a problem.

    `field` is the one that names the site. A key of None is passed over.
    """
    by_key: dict[Hashable, list[int]] = {}
    for index, key in enumerate(keys):
        by_key.setdefault(key, []).append(index)
    groups = [rows for key, rows in by_key.items() if len(rows) > 1 and key is not None]
    left_out = _older_rows(table, groups, table.options.latest) if table.options.latest else set()
    groups = [kept for rows in groups if len(kept := [row for row in rows if row not in left_out]) > 1]
    if groups and table.options.summed:
        left_out |= _Repeats(table, groups, field).check_sum()
    elif groups:
        _Repeats(table, groups, field).ask()
    return left_out


def _older_rows(table: Table, groups: list[list[int]], heading: str) -> set[int]:
    column = named_column(table.layout, heading, table.options.setting("latest"))
    texts = list(map(cell_text, table.peek([column])[0]))
    order = in_time_order({texts[row] for rows in groups for row in rows})
    if order is None:
        remedy = "write dates as 2027-02-14, or rounds as numbers, in every row"
        raise InputError("cannot be put in order", place=table.layout.at(None, column), remedy=remedy)
    table.explained.add(column)
    rank = {text: at for at, text in enumerate(order)}
    lasts = [max(rank[texts[row]] for row in rows) for rows in groups]
    older = {row for rows, last in zip(groups, lasts, strict=True) for row in rows if rank[texts[row]] < last}
    table.log.note(f"{table.layout.at(None, column)}: {len(older):,} rows are left out for a later one")
    return older


class _Repeats:
    """`groups` has the rows of each site that has several."""

    def __init__(self, table: Table, groups: list[list[int]], field: str) -> None:
        self.table, self.groups, self.field = table, groups, field
        spare = [at for at in table.unused() if at not in table.explained][:_MOST_COLUMNS]
        self.texts = {
            at: list(map(cell_text, cells)) for at, cells in zip(spare, table.peek(spare), strict=True)
        }
        self.parting = [at for at in spare if any(_differ(self.texts[at], rows) for rows in groups)]
        self.amounts = table.texts(next((each for each in SUMMED if each in table.columns), field))
        self.rounds = [
            at for at in self.parting if self._is_about(at, "round") or is_date(self.texts[at][groups[0][0]])
        ]
        table.explained.update(self.parting)

    def ask(self) -> None:
        """Record the first site's rows as a problem, with each way of reading them."""
        table, rows = self.table, self.groups[0]
        cause = f"{self._name(rows)} is also in {table.sheet.row_name(table.rows[rows[0]])}"
        cause += f" ({len(self.groups):,} are repeated in all)" if len(self.groups) > 1 else ""
        if apart := self._apart(rows):
            remedy = give(table.options.column("id"), "give each an id of its own, or ")
            cause += f", but differs in {apart}, so they may be two places"
        else:
            if copy := self._copy(rows):
                cause += f"; {copy}"
            elif self.parting:
                cause += f"; the rows differ in {some_names(list(map(table.layout.name, self.parting)), 3)}"
            remedy = choices(self._ways(rows), "delete a row, or choose one")
        table.problem(rows[1], self.field, cause, "twice", remedy=remedy)

    def check_sum(self) -> set[int]:
        """Warn where the rows seem to be no parts. Returns those that are totals of the others."""
        wholes = {row: at for at in self.parting for rows in self.groups for row in self._wholes(at, rows)}
        for row, at in list(wholes.items())[:1]:
            cause = f"{quoted(self.texts[at][row])} stands for the sum of the other rows, so it is left out"
            self._warn(row, at, f"{cause} ({len(wholes):,} in all)")
        parts = [at for at in self.parting if self._is_about(at, "part") or at in wholes.values()]
        doubts: dict[str, tuple[int, str]] = {}
        for rows in self.groups:
            if apart := self._apart(rows):
                doubts.setdefault(
                    "apart", (rows[1], f"its rows differ in {apart}, so they may be two places")
                )
            elif copy := self._copy(rows):
                doubts.setdefault("copy", (rows[1], copy))
        for row, doubt in doubts.values():
            self.table.warn(row, self.field, f"{self._name([row])} is added up, though {doubt}")
        unexplained = [rows for rows in self.groups if len(set(self._values(parts, rows))) < len(rows)]
        for at in self.rounds or [at for at in self.parting if not self.table.layout.has_numbers(at)]:
            if not doubts and (
                rows := next((rows for rows in unexplained if _differ(self.texts[at], rows)), [])
            ):
                values = some_names(list(dict.fromkeys(quoted(self.texts[at][row]) for row in rows)), 4)
                cause = f"the rows of {self._name(rows)} for {values} are added up"
                self._warn(None, at, cause, choices(self._keeping(at, rows), "if only one counts, choose"))
                break
        return set(wholes)

    def _ways(self, rows: list[int]) -> Iterator[tuple[Fix, str]]:
        wholes = [at for at in self.parting if self._wholes(at, rows)]
        ways = [way for at in (self.rounds or wholes or self.parting)[:2] for way in self._keeping(at, rows)]
        yield from ways[: MOST_CHOICES - 1]
        parts = [row for row in rows if not any(row in self._wholes(at, rows) for at in wholes)]
        added = " + ".join(self.amounts[row] for row in parts[:5]) + " + ..." * (len(parts) > 5)
        yield Setting("summed", self.table.options.table), f"{self._name(rows)} has {added}"

    def _keeping(self, column: int, rows: list[int]) -> Iterator[tuple[Fix, str]]:
        """The ways to keep one of a site's rows by a column: the last round, the total, or else any."""
        texts, options, handle = self.texts[column], self.table.options, self.table.layout.handle(column)
        order = in_time_order(set(texts)) if column in self.rounds else None
        kept = [max(rows, key=lambda row: order.index(texts[row]))] if order else self._wholes(column, rows)
        for text in list(dict.fromkeys(texts[row] for row in kept or rows))[:_MOST_VALUES]:
            amounts = [self.amounts[row] for row in rows if texts[row] == text]
            has = f"{self._name(rows)} has {some_names(amounts, 3)}"
            if not (order and is_date(text)):
                yield options.setting("where", handle, text), f"only these rows count, and {has}"
            if order:
                yield options.setting("latest", value=handle), f"the latest row of each counts, and {has}"

    def _apart(self, rows: list[int]) -> str:
        """The heading of a position or a district in which the rows of a site differ."""
        table = self.table
        if table.options.table not in SITE_TABLES:
            return ""
        axes = [] if self.rounds else [axis for axis in POSITION if axis in table.columns]
        moved = [table.columns[axis] for axis in axes if _differ(table.cells(axis), rows, filled=True)]
        areas = [
            at for at in self.parting if self._is_about(at, "area") and _differ(self.texts[at], rows, True)
        ]
        return next(map(table.layout.name, areas + moved), "")

    def _copy(self, rows: list[int]) -> str:
        """Which row is the same as an earlier one, cell for cell."""
        firsts: dict[object, int] = {}
        for row, values in zip(rows, self._values(self.parting, rows), strict=True):
            if (first := firsts.setdefault((values, self.amounts[row]), row)) != row:
                return f"row {self.table.rows[row]} repeats row {self.table.rows[first]}"
        return ""

    def _wholes(self, column: int, rows: list[int]) -> list[int]:
        """The rows that say `All` or `Total`. One such as `Both sexes` must also be the others' sum."""
        texts = self.texts[column]
        found = [row for row in rows if names_the_whole(texts[row])]
        if not 0 < len(found) < len(rows):
            return []
        figures = {row: numeral.value if (numeral := read_numeral(self.amounts[row])) else 0 for row in rows}
        rest = sum(figures[row] for row in rows if row not in found)
        return [
            row
            for row in found
            if is_total(texts[row])
            or " " not in texts[row]
            or (len(rows) > 2 and math.isclose(figures[row], rest, rel_tol=0.02))
        ]

    def _values(self, columns: list[int], rows: list[int]) -> list[tuple[str, ...]]:
        return [tuple(self.texts[at][row] for at in columns) for row in rows]

    def _is_about(self, column: int, topic: str) -> bool:
        return self.table.layout.headers[column].is_about(topic)

    def _name(self, rows: list[int]) -> str:
        return quoted(cell_text(self.table.cells(self.field)[rows[0]]))

    def _warn(self, row: int | None, column: int, cause: str, remedy: str = "") -> None:
        place = self.table.layout.at(None if row is None else self.table.rows[row], column)
        self.table.log.warn(cause, place=place, remedy=remedy)


def _differ(cells: Sequence[object], rows: list[int], filled: bool = False) -> bool:
    """Whether a column has several values in these rows; with `filled`, an empty cell is none."""
    return len({cells[row] for row in rows} - ({""} if filled else set())) > 1
