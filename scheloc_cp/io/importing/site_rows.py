"""Which rows of a table are sites, and what each is called."""

import math
from dataclasses import dataclass

import numpy as np

from scheloc_cp.io.importing.by_good.pieces import with_goods
from scheloc_cp.io.tables.columns.keys import Mentions, find_id
from scheloc_cp.io.tables.columns.repeats import settle_repeats
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.header import MOST_COLUMNS_SCORED
from scheloc_cp.io.tables.log import give, quoted
from scheloc_cp.io.tables.sheet import Cell, cell_text, folded
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.totals import (
    is_footnote,
    is_mean_of_the_rest,
    is_sum_of_the_rest,
    is_summary,
    is_total,
    may_be_a_place,
    mentions_total,
    tidy_sum,
)
from scheloc_cp.io.tables.words.vocabulary import FIELDS, MAIN_FIELD, POSITION, SUMMED
from scheloc_cp.problem.types import Floats

_MOST_TOTALS = 1_000


@dataclass(frozen=True)
class SiteRows:
    """`groups` has the rows of each site: one, or several that are added up."""

    table: Table
    groups: list[list[int]]
    roster: Roster | None  # None when there are no ids for other tables to be checked by

    def total(self, field: str, values: Floats) -> Floats:
        """Each site's sum of a column that has a value for each row; NaN where no row has one."""
        if len(self.groups) == len(values) or field not in self.table.columns:
            return values[[rows[0] for rows in self.groups]]
        given = ([each for each in values[rows].tolist() if not math.isnan(each)] for rows in self.groups)
        return np.array([tidy_sum(amounts) if amounts else np.nan for amounts in given])

    def continues(self, index: int) -> bool:
        """Whether a row is of the same site as the one above it."""
        keys = self.table.cells(_key(self.table))
        return self.table.has_parts and keys[index] == keys[index - 1]

    def collapse(self) -> None:
        """Leave the table with a row per site. What is not summed must be given once, or agree."""
        table = self.table
        if len(self.groups) == len(table.rows):
            return
        for field in sorted((table.columns.keys() & FIELDS[table.options.table]) - {*SUMMED, "unit", "good"}):
            cells = table.cells(field)
            for rows in self.groups:
                first, *others = [row for row in rows if cell_text(cells[row])] or rows[:1]
                for row in others:
                    if _value(cells[row]) != _value(cells[first]):
                        cause = f"differs from row {table.rows[first]} of the same site, but is no amount"
                        table.problem(row, field, cause, "twice", remedy="make them equal")
                cells[rows[0]] = cells[first]
        table.log.note(f"{table.sheet.place}: {len(table.rows):,} rows are summed to {len(self.groups):,}")
        table.drop_rows([row for rows in self.groups for row in rows[1:]])


def find_sites(table: Table, mentions: Mentions, goods: Roster | None) -> SiteRows:
    find_id(table, mentions)
    _drop_totals(table)
    _drop_strays(table)
    if "id" in table.in_doubt or ("name" in table.in_doubt and not table.has("id")) or not table.rows:
        return SiteRows(table, [[index] for index in range(len(table.rows))], None)
    ids = _ids(table)
    keys = with_goods(table, [site or None for site in ids], goods)
    if older := settle_repeats(table, keys, _key(table)):
        table.drop_rows(older)
        ids = _ids(table)
    groups, names = _groups(table, ids), table.texts("name")
    names = [next(filter(None, (names[row] for row in rows)), "") for rows in groups]
    ids = [ids[rows[0]] for rows in groups]
    left_out: set[str] = set()
    if table.options.where:
        labels = [table.columns[field] for field in ("id", "name") if field in table.columns]
        left_out = {folded(cell_text(cell)) for cells in table.peek(labels, left_out=True) for cell in cells}
        left_out -= set(map(folded, ["", *ids, *names]))
    noun = table.options.table.removesuffix("s")
    return SiteRows(table, groups, Roster(noun, table.sheet.place, ids, names, frozenset(left_out)))


def _key(table: Table) -> str:
    return "id" if table.has("id") else "name"


def _placed(table: Table) -> list[bool] | None:
    """Whether each row has a position; None in a table without them."""
    axes = [table.texts(axis) for axis in POSITION if axis in table.columns]
    return list(map(any, zip(*axes, strict=True))) if any(map(any, axes)) else None


def _drop_totals(table: Table) -> None:
    """Leave out the rows of totals and averages.

    A real place may be called `Total` or `Soma`, or be the sum of the rest. So a row's label, its figure
    and whether it has a position are weighed together.
    """
    placed, keys = _placed(table), table.texts(_key(table))
    if not (suspects := _possible_totals(table, placed)):
        return
    numerals = map(read_numeral, table.texts(MAIN_FIELD[table.options.table]))
    values = np.array([numeral.value if numeral else np.nan for numeral in numerals])
    is_site, start = np.ones(len(values), bool), 0
    for count, (index, label) in enumerate(sorted(suspects.items())):
        starts = (start, 0) if count < _MOST_TOTALS else ()  # of a subtotal's rows, and of a total's
        figures = [values[at : index + 1][is_site[at : index + 1]] for at in starts]
        adds_up, is_plain = any(map(is_sum_of_the_rest, figures)), not may_be_a_place(label)
        place = table.sheet.at(table.rows[index])
        if is_summary(label) and not is_total(label):
            is_left_out = any(map(is_mean_of_the_rest, figures))
        elif placed and placed[index]:
            is_left_out = adds_up and (is_plain or is_total(label))
            if not is_left_out and (adds_up or (is_plain and is_total(label))):
                cause = f"{quoted(label)} has a position, so it is taken as a site"
                table.log.warn(cause, place=place, remedy="if it is a total, delete the row")
        else:
            is_left_out = adds_up or (is_plain and (is_total(keys[index]) or not keys[index]))
            if adds_up and label and not mentions_total(label):
                cause = f"{quoted(label)} has no position and is the sum of the rest: taken as a total"
                table.log.warn(cause, place=place, remedy="if it is a site, give its position")
        if is_left_out:
            is_site[index], start = False, index + 1
    table.skip_as_totals(np.flatnonzero(~is_site).tolist())


def _possible_totals(table: Table, placed: list[bool] | None) -> dict[int, str]:
    """The label of each row that may be a total. Under a table, its position may be added up too."""
    labels = [" ".join(pair).strip() for pair in zip(table.texts("id"), table.texts("name"), strict=True)]
    last = len(labels) - 1
    rows = [index for index in range(last + 1) if not (placed and placed[index]) or index >= last - 1]
    if placed and not table.has_parts and (blank := [index for index in rows if not labels[index]]):
        others = table.peek(table.unused()[:MOST_COLUMNS_SCORED])  # a pivot table has `North Total` there
        for index in blank[:_MOST_TOTALS]:
            labels[index] = next(filter(mentions_total, (cell_text(cells[index]) for cells in others)), "")
    found = {at: labels[at] for at in rows if mentions_total(labels[at]) or is_summary(labels[at])}
    if (table.has(_key(table)) and not table.texts(_key(table))[last]) or (placed and not placed[last]):
        found[last] = labels[last]
    return found


def _drop_strays(table: Table) -> None:
    """Rows that are no site: with neither id nor position, or a note under the table."""
    if not (table.has(_key(table)) and table.rows):
        return
    placed, strays = _placed(table), list[int]()
    labels = [
        " ".join(filter(None, pair)) for pair in zip(table.texts("id"), table.texts("name"), strict=True)
    ]
    # Rows that are summed or chosen are often items, under a site that is named only once.
    has_items = table.has_parts or table.options.where
    for index, label in enumerate(labels):
        if (label and not is_footnote(label)) or (placed and placed[index]):
            continue
        filled = sum(bool(cell_text(table.cells(field)[index])) for field in table.columns)
        if filled <= bool(label) or (not label and ((placed and not has_items) or index == len(strays))):
            strays.append(index)
    if len(strays) < len(labels):
        for index in strays[:10]:
            what = "a note" if labels[index] else "no site, having no id or position"
            more = f" ({len(strays):,} such rows in all)" if len(strays) > 10 else ""
            table.log.warn(f"is skipped as {what}{more}", place=table.sheet.at(table.rows[index]))
        table.drop_rows(strays)


def _ids(table: Table) -> list[str]:
    """The id column, else the names, else numbers."""
    if table.has(_key(table)):
        return table.texts(_key(table))
    letter, fix, place = table.options.table[0].upper(), table.options.column("id"), table.sheet.place
    if table.has_parts:
        table.log.problem("has no ids to tell each site's rows by", place=place, fix=fix)
    else:
        remedy = give(fix, "if a column has ids, ") if table.unused() else ""
        cause = f"has no ids, so its rows are called {letter}1, {letter}2, ..."
        table.log.warn(cause, place=place, remedy=remedy)
    return [f"{letter}{number}" for number in range(1, len(table.rows) + 1)]


def _groups(table: Table, ids: list[str]) -> list[list[int]]:
    """The rows of each site. Where a site may have only one, the others have been reported and stay apart."""
    groups: dict[str | int, list[int]] = {}
    for index, site_id in enumerate(ids):
        if not site_id:
            remedy = f"fill in the {_key(table)}, or delete the row"
            table.problem(index, _key(table), "is empty", "empty", remedy=remedy)
        groups.setdefault(site_id if table.has_parts or site_id not in groups else index, []).append(index)
    return list(groups.values())


def _value(cell: Cell) -> object:
    numeral = read_numeral(text := cell_text(cell))
    return (numeral.value, numeral.unit) if numeral else folded(text)
