"""What the page calls things, and the library's messages with those words in place of flags."""

import math
import re
from typing import NamedTuple

from scheloc_cp import InputError


class Setting(NamedTuple):
    flag: str
    label: str
    hint: str = ""


TABLES = {
    "points": "Points in need",
    "depots": "Possible depots",
    "travel": "Travel times",
    "roads": "Roads",
    "nodes": "Road junctions",
    "scenarios": "Events",
    "needs": "Needs in each event",
    "damage": "Road damage",
}
ROLES = TABLES | {
    "more points": "More columns for the points",
    "more depots": "More columns for the depots",
    "workbook": "Several tables, one on each sheet",
    "instance": "A whole instance",
    "unused": "Not used",
}
FIELDS = {
    "id": "ID",
    "lat": "Latitude",
    "lon": "Longitude",
    "demand": "Need",
    "node": "Road junction",
    "disruption_probability": "Chance of being down",
    "recovery_hours": "Time to recover",
    "held": "Held today",
    "hours": "Time down",
    "at_risk": "Chance of being down",
    "travel": "Travel time",
    "length": "Distance",
    "factor": "Times slower",
    "oneway": "One way",
}

# By argument of `import_instance`.
SETTINGS = {
    "name": Setting("--name", "Title", "for the report"),
    "speed_kmh": Setting("--speed", "Truck speed, km/h", "60"),
    "per_person": Setting("--per-person", "Need per person", "for head counts: 2.5 kg"),
    "amount_unit": Setting("--amount-unit", "Unit of amounts", "as in the headings"),
}
TABLE_SETTINGS = {
    "sheets": Setting("--sheet", "Sheet or layer", "its name"),
    "headers": Setting("--header", "Row of the headings", "0 for none"),
    "where": Setting("--where", "Keep only rows with", "Item=rice; Item=oil"),
    "decimal": Setting("--decimal", "Decimal mark", "point or comma"),
    "encoding": Setting("--encoding", "Text encoding", "gbk, cp1252"),
    "crs": Setting("--crs", "Coordinate system", "EPSG:32738"),
    "closed": Setting("--close", "Closed roads", "Coast road; A,B"),
    "summed": Setting("--sum", "Add up the rows of one site"),
    "units": Setting("--unit", "Unit"),
    "values": Setting("--set", "Value where empty"),
}
# By field of the instance, or option of `solve`.
RULES = {
    "max_open": Setting("--max-open", "Most depots to open"),
    "budget": Setting("--budget", "Budget"),
    "shortage": Setting("--shortage", "Share what there is"),
    "total_stock": Setting("--total-stock", "Stock to place"),
    "trip": Setting("--trip", "The clock stops"),
    "truck_capacity": Setting("--truck-capacity", "A truck carries"),
    "full_trucks": Setting("--full-trucks", "Send only full trucks"),
    "split": Setting("--no-split", "Serve each point from one depot"),
    "objective": Setting("--objective", "Be quickest"),
    "time_limit": Setting("--time-limit", "Search for at most"),
}

_LABELS = {each.flag: each.label for group in (SETTINGS, TABLE_SETTINGS, RULES) for each in group.values()}
_ADVICE = re.compile(
    r"(?P<verb>\b(give|add) )?(?<![\w'\"-])(?P<flag>--[a-z-]+)"
    rf"( (?P<table>{'|'.join(TABLES)})(\.(?P<field>\w+))?(=(?P<value>'[^']*'|[^\s,;)]+))?| share\b| FILE\b)?"
)


def field_label(name: str) -> str:
    return FIELDS.get(name) or name.replace("_", " ").capitalize()


def plain(message: str) -> str:
    """A message that names the page's controls where it named the command's flags."""
    message = _ADVICE.sub(_control, message.removeprefix("infeasible: "))
    message = re.sub(
        r"\b(max_open|total_stock|truck_capacity)\b", lambda m: f"“{RULES[m[0]].label}”", message
    )
    message = message.replace(" are must_open ", " must open ")
    starts_with_name = re.match(r"\S+[.:]", message)
    return message if starts_with_name else message[:1].upper() + message[1:]


def _control(advice: re.Match[str]) -> str:
    flag, value, verb = advice["flag"], advice["value"], "use " if advice["verb"] else ""
    field = flag != "--where" and advice["field"] and field_label(advice["field"])
    if flag[2:] in TABLES:
        return f"{advice['verb'] or ''}a file of {TABLES[flag[2:]].lower()}"
    if flag == "--column":
        column = "its column" if value in (None, "HEADER") else value
        return (
            f"{verb}“{field}” in the menu above {column}" if field else f"{verb}the menus above the columns"
        )
    if flag == "--join":
        return f"{verb}“{ROLES.get('more ' + str(advice['table']), 'More columns')}” in the list of files"
    if flag not in _LABELS:
        return advice[0]
    example = f" ({value})" if value and not re.fullmatch("[A-Z]{3,}", value) else ""
    return f"{verb}“{_LABELS[flag]}”{f' for {field.lower()}' if field else ''}{example}"


def number(label: str, text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise InputError(f"“{label}” must be a number, not {text[:40]!r}")
