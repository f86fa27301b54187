"""Travel as a matrix, with the points down the side or across the top."""

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.importing.checks.speeds import TripColumn
from scheloc_cp.io.importing.settings import Settings
from scheloc_cp.io.importing.travel.matrix_frame import Frame
from scheloc_cp.io.importing.travel.matrix_labels import SIDE, orient, without_labels
from scheloc_cp.io.tables.columns.naming import named_column
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.values.doubts import warn_of_outlying_cells
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.states import NO_ROUTE
from scheloc_cp.io.tables.words.units import LENGTH, TIME, tidy_unit
from scheloc_cp.problem.types import Floats

NO_ROAD_ADVICE = "where there is no road, leave the cell empty"


def read_matrix(
    frame: Frame, options: TableOptions, points: Roster, depots: Roster, settings: Settings, log: Log
) -> tuple[Floats, TripColumn]:
    """Hours from each point to each depot, infinite where the matrix has none; and where they are from."""
    layout, speed_kmh = frame.layout, settings.speed_kmh
    if options.values:
        cause = f"does not apply, since {layout.sheet.place} is a matrix"
        raise InputError(cause, place=options.setting("values"), remedy="fill in its cells")
    side = _side(frame, options, log)
    columns = {str(column): column for column in frame.tops}
    table = Table(layout, columns if side is None else {SIDE: side} | columns, options, log)
    table.load()
    table.drop_totals(SIDE, is_known=lambda text: points.knows(text) or depots.knows(text))
    named = tidy_unit(next(iter(options.units.values()))) if options.units else frame.unit(options, log)
    unit = named or "h"
    values = np.empty((len(table.rows), len(frame.tops)))
    for place, column in enumerate(frame.tops):
        own = unit if options.units else frame.own_unit(column) or unit
        measure, pace = (LENGTH, speed_kmh) if LENGTH.factor(own) else (TIME, 1)
        read = read_quantities(table, str(column), measure, unit=own, none_words=NO_ROUTE)
        values[:, place] = np.where(np.isnan(read), np.inf, read / pace)
    fields, width = list(columns), len(columns)
    warn_of_outlying_cells(
        table, values.ravel(), lambda at: (at // width, fields[at % width]), NO_ROAD_ADVICE
    )
    if side is None:
        hours, down = without_labels(table, values, frame.tops, points, depots)
    else:
        hours, down = orient(table, values, frame.tops, points, depots, settings.from_depots)
    pace_note = f", at {speed_kmh:g} km/h" if LENGTH.factor(unit) else ""
    log.note(f"travel: a matrix in {layout.sheet.place}, with a row per {down.noun}, in {unit}{pace_note}")
    table.name_unused()
    return hours, TripColumn(table, fields[0], named)


def _side(frame: Frame, options: TableOptions, log: Log) -> int | None:
    """The column of labels. It is the only one that the user can name, by its corner cell."""
    side = frame.side
    for field, wanted in options.columns.items():
        column = named_column(frame.layout, wanted, options.column(field))
        if column in frame.tops:
            cause = f"can name only the corner cell of the matrix in {frame.layout.sheet.place}"
            log.problem(cause, place=options.column(field, wanted))
        else:
            side = column
    return side
