"""Tables as people save them: from bytes to named columns of checked values."""


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as xlsx and ods (a zip archive) or xls (a compound file) do."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
