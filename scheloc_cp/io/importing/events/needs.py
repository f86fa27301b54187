"""What each point needs in each event: a row per event and point, or a matrix of the two."""

from dataclasses import dataclass, field

import numpy as np

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.events.drafts import EventDraft, EventDrafts
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.values.doubts import warn_of_outliers, warn_of_shared_cells
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.totals import tidy_sum
from scheloc_cp.io.tables.words.units import PROBABILITY
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.problem.types import Floats

_DASHES = {"-", "–", "—"}
_PROBABILITY = FIELDS["needs"]["probability"]


@dataclass(frozen=True)
class Needs:
    """A loaded table. In a matrix, `tops` has the label of each field of figures: a point or an event."""

    table: Table
    points: Roster
    tops: dict[str, str] = field(default_factory=dict)

    def read(self, events: EventDrafts, amounts: AmountReader) -> None:
        if not self.tops:
            self._read_long(events, amounts)
        elif self.table.has("event"):
            self._read_points_across(events, amounts)
        else:
            self._read_events_across(events, amounts)

    def _read_long(self, events: EventDrafts, amounts: AmountReader) -> None:
        table, at = self.table, self.points.match(self.table, "point").tolist()
        values = amounts.demands(table, required=True)
        warn_of_outliers(table, "demand", values)
        warn_of_shared_cells(table, "demand")
        for event, rows in events.rows_of(table, "event").items():
            event.has_needs = True
            for point, amount in sum_by_point(table, rows, at, values.tolist(), self.points).items():
                self._put(event, point, amount, rows[0], "event")
        table.describe()

    def _read_points_across(self, events: EventDrafts, amounts: AmountReader) -> None:
        table, rows = self.table, events.rows_of(self.table, "event")
        events_by_row = {index: event for event, indices in rows.items() for index in indices}
        for event, indices in rows.items():
            event.has_needs = True
            if len(indices) > 1 and not table.options.summed:
                message = f"is also in row {table.rows[indices[0]]}; add up its rows with --sum needs"
                table.problem(indices[1], "event", message, "twice", "--sum needs")
        seen: set[int] = set()
        for column, label in self.tops.items():
            values, point = (
                amounts.demands(table, column, none_words=_DASHES),
                self.points.find(label),
            )
            if point in seen or not self.points.knows(label):
                fault = (
                    f"{quoted(label)} is there twice; keep one"
                    if point in seen
                    else self.points.explain(label)
                )
                table.problem(None, column, fault, "unknown")
            elif point != NOWHERE:
                seen.add(point)
                self._read_column(column, self.points.ids[point], values, events_by_row)
        self._describe("event")

    def _read_column(
        self, column: str, point: str, values: Floats, events_by_row: dict[int, EventDraft]
    ) -> None:
        given: dict[EventDraft, list[int]] = {}
        for index in np.flatnonzero(~np.isnan(values)).tolist():
            if index in events_by_row:
                given.setdefault(events_by_row[index], []).append(index)
        for event, indices in given.items():
            self._put(event, point, tidy_sum(values[indices].tolist()), indices[0], column)

    def _read_events_across(self, events: EventDrafts, amounts: AmountReader) -> None:
        table = self.table
        tops = {column: events.called(label, table.at(None, column)) for column, label in self.tops.items()}
        if len(set(tops.values())) < len(tops):
            raise InputError(
                f"{table.sheet.at(table.layout.header_row)}: an event heads two columns; keep one"
            )
        chances = [
            index
            for index, label in enumerate(table.texts("point"))
            if self.points.find(label) == NOWHERE and _PROBABILITY.rank(Header.of(label)) is not None
        ]
        for index in chances:
            unit, others = Header.of(table.texts("point")[index]).unit, np.arange(len(table.rows)) != index
            for column, event in tops.items():
                values = read_quantities(table, column, PROBABILITY, unit=unit, skip=others)
                if table.texts(column)[index]:
                    events.give_probability(event, float(values[index]), table, index, column)
        table.drop_rows(chances)
        at = self.points.match(table, "point").tolist()
        for column, event in tops.items():
            event.has_needs = True
            values = amounts.demands(table, column, none_words=_DASHES)
            rows = np.flatnonzero(~np.isnan(values)).tolist()
            for point, amount in sum_by_point(table, rows, at, values.tolist(), self.points).items():
                self._put(event, point, amount, None, column)
        self._describe(f"point and the events {some_names(list(map(quoted, self.tops.values())))}")

    def _put(self, event: EventDraft, point: str, amount: float, index: int | None, column: str) -> None:
        if abs(event.demand.setdefault(point, amount) - amount) > 0:
            message = f"the scenarios give {quoted(point)} another demand in {quoted(event.name)}; keep one"
            self.table.problem(index, column, message, "twice")

    def _describe(self, down: str) -> None:
        self.table.log.note(f"needs: a matrix in {self.table.sheet.place}, with a row per {down}")
        self.table.name_unused()


def sum_by_point(
    table: Table, rows: list[int], at: list[int], values: list[float], points: Roster
) -> dict[str, float]:
    """The amount for each point of these rows. Only with --sum may a point have several."""
    firsts: dict[int, int] = {}
    parts: dict[str, list[float]] = {}
    for index in rows:
        if (point := at[index]) == NOWHERE:
            continue
        if (first := firsts.setdefault(point, index)) != index and not table.options.summed:
            message = f"{quoted(points.ids[point])} is also in row {table.rows[first]}"
            fix = "add up its rows with --sum needs, or keep some with --where needs.HEADER=VALUE"
            table.problem(index, "point", f"{message} of the same event; {fix}", "twice", "--sum needs")
        parts.setdefault(points.ids[point], []).append(values[index])
    return {point_id: tidy_sum(amounts) for point_id, amounts in parts.items()}
