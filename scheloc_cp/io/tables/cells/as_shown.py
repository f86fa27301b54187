"""What a person sees in a workbook and calamine does not report.

It would give an error or an unsaved formula as an empty cell, 25% as a bare 0.25, and a cell formatted to
show `1400 kg` as a bare 1400. Such cells are rewritten as text before it reads them.
"""

import html
import io
import re
import zipfile
from collections import defaultdict
from xml.etree.ElementTree import iterparse

from scheloc_cp.io.tables.sheet import BEFORE_FORMAT_UNIT, Merge

_NUMBER = rb"-?\d+\.?\d*(?:[eE][-+]?\d+)?"
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|([^\x00-\x7f])')
_ABBREVIATES = re.compile(r"k|m|mn|bn|thousand|million|千|万", re.IGNORECASE)
_STYLED = rb'<c( [^<>]*?\bs="(%s)"[^<>]*)(?<!/)>(?:<f[^<]*(?:</f>)?)?<v>(%s)</v>'
_UNSAVED = rb'<c( r="\w+")(?![^<>]* t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
_ODS_NUMBER = rb'office:value-type="float" office:value="(%s)"([^<>]*>\s*<text:p>)([^<]*)' % _NUMBER
_ODS_ERROR = rb' office:string-value=""(?=[^<>]*value-type="error")'  # without it, the text shown is read
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"

Shown = tuple[float, str]  # what a format multiplies a number by, and the text that it puts after it
_PERCENT: Shown = (100, "%")


def as_shown(content: bytes) -> bytes:
    """A copy of an xlsx or ods file, with those cells as text."""
    archive, copy = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    styles = _styles(archive.read("xl/styles.xml")) if "xl/styles.xml" in archive.namelist() else {}
    with zipfile.ZipFile(copy, "w") as rewritten:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if "worksheets/" in name:
                part = _xlsx_sheet(part, styles)
            elif name == "content.xml":
                part = re.sub(_ODS_ERROR, b"", re.sub(_ODS_NUMBER, _ods_cell, part))
            rewritten.writestr(name, part)
    return copy.getvalue()


def ods_merges(content: bytes) -> dict[str, list[Merge]]:
    """The merged cells of each sheet of an ods file; nothing for another kind of zip."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    xml = archive.read("content.xml") if "content.xml" in archive.namelist() else b""
    merges: dict[str, list[Merge]] = defaultdict(list)
    sheet, row, column = "", 1, 0
    for event, element in iterparse(io.BytesIO(xml), ("start", "end")) if b"-spanned=" in xml else ():
        kind = element.tag.removeprefix(_ODS_TABLE)
        rows, columns, down, across = (
            int(element.get(f"{_ODS_TABLE}number-{name}", 1))
            for name in ("rows-repeated", "columns-repeated", "rows-spanned", "columns-spanned")
        )
        if (event, kind) == ("start", "table"):
            sheet, row = element.get(f"{_ODS_TABLE}name", ""), 1
        elif (event, kind) == ("end", "table-row"):
            row, column = row + rows, 0
            element.clear()
        elif event == "end" and kind in ("table-cell", "covered-table-cell"):
            if down * across > 1:
                merges[sheet].append(Merge(row, column, row + down - 1, column + across - 1))
            column += columns
    return merges


def xls_format_units(content: bytes) -> list[str]:
    """What the number formats of an xls file put after a number; in which cells is unknown."""
    if content.startswith(b"PK"):
        return []
    found = re.findall(rb'[0#l](?:\\? )?" ?([A-Za-z][A-Za-z/3]{0,11})"', content.replace(b"\0", b""))
    return list(dict.fromkeys(text.decode() for text in found))


def _styles(styles: bytes) -> dict[bytes, Shown]:
    """The cell styles that show a percentage or a unit, by number."""
    formats = {b"9": _PERCENT, b"10": _PERCENT}
    for tag in re.findall(rb"<(?:\w+:)?numFmt [^<>]*>", styles):
        number, code = re.search(rb'numFmtId="(\d+)"', tag), re.search(rb'formatCode="([^"]{1,255})"', tag)
        if number and code and (shown := _shown_by(html.unescape(code[1].decode(errors="replace")))):
            formats[number[1]] = shown
    cell_styles = styles.partition(b"cellXfs")[2].partition(b"cellXfs")[0]
    used = (
        re.search(rb'numFmtId="(\d+)"', tag) for tag in re.findall(rb"<(?:\w+:)?xf\b[^<>]*>", cell_styles)
    )
    return {b"%d" % at: formats[found[1]] for at, found in enumerate(used) if found and found[1] in formats}


def _shown_by(code: str) -> Shown | None:
    """What the format of positive numbers does, as in `0%`, `0" kg"` or `0.0,"t"`."""
    code = re.sub(r"\[[^\]hms]*\]|\[[^\]]{3,}\]|[_*].", "", code).partition(";")[0].replace("General", "0")
    bare = _LITERAL.sub("", code)
    if "%" in bare:
        return _PERCENT
    parts = re.fullmatch(r"[0#?,.]*[0#?](,*)(.*)", code.strip())
    if not parts or re.search(r"[^0#?,. ]", bare):
        return None
    unit = _LITERAL.sub(lambda literal: "".join(literal.groups("")), parts[2]).strip()
    if not re.match(r"[^\W\d]|[%°]", unit) or (parts[1] and _ABBREVIATES.fullmatch(unit)):
        return None
    return 1000.0 ** -len(parts[1]), unit


def _xlsx_sheet(part: bytes, styles: dict[bytes, Shown]) -> bytes:
    def as_text(cell: re.Match[bytes]) -> bytes:
        tag, (scale, unit) = cell[1].replace(b' t="n"', b""), styles[cell[2]]
        if b' t="' in tag:
            return cell[0]
        return b'<c%s t="str"><v>%s</v>' % (tag, _text(float(cell[3]) * scale, unit))

    part = part.replace(b' t="e"', b' t="str"')
    if b"<f" in part:
        part = re.sub(_UNSAVED, rb'<c\1 t="str"><v>#FORMULA</v></c>', part)
    if any(b' s="%s"' % style in part for style in styles):
        part = re.sub(_STYLED % (b"|".join(styles), _NUMBER), as_text, part)
    return part


def _ods_cell(cell: re.Match[bytes]) -> bytes:
    shown = re.fullmatch(r"[-\d.,\s]*\d\s?([^\W\d][^\d]*3?)", html.unescape(cell[3].decode(errors="replace")))
    if not shown or _ABBREVIATES.fullmatch(shown[1]) or shown[1].startswith(("E+", "E-")):
        return cell[0]
    return b'office:value-type="string"' + cell[2] + _text(float(cell[1]), shown[1])


def _text(value: float, unit: str) -> bytes:
    if unit == "%":
        return b"%.13g%%" % value
    number = re.sub(r"(\.\d{3})$", r"\g<1>0", f"{value:.15g}")  # 1.2340 cannot be taken for 1234
    return html.escape(number + BEFORE_FORMAT_UNIT + unit, quote=False).encode()
