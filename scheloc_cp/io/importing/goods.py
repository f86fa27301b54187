"""The table of goods: what a piece weighs and fills, and how many a person needs."""

import math
import re
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from scheloc_cp.io.tables.columns.keys import Mentions, find_id
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Refusal, choices, give, quoted
from scheloc_cp.io.tables.sheet import Cell
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.lexicon import unaccented
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.states import NOTHING, UNLIMITED
from scheloc_cp.io.tables.words.units import (
    HEADS,
    TIME,
    VOLUME,
    Measure,
    amount_measure,
    counted_by,
    is_mass,
    piece_measure,
    tidy_unit,
)
from scheloc_cp.messages import Setting
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.records import Good
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.validation import MAX_GOODS

_RATIONS = ("per_person", "people_per_piece", "per_household")
_HEAVY_PIECE_T, _DENSEST_T_PER_M3 = 1.5, 8  # more than a loaded pallet, and steel


@dataclass(frozen=True)
class GoodsList:
    """The goods, with their weights in `unit`."""

    roster: Roster
    goods: list[Good]
    unit: str

    def pieces(self, table: Table, field: str, good: Ints | int, required: bool = False) -> Floats:
        """A column as pieces of each row's `good`, or of one for all. A weight is divided by the piece's."""
        weights = np.array([each.weight for each in self.goods])[good]
        return _pieces(table, field, table.unit(field), weights, self.unit, required)


def list_goods(table: Table, mentions: Mentions) -> Roster | None:
    """Load the table, and say what its goods are called; None after a problem."""
    table.load(MAX_GOODS + 1)
    table.drop_totals("id", "name")
    if not table.has("name"):
        find_id(table, mentions)
    if not table.require("id", "name", settable=False):
        return None
    field = "id" if table.has("id") else "name"
    ids, firsts = table.texts(field), dict[str, int]()
    for index, text in enumerate(ids):
        if not text:
            table.problem(index, field, "is empty", "empty", remedy="name the good, or delete the row")
        elif (first := firsts.setdefault(spelling(text), index)) != index:
            spelt = "" if ids[first] == text else f", spelt {quoted(ids[first])}"
            cause = f"{quoted(text)} is also in {table.sheet.row_name(table.rows[first])}{spelt}"
            table.problem(index, field, cause, "twice", remedy="keep one, or name the two goods apart")
    return Roster("good", table.sheet.place, ids, table.texts("name"))


def spelling(name: str) -> str:
    """What two spellings of one good share: its letters and digits, less accents and a plural's ending."""
    return re.sub(r"(?<=[a-z]{2})e?s?\b|[\W_](?![0-9])|(?<![0-9])[\W_]", "", unaccented(name))


def read_goods(table: Table, roster: Roster, unit: str, household_size: float | None) -> GoodsList | None:
    """None without a column of weights."""
    if not table.require("weight"):
        return None
    table.warn_of_lookalikes("volume", *([] if any(map(table.has, _RATIONS)) else ["per_person"]))
    measure = amount_measure("weight", unit)
    weights = read_quantities(table, "weight", measure, unit=_of_one_piece(table, "weight", measure))
    for index in (index for index, text in enumerate(table.texts("weight")) if not text):
        cause = f"{quoted(roster.ids[index])} has no weight"
        table.problem(index, "weight", cause, "empty", remedy="fill in what one piece weighs")
    volume_unit = _of_one_piece(table, "volume", VOLUME)
    volumes = np.nan_to_num(read_quantities(table, "volume", VOLUME, unit=volume_unit, none_words=NOTHING))
    _check_weights(table, weights, volumes, unit)
    rations = _rations(table, weights, unit, household_size)
    table.describe()
    goods = [
        Good(
            id=good_id,
            name=name if name not in ("", good_id) else None,
            weight=weight,
            volume=volume,
            per_person=None if math.isnan(ration) else ration,
        )
        for good_id, name, weight, volume, ration in zip(
            roster.ids, roster.names, weights.tolist(), volumes.tolist(), rations.tolist(), strict=True
        )
    ]
    return GoodsList(roster, goods, unit)


def check_rations(table: Table, instance: InstanceData) -> None:
    """Where a need counts people, a good with no ration is needed by nobody."""
    needs = [point.demand for point in instance.points]
    needs += [need for event in instance.scenarios or () for need in event.demand.values()]
    if not any(need for need in needs if not isinstance(need, dict)):
        return
    goods, field = instance.goods or (), next(filter(table.has, _RATIONS), "weight")
    listed = {good for need in needs if isinstance(need, dict) for good in need}
    if not any(good.per_person for good in goods):
        fix = table.options.setting("joins", value="FILE")
        remedy = give(fix, "add a column 'per person' or 'people per piece', or ")
        raise Refusal("has no rations, but the needs count people", place=table.sheet.place, remedy=remedy)
    for index, good in enumerate(goods):
        if good.per_person is None and good.id not in listed:
            table.warn(index, field, f"{quoted(good.id)} has no ration, so nobody needs it")


def _of_one_piece(table: Table, field: str, measure: Measure) -> str:
    """The unit in `Weight (kg per bag)` or `Unit weight, kg`."""
    unit = table.unit(field, measure)
    return (
        next((word for word in re.split("[ /]+", unit) if measure.factor(word)), unit)
        if not measure.factor(unit)
        else unit
    )


def _check_weights(table: Table, weights: Floats, volumes: Floats, unit: str) -> None:
    """Kilograms that are taken as tonnes make pieces that nobody could lift, or denser than steel."""
    in_tonnes = amount_measure("weight", "t").factor(unit)
    if not in_tonnes or np.isnan(weights).any() or "weight" in table.options.units:
        return
    tonnes = weights * float(in_tonnes)
    densities = tonnes[volumes > 0] / volumes[volumes > 0]
    if np.median(tonnes) >= _HEAVY_PIECE_T or (len(densities) and np.median(densities) > _DENSEST_T_PER_M3):
        heaviest = int(weights.argmax())
        cause = f"one piece weighs {weights[heaviest]:g} {unit}, which is heavy for its kind or its volume"
        way = (
            table.options.setting("units", "weight", "kg"),
            f"it weighs {table.texts('weight')[heaviest]} kg",
        )
        table.warn(heaviest, "weight", cause, choices([way], "check the unit, or give"))
    elif not table.names_unit("weight"):
        table.log.assume(f"the weights name no unit, so they are taken in {unit}", place=table.sheet.place)


def _rations(table: Table, weights: Floats, unit: str, household_size: float | None) -> Floats:
    """Pieces for each person, from whichever of the three columns a row fills."""
    rations = np.full(len(table.rows), np.nan)
    for field in filter(table.has, _RATIONS):
        words = re.split("[ /]+", table.unit(field))
        if field == "people_per_piece":
            served = read_quantities(
                table, field, replace(HEADS, range_field="weight"), unit="", none_words=NOTHING
            )
            values = 1 / served
        else:
            values = _pieces(table, field, next(filter(is_mass, words), ""), weights, unit, False)
        if period := next(filter(TIME.factor, words), None):
            table.warn(
                None,
                field,
                f"is a ration per {period}, so the plan covers only one",
                "for a longer time, multiply the figures",
            )
        if field == "per_household" or "households" in map(counted_by, words):
            if not household_size and not np.isnan(values).all():
                table.problem(
                    None, field, "needs the size of a household", fix=Setting("household_size", "VALUE")
                )
            values = values / (household_size or 1)
        for index in np.flatnonzero(np.abs(values - rations) > 0.01 * values).tolist():
            table.problem(index, field, "gives the good a second ration", "twice", remedy="keep one")
        rations = np.where(np.isnan(rations), values, rations)
    return rations


def _pieces(table: Table, field: str, own_unit: str, weights: Floats, unit: str, required: bool) -> Floats:
    none_words = NOTHING | UNLIMITED if table.options.table in ("stock", "depots") else NOTHING
    values = read_quantities(
        table, field, piece_measure(unit), required=required, unit=own_unit, none_words=none_words
    )
    units = zip(map(_cell_unit, table.cells(field)), table.row_units(field) or repeat(own_unit), strict=False)
    values = np.where(
        [is_mass(tidy_unit(own or shared)) for own, shared in units], _divided(values, weights), values
    )
    return np.where([text.casefold() in UNLIMITED for text in table.texts(field)], np.inf, values)


def _divided(values: Floats, weights: Floats) -> Floats:
    """So that 350 kg in bags of 50 kg are 7, not 6.999999999999999."""
    pieces = values / weights
    return np.where(np.isclose(pieces, pieces.round(), rtol=1e-12, atol=0), pieces.round(), pieces)


def _cell_unit(cell: Cell) -> str:
    numeral = read_numeral(cell) if isinstance(cell, str) else None
    return numeral.unit if numeral else ""
