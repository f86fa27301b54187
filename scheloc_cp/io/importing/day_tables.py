"""Tables that a planner brings to a finished instance, such as today's needs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.sources import MapSources
from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.by_good.goods import GoodsList
from scheloc_cp.io.importing.by_good.pieces import Amount
from scheloc_cp.io.importing.checks.unused_columns import check_unused_columns
from scheloc_cp.io.importing.events.needs_table import long_needs
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.problem.instance import Instance

Warn = Callable[[str], None]


def read_needs(path: FilePath, instance: Instance, warn: Warn) -> dict[str, Amount]:
    """The need of each point that the table lists, by id: an amount, or with goods people or pieces."""
    points = Roster(
        "point", "the instance", list(instance.point_ids), [p.name or "" for p in instance.points]
    )
    goods = None
    if instance.goods:
        names = Roster(
            "good", "the instance", list(instance.good_ids), [g.name or "" for g in instance.goods]
        )
        goods = GoodsList(names, list(instance.goods), instance.unit)
    amounts = AmountReader(instance.unit, "people" if goods else None)
    with reading(warn) as sources:
        options = TableOptions("needs")
        table = Table.of(sources.sheet(path, options), options, sources.log)
        table.drop_columns("event", "probability", "return_period")
        needs = long_needs(table, points, goods.roster if goods else None, amounts.counted, of_events=False)
        return needs.by_point([list(range(len(table.rows)))], amounts, goods)[0] if needs else {}


@contextmanager
def reading(warn: Warn) -> Iterator[MapSources]:
    """The sources of a table that is read with no settings of an import, so that no remedy names one."""
    log = Log(lambda text: None, warn, settable=False)
    sources = MapSources(log)
    try:
        with log.collecting():
            yield sources
        log.raise_problems()
        for table in log.seen:
            if isinstance(table, Table) and table.rows:
                check_unused_columns(table)
    finally:
        sources.close()
