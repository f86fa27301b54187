"""An instance as a workbook to edit, which every command reads back."""

import io
import math
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from scheloc_cp.io.files import FilePath, write_atomically
from scheloc_cp.problem.instance import Depot, Instance, ListedScenario, Point, Site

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
}


def example(with_travel: bool, with_scenarios: bool) -> Instance:
    """A small invented district."""
    depots = [
        Depot(
            id=depot_id,
            name=name,
            lat=lat,
            lon=lon,
            loading_rate=rate,
            disruption_probability=0 if with_scenarios else probability,
            recovery_hours=hours,
        )
        for depot_id, name, lat, lon, rate, probability, hours in (
            ("D1", "Harbour shed", -16.18, 47.61, 30, 0.3, 12),
            ("D2", "Market hall", -16.47, 47.38, 20, 0.15, 6),
            ("D3", "Hill school", -16.26, 47.27, 12, 0.05, 4),
        )
    ]
    points = [
        Point(id=point_id, name=name, lat=lat, lon=lon, demand=demand)
        for point_id, name, lat, lon, demand in (
            ("P1", "North Bay", -16.11, 47.52, 24),
            ("P2", "Two Bridges", -16.30, 47.47, 18),
            ("P3", "High Field", -16.21, 47.15, 9.5),
            ("P4", "Salt Flats", -16.54, 47.74, 30),
            ("P5", "Old Mill", -16.56, 47.24, 12),
        )
    ]
    travel = [[0.5, 1.75, 1.25], [0.75, 0.75, 1], [2, 1.5, 0.5], [1.5, 1.5, 2.5], [2.25, 0.75, 1.25]]
    scenarios = [
        ListedScenario(name="calm", probability=0.7),
        ListedScenario(name="flood", probability=0.2, down={"D1": 12}),
        ListedScenario(name="cyclone", probability=0.1, down={"D1": 24, "D2": 6}),
    ]
    return Instance(
        name="Example district (invented)",
        depots=depots,
        points=points,
        max_open=2,
        speed_kmh=30,
        travel_hours=travel if with_travel else None,
        scenarios=scenarios if with_scenarios else None,
    )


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
                is_id = column == 0 or (name, title) == ("scenarios", "depot")
                sheet.set_column(column, column, _COLUMN_WIDTH, as_text if is_id else None)
            for number, row in enumerate(rows):
                for column, value in enumerate(row):
                    write = sheet.write_string if isinstance(value, str) else sheet.write
                    write(number, column, value, None if number else heading)
    write_atomically(path, content.getvalue())


def _sheets(instance: Instance) -> dict[str, Rows]:
    depot_fields = ["loading_rate", "disruption_probability", "recovery_hours", "stock", "must_open"]
    sheets: dict[str, Rows] = {
        "points": _site_rows(instance.points, ["demand"], instance.unit),
        "depots": _site_rows(instance.depots, depot_fields, instance.unit),
        "settings": [
            ["setting", "value", "meaning"],
            ["name", instance.name, "A title for reports."],
            ["max_open", instance.max_open, "The most depots to open."],
            ["speed (km/h)", instance.speed_kmh, "Turns distances into travel times."],
            ["unit", instance.unit, "The unit of amounts in the plan. Those in the headings are converted."],
            ["split", _cell(instance.split), "Whether a point may fetch from several depots."],
        ],
    }
    if instance.travel_hours is not None:
        rows = zip(instance.point_ids, instance.travel.tolist(), strict=True)
        sheets["travel"] = [["point (hours)", *instance.depot_ids]]
        sheets["travel"] += [[point_id, *map(_cell, hours)] for point_id, hours in rows]
    if instance.scenarios is not None:
        sheets["scenarios"] = [["scenario", "probability", "depot", "hours down"]]
        sheets["scenarios"] += [
            [scenario.name, scenario.probability, depot_id, hours]
            for scenario in instance.scenarios
            for depot_id, hours in scenario.down.items() or {None: None}.items()
        ]
    return sheets


def _site_rows(sites: Sequence[Site], own_fields: list[str], unit: str) -> Rows:
    axes = [
        axis for axis in ("x", "y", "lat", "lon") if any(getattr(site, axis) is not None for site in sites)
    ]
    fields = ["id", "name", *axes, *own_fields]
    headings = [_HEADINGS.get(field, field).format(unit=unit) for field in fields]
    return [headings, *([_cell(getattr(site, field)) for field in fields] for site in sites)]


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return None if value == math.inf else value
