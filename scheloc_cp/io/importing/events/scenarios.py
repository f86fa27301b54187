"""The table of scenarios: a row for each thing that an event does to a depot, or to a point."""

import math
from collections import Counter
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.events.depot_matrix import read_depot_columns, take_depot_columns
from scheloc_cp.io.importing.events.districts import SEPARATORS, Districts
from scheloc_cp.io.importing.events.drafts import EventDraft, EventDrafts
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, quoted
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.lexicon import words
from scheloc_cp.io.tables.words.states import FLAGS, NO_ROUTE, NOTHING, is_lost, state_of
from scheloc_cp.io.tables.words.units import PROBABILITY, SHARE, TIME
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.problem.rules.events import MAX_EVENT_ENTRIES

_DISTRICTS_MEAN = "only the points in the districts of an event are in need, and the depots there are hit"
_DEPOT_FIELDS = ("depot", "lost", "point")


def read_scenarios(
    table: Table,
    events: EventDrafts,
    points: SiteList,
    depots: SiteList,
    amounts: AmountReader,
    stands_alone: bool,
    has_needs: bool,
) -> None:
    """Beside needs or damage, the table may give no more than probabilities, or none of them."""
    if not (table.has("point") and (table.has("demand") or table.has("travel"))):
        table.drop_columns("point", "demand", "travel")
    for field in table.columns.keys() & {"lost", "at_risk", "stock_lost"} - table.options.columns.keys():
        if (unit := table.unit(field)) and not SHARE.factor(unit):  # `People at risk`, `Tonnes lost`
            table.drop_columns(field)
    names_sites = any(map(table.has, _DEPOT_FIELDS))
    if "districts" in table.columns and not table.is_settled("districts"):
        # A column `Region` beside depots or needs only describes the event.
        is_list = FIELDS["scenarios"]["districts"].is_first_choice(table.heading("districts"))
        if has_needs or table.has("point") or (names_sites and not is_list):
            table.drop_columns("districts")
    matrix = {} if names_sites else take_depot_columns(table, depots.roster)
    says_what = (
        table.has("districts") or matrix or not stands_alone or table.require(*_DEPOT_FIELDS, settable=False)
    )
    needs_chances = stands_alone and not (table.has("districts") or table.has("return_period"))
    if not (table.require_each("name", *(["probability"] if needs_chances else [])) and says_what):
        return
    table.load()
    table.drop_totals("name")
    table.warn_of_lookalikes("probability", "depot", "hours", "stock_left", "at_risk")
    rows, by_event = _Rows(table, points, depots, amounts), events.rows_of(table, "name")
    if table.has("districts") and len(by_event) * len(points.ids) > MAX_EVENT_ENTRIES:
        cause = f"its events times the points are past the limit of {MAX_EVENT_ENTRIES:,}"
        raise InputError(cause, place=table.sheet.place)
    for event, indices in by_event.items():
        for index in indices:
            rows.read(index, event)
    read_depot_columns(table, matrix, by_event, depots)
    if table.has("districts"):
        events.usual_demand = dict.fromkeys(points.ids, 0.0)
        table.assume(_DISTRICTS_MEAN)
        table.remark("districts", _DISTRICTS_MEAN)
    table.describe()
    if np.nanmax(depots.numbers["disruption_probability"], initial=0) > 0 and not rows.uses_own_chances:
        table.warn_of_table("these scenarios replace the depots' own disruption probabilities")


class _Rows:
    def __init__(self, table: Table, points: SiteList, depots: SiteList, amounts: AmountReader) -> None:
        self._table, self._points, self._depots = table, points.roster, depots
        self._unknown: Counter[str] = Counter()
        self._districts = Districts(table, points, depots) if table.has("districts") else None
        self._own_needs = [each["demand"] for each in points.records()] if self._districts else []
        self.uses_own_chances = False
        self._values = {
            "hours": read_quantities(table, "hours", TIME, none_words=NOTHING | words("states", "lost")),
            "stock_left": read_quantities(table, "stock_left", SHARE, none_words=NOTHING),
            "at_risk": read_quantities(table, "at_risk", PROBABILITY, none_words=NOTHING),
            "demand": amounts.demands(table, none_words=NOTHING),
            "travel": read_quantities(table, "travel", TIME, none_words=NO_ROUTE),
        }
        self._texts = {
            field: table.texts(field)
            for field in (*self._values, "depot", "point", "lost", "status", "districts")
        }
        lost = read_quantities(table, "stock_lost", SHARE, none_words=NOTHING)
        for index in np.flatnonzero(~np.isnan(lost)).tolist():
            left = round(1 - lost[index], 12)
            if abs(self._values["stock_left"][index] - left) > 1e-9:
                cause = "and the stock left do not add up to all"
                table.problem(index, "stock_lost", cause, "twice", remedy="keep one")
            self._values["stock_left"][index], self._texts["stock_left"][index] = left, str(left)

    def read(self, index: int, event: EventDraft) -> None:
        text = {field: texts[index].casefold() for field, texts in self._texts.items()}
        value = {field: float(values[index]) for field, values in self._values.items()}
        given = {field for field in value if text[field] not in NOTHING}
        depots, points = self._named(index, "depot"), self._named(index, "point")
        for_good = FLAGS.get(text["lost"]) == 1 or is_lost(text["hours"]) or is_lost(text["status"])
        if depots and not (given or for_good or text["status"] in NOTHING or state_of(text["status"])):
            cause = f"{quoted(self._texts['status'][index])} is no known state, and is taken as down"
            self._table.log.warn(cause, place=self._table.at(index, "status"), kind=text["status"])
        if self._districts and text["districts"] not in NOTHING:
            depots = self._hit(self._districts, index, event, depots, bool(given or for_good))
        else:
            self._require(index, "depot", for_good or value["hours"] > 0 or bool(given - {"hours", "demand"}))
        for depot in [] if text["lost"] in FLAGS else self._named(index, "lost"):  # the cell may list them
            self._strike(event, "lost", depot, 1, index)
        self._require(index, "point", bool(given & {"demand", "travel"}))
        for point in points:
            if "demand" in given:
                self._put(event.demand, self._points.ids[point], value["demand"], index, "point")
            for depot in depots if "travel" in given else ():
                hours = math.inf if math.isnan(value["travel"]) else value["travel"]
                self._put(event.drives, (point, depot), hours, index, "point")
        for depot in depots:
            if "stock_left" in given:
                self._put(event.stock_left, self._depots.ids[depot], value["stock_left"], index, "depot")
            if for_good:
                self._strike(event, "lost", depot, 1, index)
            if "at_risk" in given:
                self._recovery(index, depot, "is at risk, but has no recovery time; give it one")
                self._strike(event, "at_risk", depot, value["at_risk"], index)
            if "hours" in given and not is_lost(text["hours"]):
                self._strike(event, "down", depot, value["hours"], index)
            elif not (for_good or given - {"demand"} or state_of(text["status"]) == "open"):
                hours = self._recovery(index, depot, "has no hours down; fill them in")
                self._strike(event, "down", depot, hours, index)

    def _hit(
        self, districts: Districts, index: int, event: EventDraft, named: list[int], has_figures: bool
    ) -> list[int]:
        """Put the points of a row's districts in need. Returns the depots that the row's figures are about.

        Without figures, a depot there is down with its own probability, or for certain if it has none.
        """
        points, depots = districts.hit(index, self._texts["districts"][index])
        event.demand |= {self._points.ids[point]: self._own_needs[point] for point in points}
        if named or has_figures:
            return named or depots
        self.uses_own_chances, numbers = True, self._depots.numbers
        depots = [depot for depot in depots if numbers["recovery_hours"][depot] > 0]
        chances = {depot: float(numbers["disruption_probability"][depot]) for depot in depots}
        event.at_risk |= {self._depots.ids[depot]: chance for depot, chance in chances.items() if chance > 0}
        return [depot for depot in depots if not chances[depot] > 0]

    def _named(self, index: int, field: str) -> list[int]:
        """One site, none, or several as in `D1; D2`."""
        roster: Roster = self._points if field == "point" else self._depots.roster
        text, found = self._texts[field][index], []
        listed = [] if text.casefold() in NOTHING else SEPARATORS.split(text)
        for name in [text] if roster.knows(text) else filter(None, listed):
            if (site := roster.find(name)) != NOWHERE:
                found.append(site)
            elif not roster.is_left_out(name):
                self._unknown[field] += 1
                message = roster.explain(name) if self._unknown[field] <= MOST_OF_A_KIND else ""
                self._table.problem(index, field, message, "unknown")
        return found

    def _require(self, index: int, field: str, needed: bool) -> None:
        if needed and self._texts[field][index].casefold() in NOTHING:
            if field in self._table.columns:
                cause = "is empty, though the row gives a figure for one"
                self._table.problem(index, field, cause, "empty", remedy=f"fill in the {field}")
            else:
                cause = f"names no {field}"
                self._table.log.problem(cause, field, place=self._table.sheet.at(self._table.rows[index]))

    def _recovery(self, index: int, depot: int, fault: str) -> float:
        if math.isnan(hours := float(self._depots.numbers["recovery_hours"][depot])):
            field = "depot" if self._texts["depot"][index] else "districts"
            self._table.problem(index, field, f"{quoted(self._depots.ids[depot])} {fault}", "hours")
        return hours

    def _strike(self, event: EventDraft, fate: str, depot: int, value: float, index: int) -> None:
        fates = {"down": event.down, "lost": event.lost, "at_risk": event.at_risk}
        depot_id, field = self._depots.ids[depot], "depot" if self._texts["depot"][index] else "lost"
        for other in (other for other in fates if other != fate and depot_id in fates[other]):
            both = f"{other} and {fate}".replace("_", " ")
            message = f"{quoted(depot_id)} is both {both} in the event {quoted(event.name)}"
            self._table.problem(index, field, message, "twice", remedy="keep one")
        self._put(fates[fate], depot_id, value, index, field)

    def _put(self, figures: dict[Any, Any], key: object, value: float, index: int, field: str) -> None:
        if figures.setdefault(key, value) != value and not math.isnan(value):
            message = f"{quoted(self._texts[field][index])} is in this event twice, with other figures"
            self._table.problem(index, field, message, "twice", remedy="keep one")
