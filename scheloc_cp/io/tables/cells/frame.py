"""A pandas or Polars frame as a sheet. Neither library is imported."""

import datetime
from collections.abc import Iterator
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.tables.sheet import Cell, Row, Sheet, check_shape

Source = FilePath | Any  # a file or a frame


def frame_sheet(frame: Any, place: str, table: str) -> Sheet:
    if hasattr(frame, "collect_schema") and hasattr(frame, "lazy"):
        frame = frame.lazy().collect()
        check_shape(place, frame.height, frame.width, frame.height * frame.width)
        headings, rows = frame.columns, frame.iter_rows
    elif hasattr(frame, "itertuples"):
        check_shape(place, len(frame), len(frame.columns), frame.size)
        if _index_has_labels(frame, table):
            names = ["" if name is None else name for name in frame.index.names]
            frame = frame.reset_index(names=names, allow_duplicates=True)
        headings = list(frame.columns)
        rows = frame.astype(object).where(frame.notna(), None).to_numpy().__iter__
    else:
        cause = f"must be a path, or a pandas or Polars frame, not {type(frame).__name__}"
        raise InputError(cause, place=table)

    def read() -> Iterator[Row]:
        yield [" ".join(map(str, each)) if isinstance(each, tuple) else _cell(each) for each in headings]
        for row in rows():
            yield list(map(_cell, row))

    return Sheet(place, read, usual_decimal=".", record="row")


def _index_has_labels(frame: Any, table: str) -> bool:
    """Unnamed whole numbers only count the rows, unless a matrix has no other labels."""
    index = frame.index
    if any(name is not None for name in index.names):
        return not all(name in frame.columns for name in index.names)
    if index.dtype.kind not in "iu":
        return True
    is_matrix = table == "travel" and all(dtype.kind == "f" for dtype in frame.dtypes)
    return is_matrix and list(index) != list(range(len(index)))


def _cell(value: Any) -> Cell:
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, str | bool | datetime.date | datetime.time | datetime.timedelta):
        return value
    if isinstance(value, Integral) and abs(int(value)) >= 10**15:  # an id, which a float would round
        return str(value)
    if isinstance(value, Real | Decimal):
        return "" if value != value else float(value)
    return "" if value is None else str(value)
