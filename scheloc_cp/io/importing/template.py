"""The workbook of `scheloc template`, which every command reads back. `template.toml` has its content."""

import io
import tomllib
from pathlib import Path
from typing import Any

import xlsxwriter

from scheloc_cp.io.tables.words.vocabulary import HELP_SHEET

_COLUMN_WIDTH = 24
_ID_HEADINGS = {"depot", "point", "good"}


def workbook_template(
    *,
    travel: bool = False,
    scenarios: bool = False,
    needs: bool = False,
    damage: bool = False,
    fleet: bool = False,
    goods: bool = False,
) -> bytes:
    """An xlsx workbook of an invented district, to edit. Each argument fills in the sheet of its name.

    Needs and damage belong to events, so each brings the scenarios with it.
    """
    wanted = {"plain": True, "travel": travel, "scenarios": scenarios or needs or damage, "needs": needs}
    wanted |= {"damage": damage, "fleet": fleet, "goods": goods, "needs_of_people": needs and goods}
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        heading = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8EEF4", "num_format": "@"})
        as_text = workbook.add_format({"num_format": "@"})  # or typing the id 007 would give 7
        for name, (header, *rows) in _sheets([part for part in wanted if wanted[part]]).items():
            sheet = workbook.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, title in enumerate(header):
                is_id = column == 0 or title in _ID_HEADINGS
                sheet.set_column(column, column, _COLUMN_WIDTH, as_text if is_id else None)
            if name == HELP_SHEET:
                sheet.set_column(1, 1, 4 * _COLUMN_WIDTH, workbook.add_format({"text_wrap": True}))
            sheet.write_row(0, 0, header, heading)
            for number, row in enumerate(rows, 1):
                sheet.write_row(number, 0, row)
    return content.getvalue()


def _sheets(parts: list[str]) -> dict[str, list[list[Any]]]:
    """The rows of each sheet, under its header."""
    template = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
    headers, rows, values = template["headers"], dict[str, Any](), dict[str, Any]()
    for part in map(template["parts"].get, parts):
        headers |= part.get("headers", {})
        rows |= part.get("rows", {})
        values |= part.get("settings", {})
    rows["settings"] = [[name, values.get(name), meaning] for name, meaning in template["settings"].items()]
    rows[HELP_SHEET] = list(template["help"].items())
    names = [name for name in headers if name in rows or name not in template["optional"]]
    return {name: [headers[name], *rows.get(name, [])] for name in names}
