"""Telling a travel matrix from a long table, and reading what surrounds its numbers."""

from dataclasses import dataclass

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.columns.roster import Roster
from scheloc_cp.io.tables.finding.header import lay_out
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Log, Refusal, choices, give, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet
from scheloc_cp.io.tables.words.headers import Header, without_brackets
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.totals import is_summary
from scheloc_cp.io.tables.words.units import LENGTH, TIME
from scheloc_cp.io.tables.words.vocabulary import FIELDS

_DESCRIBING = [*FIELDS["points"].values(), *FIELDS["depots"].values()]


@dataclass(frozen=True)
class Frame:
    layout: Layout
    side: int | None  # the column that holds the rows' labels
    tops: dict[int, str]  # the label of each column of values

    def own_unit(self, column: int) -> str:
        """The unit in a heading such as `D1 (min)`, or in a row of units."""
        heading, label = self.layout.headers[column], self.tops[column]
        if heading.text != label:
            return Header.of(heading.text.removeprefix(label)).unit
        return heading.unit.removeprefix(Header.of(label).unit).strip()

    def unit(self, options: TableOptions, log: Log) -> str:
        """By the corner, an option, the headings, the title, or the name of the sheet or file; else ""."""
        layout, corner = self.layout, Header("") if self.side is None else self.layout.headers[self.side]
        place = layout.sheet.at(layout.header_row)
        fix, lead = options.setting("units", value="UNIT"), "write the unit in the corner cell, or "
        stated = corner.unit.strip("/")
        if stated in ("s", "d") and FIELDS["travel"]["time"].rank(corner) is None:
            stated = ""
        if stated and not (TIME.factor(stated) or LENGTH.factor(stated)):
            cause = f"{quoted(stated)} is not a unit of time or distance"
            raise Refusal(cause, fix, place=place, remedy=give(fix, lead))
        implied = next(iter(options.implied_units.values()), "")
        if stated and implied and any(kind.factor(stated) != kind.factor(implied) for kind in (TIME, LENGTH)):
            cause = f"is in {stated}, but the option says {implied}"
            raise InputError(cause, place=place, remedy="leave the option out")
        mentioned = (Header.of(text).unit for text in (layout.title, layout.sheet.title))
        named = (stated, implied, *map(self.own_unit, self.tops), layout.title_unit(TIME, LENGTH))
        if unit := next(filter(None, (*named, *filter(_is_plain_unit, mentioned))), ""):
            return unit
        if any(
            Header.of(text).is_about("distance") for text in (corner.text, layout.title, layout.sheet.title)
        ):
            row, text = layout.example(next(iter(self.tops)))
            ways = [
                (fix._replace(value=unit), f"{row} starts with {text} {unit}")
                for unit in ("km", "m", "miles")
            ]
            cause = "the unit of the distances is unclear"
            raise Refusal(cause, place=place, remedy=choices(ways, f"{lead}choose"))
        cause = "the matrix names no unit, so it is taken in hours"
        log.warn(cause, place=place, remedy=give(fix, f"if not, {lead}"))
        return ""


def _is_plain_unit(unit: str) -> bool:
    """Whether a word is a unit wherever it stands: `O/D`, `Village(s)` and `day 2.csv` name none."""
    is_unit = LENGTH.factor(unit) or 0 < (TIME.factor(unit) or 0) <= 1
    return bool(is_unit) and unit not in ("s", "m", "second", "hour", "hourly", "minute", "mile", "mi", "ft")


def _lacks_labels(rows: list[list[str]], header: int, below: dict[int, list[str]]) -> bool:
    """Whether distinct sites alone head a block of figures, under no more than a title."""
    labels = list(filter(None, rows[header]))
    figures = [cell for cells in rows[header + 1 :] for cell in cells if cell]
    return (
        not any(rows[header][column] or any(cells) for column, cells in below.items())
        and len(set(labels)) == len(labels)
        and all(sum(map(bool, cells)) <= 1 for cells in rows[:header])
        and 2 * sum(read_numeral(cell) is not None for cell in figures) > len(figures)
    )


def find_frame(sheet: Sheet, options: TableOptions, points: Roster, depots: Roster, log: Log) -> Frame | None:
    """A matrix has a row of sites, and under a corner that is no site, a column of sites."""

    def is_site(text: str) -> bool:
        return points.knows(text) or depots.knows(text)

    def label(text: str) -> str:
        bare = without_brackets(text)[0]
        return bare if not is_site(text) and is_site(bare) else text

    rows = [cells for _, cells in sheet.head]
    header = next((index for index, cells in enumerate(rows) if any(map(is_site, map(label, cells)))), None)
    if header is None or options.header not in (None, sheet.head[header][0]):
        return None
    labels = list(map(label, rows[header]))
    below = {
        column: [cells[column] for cells in rows[header + 1 :] if column < len(cells)]
        for column, text in enumerate(labels)
        if not is_site(text)
    }
    if _lacks_labels(rows, header, below):
        return Frame(lay_out(sheet, header, log), None, {at: text for at, text in enumerate(labels) if text})
    stray_numbers = sum(read_numeral(labels[column]) is not None for column in below)
    sides = [column for column, cells in below.items() if any(map(is_site, cells))]
    if not below or stray_numbers >= (len(labels) - len(below) if sides else 1):
        return None  # this is the first row of data of a long table
    side = min(sides or below)

    def is_remark(column: int) -> bool:
        describes_site = any(field.names(Header.of(labels[column])) for field in _DESCRIBING)
        return (
            column == side
            or describes_site
            or not labels[column]
            or is_summary(labels[column])
            or not any(map(read_numeral, below[column]))
        )

    tops = {
        column: text for column, text in enumerate(labels) if column not in below or not is_remark(column)
    }
    return Frame(lay_out(sheet, header, log), side, tops)
