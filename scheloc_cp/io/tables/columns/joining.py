"""More columns for a table's rows, from another sheet that has the same ids."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.tables.columns.naming import choose_columns
from scheloc_cp.io.tables.finding.header import MOST_COLUMNS_SCORED
from scheloc_cp.io.tables.finding.layout import Layout, Part
from scheloc_cp.io.tables.log import Finding, Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Row, cell_text, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.vocabulary import FIELDS

MAX_JOINED_ROWS = 500_000


@dataclass(frozen=True)
class Join:
    """Two tables, and the column of each that holds the ids."""

    base: Layout
    other: Layout
    base_key: int
    other_key: int
    share: float  # of the base's ids, those that the other has
    alike: Collection[int]  # the other may list an id again, if it has such columns and agrees in them
    warnings: tuple[Finding, ...] = ()  # from a trial reading of the other

    def layout(self, log: Log) -> Layout:
        """The base's layout with the other's columns added. Each cell keeps its own place for messages."""
        base, other = self.base, self.other
        for place, cause, remedy, _ in self.warnings:
            log.warn(cause, place=place, remedy=remedy)
        partners = self._partners()
        keys = dict(zip((number for number, _ in base.body()), _keys(base, self.base_key), strict=True))
        matched = {number: partners[key] for number, key in keys.items() if key in partners}
        log.note(
            f"{other.sheet.place}: joined to {base.sheet.place}, "
            f"its column {other.name(self.other_key)} to {base.name(self.base_key)}"
        )
        for one, two, alone in (
            (base, other, [f"{number}" for number in keys if number not in matched]),
            (other, base, [f"{partners[key][0]}" for key in partners.keys() - keys.values()]),
        ):
            if alone:
                numbers = some_names(sorted(alone, key=int))
                log.warn(f"no row of {two.sheet.place} has the id of row {numbers}", place=one.sheet.place)
        added, width = self._added(matched, log), len(base.headers)

        def read() -> Iterator[Row]:
            first = 0 if base.sheet.record else 1
            for number, row in enumerate(base.sheet.read(), first):
                more = _padded(matched[number][1], len(other.headers)) if number in matched else None
                extra = [more[column] if more else "" for column in added]
                yield [*_padded(row[:width], width), *extra, *row[width:]]

        rows = {number: own for number, (own, _) in matched.items()}
        part = Part(other.sheet, range(width, width + len(added)), other.header_row, other.title, rows, added)
        headers = base.headers + [other.headers[column] for column in added]
        return replace(
            base, sheet=replace(base.sheet, read=read), headers=headers, joined=(*base.joined, part)
        )

    def _partners(self) -> dict[str, tuple[int, Row]]:
        partners: dict[str, tuple[int, Row]] = {}
        for key, (number, row) in zip(_keys(self.other, self.other_key), self.other.body(), strict=True):
            first, earlier = partners.setdefault(key, (number, row)) if key else (number, row)
            agrees = self.alike and all(_text(row, at) == _text(earlier, at) for at in self.alike)
            if first != number and not agrees:
                raise InputError(
                    f"{quoted(cell_text(row[self.other_key]))} is also in row {first}, "
                    "but a joined table has one row for each id",
                    place=self.other.at(number, self.other_key),
                    remedy="delete one row" if self.alike else "swap the two tables",
                )
        return partners

    def _added(self, matched: dict[int, tuple[int, Row]], log: Log) -> list[int]:
        """The other's columns, less its ids and those that the base has too. There the base counts."""
        known = {folded(header.text): at for at, header in enumerate(self.base.headers) if header.text}
        twins = {at: known.get(folded(header.text)) for at, header in enumerate(self.other.headers)}
        del twins[self.other_key]
        for column, twin in twins.items():
            for number, row in self.base.body() if twin is not None else ():
                own, theirs = matched.get(number, (0, ()))
                if own and twin is not None and _text(theirs, column) not in ("", _text(row, twin)):
                    cause = f"differs from {self.base.at(number, twin)}, which counts"
                    log.warn(cause, place=self.other.at(own, column))
                    break
        return [column for column, twin in twins.items() if twin is None]


def find_join(base: Layout, other: Layout, options: TableOptions) -> Join | None:
    """The pair of columns that share the most ids; None if none shares half of those of the shorter."""
    theirs = {column: set(_keys(other, column)) - {""} for column in _key_columns(other, options, False)}
    merits = {}
    for column in _key_columns(base, options, True):
        own = set(_keys(base, column)) - {""}
        for their_column, keys in theirs.items():
            if 2 * (shared := len(own & keys)) > min(len(own), len(keys)):
                headings = base.headers[column], other.headers[their_column]
                alike = headings[0].label == headings[1].label, _is_key(headings[1], options)
                merits[column, their_column, shared / len(own)] = (shared, *alike)
    best = [pair for pair, merit in merits.items() if merit == max(merits.values())]
    if len(pairings := {_pairing(base, other, *pair[:2]) for pair in best}) > 1:
        names = some_names([f"{base.name(one)} and {other.name(two)}" for one, two, _ in best])
        cause = f"joins {base.sheet.place} in {len(pairings)} ways, by {names}"
        raise InputError(cause, place=other.sheet.place, remedy="head the column of ids 'id' in both")
    # Two equal rations of a good are one, but two equal demands of a site may both count.
    figures = _figure_columns(other, options) if options.table == "goods" else ()
    return Join(base, other, *best[0], figures) if best else None


def _pairing(base: Layout, other: Layout, base_key: int, other_key: int) -> tuple[int | None, ...]:
    rows = {key: index for index, key in enumerate(_keys(other, other_key))}
    return tuple(map(rows.get, _keys(base, base_key)))


def _key_columns(layout: Layout, options: TableOptions, own_first: bool) -> list[int]:
    """Those that hold no figure of a field. A base that has an id or a name joins by no other numbers."""
    columns = choose_columns(layout, options, Log.silent())
    figures = _figure_columns(layout, options)
    keys = {columns.get("id"), columns.get("name")} - {None} if own_first else set()
    return [
        column
        for column in range(min(len(layout.headers), MOST_COLUMNS_SCORED))
        if column not in figures and (not keys or column in keys or not layout.has_numbers(column))
    ]


def _figure_columns(layout: Layout, options: TableOptions) -> set[int]:
    columns = choose_columns(layout, options, Log.silent())
    return {at for name, at in columns.items() if at is not None and FIELDS[options.table][name].numeric}


def _is_key(header: Header, options: TableOptions) -> bool:
    return any(FIELDS[options.table][name].names(header) for name in ("id", "name"))


def _keys(layout: Layout, column: int) -> list[str]:
    keys = [_text(row, column) for _, row in islice(layout.body(), MAX_JOINED_ROWS + 1)]
    if len(keys) > MAX_JOINED_ROWS:
        cause = f"has more rows than the limit of {MAX_JOINED_ROWS:,} for a join"
        raise InputError(cause, place=layout.sheet.place)
    return keys


def _text(row: Row, column: int) -> str:
    return folded(cell_text(row[column])) if column < len(row) else ""


def _padded(row: Row, width: int) -> Row:
    return [*row, *[""] * (width - len(row))]
