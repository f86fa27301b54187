"""An instance as a workbook to edit, which every command reads back."""

import io
import math
from collections.abc import Sequence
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
    "demand": "demand ({unit})",
    "loading_rate": "loading rate ({unit}/h)",
    "disruption_probability": "disruption probability",
    "recovery_hours": "recovery time (h)",
    "stock": "stock ({unit})",
    "must_open": "must open",
    "opening_cost": "opening cost",
    "held": "held ({unit})",
}
_ID_HEADINGS = {"depot", "point"}
_HELP = [
    ["column", "what to write"],
    [
        "loading rate",
        "What one bay loads in an hour. To estimate it, time a crew loading a truck, paperwork included, and "
        "divide the load by the hours: 10 t in 40 minutes is 15 t/h.",
    ],
    [
        "recovery time",
        "The hours from the disaster until a depot that was hit can load again. To estimate it, ask how long "
        "the site, or one like it, was out of use last time: access, power and staff.",
    ],
    ["disruption probability", "The chance that a disaster stops the depot: hit in 1 of the last 5 is 0.2."],
    ["stock", "What the depot has; with a total_stock, the most that it can hold. Empty is unlimited."],
    ["opening cost", "Counts against the budget, in the same currency. Empty is 0."],
    ["bays", "How many trucks the depot can load at once. Empty is 1."],
    ["held", "What the depot holds today, to compare with the best placing of a total_stock."],
    [
        "sheet scenarios",
        "A row per event and depot: hours down, or lost, or the chance that it is down (at risk); and the "
        "share of its stock that is left. The events' probabilities sum to 1.",
    ],
    ["sheet needs", "A row per event and point. A point that is not listed keeps its own demand."],
    [
        "sheet damage",
        "A row per event, point and depot: closed, or the new time. No depot means all of them.",
    ],
]


def write_template(path: FilePath, *, travel: bool, scenarios: bool, needs: bool, damage: bool) -> None:
    write_workbook(example(travel, scenarios, needs, damage), path)


def write_workbook(instance: Instance, path: FilePath) -> None:
    """Write the workbook atomically. Names stay text, whatever they start with."""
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
    write_atomically(path, content.getvalue())


def _sheets(instance: Instance) -> dict[str, Rows]:
    depot_fields = ["loading_rate", "disruption_probability", "recovery_hours", "stock", "must_open"]
    sheets: dict[str, Rows] = {
        "points": _site_rows(instance.points, ["demand"], instance.unit),
        "depots": _site_rows(instance.depots, [*depot_fields, "opening_cost", "bays", "held"], instance.unit),
        "settings": _settings(instance),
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
    sheets["needs"] = [["event", "point", _HEADINGS["demand"].format(unit=instance.unit)]]
    sheets["needs"] += [[event.name, *need] for event in events for need in event.demand.items()]
    sheets["damage"] = [["event", "point", "depot", "closed", "time (h)"]]
    sheets["damage"] += [
        [event.name, drive.point, drive.depot, _cell(drive.hours is None), drive.hours]
        for event in events
        for drive in event.travel
    ]
    return sheets | {HELP_SHEET: _HELP}


def _settings(instance: Instance) -> Rows:
    rows: Rows = [
        ["setting", "value", "meaning"],
        ["name", instance.name, "A title for reports."],
        ["max_open", instance.max_open, "The most depots to open. With a budget, it may be empty."],
        ["speed (km/h)", instance.speed_kmh, "Turns distances into travel times."],
        ["unit", instance.unit, "The unit of amounts in the plan. Those in the headings are converted."],
        ["split", instance.split, "Whether a point may fetch from several depots."],
        ["shortage", instance.shortage, "With too little stock: refuse, or share it fairly."],
        ["budget", instance.budget, "The most that the open depots may cost."],
        ["total_stock", instance.total_stock, "Fill it in to let the plan place this much stock."],
        ["trip", instance.trip, "collect: the clock stops at loading; round or deliver: at the point."],
        ["truck_capacity", instance.truck_capacity, "The largest load."],
        ["full_trucks", instance.full_trucks, "Whether all of a point's trucks but one are full."],
        ["per_person", None, "If the demands are head counts, what each person needs, as in 2.5 kg."],
    ]
    return [list(map(_cell, row)) for row in rows]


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
