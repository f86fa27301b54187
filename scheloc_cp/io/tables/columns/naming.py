"""Which column holds which field, by the headings; and the choices to offer where none does."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from scheloc_cp.errors import some_names
from scheloc_cp.io.tables.finding.header import MOST_COLUMNS_SCORED
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Fix, Log, Refusal, choices, give, quoted
from scheloc_cp.io.tables.options import TRIP_FIELDS, TableOptions
from scheloc_cp.io.tables.sheet import cell_text, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.lexicon import unaccented
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.units import is_mass, unit_kind
from scheloc_cp.io.tables.words.vocabulary import FIELDS, counted_in, names_a_key
from scheloc_cp.messages import Message, Setting

RATIONS = {"people": Setting("per_person", "VALUE"), "households": Setting("per_household", "VALUE")}


def choose_columns(layout: Layout, options: TableOptions, log: Log) -> dict[str, int | None]:
    """Each field's column: None where it is in doubt, which is recorded as a problem."""
    chosen: dict[str, int | None] = {}
    for name, wanted in options.columns.items():
        if wanted:
            chosen[name] = None
            with log.collecting():
                chosen[name] = column = named_column(layout, wanted, options.column(name))
                _warn_if_data(layout, column, wanted, options, log)
    free = [index for index in range(len(layout.headers)) if index not in chosen.values()]
    for name, field in FIELDS[options.table].items():
        if name in options.columns or name in options.values:
            continue
        ranks = {index: rank for index in free if (rank := field.rank(layout.headers[index])) is not None}
        best = [index for index, rank in ranks.items() if rank == min(ranks.values())]
        if len(best) == 1:
            chosen[name] = best[0]
            free.remove(best[0])
        elif best and name != "unit":  # columns of units that are not used get a warning later
            chosen[name] = None
            ask_which(layout, best, options, name, log)
    return chosen


def column_choice(layout: Layout, column: int, options: TableOptions, field: str) -> tuple[Setting, str]:
    """The setting that takes a column for a field, and what it would mean for one row."""
    row, text = layout.example(column)
    unit = layout.headers[column].unit
    value = f"{text} {unit}".strip() if read_numeral(text) else quoted(text)
    return options.column(field, layout.handle(column)), f"{row} has {field.replace('_', ' ')} {value}"


def ask_which(layout: Layout, columns: Sequence[int], options: TableOptions, field: str, log: Log) -> None:
    cause = f"the columns {some_names(list(map(layout.name, sorted(columns))))} could each be {field}"
    remedy = choices(column_choice(layout, column, options, field) for column in sorted(columns))
    log.problem(cause, place=layout.sheet.at(layout.header_row), remedy=remedy)


def named_column(layout: Layout, wanted: str, setting: Setting) -> int:
    """The column that the user means by a heading, an HXL tag or a number such as `#3`, in `setting`."""
    headers, place = list(enumerate(layout.headers)), layout.sheet.at(layout.header_row)
    bare, tag = Header.of(wanted), folded(wanted).replace(" ", "")
    found = (
        [index for index, header in headers if header.text == wanted]
        or [index for index, header in headers if folded(header.text) == folded(wanted) or header.tag == tag]
        or [index for index, header in headers if wanted == f"#{index + 1}" or header.has_tag(tag)]
        or [index for index, header in headers if (header.label, "") == (bare.label or None, bare.unit)]
    )
    if len(found) == 1:
        return found[0]
    texts = [header.text for _, header in headers[:MOST_COLUMNS_SCORED] if header.text]
    near = [] if found else get_close_matches(wanted[:200], texts, 2, 0.75)
    if found:
        cause = f"{len(found)} columns are called {quoted(wanted)}"
        remedy = "call it " + " or ".join(f"'#{index + 1}'" for index in found[:5])
    else:
        cause = f"no column is called {quoted(wanted)}"
        remedy = f"did you mean {' or '.join(map(quoted, near))}?"
        remedy = remedy if near else f"the columns are {_all_names(layout)}"
    likely = near[0] if len(near) == 1 else "HEADER"
    fix = [setting._replace(value=likely)] if setting.name == "columns" else []
    raise Refusal(Message(cause, " (", setting._replace(value=None), ")"), fix, place=place, remedy=remedy)


def lookalikes(layout: Layout, unused: Sequence[int], table: str, name: str) -> list[int]:
    """The unused columns whose heading is close to one of the field's: misspelt, or with more words.

    Any weight may be a stock.
    """
    field = FIELDS[table][name]
    known = [word.lstrip("_") for word in field.ranks if len(word) > 3 or not word.isascii()]
    # Loosely matched, the words of every language would fit too many headings.
    usual = [word.lstrip("_") for word in field.usual if len(word) > 3 or not word.isascii()]
    return [
        column
        for column in unused[:MOST_COLUMNS_SCORED]
        if any(word in layout.headers[column].label for word in usual)
        or not set(known).isdisjoint(map(unaccented, layout.headers[column].words))
        or get_close_matches(layout.headers[column].label, usual, 1, 0.8)
        or (name == "stock" and is_mass(layout.headers[column].unit))
    ]


def ask_for(
    layout: Layout,
    unused: Sequence[int],
    options: TableOptions,
    fields: Sequence[str],
    settable: bool,
    log: Log,
) -> None:
    """Record that no column holds any of `fields`, with the columns that might."""
    field, cause = fields[0], f"no column for {' or '.join(fields)} among {_all_names(layout)}"
    near = [column for each in fields for column in lookalikes(layout, unused, options.table, each)]
    filled = [at for at in near if any(cell_text(row[at]) for _, row in layout.body() if at < len(row))]
    if near and not filled:
        cause += f"; the column {layout.name(near[0])} is empty"
    if field in ("demand", "time", "length", "pieces"):
        figures = [at for at in unused[:MOST_COLUMNS_SCORED] if _may_be_figures(layout, at)]
        counts = [at for at in figures if field == "demand" and counted_in(layout.headers[at])]
        filled = [*filter(layout.has_numbers, filled), *counts] or figures
    ways = [way for at in dict.fromkeys(filled) for way in _ways(layout, at, options, field)]
    column, value = options.column(field), options.setting("values", field, "VALUE")
    remedy: str = give(column) + (Message(", or one value for all with ", value) if settable else "")
    fix = () if ways else value if settable and field != "demand" else column
    if ways:
        remedy = choices(
            [*ways[:5], (value, "one value for all") if settable else (column, "another column")]
        )
    remedy = log.usable(remedy) or f"head one {field!r}"
    log.problem(cause, place=layout.sheet.at(layout.header_row), remedy=remedy, fix=fix)


def _ways(layout: Layout, column: int, options: TableOptions, field: str) -> Iterator[tuple[Fix, str]]:
    """The readings of a column as a field. A trip with no unit has several."""
    header, (row, text) = layout.headers[column], layout.example(column)
    if field in ("time", "length") and unit_kind(header.unit) not in ("time", "length"):
        for name in list(TRIP_FIELDS)[:5]:
            yield options.setting("columns", name, layout.handle(column)), f"{row} is {text} {name}"
    elif field in ("time", "length"):
        yield column_choice(layout, column, options, unit_kind(header.unit))
    elif field == "demand" and (counted := counted_in(header)):
        fix = options.column(field, layout.handle(column)), RATIONS[counted]
        yield fix, f"{row} counts {text} {counted}, and each needs so much"
    else:
        yield column_choice(layout, column, options, field)


def _may_be_figures(layout: Layout, column: int) -> bool:
    header = layout.headers[column]
    return layout.has_numbers(column) and not names_a_key(header) and not header.is_about("no_amount")


def _all_names(layout: Layout) -> str:
    names = [quoted(header.text) for header in layout.headers if header.text]
    return some_names(names, 20) or f"'#1' to '#{len(layout.headers)}', which have no header"


def _warn_if_data(layout: Layout, column: int, wanted: str, options: TableOptions, log: Log) -> None:
    """A column that is named by its place and headed by a number may have no heading at all."""
    if options.header is None and wanted == f"#{column + 1}" and read_numeral(layout.headers[column].text):
        remedy = give(options.setting("headers", value=0), "if it is data, ")
        log.warn("is taken as the header", place=layout.sheet.at(layout.header_row), remedy=remedy)
