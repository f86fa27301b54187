"""Bytes to text: by the file's own marks where it has them, else by which code page makes words of it."""

import codecs
import re

from scheloc_cp.errors import InputError
from scheloc_cp.io.tables.cells.code_pages import likely_code_pages, other_code_pages
from scheloc_cp.io.tables.log import Log, Refusal, choices, give, quoted
from scheloc_cp.messages import Setting

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE_PIECES = 500
_ENCODING = Setting("encoding", "NAME")


def decode(
    content: bytes, place: str, log: Log, encoding: str | None = None, fallback: str | None = None
) -> str:
    """The text of a file. A guessed code page is said, and a doubtful one is asked for."""
    chosen = _marked_encoding(content) or encoding
    try:
        return content.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        if fallback and not chosen:
            return decode(content, place, log, fallback)
        line = content.count(b"\n", 0, error.start) + 1
        if chosen or _is_mostly_utf8(content):
            cause = f"the byte 0x{content[error.start]:02X} is not {chosen or 'UTF-8'} text"
            remedy = give(_ENCODING, "type that letter again, or ")
            raise InputError(cause, place=f"{place}, line {line}", remedy=remedy) from None
    except UnicodeError:
        raise Refusal(f"is not {chosen} text", _ENCODING, place=place) from None
    pieces = _pieces_beyond_ascii(content)
    likely = likely_code_pages(pieces)
    if len(likely) != 1:
        readings = [
            (Setting("encoding", name), f"it reads {quoted(pieces[0].decode(name, 'replace'))}")
            for name in likely or other_code_pages(pieces)
        ]
        remedy = choices(readings, "save the file as UTF-8, or choose one")
        cause = "is not UTF-8, and the encoding is unclear"
        raise Refusal(cause, place=f"{place}, line {line}", remedy=remedy)
    text = decode(content, place, log, likely[0])
    name, sample = likely[0].replace("gb18030", "GBK"), quoted(pieces[0].decode(likely[0]))
    cause = f"not UTF-8; read as {name}, which gives {sample}"
    log.warn(cause, place=place, remedy=give(_ENCODING, "if that is wrong, "))
    return text


def _marked_encoding(content: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    start = content[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > max(len(start) / 10, 4 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(content: bytes) -> bool:
    text = b" ".join(_pieces_beyond_ascii(content)).decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - broken >= 2 * broken


def _pieces_beyond_ascii(content: bytes) -> list[bytes]:
    """Distinct cells with a byte above 127. No two-byte code holds one of the separators."""
    pieces: dict[bytes, None] = {}
    for start in (
        match.start() for match in re.finditer(rb"(?m)^[\x00-\x09\x0b-\x7f]*+[\x80-\xff]", content)
    ):
        end = content.find(b"\n", start)
        line = content[start : end if end >= 0 else None]
        pieces.update((piece, None) for piece in re.split(rb'[,;\t\r"]', line) if not piece.isascii())
        if len(pieces) >= _SAMPLE_PIECES:
            break
    return list(pieces)[:_SAMPLE_PIECES]
