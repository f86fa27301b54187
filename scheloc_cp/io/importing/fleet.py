"""The table of trucks: a row for each truck, or for each kind with its count."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.columns.keys import find_references
from scheloc_cp.io.tables.columns.roster import NOWHERE, Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, quoted
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.states import NOTHING
from scheloc_cp.io.tables.words.units import TRUCK_COUNT, VOLUME, amount_measure
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.problem.records import TruckType
from scheloc_cp.problem.rules.fleet import MAX_FLEET_ENTRIES
from scheloc_cp.problem.types import Floats

_HEAVIEST_LOAD_T = 150  # more than a road train carries


def read_fleet(table: Table, depots: Roster, unit: str) -> list[TruckType] | None:
    """The trucks, with their capacity in `unit`; None after a problem."""
    problems = table.log.problems
    if not table.has("depot"):
        find_references(table, {"depot": depots})
    if not table.require("capacity"):
        return None
    table.load(MAX_FLEET_ENTRIES + 1)
    table.drop_totals("id")
    table.warn_of_lookalikes("count", "depot", "volume")
    capacities = read_quantities(table, "capacity", amount_measure("truck_capacity", unit), required=True)
    volumes = read_quantities(
        table, "volume", replace(VOLUME, range_field="truck_volume"), none_words=NOTHING
    )
    counts = np.nan_to_num(read_quantities(table, "count", TRUCK_COUNT), nan=1)
    for index in np.flatnonzero(counts % 1).tolist():
        table.problem(index, "count", f"must be a whole number, not {counts[index]:g}", "range")
    ids, homes = _ids(table), _homes(table, depots)
    _check_capacities(table, capacities, unit)
    table.describe()
    if table.log.problems > problems:
        return None
    if not counts.any():
        raise InputError("has no trucks", place=table.sheet.place, remedy="give a row a count of 1 or more")
    return [
        TruckType(
            id=name,
            capacity=capacity,
            count=int(count),
            depot=home,
            volume=None if math.isnan(volume) else volume,
        )
        for name, capacity, count, home, volume in zip(
            ids, capacities.tolist(), counts, homes, volumes.tolist(), strict=True
        )
        if count
    ]


def _ids(table: Table) -> list[str]:
    """A plate or an id is there once. A kind such as `Pickup` may come again, and is then numbered."""
    texts = [text or "truck" for text in table.texts("id")]
    is_id = "id" in table.columns and FIELDS["fleet"]["id"].is_first_choice(
        table.layout.headers[table.columns["id"]]
    )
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
        table.warn(
            index, "depot", f"{quoted(texts[index])} is left out, so these trucks start at any open depot"
        )
    return [None if depot == NOWHERE else depots.ids[depot] for depot in found]


def _check_capacities(table: Table, capacities: Floats, unit: str) -> None:
    """Kilograms that are taken as tonnes make a truck that carries more than any does."""
    in_tonnes = float(amount_measure("truck_capacity", "t").factor(unit) or 0)
    if "capacity" in table.options.units or np.isnan(capacities).any():
        return
    if capacities[largest := int(capacities.argmax())] * in_tonnes > _HEAVIEST_LOAD_T:
        way = (
            table.options.setting("units", "capacity", "kg"),
            f"it carries {table.texts('capacity')[largest]} kg",
        )
        cause = f"is taken as {capacities[largest]:,g} {unit}, more than a truck carries"
        table.warn(largest, "capacity", cause, choices([way], "check the unit, or give"))
    elif not table.names_unit("capacity"):
        table.log.assume(f"the capacities name no unit, so they are taken in {unit}", place=table.sheet.place)
