"""The table of damage: a row per event and road, or per event, point and depot."""

import math
from dataclasses import replace

from scheloc_cp.io.importing.events.damage import Change, Damage, Routes
from scheloc_cp.io.importing.events.drafts import EventDraft, EventDrafts
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, give, quoted
from scheloc_cp.io.tables.values.doubts import warn_of_outliers
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.values.trips import read_closed, read_trips, take_states
from scheloc_cp.io.tables.words.states import DASHES, NO_ROUTE, state_of
from scheloc_cp.io.tables.words.units import MULTIPLE, TIME
from scheloc_cp.messages import Setting

_SLOWER = ("time", "delay", "factor")
_EFFECTS = ("closed", "open", *_SLOWER)
_TARGETS = ("point", "depot", "road", "from", "to")
_ROADS = Setting("roads", "FILE")
_CLOSED, _AS_USUAL = Change(0, math.inf), Change(1, 0)


def read_damage(
    table: Table, events: EventDrafts, points: Roster, depots: Roster, routes: Routes | None
) -> Damage | None:
    """None after a problem with the columns."""
    if not _name_columns(table, points, depots, routes):
        return None
    take_states(table)
    table.load()
    table.drop_totals("event")
    table.warn_of_lookalikes("probability", "closed", *_SLOWER)
    by_row = _Rows(table, points, depots, routes)
    changes: dict[EventDraft, list[Change]] = {}
    for event, rows in events.rows_of(table, "event").items():
        firsts: dict[object, tuple[int, Change]] = {}
        for index in rows:
            if change := by_row.change(index):
                first, other = firsts.setdefault((change.roads, change.point, change.depot), (index, change))
                if other != change:
                    message = f"row {table.rows[first]} of the same event says otherwise of this trip"
                    table.problem(index, "event", message, "twice", remedy="keep one")
                changes.setdefault(event, []).append(change)
    table.describe()
    return Damage(table.sheet.place, changes, routes)


def _name_columns(table: Table, points: Roster, depots: Roster, routes: Routes | None) -> bool:
    """Without roads, `from` and `to` can only be sites."""
    if not (routes and (table.has("road") or table.has("from"))):
        find_references(table, {"point": points, "depot": depots}, spare=["from", "to"])
        if table.has("road") and not (table.has("point") or table.has("depot")):
            table.problem(None, "road", "names roads, but there is no table of roads", fix=_ROADS)
            return False
        if table.has("from") or table.has("to"):  # or its rows would hit every depot, or every point
            return table.require_each("point", "depot")
    there = [table.require("event", settable=False), table.require(*_TARGETS[:4], settable=False)]
    return (
        all(there) and not table.in_doubt and (not table.has("from") or table.require("to", settable=False))
    )


class _Rows:
    def __init__(self, table: Table, points: Roster, depots: Roster, routes: Routes | None) -> None:
        self._table, self._routes, self._unknown_roads = table, routes, 0
        self._texts = {field: table.texts(field) for field in (*_TARGETS, *_EFFECTS)}
        self._closed = read_closed(table)
        self._slower = {
            "time": read_trips(table, "time", NO_ROUTE),
            "delay": read_quantities(table, "delay", TIME),
            "factor": read_quantities(table, "factor", MULTIPLE),
        }
        warn_of_outliers(table, "time", self._slower["time"], "for a road that is cut, write closed")
        self._sites = {}
        for field, roster in (("point", points), ("depot", depots)):
            self._sites[field] = found = roster.find_all(self._texts[field]).tolist()
            roster.report(
                table,
                field,
                [at for at, text in enumerate(self._texts[field]) if text and found[at] == NOWHERE],
            )
        self._only_closures = not any(map(table.has, _EFFECTS))
        if self._only_closures:
            table.warn_of_table("has no column closed, time, delay or factor, so each row is a closure")

    def change(self, index: int) -> Change | None:
        """None for a row that only names its event, or that has a problem."""
        text = {field: texts[index] for field, texts in self._texts.items()}
        road = text["road"] or (f"{text['from']},{text['to']}" if text["from"] or text["to"] else "")
        effect = self._effect(index, text)
        if not (road or text["point"] or text["depot"]):
            if effect not in (None, _AS_USUAL) and not self._only_closures:
                self._problem(index, "names no road, point or depot", "fill one in")
            return None
        if effect is None:
            self._problem(index, "says neither closed nor how much slower", "fill one in")
        elif road and self._routes and not (text["point"] and text["depot"]):
            return self._on_road(index, road, effect, self._routes)
        elif not (text["point"] or text["depot"]):
            self._problem(index, "names a road, but there is no table of roads", give(_ROADS))
        else:
            point, depot = (self._sites[end][index] if text[end] else None for end in ("point", "depot"))
            return None if NOWHERE in (point, depot) else replace(effect, point=point, depot=depot)
        return None

    def _effect(self, index: int, text: dict[str, str]) -> Change | None:
        if self._only_closures or self._closed[index] or text["time"].casefold() in NO_ROUTE - DASHES:
            return _CLOSED
        time, delay, factor = (float(self._slower[field][index]) for field in _SLOWER)
        given = [not math.isnan(value) for value in (time, delay, factor)]
        if given[0] and any(given[1:]):
            self._problem(index, "gives a time and also a delay or a factor", "keep one")
        elif factor < 1:
            message = f"multiplies the time, so it must be 1 or more, not {factor:g}"
            self._table.problem(index, "factor", message, "range", remedy="for half the speed, write 2")
        if any(given):
            return (
                Change(0, time) if given[0] else Change(factor if given[2] else 1, delay if given[1] else 0)
            )
        reported = any(text[field].strip("-–—") for field in _SLOWER)
        is_slow = state_of(text["closed"]) == "limited"
        return _AS_USUAL if reported or ((text["closed"] or text["open"]) and not is_slow) else None

    def _on_road(self, index: int, label: str, effect: Change, routes: Routes) -> Change | None:
        roads = routes.network.labels.rows(label).tolist()
        field = "road" if self._texts["road"][index] else "from"
        if not roads:
            self._unknown_roads += 1
            message = routes.network.labels.explain(label) if self._unknown_roads <= MOST_OF_A_KIND else ""
            self._table.problem(index, field, message, "unknown")
        elif len(roads) > 1 and 0 < effect.hours < math.inf and "," not in label:
            message = f"{quoted(label)} has {len(roads):,} stretches, and a time or a delay is for one"
            remedy = "give a factor, or the two nodes as A,B"
            self._table.problem(index, field, message, "stretches", remedy=remedy)
        return replace(effect, roads=tuple(roads)) if roads else None

    def _problem(self, index: int, cause: str, remedy: str) -> None:
        table = self._table
        table.log.problem(
            cause, (table.sheet.place, cause), place=table.sheet.at(table.rows[index]), remedy=remedy
        )
