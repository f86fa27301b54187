"""The loads in a table of a sheet. Rows and columns may be in any order, and others may be added."""

from collections.abc import Sequence

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import cell_text, folded
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.states import FLAGS
from scheloc_cp.io.tables.words.units import PIECES, TIME, amount_measure
from scheloc_cp.planning.sites import SiteFinder, as_saved
from scheloc_cp.problem.day.situation import Day
from scheloc_cp.problem.day.truckload import Truckload, drive, numbered
from scheloc_cp.problem.instance import Site
from scheloc_cp.problem.types import Floats
from scheloc_cp.views.dispatch_files import good_heading, heading_key

NEEDED = ("depot", "point", "amount", "start", "end")
OPTIONAL = (
    "leave",
    "arrive",
    "bay",
    "truck",
    "position",
    "waybill",
    "state",
    "changed",
    "start_time",
    "done",
)
SAVED_HOURS = 2e-3  # what three decimals may lose
_TICKS = {**FLAGS, **dict.fromkeys(("done", "ok", "oui", "ja", "✔", "☑", "√"), 1)}
_TICKS |= dict.fromkeys(("not done", "not yet", "non", "nein", "☐"), 0)


class LoadReader:
    """Records each fault with its table, whose log raises them together."""

    def __init__(self, day: Day) -> None:
        self.day, self.instance = day, day.instance
        self.depots = SiteFinder("open depot", day.instance.depots, respelt=True)
        self.points = SiteFinder("point", day.instance.points, respelt=True)
        self.trucks = SiteFinder(
            "truck", [Site(id=truck.name) for truck in day.instance.trucks], respelt=True
        )

    def queues(self, table: Table, earlier: Sequence[Truckload]) -> tuple[list[Truckload], dict[str, bool]]:
        """The loads, each with a number that none of the `earlier` has; and the ticks by those numbers."""
        instance, loads = self.instance, self.loads(table)
        ticks = _ticks(table)
        start, end, leave, arrive, bay = _times(table, ticks)
        for row, load in enumerate(loads):
            if not (load.depot and load.point):
                continue
            if not (
                bay[row].is_integer()
                and 1 <= bay[row] <= instance.depots[instance.depot_index[load.depot]].bays
            ):
                table.problem(row, "bay", f"is {bay[row]:g}, which is no bay of {load.depot}", "bay")
            # A truck of the fleet may be reported late, and one on a road that is now cut arrives as written.
            hours = drive(instance, load)
            is_late = instance.fleet and arrive[row] > end[row] + hours + SAVED_HOURS
            as_written = is_late or (hours == np.inf and arrive[row] >= end[row])
            loads[row] = load._replace(
                start=start[row],
                end=end[row],
                leave=max(start[row] - hours, 0.0) if np.isnan(leave[row]) else leave[row],
                arrive=arrive[row] if as_written else end[row] + hours,
                bay=int(bay[row]),
            )
        loads = _with_own_numbers(loads, earlier)
        return loads, {load.number: tick for load, tick in zip(loads, ticks, strict=True) if tick is not None}

    def loads(self, table: Table) -> list[Truckload]:
        """Each row's sites, truck, cargo, state and serial. An id that is at fault is empty."""
        self._drop_other_rows(table)
        depots, points = ids_in(table, "depot", self.depots), ids_in(table, "point", self.points)
        measure = amount_measure("demand", self.instance.unit)
        amounts = read_quantities(table, "amount", measure, required=not self.instance.goods)
        goods: Sequence[dict[str, float] | None] = [None] * len(depots)
        if self.instance.goods:
            amounts, goods = self._goods(table, amounts)
        serials = table.texts("waybill" if table.has("waybill") else "position")
        columns = (
            depots,
            points,
            amounts.tolist(),
            table.texts("state"),
            self._truck_names(table),
            goods,
            serials,
        )
        return [
            Truckload(
                depot, point, amount, state=folded(state), truck=truck, goods=pieces, serial=_serial(serial)
            )
            for depot, point, amount, state, truck, pieces, serial in zip(*columns, strict=True)
        ]

    def _drop_other_rows(self, table: Table) -> None:
        """Totals, remarks, and the header again on a new page."""
        others = []
        for row, (depot, point) in enumerate(zip(table.texts("depot"), table.texts("point"), strict=True)):
            if (folded(depot), folded(point)) == ("depot", "point") and not self.depots.matching(depot):
                others.append(row)
            elif not point and not self.depots.matching(depot):
                table.warn(row, "point", "the row names no depot and no point, so it is left out")
                others.append(row)
        table.drop_rows(others)

    def _truck_names(self, table: Table) -> Sequence[str | None]:
        if self.instance.fleet:
            if not table.has("truck"):
                cause = "no column is headed 'truck', so the fleet's trucks cannot be found"
                raise InputError(cause, place=table.sheet.at(table.layout.header_row))
            return ids_in(table, "truck", self.trucks)
        if any(table.texts("truck")):
            table.warn(None, "truck", "is not used: today has no fleet, so each load has a truck of its own")
        return [None] * len(table.rows)

    def _goods(self, table: Table, amounts: Floats) -> tuple[Floats, list[dict[str, float]]]:
        """Each row's weight and pieces. The pieces decide, as they are what the yard counts."""
        instance, headings = self.instance, [header.text for header in table.layout.headers]
        pieces = np.zeros((len(table.rows), len(instance.good_ids)))
        for index, good in enumerate(instance.good_ids if table.rows else ()):
            wanted = good_heading(good)
            columns = [
                column
                for same in (str, as_saved, heading_key)
                for column, text in enumerate(headings)
                if same(text) == same(wanted) != ""
            ]
            if not columns:
                raise InputError(
                    f"no column is headed {quoted(wanted)}", place=table.sheet.at(table.layout.header_row)
                )
            table.take(field := f"pieces of {good}", columns[0])
            pieces[:, index] = np.nan_to_num(read_quantities(table, field, PIECES, unit=""))
        weights = pieces @ instance.piece_weights
        for row in np.flatnonzero(abs(weights - amounts) > 1e-3 * (1 + weights)).tolist():
            table.warn(row, "amount", f"is {amounts[row]:g}, but its pieces count: {weights[row]:g}")
        return weights, [
            {g: n for g, n in zip(instance.good_ids, row, strict=True) if n} for row in pieces.tolist()
        ]


def ids_in(table: Table, field: str, finder: SiteFinder, required: bool = True) -> list[str]:
    ids = [""] * len(table.rows)
    for row, text in enumerate(table.texts(field)):
        if len(found := finder.matching(text)) == 1:
            ids[row] = found[0]
        elif text or required:
            table.problem(row, field, finder.why_not(text), "unknown")
    return ids


def _times(table: Table, ticks: Sequence[bool | None]) -> list[list[float]]:
    """Start, end, leave, arrive and bay. A row that says whether it is done needs no times."""
    fields = "start", "end", "leave", "arrive"
    start, end, leave, arrive, bay = (read_quantities(table, field, TIME) for field in (*fields, "bay"))
    for field in fields:
        for row, text in enumerate(table.texts(field)):
            if ":" in text and table.has("start_time"):
                remedy = "give hours from the start"
                table.problem(row, field, f"{quoted(text)} may be a clock time", "clock", remedy=remedy)
            elif not text and field in NEEDED and ticks[row] is None:
                table.problem(
                    row, field, "is empty", "empty", remedy="fill it in, or say under done if the load is"
                )
    for row in np.flatnonzero(end < start).tolist():
        table.problem(row, "end", f"is {end[row]:g}, before the start at {start[row]:g}", "order")
    columns = np.nan_to_num(start), np.nan_to_num(end), leave, arrive, np.nan_to_num(bay, nan=1.0)
    return [column.tolist() for column in columns]


def _ticks(table: Table) -> list[bool | None]:
    """What the `done` column says of each row. Someone may have added a second such column."""
    columns = [at for at, header in enumerate(table.layout.headers) if heading_key(header.text) == "done"]
    table.explained.update(columns)
    ticks: list[bool | None] = [None] * len(table.rows)
    for column, cells in zip(columns, table.peek(columns), strict=True):
        for row, text in enumerate(folded(cell_text(cell)) for cell in cells):
            if text in _TICKS and ticks[row] in (None, _TICKS[text]):
                ticks[row] = bool(_TICKS[text])
            elif text:
                cause = "contradicts the other column" if text in _TICKS else "is neither yes nor no"
                table.log.problem(
                    f"{quoted(text)} {cause}", "done", place=table.layout.at(table.rows[row], column)
                )
    return ticks


def _serial(text: str) -> int:
    """The serial in `3`, `3.0` or `PORT-3`; 0 if there is none."""
    digits = text.rpartition("-")[2].replace(",", ".").partition(".")[0]
    return int(digits) if digits.isdecimal() and len(digits) < 10 else 0


def _with_own_numbers(loads: Sequence[Truckload], earlier: Sequence[Truckload]) -> list[Truckload]:
    """A row that was added has no number, and one that was copied has another's. Both get a new one."""
    taken, kept = {load.number for load in earlier}, []
    for load in loads:
        kept.append(load._replace(serial=0) if load.number in taken else load)
        taken.add(load.number)
    return numbered(kept, earlier)
