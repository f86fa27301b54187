"""The tables of points and of depots."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scheloc_cp.io.gis.coordinates import Positions, read_positions
from scheloc_cp.io.importing.amounts import AmountReader
from scheloc_cp.io.importing.by_good.goods import GoodsList
from scheloc_cp.io.importing.by_good.pieces import (
    Amount,
    add_pieces,
    add_up,
    is_by_good,
    limited,
    needs_by_row,
    pieces_by_row,
)
from scheloc_cp.io.importing.site_rows import SiteRows
from scheloc_cp.io.tables.columns.naming import ask_which, column_choice, lookalikes
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, give
from scheloc_cp.io.tables.values.doubts import shared_rows, warn_of_outliers, warn_of_shared_cells
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.numerals import currency_of
from scheloc_cp.io.tables.words.states import DASHES, UNLIMITED
from scheloc_cp.io.tables.words.units import (
    BAYS,
    MONEY,
    PROBABILITY,
    TIME,
    amount_measure,
    rate_measure,
)
from scheloc_cp.io.tables.words.vocabulary import COST, ON_HAND, ROOM, SUMMED
from scheloc_cp.messages import Setting
from scheloc_cp.problem.types import Floats

RATE_ADVICE = (
    "To estimate a loading rate, divide a truck's load by the hours that one crew takes to load it: "
    "10 t in 40 minutes is 15 t/h"
)
RECOVERY_ADVICE = "To estimate it, take the hours that the site was out of use after the last such event"
_UNLIMITED = UNLIMITED | DASHES


@dataclass(frozen=True)
class SiteList:
    """The points or the depots, in the order of their table. A number that is not given is NaN."""

    table: Table
    roster: Roster
    positions: Positions
    numbers: dict[str, Floats]
    must_open: list[int]
    by_good: Sequence[Amount | None] = ()  # with goods, each site's demand or stock

    @property
    def ids(self) -> list[str]:
        return self.roster.ids

    def records(self) -> Iterator[dict[str, Any]]:
        """Each site's fields, without those that are not given."""
        columns = {field: values.tolist() for field, values in self.numbers.items()}
        for axes, pairs in self.positions.items():
            columns.update(zip(axes, pairs.T.tolist(), strict=True))
        for index, (site_id, name) in enumerate(zip(self.ids, self.roster.names, strict=True)):
            fields: dict[str, Any] = {
                field: values[index] for field, values in columns.items() if not math.isnan(values[index])
            }
            if "bays" in fields:
                fields["bays"] = int(fields["bays"])
            if self.by_good:
                fields["demand" if self.roster.noun == "point" else "stock"] = self.by_good[index]
            if self.must_open[index]:
                fields["must_open"] = True
            yield fields | {"id": site_id, "name": name if name not in ("", site_id) else None}


def read_sites(
    rows: SiteRows, amounts: AmountReader, goods: GoodsList | None, has_needs: bool
) -> SiteList | None:
    """The sites; None when they have no ids. With a table of needs, points may have no demand."""
    table = rows.table
    are_points = table.options.table == "points"
    by_good = _by_good(rows, amounts, goods) if goods and is_by_good(table) else ()
    if by_good:
        by_row = {"demand" if are_points else "stock": np.full(len(table.rows), np.nan)}
    elif are_points:
        by_row = {"demand": _demands(table, amounts, has_needs)}
    else:
        by_row = _stocks(table, amounts.unit)
    for field in by_row:
        by_row[field][[index for index in shared_rows(table, field) if rows.continues(index)]] = np.nan
    numbers = {field: rows.total(field, values) for field, values in by_row.items()}
    if table.options.summed and not are_points:  # one unlimited row makes the sum unlimited
        unlimited = np.array([text.casefold() in _UNLIMITED for text in table.texts("stock")])
        numbers["stock"][[unlimited[group].any() for group in rows.groups]] = np.nan
    rows.collapse()
    for field in (*SUMMED, "loading_rate", "opening_cost", "bays"):
        warn_of_shared_cells(table, field)
    positions = read_positions(table)
    numbers |= {} if are_points else _depot_numbers(table, amounts)
    for field in ("demand",) if are_points else ("loading_rate", "recovery_hours", "opening_cost"):
        warn_of_outliers(table, field, numbers[field])
    must_open = table.flags("must_open")
    table.describe()
    return SiteList(table, rows.roster, positions, numbers, must_open, by_good) if rows.roster else None


def take_costs(table: Table) -> None:
    """Under a budget, a column called no more than `Cost` is the opening cost."""
    if table.has("opening_cost") or table.is_settled("opening_cost"):
        return
    found = table.unused_like(COST)
    if len(found) == 1:
        table.take("opening_cost", found[0])
    elif found:
        ask_which(table.layout, found, table.options, "opening_cost", table.log)
    else:
        remedy = give(table.options.column("opening_cost"))
        table.warn_of_table("has no opening costs, so the budget limits nothing", remedy)


def take_stock(table: Table, is_placed: bool) -> None:
    """Tell what a depot can hold from what it holds. Stock that `is_placed` by the plan needs the room."""
    layout = table.layout
    if "stock" not in table.columns:
        return
    heading, rooms = table.heading("stock"), list(filter(layout.has_numbers, table.unused_like(ROOM)))
    if is_placed and rooms and ON_HAND.names(heading) and not table.is_settled("stock"):
        if not (table.has("held") or table.is_settled("held")):
            table.take("held", table.columns["stock"])
        table.take("stock", rooms[0])
    elif ROOM.names(heading) and not is_placed:
        cause = "is the room in a depot, and is taken as its stock, as if each were full"
        others = lookalikes(layout, list(filter(layout.has_numbers, table.unused())), "depots", "stock")
        table.explained.update(others)
        ways = [column_choice(layout, at, table.options, "stock") for at in others]
        ways += [(table.options.column("stock", ""), "the depots never run out")]
        ways += [(Setting("total_stock", "VALUE"), "the plan places so much in this room")]
        if table.is_settled("stock"):
            table.log.assume(cause, place=table.at(None, "stock"))
        else:
            table.warn(None, "stock", cause, choices(ways, "if they are not, choose"))


def _by_good(rows: SiteRows, amounts: AmountReader, goods: GoodsList) -> Sequence[Amount | None]:
    table = rows.table
    if table.options.table == "points":
        needs = needs_by_row(table, goods, amounts)
        return [add_up([needs[row] for row in group]) for group in rows.groups]
    held = pieces_by_row(table, "stock", goods)
    totals = [add_pieces([held[row] for row in group]) for group in rows.groups]
    return limited(table, rows.roster.ids, totals, goods.roster) if rows.roster else totals


def _demands(table: Table, amounts: AmountReader, optional: bool) -> Floats:
    values = amounts.demands(table, required=not optional and table.require("demand"))
    if optional and (values > 0).any():
        table.remark("demand", "where an event gives no other")
    return np.nan_to_num(values) if optional else values


def _stocks(table: Table, unit: str) -> dict[str, Floats]:
    if dashes := [index for index, text in enumerate(table.texts("stock")) if text in DASHES]:
        table.warn(dashes[0], "stock", "a dash is taken as unlimited", "write 0 for none")
    if "stock" not in table.options.values and any(texts := table.texts("stock")) and "" in texts:
        table.remark("stock", "unlimited where it is empty")
        table.log.assume("a depot with no figure for its stock never runs out", place=table.at(None, "stock"))
    return {
        "stock": read_quantities(table, "stock", amount_measure("stock", unit), none_words=_UNLIMITED),
        "held": read_quantities(table, "held", amount_measure("held", unit), none_words=DASHES),
    }


def _depot_numbers(table: Table, amounts: AmountReader) -> dict[str, Floats]:
    given = table.require("loading_rate")
    table.warn_of_lookalikes("disruption_probability", "recovery_hours", "stock", "must_open", "bays")
    if "" in table.texts("loading_rate") and "loading_rate" not in table.in_doubt:
        table.log.advice = RATE_ADVICE
    rate = rate_measure(amounts.unit, amounts.truckload)
    numbers = {
        "loading_rate": read_quantities(table, "loading_rate", rate, required=given),
        "disruption_probability": read_quantities(
            table, "disruption_probability", PROBABILITY, none_words=DASHES
        ),
        "recovery_hours": read_quantities(table, "recovery_hours", TIME, none_words=DASHES),
        "opening_cost": _costs(table),
        "bays": read_quantities(table, "bays", BAYS, none_words=DASHES),
    }
    for index in np.flatnonzero(numbers["bays"] % 1 > 0).tolist():
        table.problem(index, "bays", f"must be a whole number, not {numbers['bays'][index]:g}", "range")
    if "recovery_hours" in table.columns and not table.names_unit("recovery_hours"):
        table.log.assume("names no unit, so it is taken in hours", place=table.at(None, "recovery_hours"))
    no_effect = (numbers["disruption_probability"] > 0) & np.isnan(numbers["recovery_hours"])
    if no_effect.any() and not table.log.problems:
        table.warn(
            int(no_effect.argmax()),
            "disruption_probability",
            f"has no effect without a recovery time ({no_effect.sum():,} in all)",
            give(table.options.setting("values", "recovery_hours", "VALUE"), "add one, or ")
            + f". {RECOVERY_ADVICE}",
        )
    return numbers


def _costs(table: Table) -> Floats:
    """Costs are taken as written, in whatever currency the budget is in."""
    texts = table.texts("opening_cost")
    if len(signs := set(map(currency_of, texts)) - {""}) > 1:
        cause = f"has {' and '.join(sorted(signs))}, which are not converted"
        table.warn(None, "opening_cost", cause, "write all in one currency")
    if re.search(r"000|thousand|million|万|\b[km]\b", unit := table.unit("opening_cost")):
        table.warn(None, "opening_cost", f"is taken as written, so the budget must be in {unit} too")
    if any(texts) and "" in texts:
        cause = f"is empty, so it is taken as 0 ({texts.count(''):,} in all)"
        table.warn(texts.index(""), "opening_cost", cause)
    return read_quantities(table, "opening_cost", MONEY, unit="", none_words={*DASHES, "free"})
