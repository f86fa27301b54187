"""A plan in a notebook: its loads as a frame, and its figures as a table."""

from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError, UnsupportedError
from scheloc_cp.problem.loads import Loads

FRAME_LIBRARIES = ("pandas", "polars")


def loads_frame(library: str, scenarios: Mapping[str, np.ndarray], loads: Sequence[Loads]) -> Any:
    """A row per load. Each column of `scenarios` has a value for each of `loads`."""
    if library not in FRAME_LIBRARIES:
        raise InputError(f"library: must be {' or '.join(FRAME_LIBRARIES)}, not {library!r}")
    try:
        frames = import_module(library)
    except ImportError:
        raise UnsupportedError(f"a {library} frame needs {library}: pip install {library}") from None
    counts = [len(each) for each in loads]
    columns = {name: np.repeat(values, counts) for name, values in scenarios.items()}
    columns["depot"] = np.concatenate([np.array(each.depot_ids, object)[each.depot] for each in loads])
    columns["bay"] = np.concatenate([each.bays for each in loads])
    columns["point"] = np.concatenate([np.array(each.point_ids, object)[each.point] for each in loads])
    for name in ("amount", "start", "end"):
        columns[name] = np.concatenate([getattr(each, name) for each in loads])
    # Both libraries take a list of strings for text, where an array of them might stay opaque objects.
    return frames.DataFrame({name: c.tolist() if c.dtype == object else c for name, c in columns.items()})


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
