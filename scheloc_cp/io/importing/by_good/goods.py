"""The table of goods: what a piece weighs and fills, and how many a person needs."""

import math
import re
from collections.abc import Container
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from scheloc_cp.io.importing.amounts import without_period
from scheloc_cp.io.tables.columns.keys import Mentions, find_id
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Refusal, give, quoted
from scheloc_cp.io.tables.values.doubts import warn_of_kilograms
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words.lexicon import unaccented
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.states import DASHES, NOTHING, UNLIMITED
from scheloc_cp.io.tables.words.units import (
    HEADS,
    VOLUME,
    Measure,
    amount_measure,
    counted_by,
    in_tonnes,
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
_PEOPLE_SERVED = replace(HEADS, range_field="weight")  # above 0
_HEAVY_PIECE_T, _DENSEST_T_PER_M3 = 1.5, 8  # more than a loaded pallet, and steel


@dataclass(frozen=True)
class GoodsList:
    """The goods, with their weights in `unit`."""

    roster: Roster
    goods: list[Good]
    unit: str
    piece_units: Container[str] = ()  # what the table says that a piece is, such as a litre

    def pieces(
        self, table: Table, field: str, good: Ints | int, required: bool = False, unit: str | None = None
    ) -> Floats:
        """A column as pieces of each row's `good`, or of one for all. `unlimited` stock is infinite."""
        unit = table.unit(field) if unit is None else unit
        endless = UNLIMITED if table.options.table in ("stock", "depots") else frozenset()
        blanks = (
            NOTHING if table.options.table == "goods" else DASHES
        )  # a stock of `n/a` is not known to be 0
        measure = piece_measure(self.unit, self.piece_units)
        values = read_quantities(
            table, field, measure, required=required, unit=unit, none_words=blanks | endless
        )
        texts = table.texts(field)
        units = zip(map(read_numeral, texts), table.row_units(field) or [unit] * len(texts), strict=True)
        is_weight = [is_mass(tidy_unit((cell and cell.unit) or shared)) for cell, shared in units]
        pieces = values / np.array([each.weight for each in self.goods])[good]
        # So that 350 kg in bags of 50 kg are 7, not 6.999999999999999.
        pieces = np.where(np.isclose(pieces, pieces.round(), rtol=1e-12, atol=0), pieces.round(), pieces)
        return np.where(
            [text.casefold() in endless for text in texts], np.inf, np.where(is_weight, pieces, values)
        )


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
    _check_weights(table, weights * in_tonnes(unit), volumes, unit)
    goods = [
        Good(id=good_id, name=name if name not in ("", good_id) else None, weight=weight, volume=volume)
        for good_id, name, weight, volume in zip(
            roster.ids, roster.names, weights.tolist(), volumes.tolist(), strict=True
        )
    ]
    listed = GoodsList(roster, goods, unit, set(map(tidy_unit, table.texts("unit"))))
    for index, ration in enumerate(_rations(table, listed, household_size).tolist()):
        goods[index] = structs.replace(goods[index], per_person=None if math.isnan(ration) else ration)
    table.describe()
    return listed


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
    return next(filter(measure.factor, [unit, *re.split("[ /]+", unit)]), unit)


def _check_weights(table: Table, tonnes: Floats, volumes: Floats, unit: str) -> None:
    """Kilograms that are taken as tonnes make pieces that nobody could lift, or denser than steel."""
    densities = tonnes[volumes > 0] / volumes[volumes > 0]
    if np.median(tonnes) >= _HEAVY_PIECE_T or (len(densities) and np.median(densities) > _DENSEST_T_PER_M3):
        cause = f"is taken as {tonnes.max():g} t for one piece, which is heavy for its kind or its volume"
        warn_of_kilograms(table, int(tonnes.argmax()), "weight", cause)
    elif not table.names_unit("weight"):
        table.assume(f"the weights name no unit, so they are taken in {unit}")


def _rations(table: Table, goods: GoodsList, household_size: float | None) -> Floats:
    """Pieces for each person, from whichever of the three columns a row fills."""
    rations = np.full(len(table.rows), np.nan)
    for field in filter(table.has, _RATIONS):
        words = re.split("[ /]+", without_period(table, field, table.unit(field)))
        if field == "people_per_piece":
            values = 1 / read_quantities(table, field, _PEOPLE_SERVED, unit="", none_words=NOTHING)
        else:
            values = goods.pieces(
                table, field, np.arange(len(rations)), unit=next(filter(is_mass, words), "")
            )
        if field == "per_household" or "households" in map(counted_by, words):
            if not household_size and not np.isnan(values).all():
                cause = "needs the size of a household"
                table.problem(None, field, cause, fix=Setting("household_size", "VALUE"))
            values = values / (household_size or 1)
        for index in np.flatnonzero(np.abs(values - rations) > 0.01 * values).tolist():
            table.problem(index, field, "gives the good a second ration", "twice", remedy="keep one")
        rations = np.where(np.isnan(rations), values, rations)
    return rations
