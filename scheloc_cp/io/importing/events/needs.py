"""What each point needs in each event: a row per event and point, or a matrix of the two."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.by_good.goods import GoodsList
from scheloc_cp.io.importing.by_good.pieces import Amount, add_up, is_by_good, needs_by_row, with_goods
from scheloc_cp.io.importing.events.drafts import EventDraft, EventDrafts
from scheloc_cp.io.tables.columns.repeats import settle_repeats
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.values.doubts import warn_of_outliers, warn_of_shared_cells
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.states import DASHES
from scheloc_cp.io.tables.words.units import PROBABILITY
from scheloc_cp.io.tables.words.vocabulary import FIELDS

_PROBABILITY = FIELDS["needs"]["probability"]


@dataclass(frozen=True)
class Needs:
    """A loaded table. In a matrix, `tops` has the label of each field of figures: a point or an event."""

    table: Table
    points: Roster
    tops: dict[str, str] = field(default_factory=dict)

    @property
    def has_events(self) -> bool:
        """Needs by good may name no event. They are then the points' own."""
        return bool(self.tops) or self.table.has("event")

    def read(self, events: EventDrafts, amounts: AmountReader, goods: GoodsList | None) -> None:
        if not self.tops:
            rows = events.rows_of(self.table, "event")
            for event, needs in zip(rows, self.by_point(list(rows.values()), amounts, goods), strict=True):
                self._put(event, needs, rows[event][0], "event")
        elif self.table.has("event"):
            self._read_points_across(events, amounts)
        else:
            self._read_events_across(events, amounts)

    def by_point(
        self, groups: list[list[int]], amounts: AmountReader, goods: GoodsList | None
    ) -> list[dict[str, Amount]]:
        """What each point needs, by each group of the rows of a long table."""
        table, at = self.table, self.points.match(self.table, "point").tolist()
        if goods and is_by_good(table):
            values = needs_by_row(table, goods, amounts)
        else:
            values = (figures := amounts.demands(table, required=True)).tolist()
            warn_of_outliers(table, "demand", figures)
            warn_of_shared_cells(table, "demand")
        group_of = {index: number for number, rows in enumerate(groups) for index in rows}
        keys = [
            (group_of[row], at[row]) if row in group_of and at[row] != NOWHERE else None
            for row in range(len(at))
        ]
        left_out = settle_repeats(table, with_goods(table, keys, goods.roster if goods else None), "point")
        table.describe()
        return [self._sums([row for row in rows if row not in left_out], at, values) for rows in groups]

    def _read_points_across(self, events: EventDrafts, amounts: AmountReader) -> None:
        table, rows = self.table, events.rows_of(self.table, "event")
        by_row = {index: event for event, indices in rows.items() for index in indices}
        for index in settle_repeats(table, list(map(by_row.get, range(len(table.rows)))), "event"):
            del by_row[index]
        at = [self.points.find(label) for label in self.tops.values()]
        firsts: dict[int, str] = {}
        for point, (column, label) in zip(at, self.tops.items(), strict=True):
            if not self.points.knows(label):
                table.problem(None, column, self.points.explain(label), "unknown")
            elif point != NOWHERE and firsts.setdefault(point, column) != column:
                table.problem(None, column, f"{quoted(label)} is there twice", "unknown", remedy="keep one")
        values = np.column_stack([amounts.demands(table, column, none_words=DASHES) for column in self.tops])
        for event, indices in rows.items():
            own = values[[index for index in indices if index in by_row]]
            cells = np.flatnonzero(~np.isnan(own)).tolist()
            self._put(event, self._sums(cells, at * len(own), own.ravel().tolist()), indices[0], "event")
        self._describe("event")

    def _read_events_across(self, events: EventDrafts, amounts: AmountReader) -> None:
        table = self.table
        tops = {column: events.called(label, table.at(None, column)) for column, label in self.tops.items()}
        if len(set(tops.values())) < len(tops):
            cause = "an event heads two columns"
            raise InputError(cause, place=table.sheet.at(table.layout.header_row), remedy="keep one")
        chances = [
            index
            for index, label in enumerate(table.texts("point"))
            if self.points.find(label) == NOWHERE and _PROBABILITY.names(Header.of(label))
        ]
        for index in chances:
            unit, others = Header.of(table.texts("point")[index]).unit, np.arange(len(table.rows)) != index
            for column, event in tops.items():
                values = read_quantities(table, column, PROBABILITY, unit=unit, skip=others)
                if table.texts(column)[index]:
                    events.give_probability(event, float(values[index]), table, index, column)
        table.drop_rows(chances)
        at = self.points.match(table, "point").tolist()
        left_out = settle_repeats(table, [None if point == NOWHERE else point for point in at], "point")
        for column, event in tops.items():
            values = amounts.demands(table, column, none_words=DASHES)
            rows = [row for row in np.flatnonzero(~np.isnan(values)).tolist() if row not in left_out]
            self._put(event, self._sums(rows, at, values.tolist()), None, column)
        self._describe(f"point and the events {some_names(list(map(quoted, self.tops.values())))}")

    def _sums(self, cells: list[int], at: list[int], values: Sequence[Amount]) -> dict[str, Amount]:
        """The sum for each point of these `values`, where `at` has the point of each."""
        parts: dict[str, list[Amount]] = {}
        for cell in cells:
            if at[cell] != NOWHERE:
                parts.setdefault(self.points.ids[at[cell]], []).append(values[cell])
        return {point: add_up(amounts) for point, amounts in parts.items()}

    def _put(self, event: EventDraft, needs: dict[str, Amount], index: int | None, column: str) -> None:
        event.has_needs = True
        for point in needs.keys() & event.demand.keys():
            if needs[point] != event.demand[point]:
                cause = f"the scenarios give {quoted(point)} another demand in {quoted(event.name)}"
                self.table.problem(index, column, cause, "twice", remedy="keep one")
        event.demand |= needs

    def _describe(self, down: str) -> None:
        self.table.log.note(f"needs: a matrix in {self.table.sheet.place}, with a row per {down}")
        self.table.name_unused()
