"""Results in a notebook: their rows as a frame, and their figures as a table."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError, UnsupportedError
from scheloc_cp.messages import Setting
from scheloc_cp.problem.loads import Loads

FRAME_LIBRARIES = ("pandas", "polars")


def to_frame(library: str, columns: Mapping[str, Sequence[Any] | np.ndarray]) -> Any:
    """A `pandas` or `polars` frame of these columns."""
    if library not in FRAME_LIBRARIES:
        raise InputError(f"must be {' or '.join(FRAME_LIBRARIES)}, not {library!r}", place=Setting("library"))
    try:
        frames = import_module(library)
    except ImportError:
        raise UnsupportedError(
            f"a {library} frame needs {library}", remedy=f"pip install {library}"
        ) from None
    # Both libraries take a list of strings for text, where an array of them might stay opaque objects.
    is_text = {name for name, c in columns.items() if isinstance(c, np.ndarray) and c.dtype == object}
    return frames.DataFrame({name: list(c) if name in is_text else c for name, c in columns.items()})


def load_columns(loads: Sequence[Loads]) -> dict[str, np.ndarray]:
    """The loads of several scenarios as the columns of one table. A good's is headed `pieces of ID`."""
    columns = {
        "depot": [np.array(each.depot_ids, object)[each.depot] for each in loads],
        "bay": [each.bays for each in loads],
        "point": [np.array(each.point_ids, object)[each.point] for each in loads],
    }
    columns |= {name: [getattr(each, name) for each in loads] for name in ("amount", "start", "end")}
    if any(each.truck is not None for each in loads):
        columns["truck"] = [np.array([load.truck for load in each], object) for each in loads]
    for good in dict.fromkeys(good for each in loads for good in each.good_ids):
        columns[f"pieces of {good}"] = [_pieces(each, good) for each in loads]
    return {name: np.concatenate(parts) for name, parts in columns.items()}


def _pieces(loads: Loads, good: str) -> np.ndarray:
    if loads.pieces is None or good not in loads.good_ids:
        return np.zeros(len(loads))
    return loads.pieces[:, loads.good_ids.index(good)]


def facts_table(facts: Mapping[str, str]) -> str:
    """HTML with a row for each fact that is not empty."""
    from html import escape

    rows = (
        f'<tr><th>{escape(name)}</th><td style="text-align:left">{escape(fact)}</td></tr>'
        for name, fact in facts.items()
        if fact
    )
    # The classes keep a notebook from reading dollar signs in an id as mathematics.
    return f'<table class="tex2jax_ignore mathjax_ignore">{"".join(rows)}</table>'
