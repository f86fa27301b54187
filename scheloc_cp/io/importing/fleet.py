"""The table of trucks: a row for each truck, or for each kind with its count."""

import math
from collections import Counter

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.naming import column_choice
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, give, quoted
from scheloc_cp.io.tables.values.doubts import warn_of_kilograms
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.states import FLAGS, NOTHING
from scheloc_cp.io.tables.words.units import TRUCK_COUNT, TRUCK_VOLUME, amount_measure, in_tonnes
from scheloc_cp.io.tables.words.vocabulary import FIELDS, names_a_key
from scheloc_cp.problem.records import TruckType
from scheloc_cp.problem.rules.fleet import MAX_FLEET_ENTRIES
from scheloc_cp.problem.types import Floats

_HEAVIEST_LOAD_T = 150  # more than a road train carries


def read_fleet(table: Table, depots: Roster, unit: str) -> list[TruckType] | None:
    """The trucks, with their capacity in `unit`; None after a problem."""
    problems = table.log.problems
    if not table.has("depot"):
        find_references(table, {"depot": depots})
    if "count" in table.columns and not table.is_settled("count"):
        answers = [text.casefold() for text in table.layout.filled(table.columns["count"])]
        # `Available` may say yes or no, and `Units` may say kg.
        if any(text.isalpha() and (text in FLAGS or in_tonnes(text) > 0) for text in answers):
            table.forgo("count")
    if not table.require("capacity"):
        return None
    table.load(MAX_FLEET_ENTRIES + 1)
    table.drop_totals("id")
    table.warn_of_lookalikes("count", "depot", "volume")
    capacities = read_quantities(table, "capacity", amount_measure("truck_capacity", unit), required=True)
    volumes = read_quantities(table, "volume", TRUCK_VOLUME, none_words=NOTHING)
    counts = np.nan_to_num(read_quantities(table, "count", TRUCK_COUNT), nan=1)
    for index in np.flatnonzero(counts % 1).tolist():
        table.problem(index, "count", f"must be a whole number, not {counts[index]:g}", "range")
    ids, homes = _ids(table), _homes(table, depots)
    _check_figures(table, capacities * in_tonnes(unit), counts, unit)
    table.describe()
    if table.log.problems > problems:
        return None
    if not counts.any():
        raise InputError("has no trucks", place=table.sheet.place, remedy="give a row a count of 1 or more")
    room = [None if math.isnan(volume) else volume for volume in volumes.tolist()]
    return [
        TruckType(
            id=ids[at], capacity=float(capacities[at]), count=int(count), depot=homes[at], volume=room[at]
        )
        for at, count in enumerate(counts)
        if count
    ]


def _ids(table: Table) -> list[str]:
    """A plate or an id is there once. A kind such as `Pickup` may come again, and is then numbered."""
    texts = [text or "truck" for text in table.texts("id")]
    is_id = FIELDS["fleet"]["id"].is_first_choice(table.heading("id"))
    uses, seen, ids = Counter(texts), Counter[str](), []
    for index, text in enumerate(texts):
        seen[text] += 1
        ids.append(f"{text} {seen[text]}" if uses[text] > 1 else text)
        if is_id and seen[text] > 1 and table.texts("id")[index]:
            cause = f"{quoted(text)} is also in {table.sheet.row_name(table.rows[texts.index(text)])}"
            table.problem(index, "id", cause, "twice", remedy="give each row an id of its own")
    return ids


def _homes(table: Table, depots: Roster) -> list[str | None]:
    texts = table.texts("depot")
    found = depots.find_all(texts).tolist()
    unknown = [at for at, text in enumerate(texts) if found[at] == NOWHERE and text.casefold() not in NOTHING]
    depots.report(table, "depot", unknown)
    for index in (at for at in unknown if depots.is_left_out(texts[at])):
        cause = f"{quoted(texts[index])} is left out, so these trucks start at any open depot"
        table.warn(index, "depot", cause)
    return [None if depot == NOWHERE else depots.ids[depot] for depot in found]


def _check_figures(table: Table, tonnes: Floats, counts: Floats, unit: str) -> None:
    """Kilograms may have been taken as tonnes, and the trucks' numbers as their counts, or the other way."""
    if tonnes.max(initial=0) > _HEAVIEST_LOAD_T:
        cause = f"is taken as {tonnes.max():,g} t, more than a truck carries"
        warn_of_kilograms(table, int(tonnes.argmax()), "capacity", cause)
    elif not table.names_unit("capacity"):
        table.assume(f"the capacities name no unit, so they are taken in {unit}")
    if table.is_settled("count"):
        return
    layout = table.layout
    if len(counts) > 2 and (np.diff(counts) == 1).all() and counts.all():
        remedy = give(table.options.column("count", ""), "if it only numbers the trucks, ")
        table.warn(None, "count", f"is taken as counts, so there are {counts.sum():,g} trucks", remedy)
    figures = [at for at in table.unused() if layout.has_numbers(at) and names_a_key(layout.headers[at])]
    others = [at for at in figures if layout.sample(at)[:2] != ["1", "2"][: len(counts)]]
    if others and not table.has("count"):
        ways = [column_choice(layout, at, table.options, "count") for at in others]
        cause = "has no column of counts, so each row is one truck"
        table.warn_of_table(cause, choices(ways, "if not, give"))
