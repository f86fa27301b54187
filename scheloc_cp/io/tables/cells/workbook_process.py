"""What the child process of a `Workbook` runs.

Calamine lays a sheet out as a full rectangle and aborts when memory runs out, so a tiny file with two
distant cells could end the caller. Here it ends only the child, which keeps the workbook between calls.
"""

import io
import pickle
from contextlib import suppress
from itertools import islice

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from scheloc_cp.io.tables.cells.as_shown import as_shown, ods_merges
from scheloc_cp.io.tables.sheet import Merge

_ROWS_PER_BLOCK = 5_000
_workbook: CalamineWorkbook
_ods_merges: dict[str, list[Merge]] = {}


def open_workbook(content: bytes, memory_limit: int) -> list[tuple[str, bool]]:
    """Each sheet's name, and whether it is a visible sheet of cells."""
    global _workbook, _ods_merges
    _limit_memory(memory_limit)
    if content.startswith(b"PK"):
        content, _ods_merges = as_shown(content), ods_merges(content)
    _workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    return [
        (sheet.name, sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet)
        for sheet in _workbook.sheets_metadata
    ]


def read_sheet(index: int, most_cells: int) -> tuple[list[bytes], list[Merge]]:
    """The rows from A1 on, in pickled blocks that take far less memory than cells; and the merges."""
    sheet = _workbook.get_sheet_by_index(index)
    if sheet.start is None or sheet.end is None:
        return [], []
    if (sheet.end[0] + 1) * (sheet.end[1] + 1) > most_cells:
        raise MemoryError
    margin = [""] * sheet.start[1]  # calamine leaves out empty columns on the left
    rows = ([*margin, *row] for row in sheet.iter_rows()) if margin else sheet.iter_rows()
    merges = [
        Merge(top + 1, left, bottom + 1, right)
        for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
    ]
    blocks = [pickle.dumps(block) for block in iter(lambda: list(islice(rows, _ROWS_PER_BLOCK)), [])]
    return blocks, merges or _ods_merges.get(sheet.name, [])


def _limit_memory(limit: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))
