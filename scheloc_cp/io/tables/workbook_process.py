"""Reads one sheet of a workbook, in a process of its own.

Calamine lays a sheet out as a full rectangle and aborts when memory runs out, so a tiny file with two
distant cells could end the caller. Here it ends only this script, which imports nothing from scheloc.

Arguments: the memory limit, the cell limit, and a sheet's index (none: list the sheets).
The workbook arrives on stdin; the answer leaves on stdout as a pickle.
"""

import io
import pickle
import re
import sys
import zipfile
from contextlib import suppress
from itertools import islice

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

_ROWS_PER_BLOCK = 5_000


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


def _answer(content: bytes, most_cells: int, index: int | None) -> object:
    if index is not None and content.startswith(b"PK"):
        content = _as_shown(content)
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    del content
    if index is None:
        return [
            (sheet.name, sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet)
            for sheet in workbook.sheets_metadata
        ]
    sheet = workbook.get_sheet_by_index(index)
    if sheet.end is None:
        return []
    if (sheet.end[0] + 1) * (sheet.end[1] + 1) > most_cells:
        raise MemoryError
    rows = sheet.iter_rows()
    return [pickle.dumps(block) for block in iter(lambda: list(islice(rows, _ROWS_PER_BLOCK)), [])]


def _main(memory: int, most_cells: int, index: int | None = None) -> None:
    _limit_memory(memory)
    try:
        answer = _answer(sys.stdin.buffer.read(), most_cells, index)
    except MemoryError:
        sys.exit("memory allocation")
    except Exception as error:
        if "Cell limit" in str(error):
            sys.exit("memory allocation")
        answer = str(error) or type(error).__name__
    pickle.dump(answer, sys.stdout.buffer)


if __name__ == "__main__":
    _main(*map(int, sys.argv[1:]))
