"""What the page calls things, and how it names the settings in the library's messages."""

import math
from collections.abc import Iterable, Iterator
from typing import NamedTuple
from urllib.parse import urlencode

from scheloc_cp import InputError, SchelocError
from scheloc_cp.io.tables.log import BLANKS
from scheloc_cp.io.tables.words.lexicon import label as field_label
from scheloc_cp.messages import Message, Setting, worded
from scheloc_cp.views.text import capitalised


class Control(NamedTuple):
    label: str
    hint: str = ""


TABLES = {
    "points": "Points in need",
    "depots": "Possible depots",
    "fleet": "Trucks",
    "goods": "Goods",
    "stock": "Stock of goods",
    "travel": "Travel times",
    "roads": "Roads",
    "nodes": "Road junctions",
    "scenarios": "Events",
    "needs": "Needs in each event",
    "damage": "Road damage",
}
JOINED = {"more points": "points", "more depots": "depots", "more goods": "goods"}
ROLES = (
    TABLES
    | {role: f"More columns for the {table}" for role, table in JOINED.items()}
    | {"workbook": "Several tables, one on each sheet", "instance": "A whole instance", "unused": "Not used"}
)

# By argument of `import_instance`.
SETTINGS = {
    "name": Control("Title", "for the report"),
    "speed_kmh": Control("Truck speed, km/h", "60"),
    "per_person": Control("Need per person", "for head counts: 2.5 kg"),
    "per_household": Control("Need per household", "for households: 12 kg"),
    "household_size": Control("People in a household"),
    "amount_unit": Control("Unit of amounts", "as in the headings"),
}
TABLE_SETTINGS = {
    "sheets": Control("Sheet or layer", "its name"),
    "headers": Control("Row of the headings", "0 for none"),
    "where": Control("Keep only rows with", "Item=rice; Item=oil"),
    "latest": Control("Keep each site's latest row, by", "Survey date"),
    "decimal": Control("Decimal mark", "point or comma"),
    "encoding": Control("Text encoding", "gbk, cp1252"),
    "crs": Control("Coordinate system", "EPSG:32738"),
    "closed": Control("Closed roads", "Coast road; A,B"),
    "summed": Control("Add up the rows of one site"),
    "units": Control("Unit", "h, min or km"),
    "values": Control("Value where empty"),
}
# By field of the instance, or option of `solve`.
RULES = {
    "max_open": Control("Most depots to open"),
    "budget": Control("Budget"),
    "shortage": Control("Share what there is"),
    "total_stock": Control("Stock to place"),
    "fleet": Control("Trucks"),
    "unloading_hours": Control("Unloading takes"),
    "trip": Control("The clock stops"),
    "truck_capacity": Control("A truck carries"),
    "truck_volume": Control("A truck holds"),
    "full_trucks": Control("Send only full trucks"),
    "split": Control("Serve each point from one depot"),
    "objective": Control("Be quickest"),
    "time_limit": Control("Search for at most"),
}
CHOICES = {
    "fleet": {"no": "As many as it takes", "yes": "Only these trucks"},
    "trip": {
        "collect": "When the last truck is loaded",
        "round": "When the last truck is back home",
        "deliver": "When the last delivery arrives",
    },
    "objective": {"expected": "On average", "cvar": "On bad days", "worst": "In the very worst case"},
}
# By argument of `dispatch`.
DAY = {
    "event": Control("Event"),
    "start": Control("Work starts"),
    "hours": Control("Work and drive only in daylight"),
    "transporter": Control("Transporter", "for the waybills"),
    "at": Control("The time now"),
    "done": Control("Done"),
    "down": Control("Depots"),
    "truck_out": Control("Trucks that are out"),
}
_CONTROLS = SETTINGS | TABLE_SETTINGS | RULES | DAY
_CONTROLS |= {"trucks": RULES["fleet"], "unloading": RULES["unloading_hours"]}


def plain(message: str | SchelocError) -> str:
    """A message or an error of the library, with its settings named as the page's controls."""
    if isinstance(message, SchelocError) and message.place in RULES:  # a field that the form has set
        message = InputError(message.cause, place=Setting(str(message.place)), remedy=message.remedy)
    return capitalised(worded(message, as_control).removeprefix("infeasible: "))


def pieces(message: str) -> Iterator[tuple[str, list[Setting]]]:
    """The pieces of an import's message in the page's words, each with its setting if it names one."""
    for position, part in enumerate(Message(message).parts):
        if isinstance(part, Setting):
            yield as_control(part), [part]
        else:
            yield part if position else capitalised(part), []


def as_query(settings: Iterable[Setting]) -> str:
    """The settings as the fields of a form; nothing if one has a blank to fill in, or has no control."""
    fields = []
    for name, values, key in settings:
        is_of_a_table = name in ("columns", *TABLE_SETTINGS) and key is not None
        if values is None or values in BLANKS or not (is_of_a_table or name in ("summed", *SETTINGS)):
            return ""
        for value in values if isinstance(values, list) else [values]:
            fields += [("name", name), ("key", key or ""), ("value", value)]
    return urlencode(fields)


def names_a_table_setting(message: str) -> bool:
    """Whether a message sends the planner to fill in a setting under a table."""
    settings = (part for part in Message(message).parts if isinstance(part, Setting))
    return any(each.name in TABLE_SETTINGS and not as_query([each]) for each in settings)


def as_control(setting: Setting) -> str:
    """Where the page has a setting, and what to put there."""
    name, value, key = setting
    table, _, field = (key or "").partition(".")
    value = None if value in BLANKS else ", ".join(map(str, value)) if isinstance(value, list) else value
    if name in TABLES:
        return f"a file of {TABLES[name].lower()}"
    if name == "workbook":
        return "a workbook"
    if name == "joins":
        return f"“{ROLES.get(f'more {table}', 'More columns')}” in the list of files"
    if name == "columns" and field and value == "":
        return f"“Not used” in the menu above the column of {field_label(field).lower()}"
    if name == "columns" and field:
        return f"“{field_label(field)}” in the menu above {f'the column {value}' if value else 'its column'}"
    if name == "columns":
        return "the menus above the columns"
    if name not in _CONTROLS:
        return f"the terminal's option “{name.replace('_', ' ')}”"
    if str(value) in CHOICES.get(name, ()):
        return f"“{CHOICES[name][str(value)]}”"
    words = f"“{_CONTROLS[name].label}”"
    if name == "where" and field:
        value, field = f"{field}={value or '…'}", ""
    if key:
        words += f" for {field_label(field).lower() if field else TABLES.get(table, key).lower()}"
    is_switch = isinstance(value, bool) or name in ("shortage", "summed", "trucks")
    return words if value is None or is_switch else f"{words} ({value})"


def number(text: str, place: str | Setting) -> float:
    """What the planner has typed in a box for a number."""
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"must be a number, not {text[:40]!r}" if text else "needs a number", place=place)
