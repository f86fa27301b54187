"""CSV and TSV, with the separator that the file itself shows, and columns that are lined up with spaces."""

import csv
import io
import re
from collections import Counter, deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise, zip_longest

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.sheet import HEAD_ROWS, Sheet, check_shape

_SEPARATORS = "\t;,|，"  # on a tie the earlier wins: commas also stand inside names and numbers
_SAMPLE_CHARACTERS = 2_000_000


def delimited_sheet(text: str, place: str, title: str) -> Sheet:
    check_shape(place, rows=max(text.count("\n"), text.count("\r")))
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if re.match(r"\s*```", text):  # copied with its code fence
        text = re.sub(r"```\w*", "", text)
    if declared := re.match(r'"?sep=([^\r\n"])"?(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text[:_SAMPLE_CHARACTERS])
    if separator == "," and (aligned := _with_tabs(text.replace("\xa0", " "))):
        text, separator = aligned, "\t"
    check_shape(place, cells=text.count(separator))
    content = text.encode("utf-8", "replace")
    return Sheet(
        place,
        lambda: _rows(content, separator, place),
        title=title,
        separator=separator,
        usual_decimal="." if separator == "," else None,
    )


def _find_separator(sample: str) -> str:
    """The separator that cuts the most rows into the same number of cells."""

    def widths(separator: str) -> Counter[int]:
        found: Counter[int] = Counter()
        rows = csv.reader(io.StringIO(sample, newline=""), delimiter=separator, skipinitialspace=True)
        with suppress(csv.Error):
            for row in islice(filter(None, rows), 2 * HEAD_ROWS):
                found[len(row)] += 1
        return found

    agreeing = {
        separator: max((count for width, count in widths(separator).items() if width > 1), default=0)
        for separator in _SEPARATORS
        if separator in sample
    }
    if any(agreeing.values()):
        return max(agreeing, key=agreeing.__getitem__)
    spaced = widths(" ")
    return " " if len(spaced) == 1 and min(spaced) >= 3 else ","


def _with_tabs(text: str) -> str | None:
    """Columns that are lined up with spaces, cut at the gaps that run through every line; else None."""
    # A title has no wide gap, and a ruled line nothing else.
    body = [line for line in text[:100_000].splitlines() if "  " in line.strip() and line.strip(" -=")]
    if len(body) < 2 or "," in body[0] or max(map(len, body)) > 10_000:
        return None
    used = "".join("x" if "".join(letters).strip() else " " for letters in zip_longest(*body, fillvalue=" "))
    cuts = [
        gap.end()
        for gap in re.finditer(r"(?<=x) +(?=x)", used)
        if body[0][gap.end() :].strip() and (len(gap[0]) > 1 or _parts_columns(body, gap.start()))
    ]
    spans = list(pairwise([0, *cuts, None]))
    rows = ("\t".join(line[start:end].strip() for start, end in spans) for line in text.splitlines())
    return "\n".join(rows) if cuts else None


def _parts_columns(lines: list[str], gap: int) -> bool:
    """Whether a gap one space wide is between columns. One within a heading has nothing under one side."""
    has_both_sides = all(
        any(line[at : at + 3].strip() for line in lines[1:]) for at in (max(gap - 3, 0), gap + 1)
    )
    return has_both_sides and any("  " in line[gap - 1 : gap + 2] for line in lines)


def _rows(content: bytes, separator: str, place: str, strict: bool = False) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(content), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)
    number, quotes_checked = 0, strict
    try:
        for number, row in enumerate(reader, 1):
            if not quotes_checked and reader.line_num != number:
                # A cell runs over several lines. If a stray quote caused that, it has swallowed rows.
                deque(_rows(content, separator, place, strict=True), maxlen=0)
                quotes_checked = True
            yield row
    except csv.Error as error:
        cause = 'a quotation mark (") is not closed; close it or remove it'
        if "limit" in str(error):
            cause = f"a cell is past the limit of {csv.field_size_limit():,} characters, or {cause}"
        raise InputError(cause, place=f"{place}, row {number + 1}") from None
