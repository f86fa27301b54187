"""Keys found by their values: the ids of a table of sites, and the columns of other tables that hold them."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import islice, product, zip_longest

from scheloc_cp.io.tables.columns.naming import ask_which
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.columns.table import Table
from scheloc_cp.io.tables.finding.header import MOST_COLUMNS_SCORED
from scheloc_cp.io.tables.sheet import Cell, Row, Sheet, cell_text, folded
from scheloc_cp.io.tables.words.numerals import is_date, read_numeral
from scheloc_cp.io.tables.words.vocabulary import mentions_kind, names_a_key

_CELLS_SAMPLED = 200_000
_LONGEST_ID = 100
_BY_VALUES = "found by its values"


class Mentions:
    """What the tables that refer to sites hold. They are read only if a site's key is in question."""

    def __init__(self, sheets: Callable[[], Iterable[Sheet]]) -> None:
        self._sheets = sheets

    def score(self, *keys: Sequence[str]) -> float:
        """How well some line of each table agrees with these keys: 1 for each table that fully does."""
        known = {folded(text) for texts in keys for text in texts if text}
        sites = max(len(set(texts)) for texts in keys)

        def agreement(line: Counter[str]) -> float:
            shared = known.intersection(line)
            return sum(line[text] for text in shared) / line.total() * min(1, len(shared) / sites)

        return round(sum(max(map(agreement, lines), default=0) for lines in self._lines), 9)

    @cached_property
    def _lines(self) -> list[list[Counter[str]]]:
        """For each table, the texts of each column, and of the first rows: a matrix has sites there too."""
        tables = []
        for sheet in self._sheets():
            width = max((len(cells) for _, cells in sheet.head), default=1)
            lines = [
                *_columns(sheet.rows(), width)[:MOST_COLUMNS_SCORED],
                *(row for _, row in sheet.head[:5]),
            ]
            tables.append([counts for line in lines if (counts := _counted(line))])
        return tables


def find_id(table: Table, mentions: Mentions) -> None:
    """Take a spare column as the id, if the headings gave none, or none that other tables use."""
    if table.is_settled("id"):
        return
    own = [table.texts(field) for field in ("id", "name") if table.has(field)]
    spare = _possible_ids(table)
    scores = {column: mentions.score(texts) for column, texts in spare.items()}
    is_key = {column: names_a_key(table.layout.headers[column]) for column in spare}
    if not own:
        least = 0.25  # numbers are ids only where their heading or another table says so
        fit = [
            each for each in spare if scores[each] > least or is_key[each] or not _are_numbers(spare[each])
        ]
    elif not table.has("id") and not _are_distinct(own[0]) and not table.has_parts:
        fit = [column for column in spare if is_key[column]]
    else:
        fit = [column for column in spare if scores[column] > max(0.5, 2 * mentions.score(*own))]
    merits = {
        each: (scores[each] * (scores[each] > 0.25), is_key[each], "" not in spare[each]) for each in fit
    }
    best = [column for column in fit if merits[column] == max(merits.values())]
    if not best:
        return
    first = spare[best[0]]
    # Columns with the same values in another order would tie other tables' rows to different sites.
    rivals = [each for each in best[1:] if spare[each] != first and set(spare[each]) == set(first)]
    if rivals and merits[best[0]][0]:
        ask_which(table.layout, [best[0], *rivals], table.options, "id", table.log)
        table.in_doubt.add("id")
    else:
        table.take("name" if table.has("id") and not table.has("name") else "id", best[0], _BY_VALUES)


def find_references(table: Table, rosters: Mapping[str, Roster], spare: Collection[str] = ()) -> None:
    """Give each field of `rosters` the column that holds its sites. The `spare` fields may give theirs up."""
    layout = table.layout
    fields = [
        field
        for field, roster in rosters.items()
        if not table.is_settled(field)
        and not (field in table.columns and roster.share_of(layout.sample(table.columns[field])))
    ]
    if not fields:
        return
    free = [*table.unused(), *(table.columns[field] for field in spare if field in table.columns)]
    sampled = _columns(layout.body(), len(layout.headers))
    texts = {
        each: list(map(cell_text, sampled[each]))
        for each in free[:MOST_COLUMNS_SCORED]
        if each < len(sampled)
    }
    choices: dict[str, dict[int, tuple[float, int, bool]]] = {}
    for field in fields:
        roster = rosters[field]
        merits = {
            column: (
                share,
                len(set(roster.find_all(cells).tolist())),
                mentions_kind(layout.headers[column], roster.noun),
            )
            for column, cells in texts.items()
            if (share := roster.share_of(cells)) > 0.5
        }
        if merits:
            choices[field] = merits
    ways = {
        way: [
            sum(parts)
            for parts in zip(*(choices[f][c] for f, c in zip(choices, way, strict=True)), strict=True)
        ]
        for way in product(*choices.values())
        if len(set(way)) == len(way)
    }
    best = [way for way, merit in ways.items() if merit == max(ways.values())]
    for field, columns in zip(choices, zip(*best, strict=True), strict=False):
        rivals = list(dict.fromkeys(columns))
        if len({rosters[field].find_all(texts[column]).tobytes() for column in rivals}) > 1:
            ask_which(layout, rivals, table.options, field, table.log)
            table.in_doubt.add(field)
            table.drop_columns(field)
        else:
            table.take(field, columns[0], _BY_VALUES)


def _possible_ids(table: Table) -> dict[int, list[str]]:
    """The unused columns that are short, filled and, unless rows are to be summed, distinct."""

    def may_be_ids(texts: list[str]) -> bool:
        filled = list(filter(None, texts))
        return (
            len(filled) >= max(1, min(len(texts) - 1, 0.9 * len(texts)))
            and (table.has_parts or _are_distinct(filled))
            and not any(len(text) > _LONGEST_ID or is_date(text) for text in filled)
        )

    unused = table.unused()[:MOST_COLUMNS_SCORED]
    if not table.options.where:  # most columns show in their first rows that they are none
        unused = [column for column in unused if may_be_ids(table.layout.sample(column))]
    peeked = (list(map(cell_text, cells)) for cells in (table.peek(unused) if unused else ()))
    return {column: texts for column, texts in zip(unused, peeked, strict=True) if may_be_ids(texts)}


def _are_distinct(texts: list[str]) -> bool:
    return len(set(texts) - {""}) == len(texts) - texts.count("")


def _are_numbers(texts: list[str]) -> bool:
    return 2 * sum(read_numeral(text) is not None for text in texts) > len(texts)


def _columns(rows: Iterable[tuple[int, Row]], width: int) -> list[Sequence[Cell]]:
    """The first rows, by column."""
    first = islice(rows, max(100, _CELLS_SAMPLED // max(1, width)))
    return list(zip_longest(*(row for _, row in first), fillvalue=""))


def _counted(cells: Iterable[Cell]) -> Counter[str]:
    counts: Counter[str] = Counter()
    for cell, count in Counter(cells).items():
        if text := folded(cell_text(cell)):
            counts[text] += count
    return counts
