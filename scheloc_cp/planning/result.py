"""`Dispatch`: a checked sheet, and the forms in which it is handed out."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.files import FilePath, write_atomically
from scheloc_cp.messages import Setting
from scheloc_cp.problem.notebook import to_frame
from scheloc_cp.views.dispatch import DispatchSheet
from scheloc_cp.views.dispatch_files import sheet_columns, sheet_csv, sheet_xlsx
from scheloc_cp.views.dispatch_text import sheet_text
from scheloc_cp.views.spreadsheet import as_html

FORMATS = {".csv": sheet_csv, ".xlsx": sheet_xlsx}


class Dispatch(DispatchSheet):
    """The result of `dispatch`: a sheet that has passed the checker.

    Attributes:
        trucks: A `Truckload` for each row, by depot and in the order of loading.
        makespan: The hour at which the last load is loaded or, if its drive counts, arrives.
        short: The points that get less than they need, and why.
        cancelled: In the rest of a day, the loads of the earlier sheet that are dropped.
        bound: If the day was solved on the spot, no schedule ends before this hour.
    """

    def text(self) -> str:
        """Each depot's queue and the drivers' instructions, in aligned columns."""
        return sheet_text(self)

    def csv(self) -> bytes:
        """A row for each load."""
        return sheet_csv(self)

    def xlsx(self) -> bytes:
        """A workbook with the queues, the points' instructions, the situation and what is done."""
        return sheet_xlsx(self)

    def write(self, path: FilePath) -> None:
        """Save it as `.csv` or `.xlsx`, by the name."""
        write_atomically(path, FORMATS[sheet_format(path)](self))

    def waybills(self, parts: Collection[str] = ("depots", "drivers", "waybills")) -> str:
        """An HTML page to print: a list for each depot, a slip for each driver, a waybill for each load."""
        from scheloc_cp.views.papers import papers

        return papers(self, parts)

    def to_frame(self, library: str = "pandas") -> Any:
        """A `pandas` or `polars` frame with the rows and columns of the CSV."""
        return to_frame(library, sheet_columns(self))

    def ticked(self, done: Mapping[str, bool]) -> Self:
        """The sheet with its `done` column filled in, by each load's `number`, as in `{"PORT-1": True}`."""
        numbers = {load.number for load in self.trucks}
        for number in done.keys() - numbers:
            hint = did_you_mean(str(number), numbers)
            raise InputError(f"no load has the number {number!r}", place=Setting("done"), remedy=hint)
        return replace(self, ticks={**self.ticks, **{number: bool(tick) for number, tick in done.items()}})

    def json(self) -> bytes:
        """The whole sheet with its facts, for `from_json`."""
        from scheloc_cp.planning.sheet_json import sheet_to_json

        return sheet_to_json(self)

    @classmethod
    def from_json(cls, content: bytes) -> Self:
        """The sheet that `json` gave. Raises `InputError` if it is damaged, or fails the checker."""
        from scheloc_cp.planning.sheet_json import sheet_from_json

        return sheet_from_json(content, cls)

    def _repr_html_(self) -> str:
        return as_html(self.heading(), sheet_columns(self))

    def __str__(self) -> str:
        return self.text()


def sheet_format(path: FilePath) -> str:
    """The suffix of a sheet's file."""
    if (suffix := Path(path).suffix.lower()) not in FORMATS:
        raise InputError(f"the name of a sheet must end in {' or '.join(FORMATS)}", place=str(path))
    return suffix
