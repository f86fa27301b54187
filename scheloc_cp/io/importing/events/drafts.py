"""The events that the tables of scenarios, needs and damage describe between them."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.sheet import folded
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.totals import TOTALS_ROW, is_total
from scheloc_cp.io.tables.words.units import PROBABILITY
from scheloc_cp.problem.instance import Drive, ListedScenario
from scheloc_cp.problem.validation import MAX_LISTED_SCENARIOS, PROBABILITY_SUM_TOLERANCE


@dataclass(eq=False)
class EventDraft:
    """An event as far as it has been read. Sites go by id, but a drive by the indices of its ends."""

    name: str
    place: str  # where it is first named
    has_needs: bool = False
    probability: float | None = None
    probability_row: str = ""
    down: dict[str, float] = field(default_factory=dict)
    lost: dict[str, float] = field(default_factory=dict)
    stock_left: dict[str, float] = field(default_factory=dict)
    at_risk: dict[str, float] = field(default_factory=dict)
    demand: dict[str, float] = field(default_factory=dict)
    drives: dict[tuple[int, int], float] = field(default_factory=dict)


class EventDrafts:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._events: dict[str, EventDraft] = {}
        self._probability_column = ""
        self._spellings: dict[str, str] = {}

    def called(self, name: str, place: str) -> EventDraft:
        if folded(name) not in self._events:
            if len(self._events) == MAX_LISTED_SCENARIOS:
                raise InputError(f"{place}: there are more events than the limit of {MAX_LISTED_SCENARIOS:,}")
            self._events[folded(name)] = EventDraft(name, place)
            if (twin := self._spellings.setdefault(re.sub(r"[ _-]|\.$", "", folded(name)), name)) != name:
                self._log.warn(f"{place}: {quoted(name)} is spelt like {quoted(twin)}, but is another event")
        return self._events[folded(name)]

    def rows_of(self, table: Table, name_field: str) -> dict[EventDraft, list[int]]:
        """The rows of each event, whose probability is taken too.

        A row with neither name nor probability goes on with the event above it.
        """
        rows: dict[EventDraft, list[int]] = {}
        known: dict[str, EventDraft] = {}
        event, carried = None, []
        for index, (name, chance) in enumerate(
            zip(table.texts(name_field), table.texts("probability"), strict=True)
        ):
            if name and name not in known and not is_total(name):
                known[name] = self.called(name, table.at(index, name_field))
            if name in known or (event and not name and not chance):
                event = known.get(name) or event
                assert event is not None
                rows.setdefault(event, []).append(index)
                carried += [] if name else [index]
            else:
                table.problem(
                    index, name_field, TOTALS_ROW if name else "is empty; fill in the event's name", "empty"
                )
        if carried and table.options.table != "scenarios":
            message = f"is empty, so the row goes with the event above it ({len(carried):,} in all)"
            table.warn(carried[0], name_field, message)
        values = read_quantities(table, "probability", PROBABILITY).tolist()
        written = table.texts("probability")
        for event, indices in rows.items():
            for index in indices:
                if written[index]:
                    self.give_probability(event, values[index], table, index, "probability")
        return rows

    def give_probability(
        self, event: EventDraft, value: float, table: Table, index: int, column: str
    ) -> None:
        """It stands in one of the event's rows, or is the same in several. NaN has been reported already."""
        self._probability_column = self._probability_column or table.at(None, column)
        if event.probability is None:
            event.probability, event.probability_row = value, table.sheet.at(table.rows[index])
        elif abs(value - event.probability) > 1e-9 * value:
            where = event.probability_row.removeprefix(f"{table.sheet.place}, ")
            table.problem(index, column, f"differs from {where} of the same event; make them equal", "twice")

    def settle_probabilities(self) -> None:
        """All events have one, and they sum to 1; or none has, and they are equally likely."""
        events = list(self._events.values())
        if not self._probability_column:
            known = [event for event in events if event.has_needs] or events
            fault = "is no event of the needs"
            self._log.note(f"events: {len(known):,}, equally likely")
        else:
            known = [event for event in events if event.probability is not None]
            fault = "has no probability"
        named = set(known)
        for count, event in enumerate(event for event in events if event not in named):
            hint = did_you_mean(event.name, [each.name for each in known]) if count < 10 else ""
            self._log.problem(
                f"{event.place}: {quoted(event.name)} {fault}{hint or '; fill one in'}", "event"
            )
        total = math.fsum(event.probability or 0 for event in known)
        if (
            self._probability_column
            and len(known) == len(events)
            and abs(total - 1) > PROBABILITY_SUM_TOLERANCE
        ):
            fix = f"add a scenario of probability {1 - total:.9g} in which nothing happens"
            if total > 1:
                fix = "give the rows of one event the same name, or lower a probability"
            self._log.problem(f"{self._probability_column}: the scenarios sum to {total:.9g}, not 1; {fix}")

    def listed(self, points: SiteList, depots: SiteList, own_risks: bool) -> list[ListedScenario]:
        """With `own_risks`, each depot's disruption probability holds in every event."""
        chances = depots.numbers["disruption_probability"]
        risks = (
            {depots.ids[at]: float(chances[at]) for at in np.flatnonzero(chances > 0)} if own_risks else {}
        )
        return [
            ListedScenario(
                name=event.name,
                probability=1 / len(self._events) if event.probability is None else event.probability,
                down=event.down,
                lost=tuple(event.lost),
                stock_left=event.stock_left,
                at_risk=event.at_risk | risks,
                demand={**event.demand},
                travel=tuple(
                    Drive(points.ids[point], depots.ids[depot], hours if math.isfinite(hours) else None)
                    for (point, depot), hours in event.drives.items()
                ),
            )
            for event in self._events.values()
        ]
