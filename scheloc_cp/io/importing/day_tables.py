"""Tables that a planner brings to a finished instance: today's needs, and a sheet that has been edited."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.events.needs import sum_by_point
from scheloc_cp.io.tables import is_workbook
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet, folded
from scheloc_cp.io.tables.values.doubts import warn_of_outliers, warn_of_shared_cells
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.problem.instance import Instance

Warn = Callable[[str], None]


def read_needs(path: FilePath, instance: Instance, warn: Warn) -> dict[str, float]:
    """The demand of each point that the table lists, by id and in the instance's unit."""
    points = Roster(
        "point", "the instance", list(instance.point_ids), [p.name or "" for p in instance.points]
    )
    with _reading(warn) as sources:
        options = TableOptions("needs")
        table = Table.of(sources.sheet(path, options), options, sources.log)
        find_references(table, {"point": points})
        table.drop_columns("event", "probability")
        sources.log.raise_problems()
        for field in ("point", "demand"):
            if not table.has(field):
                place = table.sheet.at(table.layout.header_row)
                raise InputError(f"{place}: no column for the {field}; head it {field!r}")
        table.load()
        at, values = (
            points.match(table, "point").tolist(),
            AmountReader(instance.unit).demands(table, required=True),
        )
        warn_of_outliers(table, "demand", values)
        warn_of_shared_cells(table, "demand")
        return sum_by_point(table, list(range(len(at))), at, values.tolist(), points)


@contextmanager
def read_rows(
    path: FilePath, headings: Sequence[str], required: Collection[str], warn: Warn
) -> Iterator[Table]:
    """The rows under the first header that has the `required` headings, on any visible sheet.

    Each of `headings` that is there is a field of the table. A unit after a heading is the column's unit.
    Problems recorded with the table are raised together on leaving.
    """
    with _reading(warn) as sources:
        options = TableOptions("sheet")
        if is_workbook(sources.content(path)):
            sheets = list(map(sources.workbook(path).sheet, sources.workbook(path).visible))
        else:
            sheets = [sources.sheet(path, options)]
        found = [each for sheet in sheets for each in _headers(sheet, headings)]
        layout, columns = max(found, key=lambda each: len(each[1].keys() & required), default=(None, {}))
        if layout is None or (missing := [name for name in required if name not in columns]):
            place = layout.sheet.at(layout.header_row) if layout and columns else path
            raise InputError(f"{place}: no column is headed {quoted(missing[0] if layout else headings[0])}")
        table = Table(layout, columns, options, sources.log)
        table.load(may_be_empty=True)
        yield table


def _headers(sheet: Sheet, headings: Sequence[str]) -> Iterator[tuple[Layout, dict[str, int]]]:
    """Each of the first rows as a header, with the columns that it would give."""
    for number, cells in sheet.head:
        keys = [_key(cell) for cell in cells]
        columns = {name: keys.index(_key(name)) for name in headings if _key(name) in keys}
        units = ("".join(re.findall(r"\(([^()]*)\)$", cell)) for cell in cells)
        headers = [
            replace(Header.of(cell), unit=folded(unit)) for cell, unit in zip(cells, units, strict=True)
        ]
        yield Layout(sheet, headers, number, number, ""), columns


def _key(heading: str) -> str:
    return re.sub(r"\([^()]*\)$|[\W_]", "", folded(heading))


@contextmanager
def _reading(warn: Warn) -> Iterator[MapSources]:
    sources = MapSources(Log(lambda text: None, lambda text: warn(_without_options(text))))
    try:
        yield sources
        sources.log.raise_problems()
    except InputError as error:
        raise InputError(_without_options(str(error))) from None
    finally:
        sources.close()


def _without_options(message: str) -> str:
    """The options of `import` are of no use to another command."""
    flags = "column|set|unit|decimal|encoding|sheet|header|sum|where|per-person"
    return re.sub(rf"(?m)(?:[;.]|(?<=ambiguous):) [^;\n]*?(?<= )--(?:{flags})\b.*$", "", message)
