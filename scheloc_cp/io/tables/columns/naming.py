"""Which column holds which field, by the headings."""

from collections.abc import Sequence
from difflib import get_close_matches

from scheloc_cp.errors import did_you_mean, some_names
from scheloc_cp.io.tables.finding.layout import MOST_COLUMNS_SCORED, Layout
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.vocabulary import FIELDS


def choose_columns(layout: Layout, options: TableOptions, log: Log) -> dict[str, int | None]:
    """Each field's column: None where it is in doubt, which is recorded as a problem."""
    chosen: dict[str, int | None] = {
        name: named_column(layout, f"{options.table}.{name}", wanted, log)
        for name, wanted in options.columns.items()
        if wanted
    }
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
            names = [layout.name(index) for index in best]
            example = names[0] if len(set(names)) == len(names) else f"'#{best[0] + 1}'"
            log.problem(
                f"{layout.sheet.at(layout.header_row)}: the columns {some_names(names)} could each be "
                f"{name}; choose with --column {options.table}.{name}={example}"
            )
    return chosen


def named_column(layout: Layout, option: str, wanted: str, log: Log) -> int | None:
    headers, place = layout.headers, layout.sheet.at(layout.header_row)
    bare = Header.of(wanted)
    found = (
        [index for index, header in enumerate(headers) if header.text == wanted]
        or [
            index
            for index, header in enumerate(headers)
            if folded(wanted) in (folded(header.text), header.tag)
        ]
        or [index for index in range(len(headers)) if wanted == f"#{index + 1}"]
        or [
            index
            for index, header in enumerate(headers)
            if (header.label, "") == (bare.label or None, bare.unit)
        ]
    )
    if len(found) == 1:
        return found[0]
    if found:
        numbers = " or ".join(f"'#{index + 1}'" for index in found[:5])
        log.problem(
            f"{place}: {len(found)} columns are called {quoted(wanted)}; give --column {option}={numbers}"
        )
    else:
        texts = [header.text for header in headers if header.text]
        hint = did_you_mean(wanted, texts) or f"; the columns are {some_names(list(map(quoted, texts)), 20)}"
        log.problem(f"{place}: no column is called {quoted(wanted)} (--column {option}){hint}")
    return None


def lookalike(layout: Layout, unused: Sequence[int], table: str, name: str) -> int | None:
    """An unused column whose heading is close to one of the field's: misspelt, or with more words."""
    known = [
        word for tier in FIELDS[table][name].tiers for word in tier if len(word) > 3 or not word.isascii()
    ]
    known = [word.lstrip("_") for word in known]
    for column in unused[:MOST_COLUMNS_SCORED]:
        label = layout.headers[column].label
        if any(word in label for word in known) or get_close_matches(label, known, 1, 0.8):
            return column
    return None
