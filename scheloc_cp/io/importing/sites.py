"""The tables of points and of depots."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from scheloc_cp.io.gis.coordinates import Positions, read_positions
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import quoted
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.totals import TOTALS_ROW, is_sum_of_the_rest, is_total, mentions_total
from scheloc_cp.io.tables.words.units import PROBABILITY, TIME, amount_measure, rate_measure
from scheloc_cp.io.tables.words.vocabulary import POSITION
from scheloc_cp.problem.types import Floats

_DASHES = {"-", "–", "—"}
_UNLIMITED = {*_DASHES, "unlimited", "no limit", "inf", "infinite", "∞", "不限", "无限", "无限制"}


@dataclass(frozen=True)
class Sites:
    """The points or the depots, in the order of their table. A number that is not given is NaN."""

    table: Table
    roster: Roster
    positions: Positions
    numbers: dict[str, Floats]
    must_open: list[int]

    @property
    def ids(self) -> list[str]:
        return self.roster.ids

    def records(self) -> Iterator[dict[str, Any]]:
        """Each site's fields, without those that are not given."""
        columns = {field: values.tolist() for field, values in self.numbers.items()}
        for axes, pairs in self.positions.items():
            columns.update(zip(axes, pairs.T.tolist(), strict=True))
        for index, (site_id, name) in enumerate(zip(self.ids, self.roster.names, strict=True)):
            fields = {
                field: values[index] for field, values in columns.items() if not math.isnan(values[index])
            }
            if self.must_open[index]:
                fields["must_open"] = True
            yield fields | {"id": site_id, "name": name if name not in ("", site_id) else None}


def read_sites(table: Table, unit: str) -> Sites | None:
    """The sites, with amounts in `unit`; None when they have no ids for other tables to be checked by."""
    are_points = table.options.table == "points"
    _drop_totals(table)
    if not table.rows:
        return None
    ids = _ids(table)
    positions = read_positions(table)
    numbers = _point_numbers(table, unit) if are_points else _depot_numbers(table, unit)
    must_open = table.flags("must_open")
    table.describe()
    if ids is None:
        return None
    _check_ids(table, ids, next(iter(numbers.values())), positions)
    roster = Roster("point" if are_points else "depot", table.sheet.place, ids, table.texts("name"))
    return Sites(table, roster, positions, numbers, must_open)


def _point_numbers(table: Table, unit: str) -> dict[str, Floats]:
    given = table.require("demand")
    return {"demand": read_quantities(table, "demand", amount_measure("demand", unit), required=given)}


def _depot_numbers(table: Table, unit: str) -> dict[str, Floats]:
    given = table.require("loading_rate")
    table.warn_of_lookalikes("disruption_probability", "recovery_hours", "stock", "must_open")
    numbers = {
        "loading_rate": read_quantities(table, "loading_rate", rate_measure(unit), required=given),
        "disruption_probability": read_quantities(
            table, "disruption_probability", PROBABILITY, none_words=_DASHES
        ),
        "recovery_hours": read_quantities(table, "recovery_hours", TIME, none_words=_DASHES),
        "stock": read_quantities(table, "stock", amount_measure("stock", unit), none_words=_UNLIMITED),
    }
    if dashes := [index for index, text in enumerate(table.texts("stock")) if text in _DASHES]:
        table.log.warn(f"{table.at(dashes[0], 'stock')}: a dash is taken as unlimited; write 0 for none")
    no_effect = (numbers["disruption_probability"] > 0) & np.isnan(numbers["recovery_hours"])
    if no_effect.any() and not table.log.problems:
        table.log.warn(
            f"{table.at(int(no_effect.argmax()), 'disruption_probability')}: has no effect without a "
            f"recovery time ({no_effect.sum():,} in all); add one, or give --set depots.recovery_hours=HOURS"
        )
    return numbers


def _drop_totals(table: Table) -> None:
    """Rows called `Total`, reported once and not for each cell. A real place may be called that too."""
    position = [table.texts(axis) for axis in POSITION if axis in table.columns]
    labels = list(zip(table.texts("id"), table.texts("name"), strict=True))
    totals = [
        index
        for index, (site_id, name) in enumerate(labels)
        if is_total(site_id or name)
        and (index == len(labels) - 1 or not any(texts[index] for texts in position))
    ]
    for index in totals:
        table.problem(index, "id" if "id" in table.columns else "name", TOTALS_ROW, "total")
    table.drop_rows(totals)


def _ids(table: Table) -> list[str] | None:
    """The id column, else the names; a table with no other column to offer has its rows numbered."""
    if not (table.has("id") or table.has("name") or table.unused() or table.in_doubt):
        letter = table.options.table[0].upper()
        table.log.warn(f"{table.sheet.place}: has no ids, so its rows are called {letter}1, {letter}2, ...")
        return [f"{letter}{number}" for number in range(1, len(table.rows) + 1)]
    if "id" in table.in_doubt or not table.require("id", "name", settable=False):
        return None
    return table.texts("id" if table.has("id") else "name")


def _check_ids(table: Table, ids: list[str], amounts: Floats, positions: Positions) -> None:
    field = "id" if table.has("id") else "name"
    first_use: dict[str, int] = {}
    unplaced = any(np.isnan(pairs[-1]).all() for pairs in positions.values())
    label = f"{ids[-1]} {table.texts('name')[-1]}".strip()
    if (unplaced or not ids[-1] or mentions_total(label)) and is_sum_of_the_rest(amounts):
        table.problem(len(ids) - 1, field, TOTALS_ROW, "total")
        ids = ids[:-1]
    for index, site_id in enumerate(ids):
        if not site_id:
            table.problem(index, field, f"is empty; fill in the {field}, or delete the row", "empty")
        elif (first := first_use.setdefault(site_id, index)) != index:
            where = f"{table.sheet.record or 'row'} {table.rows[first]}"
            fix = f"give each its own id, or take the ids from --column {table.options.table}.id=HEADER"
            table.problem(index, field, f"{quoted(site_id)} is also in {where}; {fix}", "twice")
