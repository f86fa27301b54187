"""Reading a sheet back, after people have worked with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.importing.day_tables import read_rows
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.sheet import cell_text, folded
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.units import TIME, amount_measure
from scheloc_cp.io.tables.words.vocabulary import FLAGS
from scheloc_cp.planning.sites import Sites
from scheloc_cp.planning.trucks import drive
from scheloc_cp.problem.instance import Instance
from scheloc_cp.views.dispatch import Sheet, Truck
from scheloc_cp.views.dispatch_ledger import TITLE, Ledger

NEEDED = ("depot", "point", "amount", "start", "end")
OPTIONAL = ("leave", "bay", "state", "changed", "start_time")
_DONE = {**FLAGS, **dict.fromkeys(("done", "ok", "oui", "ja", "✔", "☑", "√"), 1)}
_DONE |= dict.fromkeys(("not done", "not yet", "non", "nein", "☐"), 0)


@dataclass(frozen=True)
class Earlier:
    """A sheet's trucks, what its `done` column says of each, and what was loaded before it began."""

    trucks: Sequence[Truck]
    done: Sequence[bool | None]
    ledger: Ledger

    def waited_for(self, depot: str, hour: float) -> bool:
        """Whether the sheet was made with this depot down until `hour`."""
        starts = [truck.start for truck in self.trucks if truck.depot == depot]
        return min(starts, default=hour) >= hour - 1e-3 and all(at != depot for at, _ in self.ledger.loads)


def earlier_from(done: Sheet | FilePath, instance: Instance, warn: Callable[[str], None]) -> Earlier:
    """`instance` has the open depots only."""
    if not isinstance(done, Sheet):
        return _read(done, instance, warn)
    if (done.instance.depot_ids, done.instance.point_ids) != (instance.depot_ids, instance.point_ids):
        raise InputError("done: that sheet was made for other depots or points")
    trucks = [truck._replace(changed="") for truck in done.trucks]
    return Earlier(trucks, [None] * len(trucks), done.done or Ledger())


def _read(path: FilePath, instance: Instance, warn: Callable[[str], None]) -> Earlier:
    """Rows and columns may be in any order, and others may be added."""
    depots = Sites("open depot", instance.depots, respelt=True)
    points = Sites("point", instance.points, respelt=True)
    with read_rows(path, (*NEEDED, *OPTIONAL), NEEDED, warn) as table:
        _drop_other_rows(table, depots)
        done, ledger = _done(table), _ledger(table, depots, points)
        columns = _ids(table, "depot", depots), _ids(table, "point", points), *_numbers(table, instance, done)
        trucks = []
        for row, (depot, point, amount, start, end, leave, bay) in enumerate(zip(*columns, strict=True)):
            if not (depot and point):
                continue
            if not (bay.is_integer() and 1 <= bay <= instance.bay_counts[instance.depot_index[depot]]):
                table.problem(row, "bay", f"is {bay:g}, which is no bay of {depot}", "bay")
            truck = Truck(
                depot, point, amount, start, end, leave, end, int(bay), cell_text(table.cells("state")[row])
            )
            hours = drive(instance, truck)
            trucks.append(
                truck._replace(
                    arrive=end + hours, leave=max(start - hours, 0.0) if np.isnan(leave) else leave
                )
            )
    return Earlier(trucks, done, ledger)


def _drop_other_rows(table: Table, depots: Sites) -> None:
    """Totals, remarks, and the header again on a new page."""
    others = []
    for row, (depot, point) in enumerate(zip(table.texts("depot"), table.texts("point"), strict=True)):
        if (folded(depot), folded(point)) == ("depot", "point") and not depots.matching(depot):
            others.append(row)
        elif not point and not depots.matching(depot):
            table.warn(row, "point", "the row names no depot and no point, so it is left out")
            others.append(row)
    table.drop_rows(others)


def _ids(table: Table, field: str, sites: Sites) -> list[str]:
    ids = [""] * len(table.rows)
    for row, text in enumerate(table.texts(field)):
        if len(found := sites.matching(text)) == 1:
            ids[row] = found[0]
        else:
            table.problem(row, field, sites.why_not(text), "unknown")
    return ids


def _numbers(table: Table, instance: Instance, done: Sequence[bool | None]) -> list[list[float]]:
    """Amount, start, end, leave and bay. A row that says whether it is done needs no times."""
    amount = read_quantities(table, "amount", amount_measure("demand", instance.unit), required=True)
    start, end, leave, bay = (
        read_quantities(table, field, TIME) for field in ("start", "end", "leave", "bay")
    )
    for field in ("start", "end", "leave"):
        for row, text in enumerate(table.texts(field)):
            if ":" in text and table.has("start_time"):
                table.problem(
                    row, field, f"{quoted(text)} may be a clock time; give hours from the start", "clock"
                )
            elif not text and field != "leave" and done[row] is None:
                table.problem(row, field, "is empty; fill it in, or say under done if the load is", "empty")
    for row in np.flatnonzero(end < start).tolist():
        table.problem(row, "end", f"is {end[row]:g}, before the start at {start[row]:g}", "order")
    columns = amount, np.nan_to_num(start), np.nan_to_num(end), leave, np.nan_to_num(bay, nan=1.0)
    return [column.tolist() for column in columns]


def _done(table: Table) -> list[bool | None]:
    """Someone may have added a second such column."""
    columns = [
        at for at, header in enumerate(table.layout.headers) if folded(header.text).rstrip("?") == "done"
    ]
    done: list[bool | None] = [None] * len(table.rows)
    for column, cells in zip(columns, table.peek(columns), strict=True):
        for row, text in enumerate(folded(cell_text(cell)) for cell in cells):
            if text in _DONE and done[row] in (None, _DONE[text]):
                done[row] = bool(_DONE[text])
            elif text:
                cause = "contradicts the other column" if text in _DONE else "is neither yes nor no"
                table.log.problem(
                    f"{table.layout.at(table.rows[row], column)}: {quoted(text)} {cause}", "done"
                )
    return done


def _ledger(table: Table, depots: Sites, points: Sites) -> Ledger:
    place = table.sheet.at(table.layout.header_row)
    ledger = Ledger.from_headings((header.text for header in table.layout.headers), place)
    if ledger is None and table.has("state") and table.has("changed"):
        raise InputError(
            f"{place}: this sheet holds the rest of a day, but its column '{TITLE}' is gone; "
            "copy that heading from the sheet as it was written"
        )
    ledger, place = ledger or Ledger(), f"{place}, '{TITLE}'"
    loads = ledger.loads.items()
    return replace(ledger, loads={(depots.find(d, place), points.find(p, place)): x for (d, p), x in loads})
