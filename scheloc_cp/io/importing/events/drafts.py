"""The events that the tables of scenarios, needs and damage describe between them."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.importing.by_good.pieces import Amount
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.header import MOST_COLUMNS_SCORED
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.sheet import cell_text, folded
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.numerals import is_yearly, read_numeral
from scheloc_cp.io.tables.words.units import PROBABILITY, YEARS
from scheloc_cp.messages import Setting
from scheloc_cp.problem.instance import Drive, ListedScenario
from scheloc_cp.problem.validation import MAX_LISTED_SCENARIOS, PROBABILITY_SUM_TOLERANCE

_NO_EVENT = "no event"


@dataclass(eq=False)
class EventDraft:
    """An event as far as it has been read. Sites go by id, but a drive by the indices of its ends."""

    name: str
    place: str | Setting  # where it is first named
    has_needs: bool = False
    probability: float | None = None
    probability_row: str = ""
    down: dict[str, float] = field(default_factory=dict)
    lost: dict[str, float] = field(default_factory=dict)
    stock_left: dict[str, float] = field(default_factory=dict)
    at_risk: dict[str, float] = field(default_factory=dict)
    demand: dict[str, Amount] = field(default_factory=dict)
    drives: dict[tuple[int, int], float] = field(default_factory=dict)


def _take_yearly_chances(table: Table) -> None:
    """A column with cells such as `1 in 20 years` has the chances, whatever its heading."""
    for column in table.unused()[:MOST_COLUMNS_SCORED]:
        if any(is_yearly(text) and not read_numeral(text) for text in table.layout.filled(column)):
            table.take("probability", column, "found by its values")
            return


class EventDrafts:
    def __init__(self, log: Log) -> None:
        self._log = log
        self._events: dict[str, EventDraft] = {}
        self._probability_column: str | Setting = ""
        self._are_yearly = False  # whether the chances are those of one year
        self.usual_demand: dict[str, Amount] = {}  # of a point that an event does not list, if not its own
        self._spellings: dict[str, str] = {}

    def called(self, name: str, place: str | Setting) -> EventDraft:
        if folded(name) not in self._events:
            if len(self._events) == MAX_LISTED_SCENARIOS:
                cause = f"there are more events than the limit of {MAX_LISTED_SCENARIOS:,}"
                raise InputError(cause, place=place)
            self._events[folded(name)] = EventDraft(name, place)
            if (twin := self._spellings.setdefault(re.sub(r"[ _-]|\.$", "", folded(name)), name)) != name:
                cause = f"{quoted(name)} is spelt like {quoted(twin)}, but is another event"
                self._log.warn(cause, place=place)
        return self._events[folded(name)]

    def rows_of(self, table: Table, name_field: str) -> dict[EventDraft, list[int]]:
        """The rows of each event, whose probability is taken too.

        A row with neither name nor probability goes on with the event above it.
        """
        if not any(table.has(each) or table.is_settled(each) for each in ("probability", "return_period")):
            _take_yearly_chances(table)
        rows: dict[EventDraft, list[int]] = {}
        known: dict[str, EventDraft] = {}
        event, carried = None, []
        chances = list(map(max, table.texts("probability"), table.texts("return_period")))
        for index, (name, chance) in enumerate(zip(table.texts(name_field), chances, strict=True)):
            if name and name not in known:
                known[name] = self.called(name, table.at(index, name_field))
            if name in known or (event and not name and not chance):
                event = known.get(name) or event
                assert event is not None
                rows.setdefault(event, []).append(index)
                carried += [] if name else [index]
            else:
                table.problem(index, name_field, "is empty", "empty", remedy="fill in the event's name")
        if carried and table.options.table != "scenarios":
            message = f"is empty, so the row goes with the event above it ({len(carried):,} in all)"
            table.warn(carried[0], name_field, message)
        shares = {"probability": read_quantities(table, "probability", PROBABILITY)}
        shares["return_period"] = 1 / read_quantities(table, "return_period", YEARS)
        for column, values in shares.items():
            written = table.texts(column)
            for event, indices in rows.items():
                for index in filter(written.__getitem__, indices):
                    self.give_probability(event, float(values[index]), table, index, column)
        return rows

    def give_probability(
        self, event: EventDraft, value: float, table: Table, index: int, column: str
    ) -> None:
        """It stands in one of the event's rows, or is the same in several. NaN has been reported already."""
        self._probability_column = self._probability_column or table.at(None, column)
        self._are_yearly |= column == "return_period" or is_yearly(cell_text(table.cells(column)[index]))
        if event.probability is None:
            event.probability, event.probability_row = value, table.sheet.at(table.rows[index])
        elif abs(value - event.probability) > 1e-9 * value:
            where = event.probability_row.removeprefix(f"{table.sheet.place}, ")
            cause = f"differs from {where} of the same event"
            table.problem(index, column, cause, "twice", remedy="make them equal")

    def settle_probabilities(self) -> None:
        """All events have one, and they sum to 1; or none has, and they are equally likely."""
        events = list(self._events.values())
        if not self._probability_column:
            known = [event for event in events if event.has_needs] or events
            fault = "is no event of the needs"
            self._log.note(f"events: {len(known):,}, equally likely")
            if len(known) > 1:
                cause = f"the {len(known):,} events are equally likely, since none has a probability"
                self._log.assume(cause)
        else:
            known = [event for event in events if event.probability is not None]
            fault = "has no probability"
        named = set(known)
        for count, event in enumerate(event for event in events if event not in named):
            hint = did_you_mean(event.name, [each.name for each in known]) if count < 10 else ""
            cause = f"{quoted(event.name)} {fault}"
            self._log.problem(cause, "event", place=event.place, remedy=hint or "fill one in")
        total = math.fsum(event.probability or 0 for event in known)
        place = self._probability_column
        if not place or len(known) < len(events) or not abs(total - 1) > PROBABILITY_SUM_TOLERANCE:
            return
        if total < 1 and self._are_yearly and folded(_NO_EVENT) not in self._events:
            self.called(_NO_EVENT, place).probability = 1 - total
            cause = f"the chances are yearly, so {quoted(_NO_EVENT)} takes the other {1 - total:.1%}"
            self._log.note(f"{place}: {cause}")
            self._log.assume(cause, place=place)
            return
        remedy = f"add a scenario of probability {1 - total:.9g} in which nothing happens"
        if total > 1:
            remedy = "give the rows of one event the same name, or lower a probability"
        self._log.problem(f"the scenarios sum to {total:.9g}, not 1", place=place, remedy=remedy)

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
                demand=self.usual_demand | event.demand,
                travel=tuple(
                    Drive(points.ids[point], depots.ids[depot], hours if math.isfinite(hours) else None)
                    for (point, depot), hours in event.drives.items()
                ),
            )
            for event in self._events.values()
        ]
