"""Which rows under a header are the table's: not a second header, nor those that the user leaves out."""

from collections.abc import Iterator, Mapping
from itertools import islice

from scheloc_cp.errors import InputError, did_you_mean, some_names
from scheloc_cp.io.tables.columns.naming import named_column
from scheloc_cp.io.tables.finding.header import is_header, names_figures, second_table
from scheloc_cp.io.tables.finding.layout import Layout
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Cell, Row, cell_text, folded, is_blank
from scheloc_cp.io.tables.words.numerals import read_numeral
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.messages import Setting

Block = list[tuple[int, Row]]
_ROWS_PER_BLOCK = 200  # more would outlive the youngest generation, and set off full garbage collections


class Selection:
    def __init__(self, layout: Layout, columns: Mapping[str, int], options: TableOptions, log: Log) -> None:
        self._layout, self._options, self._log = layout, options, log
        columns = {"id": columns["name"], **columns} if "name" in columns else columns
        self.where: dict[int, list[str]] = {}
        for heading, values in options.where.items():
            is_field = heading in columns and all(folded(each.text) != heading for each in layout.headers)
            column = columns[heading] if is_field else named_column(layout, heading, options.setting("where"))
            self.where.setdefault(column, []).extend(values)
        fields = FIELDS[options.table]
        numeric = (column for name, column in columns.items() if name not in fields or fields[name].numeric)
        self._probe = max(numeric, default=None)  # a word in this column may be a heading
        self.left_out = 0

    def blocks(self) -> Iterator[Block]:
        """The rows to keep, each as wide as the header."""
        rows, width, kept = self._layout.body(), len(self._layout.headers), 0
        while block := list(islice(rows, _ROWS_PER_BLOCK)):
            block, ended = self._without_headers(block)
            if {len(row) for _, row in block} != {width}:
                block = [self._evened(*entry) for entry in block]
            self.left_out += len(block)
            for column, values in self.where.items():
                wanted = set(map(_comparable, values))
                passing = {cell for cell in {row[column] for _, row in block} if _comparable(cell) in wanted}
                block = [entry for entry in block if entry[1][column] in passing]
            self.left_out -= len(block)
            kept += len(block)
            yield block
            if ended:
                break
        if self.left_out and not kept:
            raise self._why_none()

    def _evened(self, number: int, row: Row) -> tuple[int, Row]:
        headers, sheet = self._layout.headers, self._layout.sheet
        if len(row) > len(headers):
            named = next((index for index in range(len(headers), 0, -1) if headers[index - 1].text), 0)
            if not is_blank(row[named:]):
                cause = f"has {len(row)} cells, but the header has {len(headers)}"
                remedy = f"put quotation marks around a value that holds {sheet.separator!r}"
                self._log.problem(cause, (sheet.place, "ragged"), place=sheet.at(number), remedy=remedy)
        return number, [*row, *[""] * (len(headers) - len(row))]

    def _without_headers(self, block: Block) -> tuple[Block, bool]:
        """The header may come again, as on each page. Another header ends the table."""
        layout, options, probe = self._layout, self._options, self._probe
        if probe is None or layout.sheet.record:
            return block, False
        cells = [row[probe] if probe < len(row) else "" for _, row in block]
        words = {cell for cell in cells if type(cell) is str and cell >= "A"}  # numbers sort before letters
        words = {
            word for word in words if word == layout.headers[probe].text or names_figures([word], options)
        }
        if not words:
            return block, False
        headings, repeats = [header.text for header in layout.headers], set()
        for at in (at for at, cell in enumerate(cells) if cell in words):
            number, row = block[at]
            texts, place = list(map(cell_text, row)), layout.sheet.at(number)
            if texts == headings and options.header is None:
                self._log.warn("the header comes again; all its rows are one table", place=layout.sheet.place)
                repeats.add(number)
            elif texts == headings or is_header(texts, options):
                if options.header is None:
                    raise second_table(layout.sheet, layout.header_row, number, options)
                self._log.warn("starts another table, which is not read", place=place)
                if at and sum(map(bool, map(cell_text, block[at - 1][1]))) == 1:  # its title
                    at -= 1
                return block[:at], True
        return [entry for entry in block if entry[0] not in repeats] if repeats else block, False

    def _why_none(self) -> InputError:
        for column, values in self.where.items():
            found = dict.fromkeys(
                cell_text(row[column]) for _, row in self._layout.body() if column < len(row)
            )
            if not set(map(_comparable, values)).intersection(map(_comparable, found)):
                known = list(found)[:1_000]
                hint = did_you_mean(values[0], known) or f"it has {some_names(list(map(quoted, known)))}"
                cause = f"no row has {quoted(values[0])}"
                return InputError(cause, place=self._layout.at(None, column), remedy=hint)
        return InputError(f"no row of {self._layout.sheet.place} meets them all", place=Setting("where"))


def _comparable(cell: Cell) -> str:
    """Letter case does not count, nor the `.0` of a whole number."""
    text = folded(cell_text(cell))
    return text.removesuffix(".0") if read_numeral(text) else text
