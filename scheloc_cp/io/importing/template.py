"""An instance as a workbook to edit, which every command reads back."""

import io
import math
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from scheloc_cp.io.files import FilePath, write_atomically
from scheloc_cp.io.importing.example import example
from scheloc_cp.io.tables.words.vocabulary import HELP_SHEET
from scheloc_cp.problem.instance import Instance, ListedScenario, Site

Rows = list[list[Any]]

_COLUMN_WIDTH = 24
_HEADINGS = {
    "x": "x (km)",
    "y": "y (km)",
    "loading_rate": "loading rate ({unit}/h)",
    "disruption_probability": "disruption probability",
    "recovery_hours": "recovery time (h)",
    "stock": "stock ({unit})",
    "must_open": "must open",
    "opening_cost": "opening cost",
    "held": "held ({unit})",
}
_ID_HEADINGS = {"depot", "point", "good"}
_WORDS = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))


def workbook_template(
    *,
    travel: bool = False,
    scenarios: bool = False,
    needs: bool = False,
    damage: bool = False,
    fleet: bool = False,
    goods: bool = False,
) -> bytes:
    """An xlsx workbook of an invented district, to edit. Each argument fills in the sheet of its name."""
    return _workbook(example(travel, scenarios, needs, damage, fleet, goods))


def write_workbook(instance: Instance, path: FilePath) -> None:
    write_atomically(path, _workbook(instance))


def _workbook(instance: Instance) -> bytes:
    """Names stay text, whatever they start with."""
    content = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(content, options) as workbook:
        heading = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4", "num_format": "@"})
        as_text = workbook.add_format({"num_format": "@"})  # or typing the id 007 would give 7
        for name, rows in _sheets(instance).items():
            sheet = workbook.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, title in enumerate(rows[0]):
                is_id = column == 0 or title in _ID_HEADINGS
                sheet.set_column(column, column, _COLUMN_WIDTH, as_text if is_id else None)
            if name == HELP_SHEET:
                sheet.set_column(1, 1, 4 * _COLUMN_WIDTH, workbook.add_format({"text_wrap": True}))
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    write = sheet.write_string if isinstance(value, str) else sheet.write
                    write(number, column, value, None if number else heading)
    return content.getvalue()


def _sheets(instance: Instance) -> dict[str, Rows]:
    depot_fields = ["loading_rate", "disruption_probability", "recovery_hours", "stock", "must_open"]
    if instance.goods:
        depot_fields.remove("stock")
    sheets: dict[str, Rows] = {
        "points": _with_needs(
            _site_rows(instance.points, [], instance.unit),
            [each.demand for each in instance.points],
            instance,
        ),
        "depots": _site_rows(instance.depots, [*depot_fields, "opening_cost", "bays", "held"], instance.unit),
        "settings": _settings(instance),
        **_fleet_and_goods(instance),
    }
    if instance.travel_hours is not None:
        rows = zip(instance.point_ids, instance.travel.tolist(), strict=True)
        sheets["travel"] = [["point (hours)", *instance.depot_ids]]
        sheets["travel"] += [[point_id, *map(_cell, hours)] for point_id, hours in rows]
    events = instance.scenarios or ()
    if events:
        sheets["scenarios"] = [
            ["scenario", "probability", "depot", "hours down", "lost", "at risk", "stock left"]
        ]
        sheets["scenarios"] += [row for event in events for row in _fates(event)]
    listed: Rows = [["event", "point"], *([event.name, point] for event in events for point in event.demand)]
    sheets["needs"] = _with_needs(
        listed, [need for event in events for need in event.demand.values()], instance
    )
    sheets["damage"] = [["event", "point", "depot", "closed", "time (h)"]]
    sheets["damage"] += [
        [event.name, drive.point, drive.depot, _cell(drive.hours is None), drive.hours]
        for event in events
        for drive in event.travel
    ]
    return sheets | {HELP_SHEET: [["column", "what to write"], *map(list, _WORDS["help"].items())]}


def _settings(instance: Instance) -> Rows:
    values = {name: getattr(instance, name.removesuffix(" (m3)"), None) for name in _WORDS["settings"]}
    values["speed (km/h)"], values["unloading_hours"] = instance.speed_kmh, instance.unloading_hours or None
    if instance.trip == "collect":  # so that filling in the trucks is enough
        values["trip"] = None
    rows = [[name, _cell(values[name]), meaning] for name, meaning in _WORDS["settings"].items()]
    return [["setting", "value", "meaning"], *rows]


def _fleet_and_goods(instance: Instance) -> dict[str, Rows]:
    trucks: Rows = [["truck", f"capacity ({instance.unit})", "count", "depot", "volume (m3)"]]
    trucks += [[kind.id, kind.capacity, kind.count, kind.depot, kind.volume] for kind in instance.fleet or ()]
    goods: Rows = [["id", "name", f"weight ({instance.unit})", "volume (m3)", "per person"]]
    goods += [
        [each.id, each.name, each.weight, each.volume, each.per_person] for each in instance.goods or ()
    ]
    stock: Rows = [["depot", "good", "pieces"]]
    if instance.goods and any(depot.stock is not None for depot in instance.depots):
        held = instance.pieces_of(depot.stock for depot in instance.depots).tolist()
        stock += [
            [depot, good, "unlimited" if pieces == math.inf else pieces]
            for depot, row in zip(instance.depot_ids, held, strict=True)
            for good, pieces in zip(instance.good_ids, row, strict=True)
            if pieces
        ]
    return {"trucks": trucks, "goods": goods, "stock": stock}


def _with_needs(rows: Rows, needs: Sequence[float | dict[str, float]], instance: Instance) -> Rows:
    """The rows with a column of demands; with goods, of people, and one for each good if some give pieces."""
    goods = instance.good_ids if any(isinstance(need, dict) for need in needs) else ()
    cells: Rows = [[f"demand ({'people' if instance.goods else instance.unit})", *goods]]
    cells += [[None, *map(need.get, goods)] if isinstance(need, dict) else [need] for need in needs]
    return [row + more for row, more in zip(rows, cells, strict=True)]


def _fates(event: ListedScenario) -> Rows:
    """A row for each depot that the event touches, or one for none."""
    depots = dict.fromkeys([*event.down, *event.lost, *event.at_risk, *event.stock_left])
    return [
        [
            event.name,
            event.probability,
            depot,
            event.down.get(depot),
            "yes" if depot in event.lost else None,
            event.at_risk.get(depot),
            event.stock_left.get(depot),
        ]
        for depot in depots
    ] or [[event.name, event.probability]]


def _site_rows(sites: Sequence[Site], own_fields: list[str], unit: str) -> Rows:
    axes = [
        axis for axis in ("x", "y", "lat", "lon") if any(getattr(site, axis) is not None for site in sites)
    ]
    fields = ["id", "name", *axes, *own_fields]
    headings = [_HEADINGS.get(field, field).format(unit=unit) for field in fields]
    rows = [[_cell(getattr(site, field)) for field in fields] for site in sites]
    for field, default in (("opening_cost", 0), ("bays", 1)):
        if field in fields and all(getattr(site, field) == default for site in sites):
            for row in rows:
                row[fields.index(field)] = None
    return [headings, *rows]


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return None if value == math.inf else value
