"""What the child process of a `Workbook` runs.

Calamine lays a sheet out as a full rectangle and aborts when memory runs out, so a tiny file with two
distant cells could end the caller. Here it ends only the child, which keeps the workbook between calls.
"""

import io
import pickle
import re
import zipfile
from contextlib import suppress
from itertools import islice

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_ROWS_PER_BLOCK = 5_000
_workbook: CalamineWorkbook


def open_workbook(content: bytes, memory_limit: int) -> list[tuple[str, bool]]:
    """Each sheet's name, and whether it is a visible sheet of cells."""
    global _workbook
    _limit_memory(memory_limit)
    shown = _as_shown(content) if content.startswith(b"PK") else content
    _workbook = CalamineWorkbook.from_filelike(io.BytesIO(shown))
    return [
        (sheet.name, sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet)
        for sheet in _workbook.sheets_metadata
    ]


def read_sheet(index: int, most_cells: int) -> list[bytes]:
    """The rows in pickled blocks, which take far less memory than cells do."""
    sheet = _workbook.get_sheet_by_index(index)
    if sheet.end is None:
        return []
    if (sheet.end[0] + 1) * (sheet.end[1] + 1) > most_cells:
        raise MemoryError
    rows = sheet.iter_rows()
    return [pickle.dumps(block) for block in iter(lambda: list(islice(rows, _ROWS_PER_BLOCK)), [])]


def _limit_memory(limit: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system has such a limit
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def _percent_styles(styles: bytes) -> list[bytes]:
    """The numbers of the cell styles that show 0.25 as 25%."""
    formats = {b"9", b"10"}
    for tag in re.findall(rb"<(?:\w+:)?numFmt [^<>]*>", styles):
        number, code = re.search(rb'numFmtId="(\d+)"', tag), re.search(rb'formatCode="([^"]*)"', tag)
        if number and code and b"%" in re.sub(rb"&quot;.*?&quot;|\\.", b"", code[1]):
            formats.add(number[1])
    cell_styles = styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    used = (
        re.search(rb'numFmtId="(\d+)"', tag) for tag in re.findall(rb"<(?:\w+:)?xf\b[^<>]*>", cell_styles)
    )
    return [b"%d" % index for index, number in enumerate(used) if number and number[1] in formats]


def _as_percent(cell: re.Match[bytes]) -> bytes:
    tag = cell[1].replace(b' t="n"', b"")
    if b' t="' in tag:
        return cell[0]
    return b'<c%s t="str"><v>%.13g%%</v>' % (tag, float(cell[2]) * 100)


def _as_shown(content: bytes) -> bytes:
    """The xlsx with its errors, unsaved formula results and percentages as text.

    Calamine would give the first two as empty cells, and 25% as a bare 0.25.
    """
    archive, copy = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    styles = _percent_styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in archive.namelist() else []
    percent = (
        rb'<c( [^<>]*?\bs="(?:%s)"[^<>]*)(?<!/)>(?:<f[^<]*(?:</f>)?)?<v>(-?\d+\.?\d*(?:[eE][-+]?\d+)?)</v>'
    )
    unsaved = rb'<c( r="\w+")(?![^<>]* t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
    with zipfile.ZipFile(copy, "w") as rewritten:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if "worksheets/" in name:
                part = part.replace(b' t="e"', b' t="str"')
                if b"<f" in part:
                    part = re.sub(unsaved, rb'<c\1 t="str"><v>#FORMULA</v></c>', part)
                if any(b' s="%s"' % style in part for style in styles):
                    part = re.sub(percent % b"|".join(styles), _as_percent, part)
            rewritten.writestr(name, part)
    return copy.getvalue()
