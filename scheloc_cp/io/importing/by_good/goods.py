"""The table of goods: what a piece weighs and fills, and how many a person needs."""

import math
import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from msgspec import structs

from scheloc_cp.io.importing.amounts import without_period
from scheloc_cp.io.tables.columns.keys import Mentions, find_id
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import Refusal, give, quoted
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.values.doubts import warn_of_kilograms
from scheloc_cp.io.tables.values.quantities import read_quantities
from scheloc_cp.io.tables.words import lexicon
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
    is_unit,
    piece_measure,
    tidy_unit,
)
from scheloc_cp.io.tables.words.vocabulary import RATION_FIELDS
from scheloc_cp.messages import Setting
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.records import Good
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.validation import MAX_GOODS

_PEOPLE_SERVED = replace(HEADS, range_field="weight")  # above 0
_HEAVY_PIECE_T, _DENSEST_T_PER_M3 = 1.5, 8  # more than a loaded pallet, and steel


@dataclass(frozen=True)
class GoodsList:
    """The goods, with their weights in `unit`."""

    roster: Roster
    goods: list[Good]
    unit: str
    piece_units: Collection[str] = ()  # what the table says that a piece is, such as a litre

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
        cells = zip(map(read_numeral, texts), table.row_units(field) or [unit] * len(texts), strict=True)
        units = [tidy_unit((cell and cell.unit) or shared) for cell, shared in cells]
        for bundle in sorted(set(units).intersection(lexicon.words("cells", "bundles"))):
            if spelling(bundle) not in map(spelling, self.piece_units):
                remedy = "if one holds several, give the pieces or their weight"
                table.warn(units.index(bundle), field, f"counts {bundle}, each taken as one piece", remedy)
        is_weight = list(map(is_mass, units))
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
    table.warn_of_lookalikes("volume", *([] if any(map(table.has, RATION_FIELDS)) else ["per_person"]))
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
    goods, field = instance.goods or (), next(filter(table.has, RATION_FIELDS), "weight")
    listed = {good for need in needs if isinstance(need, dict) for good in need}
    if not any(good.per_person for good in goods):
        fix = table.options.setting("joins", value="FILE")
        remedy = give(fix, "add a column 'per person' or 'people per piece', or ")
        raise Refusal("has no rations, but the needs count people", place=table.sheet.place, remedy=remedy)
    for index, good in enumerate(goods):
        if good.per_person is None and good.id not in listed:
            table.warn(index, field, f"{quoted(good.id)} has no ration, so nobody needs it")


def check_sizes(table: Table, instance: InstanceData) -> None:
    """A plan may send parts of a piece, so it would count on a good that no truck can carry."""
    rooms = [(truck.capacity, truck.volume) for truck in instance.trucks]
    rooms = rooms or [(instance.truck_capacity or math.inf, instance.truck_volume or math.inf)]
    for index, good in enumerate(instance.goods or ()):
        if not any(good.weight <= weight and good.volume <= volume for weight, volume in rooms):
            cause = f"one piece of {quoted(good.id)} fits on no truck, so the sheets will leave it out"
            table.warn(index, "weight", cause, "check its weight and its volume, and those of the trucks")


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
    for field in filter(table.has, RATION_FIELDS):
        units, values = _ration_units(table, field), np.full(len(rations), np.nan)
        for unit in dict.fromkeys(units):
            in_unit = _ration(table, field, unit, goods, household_size)
            values = np.where(np.equal(units, unit), in_unit, values)
        for index in np.flatnonzero(np.abs(values - rations) > 0.01 * values).tolist():
            table.problem(index, field, "gives the good a second ration", "twice", remedy="keep one")
        rations = np.where(np.isnan(rations), values, rations)
    return rations


def _ration(table: Table, field: str, unit: str, goods: GoodsList, household_size: float | None) -> Floats:
    """A column as pieces for each person, if its figures are in `unit`."""
    words = re.split("[ /]+", without_period(table, field, unit))
    if field == "people_per_piece":
        values = 1 / read_quantities(table, field, _PEOPLE_SERVED, unit="", none_words=NOTHING)
    else:
        values = goods.pieces(table, field, np.arange(len(table.rows)), unit=next(filter(is_mass, words), ""))
    if field == "per_household" or "households" in map(counted_by, words):
        if not household_size and not np.isnan(values).all():
            table.problem(
                None, field, "needs the size of a household", fix=Setting("household_size", "VALUE")
            )
        return values / (household_size or 1)
    return values


def _ration_units(table: Table, field: str) -> list[str]:
    """Each row's unit: the heading's, after that of a column headed `Ration unit` or with `kg/person`."""
    own, words = table.unit(field), set(table.heading(field).words)
    spare = table.unused() + [column for name, column in table.columns.items() if name == "unit"]
    for column, cells in zip(spare, table.peek(spare), strict=True) if field == "per_person" else ():
        units = [tidy_unit(cell_text(cell)) for cell in cells]
        is_named = bool(words) and words < set(table.layout.headers[column].words)
        says_for_whom = any(counted_by(part) for unit in units for part in unit.split("/"))
        if says_for_whom or (is_named and any(map(is_unit, units))):
            table.take("ration unit", column)
            table.remark(field, f"in the units of column {table.layout.name(column)}")
            return [f"{unit}/{own}".strip("/") for unit in units]
    return [own] * len(table.rows)
