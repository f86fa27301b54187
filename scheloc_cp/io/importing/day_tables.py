"""Tables that a planner brings to a finished instance, such as today's needs."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.events.needs import sum_by_point
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.values.doubts import warn_of_outliers, warn_of_shared_cells
from scheloc_cp.problem.instance import Instance

Warn = Callable[[str], None]


def read_needs(path: FilePath, instance: Instance, warn: Warn) -> dict[str, float]:
    """The demand of each point that the table lists, by id and in the instance's unit."""
    points = Roster(
        "point", "the instance", list(instance.point_ids), [p.name or "" for p in instance.points]
    )
    with reading(warn) as sources:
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
def reading(warn: Warn) -> Iterator[MapSources]:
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
