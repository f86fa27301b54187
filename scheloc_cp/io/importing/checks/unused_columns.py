"""Could a column that was not used change the answer? Its values say so better than its heading.

A column of units, of states such as `Closed`, of yes and no, or of other weights gets a warning of its
own. Columns that part the repeated rows of a site are judged in `tables.columns.repeats`.
"""

from scheloc_cp.errors import some_names
from scheloc_cp.io.tables.columns.naming import column_choice
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.header import MOST_COLUMNS_SCORED
from scheloc_cp.io.tables.log import choices, give, quoted
from scheloc_cp.io.tables.sheet import cell_text
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.states import FLAGS, NOTHING, state_of
from scheloc_cp.io.tables.words.units import LENGTH, TIME, amount_measure, are_units, is_mass, tidy_unit
from scheloc_cp.io.tables.words.vocabulary import AMOUNTS, FIELDS, ROOM, names_a_key

_MOST_STATES = 12  # distinct values in a column of states
_MOST_ROWS_SEARCHED = 50_000  # for a value in a column whose first rows are empty
_MAIN_FIGURES = ("demand", "stock", "pieces", "length", "time")
_OPEN, _CLOSED = FIELDS["travel"]["open"], FIELDS["travel"]["closed"]


def check_unused_columns(table: Table) -> None:
    layout = table.layout
    spare = [at for at in table.unused()[:MOST_COLUMNS_SCORED] if at not in table.explained]
    if table.options.table == "roads":
        spare = [at for at in spare if not _is_road_tag(layout.headers[at])]
    suspects = [at for at in spare if _may_matter(table, at)]
    for column, cells in zip(suspects, table.peek(suspects) if suspects else (), strict=True):
        texts = list(map(cell_text, cells))
        values = [text for text in dict.fromkeys(texts) if text.casefold() not in NOTHING]
        if ways := _rows_set_apart(table, column, values, texts):
            cause = f"is not used, so every row counts alike, but it has {_listed(values)}"
            remedy = _leaving_out(table, column, texts, ways)
            table.log.warn(cause, place=layout.at(None, column), remedy=remedy)
        elif are_units(values) and table.options.table != "goods":  # which says so what a piece is
            remedy = give(table.options.column("unit", layout.handle(column)), "if they apply, ")
            cause = f"is not used, but has the units {_listed(values)}"
            table.log.warn(cause, place=layout.at(None, column), remedy=remedy)
    if field := next((each for each in _MAIN_FIGURES if each in table.columns), ""):
        _check_unit_column(table, field)
        _check_other_weights(table, field, spare)
    used = {layout.headers[column].text for column in table.columns.values()} - {""}
    again = [column for column in table.unused() if layout.headers[column].text in used]
    if len(used) > 1 and {layout.headers[column].text for column in again} == used:
        cause, remedy = (
            "a second table stands beside the first, and is not read",
            "move its rows under the others",
        )
        table.log.warn(cause, place=layout.at(None, again[0]), remedy=remedy)


def _may_matter(table: Table, column: int) -> bool:
    """Going by a column's first cells, whether it is worth reading whole."""
    first = table.layout.filled(column)
    if not first:
        return len(table.rows) <= _MOST_ROWS_SEARCHED
    are_flags = all(text.casefold() in FLAGS for text in first)
    return are_flags or are_units(first) or _are_states(first) or _is_status(table.layout.headers[column])


def _rows_set_apart(table: Table, column: int, values: list[str], texts: list[str]) -> list[list[str]]:
    """Sets of a column's distinct `values` whose rows may not be meant to count.

    Where the words do not say which rows those are, there is a set for each reading.
    """
    header = table.layout.headers[column]
    closed = [text for text in values if state_of(text) == "closed"]
    if closed and (_is_status(header) or _are_states(list(filter(None, texts)))):
        return [closed]
    is_numbering = names_a_key(header) and len(values) == len(texts)
    if values and all(text.casefold() in FLAGS for text in values) and not is_numbering:
        asks_closed = _CLOSED.names(header) and not header.is_about("status")
        unwanted = [text for text in values if FLAGS[text.casefold()] == asks_closed]
        # Beside a yes, an empty cell is a no.
        answers = {FLAGS.get(text.casefold(), 0) for text in set(texts)}
        is_decisive = asks_closed or _OPEN.names(header) or table.options.table == "sheet"
        if is_decisive:
            return [unwanted or [""]] if unwanted or len(answers) > 1 else []
        yeses = [text for text in values if FLAGS[text.casefold()]]
        return [list(set(texts).difference(yeses)), yeses] if len(answers) > 1 else []
    unknown = [text for text in values if state_of(text) is None]
    return [[text] for text in unknown] if _is_status(header) and 1 < len(values) <= _MOST_STATES else []


def _leaving_out(table: Table, column: int, texts: list[str], ways: list[list[str]]) -> str:
    """The remedy with a choice for each set of values, which keeps only the rows with others."""
    fixes = []
    for unwanted in ways:
        if 0 < len(kept := [text for text in dict.fromkeys(texts) if text not in unwanted]) <= _MOST_STATES:
            rows = [str(table.rows[index]) for index, text in enumerate(texts) if text in unwanted]
            fix = table.options.setting("where", table.layout.handle(column), kept if kept[1:] else kept[0])
            fixes.append((fix, f"leaves out row {some_names(rows, 4)} ({_listed(sorted(unwanted))})"))
    return choices(fixes, f"if it matters, {'choose' if fixes[1:] else 'give'}") if fixes else ""


def _check_unit_column(table: Table, field: str) -> None:
    """A column headed as units that was not applied: it contradicts a heading, or its units are unknown."""
    if "unit" not in table.columns or table.has_row_units or field in table.options.units:
        return
    own, units = table.unit(field), [text for text in dict.fromkeys(table.texts("unit")) if text]
    name = table.layout.name(table.columns[field])
    if own:
        kind = FIELDS[table.options.table][field]
        size = {"time": TIME, "length": LENGTH}.get(field, amount_measure(field, own)).factor
        if others := [
            unit for unit in map(tidy_unit, units) if kind.measures(unit) and size(unit) != size(own)
        ]:
            cause = f"has {_listed(others)}, but {name} is taken in {own}"
            table.warn(None, "unit", cause, "keep the unit in one place")
    elif 0 < len(units) <= min(_MOST_STATES, len(table.rows) / 2):
        cause = f"has {_listed(units)}, which is no known unit, so it is not applied to {name}"
        table.warn(None, "unit", cause, "write kg, t or another unit")


def _check_other_weights(table: Table, field: str, spare: list[int]) -> None:
    """A second column of weights may be the newer demand, or what is really in stock."""
    layout = table.layout
    weights = [at for at in spare if is_mass(layout.headers[at].unit) and layout.has_numbers(at)]
    others = [at for at in weights if not ROOM.names(layout.headers[at])]
    if others and field in AMOUNTS and not table.is_settled(field) and not table.has("good"):
        ways = [column_choice(layout, at, table.options, field) for at in others]
        cause = f"is taken as the {field}, and {some_names(list(map(layout.name, others)), 4)} is not used"
        table.warn(None, field, cause, choices(ways, "if that is the one, give"))


def _are_states(texts: list[str]) -> bool:
    return 2 * sum(state_of(text) is not None for text in texts) >= len(texts)


def _is_road_tag(header: Header) -> bool:
    """A map's `bridge` describes the road, while a planner's `Bridge usable` may close it."""
    return header.is_about("road_detail") and " " not in header.text


def _is_status(header: Header) -> bool:
    """`State` may be a part of a country."""
    return header.is_about("status") and not header.is_about("area")


def _listed(texts: list[str]) -> str:
    return some_names(list(map(quoted, texts)), 6)
