"""Tables as people save them: from bytes to named columns of checked values.

The stages, each of which imports only from those before it:

    cells/     read cells      bytes -> Sheet
    finding/   find the table  Sheet -> Layout
    columns/   name columns    Layout -> Table
    values/    read values     Table -> arrays

All use `words/`, `sheet`, `options` and `log`. `io.importing` makes an instance of the arrays.
"""


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as xlsx and ods (a zip archive) or xls (a compound file) do."""
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))
