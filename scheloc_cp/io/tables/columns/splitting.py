"""A position in one cell, as phones and web maps give it, made into two columns."""

import re
from collections.abc import Iterator
from dataclasses import replace

from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.sheet import Row, cell_text
from scheloc_cp.io.tables.words.headers import Header

_DEGREES = r"([-+−]?\d{1,3}\.\d+°? ?[NSEW]?)"
# A survey form adds the altitude and the accuracy.
_PAIR = re.compile(rf"(POINT ?)?[(\[]?{_DEGREES} ?[,; ] ?{_DEGREES}(?: -?[\d.]+){{0,2}}[)\]]?", re.IGNORECASE)
_LON_FIRST = re.compile(r"(lon|lng).*lat|\bx\W*y\b|经纬", re.IGNORECASE)


def with_split_positions(layout: Layout, log: Log) -> Layout:
    """The one column that holds pairs of degrees, if there is one, becomes `lat` and `lon`."""
    width = len(layout.headers)
    found = [column for column in range(width) if _holds_pairs(layout.sample(column))]
    if len(found) != 1:
        return layout
    (column,) = found
    first = next(filter(None, map(_PAIR.fullmatch, layout.sample(column))))
    lon_first = first[1] or _LON_FIRST.search(layout.headers[column].text)
    axes = ("lon", "lat") if lon_first else ("lat", "lon")
    cause = f"is taken as {axes[0]}, then {axes[1]}"
    log.warn(cause, place=layout.at(None, column), remedy="if not, split it in two")

    def read() -> Iterator[Row]:
        for row in layout.sheet.read():
            cells = [*row, *[""] * (width - len(row))]
            pair = _PAIR.fullmatch(text := cell_text(cells[column]))
            cells[column], other = pair.group(2, 3) if pair else (text, text)
            yield [*cells[:width], other, *cells[width:]]

    headers = [*layout.headers, Header.of(axes[1])]
    headers[column] = Header.of(axes[0])
    return replace(layout, sheet=replace(layout.sheet, read=read), headers=headers)


def _holds_pairs(texts: list[str]) -> bool:
    return 2 * sum(_PAIR.fullmatch(text) is not None for text in texts) > sum(map(bool, texts))
