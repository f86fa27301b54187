"""The one unit that demands, loading rates and stocks are all converted to."""

from collections.abc import Sequence

from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import amount_measure, amount_name, is_unit, split_rate, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import AMOUNTS
from scheloc_cp.problem.instance import DEFAULT_UNIT


def amount_unit(tables: Sequence[Table], stated: str | None) -> str:
    """The `stated` unit; else tonnes, unless the columns name only other units."""
    if stated:
        return stated
    fields = [(table, field) for table in tables for field in AMOUNTS if table.has(field)]
    units = [_named_unit(table, field) for table, field in fields]
    named = [unit for unit in units if unit]
    chosen = DEFAULT_UNIT if DEFAULT_UNIT in named or not named else named[0]
    if set(named) - {DEFAULT_UNIT}:
        for (table, field), unit in zip(fields, units, strict=True):
            if not unit and (field not in table.columns or any(table.texts(field))):
                table.log.warn(
                    f"{table.at(None, field)}: names no unit of amount, so it is taken in {chosen}; "
                    f"if that is wrong, give --unit {table.options.table}.{field}=UNIT"
                )
    return chosen


def _named_unit(table: Table, field: str) -> str | None:
    """The amount's unit by the heading, else by the first row, as in `500 kg`."""
    unit = table.unit(field, amount_measure(field, DEFAULT_UNIT))
    if not unit:
        first = read_numeral(cell_text(table.cells(field)[0] or table.options.values.get(field, "")))
        unit = tidy_unit((first and first.unit) or (table.row_units(field) or [""])[0])
        if not is_unit(unit):
            return None
    return amount_name(split_rate(unit)[0] if field == "loading_rate" else unit)
