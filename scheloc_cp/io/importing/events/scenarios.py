"""The table of scenarios: a row for each thing that an event does to a depot, or to a point."""

import math
import re
from collections import Counter
from typing import Any

import numpy as np

from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.events.drafts import EventDraft, EventDrafts
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.importing.travel.matrix import UNREACHABLE
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, quoted
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.units import PROBABILITY, SHARE, TIME
from scheloc_cp.io.tables.words.vocabulary import FLAGS

_NOTHING = {"", "-", "–", "—", "none", "n/a", "无"}
_FOR_GOOD = {"lost", "destroyed", "损毁"}
_WORKING = {"ok", "open", "up", "working", "operational", "normal", "intact", "unaffected", "正常"}


def read_scenarios(
    table: Table,
    events: EventDrafts,
    points: SiteList,
    depots: SiteList,
    amounts: AmountReader,
    stands_alone: bool,
) -> None:
    """Beside needs or damage, the table may give no more than probabilities, or none of them."""
    if not (table.has("point") and (table.has("demand") or table.has("travel"))):
        table.drop_columns("point", "demand", "travel")
    for field in table.columns.keys() & {"lost", "at_risk", "stock_lost"} - table.options.columns.keys():
        if (unit := table.unit(field)) and not SHARE.factor(unit):  # `People at risk`, `Tonnes lost`
            table.drop_columns(field)
    required = [["name"], ["probability"], ["depot", "lost", "point"]] if stands_alone else [["name"]]
    if not all([table.require(*fields, settable=False) for fields in required]):  # noqa: C419 (reports each)
        return
    table.load()
    table.warn_of_lookalikes("probability", "depot", "hours", "stock_left", "at_risk")
    rows = _Rows(table, points, depots, amounts)
    for event, indices in events.rows_of(table, "name").items():
        for index in indices:
            rows.read(index, event)
    table.describe()
    if np.nanmax(depots.numbers["disruption_probability"], initial=0) > 0:
        table.log.warn(
            f"{table.sheet.place}: these scenarios replace the depots' own disruption probabilities"
        )


class _Rows:
    def __init__(self, table: Table, points: SiteList, depots: SiteList, amounts: AmountReader) -> None:
        self._table, self._points, self._depots = table, points.roster, depots
        self._unknown: Counter[str] = Counter()
        self._values = {
            "hours": read_quantities(table, "hours", TIME, none_words=_NOTHING | _FOR_GOOD),
            "stock_left": read_quantities(table, "stock_left", SHARE, none_words=_NOTHING),
            "at_risk": read_quantities(table, "at_risk", PROBABILITY, none_words=_NOTHING),
            "demand": amounts.demands(table, none_words=_NOTHING),
            "travel": read_quantities(table, "travel", TIME, none_words=UNREACHABLE),
        }
        self._texts = {
            field: table.texts(field) for field in (*self._values, "depot", "point", "lost", "status")
        }
        lost = read_quantities(table, "stock_lost", SHARE, none_words=_NOTHING)
        for index in np.flatnonzero(~np.isnan(lost)).tolist():
            left = round(1 - lost[index], 12)
            if abs(self._values["stock_left"][index] - left) > 1e-9:
                table.problem(
                    index, "stock_lost", "and the stock left do not add up to all; keep one", "twice"
                )
            self._values["stock_left"][index], self._texts["stock_left"][index] = left, str(left)

    def read(self, index: int, event: EventDraft) -> None:
        text = {field: texts[index].casefold() for field, texts in self._texts.items()}
        value = {field: float(values[index]) for field, values in self._values.items()}
        given = {field for field in value if text[field] not in _NOTHING}
        depots, points = self._named(index, "depot"), self._named(index, "point")
        is_lost = FLAGS.get(text["lost"]) == 1 or bool({text["hours"], text["status"]} & _FOR_GOOD)
        for depot in [] if text["lost"] in FLAGS else self._named(index, "lost"):  # the cell may list them
            self._strike(event, "lost", depot, 1, index)
        self._require(index, "point", bool(given & {"demand", "travel"}))
        self._require(index, "depot", is_lost or value["hours"] > 0 or bool(given - {"hours", "demand"}))
        for point in points:
            if "demand" in given:
                self._put(event.demand, self._points.ids[point], value["demand"], index, "point")
            for depot in depots if "travel" in given else ():
                hours = math.inf if math.isnan(value["travel"]) else value["travel"]
                self._put(event.drives, (point, depot), hours, index, "point")
        for depot in depots:
            if "stock_left" in given:
                self._put(event.stock_left, self._depots.ids[depot], value["stock_left"], index, "depot")
            if is_lost:
                self._strike(event, "lost", depot, 1, index)
            if "at_risk" in given:
                self._recovery(index, depot, "is at risk, but has no recovery time; give it one")
                self._strike(event, "at_risk", depot, value["at_risk"], index)
            if "hours" in given and text["hours"] not in _FOR_GOOD:
                self._strike(event, "down", depot, value["hours"], index)
            elif not (is_lost or given - {"demand"} or text["status"] in _WORKING):
                hours = self._recovery(index, depot, "has no hours down; fill them in")
                self._strike(event, "down", depot, hours, index)

    def _named(self, index: int, field: str) -> list[int]:
        """One site, none, or several as in `D1; D2`."""
        roster: Roster = self._points if field == "point" else self._depots.roster
        text, found = self._texts[field][index], []
        if roster.knows(text):
            names = [text]
        else:
            names = [] if text.casefold() in _NOTHING else re.split(" ?[;,+|、，；] ?", text)
        for name in filter(None, names):
            if (site := roster.find(name)) != NOWHERE:
                found.append(site)
            elif not roster.is_left_out(name):
                self._unknown[field] += 1
                message = roster.explain(name) if self._unknown[field] <= MOST_OF_A_KIND else ""
                self._table.problem(index, field, message, "unknown")
        return found

    def _require(self, index: int, field: str, needed: bool) -> None:
        if needed and self._texts[field][index].casefold() in _NOTHING:
            message = f"is empty, though the row gives a figure for one; fill in the {field}"
            if field in self._table.columns:
                self._table.problem(index, field, message, "empty")
            else:
                self._table.log.problem(
                    f"{self._table.sheet.at(self._table.rows[index])}: names no {field}", field
                )

    def _recovery(self, index: int, depot: int, fault: str) -> float:
        if math.isnan(hours := float(self._depots.numbers["recovery_hours"][depot])):
            self._table.problem(index, "depot", f"{quoted(self._depots.ids[depot])} {fault}", "hours")
        return hours

    def _strike(self, event: EventDraft, fate: str, depot: int, value: float, index: int) -> None:
        fates = {"down": event.down, "lost": event.lost, "at_risk": event.at_risk}
        depot_id, field = self._depots.ids[depot], "depot" if self._texts["depot"][index] else "lost"
        for other in (other for other in fates if other != fate and depot_id in fates[other]):
            both = f"{other} and {fate}".replace("_", " ")
            message = f"{quoted(depot_id)} is both {both} in the event {quoted(event.name)}; keep one"
            self._table.problem(index, field, message, "twice")
        self._put(fates[fate], depot_id, value, index, field)

    def _put(self, figures: dict[Any, float], key: object, value: float, index: int, field: str) -> None:
        if figures.setdefault(key, value) != value and not math.isnan(value):
            message = (
                f"{quoted(self._texts[field][index])} is in this event twice, with other figures; keep one"
            )
            self._table.problem(index, field, message, "twice")
