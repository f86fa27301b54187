"""The papers of a day as one page to print: a list per depot, a slip per driver and a waybill per load."""

import math
from collections.abc import Collection, Iterable, Iterator
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import jinja2

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Setting
from scheloc_cp.problem.day.truckload import Truckload
from scheloc_cp.views.dispatch import DispatchSheet
from scheloc_cp.views.dispatch_text import time_format
from scheloc_cp.views.text import counted, one_line, quantity

PARTS = ("depots", "drivers", "waybills")


class CargoLine(NamedTuple):
    """One good on a paper. Without goods, a load has one line, with no `pieces`."""

    name: str
    pieces: int | None
    weight: float


def papers(sheet: DispatchSheet, parts: Collection[str] = PARTS) -> str:
    """An HTML page with these `PARTS`. It has no script and needs no other file."""
    parts = [parts] if isinstance(parts, str) else parts
    if not parts or not set(parts) <= set(PARTS):
        raise InputError(f"must be some of {', '.join(PARTS)}, not {list(parts)!r}", place=Setting("parts"))
    instance, shown = sheet.instance, time_format(sheet)
    queues = {depot: list(loads) for depot, loads in groupby(sheet.trucks, attrgetter("depot"))}
    cancelling = {load.depot for load in sheet.cancelled}
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {function.__name__: function for function in (counted, one_line, quantity)}
    return environment.get_template("papers.html").render(
        sheet=sheet,
        instance=instance,
        parts=parts,
        queues={
            depot: queues.get(depot, [])
            for depot in instance.depot_ids
            if depot in queues.keys() | cancelling
        },
        drivers=list(_slips(sheet)),
        cargo=lambda loads: list(_cargo(sheet, loads)),
        time=lambda hour, begins=False: (
            shown(hour, begins).replace(" ", "\xa0", 1) if hour < math.inf else ""
        ),
    )


def _slips(sheet: DispatchSheet) -> Iterator[tuple[str, list[Truckload], list[Truckload]]]:
    """Each driver's title, trips, and trips of the earlier sheet that are no longer that driver's."""
    if not sheet.instance.fleet:  # every load has a truck and a driver of its own
        yield from ((f"a truck for {sheet.point_label(load.point)}", [load], []) for load in sheet.by_point)
    trips = {truck: list(loads) for truck, loads in groupby(sheet.by_truck, attrgetter("truck"))}
    for truck in sheet.instance.trucks:
        dropped = [load for load in (*sheet.cancelled, *sheet.reassigned) if load.truck == truck.name]
        if dropped or truck.name in trips:
            yield one_line(truck.name), trips.get(truck.name, []), sorted(dropped, key=attrgetter("start"))


def _cargo(sheet: DispatchSheet, loads: Iterable[Truckload]) -> Iterator[CargoLine]:
    """What these loads hold together."""
    if not sheet.instance.goods:
        yield CargoLine("Relief goods", None, sum(load.amount for load in loads))
    for good in sheet.instance.goods or ():
        if pieces := round(sum((load.goods or {}).get(good.id, 0) for load in loads)):
            name = f"{good.name} ({good.id})" if good.name and good.name != good.id else good.id
            yield CargoLine(one_line(name), pieces, pieces * good.weight)
