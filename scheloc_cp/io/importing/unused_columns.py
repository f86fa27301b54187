"""Could a column that was not used change the answer? Its values say so better than its heading.

A column of units, of states such as `Closed`, or of yes and no gets a warning of its own. Columns that part
the repeated rows of a site are judged in `tables.columns.repeats`.
"""

from collections import Counter

from scheloc_cp.errors import some_names
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.header import MOST_COLUMNS_SCORED
from scheloc_cp.io.tables.log import choices, give, quoted
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.words.states import FLAGS, NOTHING, state_of
from scheloc_cp.io.tables.words.units import LENGTH, TIME, amount_measure, are_units, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import FIELDS, names_a_key

_MOST_STATES = 12  # distinct values in a column of states
_MOST_ROWS_SEARCHED = 50_000  # for a value in a column whose first rows are empty
_OPEN, _CLOSED = FIELDS["travel"]["open"], FIELDS["travel"]["closed"]


def check_unused_columns(table: Table) -> None:
    layout = table.layout
    spare = [at for at in table.unused()[:MOST_COLUMNS_SCORED] if at not in table.explained]
    if table.options.table == "roads":
        spare = [at for at in spare if not layout.headers[at].is_about("road_detail")]
    suspects = [at for at in spare if _may_matter(table, at, layout.filled(at))]
    for column, cells in zip(suspects, table.peek(suspects) if suspects else (), strict=True):
        _check_values(table, column, list(map(cell_text, cells)))
    _check_unit_column(table)
    used = {layout.headers[column].text for column in table.columns.values()} - {""}
    again = [column for column in table.unused() if layout.headers[column].text in used]
    if len(used) > 1 and {layout.headers[column].text for column in again} == used:
        cause = "a second table stands beside the first, and is not read"
        table.log.warn(
            cause, place=layout.at(None, again[0]), remedy="to use its rows, move them under the others"
        )


def _may_matter(table: Table, column: int, first: list[str]) -> bool:
    """Going by a column's `first` filled cells, whether it is worth reading whole."""
    if not first:
        return len(table.rows) <= _MOST_ROWS_SEARCHED
    are_flags = all(text.casefold() in FLAGS for text in first)
    return are_flags or are_units(first) or _are_states(first) or _is_status(table, column)


def _check_values(table: Table, column: int, texts: list[str]) -> None:
    values = [text for text in Counter(texts) if text.casefold() not in NOTHING]
    flags = {FLAGS.get(text.casefold()) for text in values}
    closed = [text for text in values if state_of(text) == "closed"]
    header, remedy = table.layout.headers[column], ""
    if are_units(values):
        if table.options.table == "goods":  # there it says what a piece is
            return
        cause, remedy = (
            "holds units",
            give(table.options.column("unit", table.layout.handle(column)), "if they apply, "),
        )
    elif closed and (_are_states(list(filter(None, texts))) or _is_status(table, column)):
        cause, remedy = f"says {quoted(closed[0])}", _leaving_out(table, column, texts, closed)
    elif flags and None not in flags and not (names_a_key(header) and len(values) == len(texts)):
        marks_closed = _CLOSED.rank(header) is not None and not header.is_about("status")
        marked = [text for text in values if FLAGS[text.casefold()] == marks_closed]
        is_even = len(flags) == 1 and ("" not in texts or flags == {0})
        if is_even and not (
            marked and (marks_closed or _OPEN.rank(header) is not None or table.options.table == "sheet")
        ):
            return
        cause, remedy = "says yes or no", _leaving_out(table, column, texts, marked or [""])
    elif _is_status(table, column) and 1 < len(values) <= _MOST_STATES and None in map(state_of, values):
        unknown = [text for text in values if state_of(text) is None]
        cause, remedy = "gives a state", _leaving_out(table, column, texts, unknown[-1:])
    else:
        return
    cause += (
        f", but is not used, so every row counts alike; it has {some_names(list(map(quoted, values)), 6)}"
    )
    table.log.warn(cause, place=table.layout.at(None, column), remedy=remedy)


def _leaving_out(table: Table, column: int, texts: list[str], unwanted: list[str]) -> str:
    """The remedy that keeps only the rows with other values than these."""
    kept = [text for text in dict.fromkeys(texts) if text not in unwanted]
    if not 0 < len(kept) <= _MOST_STATES:
        return ""
    rows = [str(table.rows[index]) for index, text in enumerate(texts) if text in unwanted]
    fix = table.options.setting("where", table.layout.handle(column), kept if len(kept) > 1 else kept[0])
    return choices([(fix, f"leaves out row {some_names(rows, 4)}")], "if it matters, give")


def _check_unit_column(table: Table) -> None:
    """A column headed as units that was not applied: it contradicts a heading, or its units are unknown."""
    field = next(
        (each for each in ("demand", "stock", "pieces", "length", "time") if each in table.columns), ""
    )
    if not field or "unit" not in table.columns or table.has_row_units or field in table.options.units:
        return
    own, units = table.unit(field), [text for text in dict.fromkeys(table.texts("unit")) if text]
    if own:
        kind = FIELDS[table.options.table][field]
        size = {"time": TIME, "length": LENGTH}.get(field, amount_measure(field, own)).factor
        units = [unit for unit in map(tidy_unit, units) if kind.measures(unit) and size(unit) != size(own)]
    if units and (own or len(units) <= min(_MOST_STATES, len(table.rows) / 2)):
        taken = f"which is in {own}" if own else "since it is no known unit"
        column = table.layout.name(table.columns[field])
        cause = f"has {some_names(list(map(quoted, units)), 6)}, but is not applied to {column}, {taken}"
        table.warn(
            None, "unit", cause, "keep the unit in one place" if own else "write kg, t or another unit"
        )


def _are_states(texts: list[str]) -> bool:
    return 2 * sum(state_of(text) is not None for text in texts) >= len(texts)


def _is_status(table: Table, column: int) -> bool:
    """`State` may be a part of a country."""
    header = table.layout.headers[column]
    return header.is_about("status") and not header.is_about("area")
