"""Which column holds which field, by the headings; and what to propose where none does."""

from collections.abc import Sequence
from difflib import get_close_matches

from scheloc_cp.errors import some_names
from scheloc_cp.io.tables.finding.header import MOST_COLUMNS_SCORED
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Log, Refusal, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import cell_text, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.vocabulary import FIELDS, counts_people, names_a_key


def choose_columns(layout: Layout, options: TableOptions, log: Log) -> dict[str, int | None]:
    """Each field's column: None where it is in doubt, which is recorded as a problem."""
    chosen: dict[str, int | None] = {}
    for name, wanted in options.columns.items():
        if wanted:
            chosen[name] = None
            with log.collecting():
                chosen[name] = column = named_column(layout, wanted, f"--column {options.key(name)}")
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
        elif best:
            chosen[name] = None
            ask_which(layout, best, f"{options.table}.{name}", log)
    return chosen


def ask_which(layout: Layout, columns: Sequence[int], option: str, log: Log) -> None:
    first = layout.handle(columns[0])
    log.problem(
        f"{layout.sheet.at(layout.header_row)}: the columns {some_names(list(map(layout.name, columns)))} "
        f"could each be {option.partition('.')[2]}; choose with --column {option}={quoted(first)}",
        fix=f"--column {option}={first}",
    )


def named_column(layout: Layout, wanted: str, option: str) -> int:
    """The column that the user means by a heading, an HXL tag or a number such as `#3`."""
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
    texts = [header.text for _, header in headers if header.text]
    if found:
        numbers, likely = " or ".join(f"'#{index + 1}'" for index in found[:5]), f"#{found[0] + 1}"
        message = f"{len(found)} columns are called {quoted(wanted)} ({option}); call it {numbers}"
    else:
        likely = next(iter(get_close_matches(wanted[:200], texts[:MOST_COLUMNS_SCORED], 1, 0.5)), "")
        hint = f"did you mean {quoted(likely)}?" if likely else f"the columns are {_all_names(layout)}"
        message = f"no column is called {quoted(wanted)} ({option}); {hint}"
    raise Refusal(f"{place}: {message}")


def lookalike(layout: Layout, unused: Sequence[int], table: str, name: str) -> int | None:
    """An unused column whose heading is close to one of the field's: misspelt, or with more words."""
    known = [word.lstrip("_") for word in FIELDS[table][name].ranks if len(word) > 3 or not word.isascii()]
    for column in unused[:MOST_COLUMNS_SCORED]:
        label = layout.headers[column].label
        if any(word in label for word in known) or get_close_matches(label, known, 1, 0.8):
            return column
    return None


def why_missing(
    layout: Layout, unused: Sequence[int], table: str, fields: Sequence[str], option: str, settable: bool
) -> tuple[str, str]:
    """The message for a field that no column holds, and the likeliest fix."""
    message = f"{layout.sheet.at(layout.header_row)}: no column for {' or '.join(fields)} among "
    message += _all_names(layout)
    near = lookalike(layout, unused, table, fields[0])
    if near is not None and not any(cell_text(row[near]) for _, row in layout.body() if near < len(row)):
        message += f"; the column {layout.name(near)} is empty"
        near = None
    if near is None and FIELDS[table][fields[0]].numeric:
        near = _only_figures(layout, unused, fields[0])
    column = "HEADER" if near is None else layout.handle(near)
    message += f"; give --column {option}={column if near is None else quoted(column)}"
    if settable:
        message += f", or one value for all with --set {option}=VALUE"
    likely_absent = near is None and settable and fields[0] != "demand"
    return message, f"--set {option}=VALUE" if likely_absent else f"--column {option}={column}"


def _only_figures(layout: Layout, unused: Sequence[int], field: str) -> int | None:
    """The one column that could be a demand or a trip: of head counts, or the only one of numbers."""
    if field not in ("demand", "time", "length"):
        return None
    columns = [each for each in unused if layout.has_numbers(each) and not names_a_key(layout.headers[each])]
    people = [each for each in columns if field == "demand" and counts_people(layout.headers[each], False)]
    return (people or columns)[0] if len(people or columns) == 1 else None


def _all_names(layout: Layout) -> str:
    names = [quoted(header.text) for header in layout.headers if header.text]
    return some_names(names, 20) or f"'#1' to '#{len(layout.headers)}', which have no header"


def _warn_if_data(layout: Layout, column: int, wanted: str, options: TableOptions, log: Log) -> None:
    """A column that is named by its place and headed by a number may have no heading at all."""
    if options.header is None and wanted == f"#{column + 1}" and read_numeral(layout.headers[column].text):
        log.warn(
            f"{layout.sheet.at(layout.header_row)}: is taken as the header; "
            f"if it is data, give --header {options.table}=0"
        )
