"""A model as LP or MPS text. OR-Tools' own writers round to six digits, which moves the optimum."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

from mip_reference.model import Model

TERMS_PER_LINE = 5  # CPLEX reads at most 560 characters of a line
_MPS_SENSES = {"=": "E", "<=": "L", ">=": "G"}


def lp_lines(model: Model) -> Iterator[str]:
    """CPLEX LP format. The model must be built `for_export`."""
    variables = model.program.proto.variable
    names = [variable.name for variable in variables]
    costs = [(each.objective_coefficient, each.name) for each in variables if each.objective_coefficient]
    yield "Minimize"
    yield f" hours: {_sum(costs)}"
    yield "Subject To"
    for row in model.program.proto.constraint:
        terms = [(value, names[index]) for index, value in zip(row.var_index, row.coefficient, strict=True)]
        sense, limit = _sense(row)
        yield f" {row.name}: {_sum(terms or [(0.0, names[0])])} {sense} {limit!r}"
    yield "Bounds"
    for variable in variables:
        if variable.upper_bound < math.inf:
            yield f" {variable.lower_bound!r} <= {variable.name} <= {variable.upper_bound!r}"
    yield "Generals"  # some readers reset the bounds of Binaries, and would free a depot that must open
    yield from (f" {variable.name}" for variable in variables if variable.is_integer)
    yield "End"


def mps_lines(model: Model) -> Iterator[str]:
    """Free MPS format. The model must be built `for_export`."""
    proto = model.program.proto
    yield "NAME scheloc"
    yield "ROWS"
    yield " N hours"
    yield from (f" {_MPS_SENSES[_sense(row)[0]]} {row.name}" for row in proto.constraint)
    yield "COLUMNS"
    yield from _mps_columns(proto)
    yield "RHS"
    yield from (f" RHS {row.name} {limit!r}" for row in proto.constraint if (limit := _sense(row)[1]))
    yield "BOUNDS"
    for variable in proto.variable:
        if variable.lower_bound:
            yield f" LO BOUND {variable.name} {variable.lower_bound!r}"
        if variable.upper_bound < math.inf:
            yield f" UP BOUND {variable.name} {variable.upper_bound!r}"
    yield "ENDATA"


def _mps_columns(proto: Any) -> Iterator[str]:
    entries = [[("hours", cost)] if (cost := each.objective_coefficient) else [] for each in proto.variable]
    for row in proto.constraint:
        name = row.name
        for index, value in zip(row.var_index, row.coefficient, strict=True):
            if value:
                entries[index].append((name, value))
    columns = sorted(zip(proto.variable, entries, strict=True), key=lambda column: column[0].is_integer)
    for is_integer, group in groupby(columns, key=lambda column: column[0].is_integer):
        if is_integer:
            yield " BEGIN 'MARKER' 'INTORG'"
        for variable, column in group:
            yield from (f" {variable.name} {row} {value!r}" for row, value in column or [("hours", 0.0)])
        if is_integer:
            yield " END 'MARKER' 'INTEND'"


def _sense(row: Any) -> tuple[str, float]:
    if row.lower_bound == row.upper_bound:
        return "=", row.lower_bound
    return ("<=", row.upper_bound) if row.upper_bound < math.inf else (">=", row.lower_bound)


def _sum(terms: Iterable[tuple[float, str]]) -> str:
    parts = [f"{'-' if value < 0 else '+'} {abs(value)!r} {name}" for value, name in terms]
    lines = (parts[first : first + TERMS_PER_LINE] for first in range(0, len(parts), TERMS_PER_LINE))
    return "\n   ".join(map(" ".join, lines))
