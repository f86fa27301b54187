"""Figures that are in range, yet can hardly be meant."""

import re
from collections.abc import Callable

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.log import choices, quoted
from scheloc_cp.io.tables.sheet import Merge, cell_text
from scheloc_cp.problem.types import Floats

_NINES = re.compile(r"9{3,}([.,][09]*)?|9{1,3}([, .]999)+")
_NINES_STAND_OUT = 3  # times the next largest
_FAR_BEYOND = 100
_FEWEST_OTHERS = 3
_LEVELS = 3  # a file may have both 9999 and 99999


def warn_of_outliers(table: Table, field: str, values: Floats, advice: str = "check it and its unit") -> None:
    if field in table.columns:
        warn_of_outlying_cells(table, values, lambda index: (index, field), advice)


def warn_of_outlying_cells(
    table: Table, values: Floats, cell_of: Callable[[int], tuple[int, str]], advice: str
) -> None:
    """Name a largest value that is all nines, or far beyond the rest. `cell_of` gives a row and a field."""
    left = np.where(np.isfinite(values), values, 0)
    for _ in range(_LEVELS):
        if not (largest := left.max(initial=0)):
            return
        (index, field), count = cell_of(int(left.argmax())), int((left == largest).sum())
        left[left == largest] = 0
        text, second = cell_text(table.cells(field)[index]), left.max()
        nines = _NINES.fullmatch(re.sub(r"\D+$", "", text))
        if nines and largest > _NINES_STAND_OUT * second and (second or text.count("9") > 3):
            doubt = "looks like a placeholder"
        elif largest >= _FAR_BEYOND * second and np.count_nonzero(left) >= _FEWEST_OTHERS:
            doubt = f"is {largest / second:,.0f} times the next largest"
        else:
            continue
        also = f" (and {count - 1:,} more like it)" if count > 1 else ""
        table.warn(index, field, f"{quoted(text)}{also} {doubt}, but is taken as written", advice)


def shared_rows(table: Table, field: str) -> dict[int, Merge]:
    """The rows whose figure stands in a cell that is merged with that of an earlier row."""
    merged = table.layout.merged_into(table.rows, table.columns[field]) if field in table.columns else {}
    return {index: merge for index, merge in merged.items() if cell_text(table.cells(field)[index])}


def warn_of_shared_cells(table: Table, field: str) -> None:
    """An amount in a merged cell may be that of each row, or of all together."""
    if merges := list(dict.fromkeys(shared_rows(table, field).values())):
        table.warn(
            None,
            field,
            f"the cells {some_names(list(map(str, merges)))} are merged, and each of their rows is given the "
            "whole figure",
            "if the rows share it, unmerge the cells and divide it",
        )


def warn_of_kilograms(table: Table, index: int, field: str, cause: str, unit: str = "kg") -> None:
    """Warn of a weight that is too large, as it is when kilograms are taken as tonnes."""
    if field not in table.options.units:
        way = table.options.setting("units", field, unit), f"it is {table.texts(field)[index]} {unit}"
        table.warn(index, field, cause, choices([way], "check the unit, or give"))
