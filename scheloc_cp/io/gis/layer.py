"""A layer of a GIS file, and which of a file's layers holds a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from scheloc_cp.errors import InputError, did_you_mean, some_names
from scheloc_cp.io.gis.crs import WGS84, may_be_degrees, to_degrees
from scheloc_cp.io.tables.log import Log, Refusal, give, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Cell, Row, Sheet, check_shape, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.vocabulary import SHEET_NAMES
from scheloc_cp.problem.types import Floats

Columns = dict[str, list[Cell]]
Shape = Any  # None, a shapely geometry, or a point as a tuple (x, y), which needs no shapely

_FAR_PAST_DEGREES = 1_000  # a coordinate past this is no mistyped latitude


class Layer(NamedTuple):
    """A feature has one of `shapes`, and a cell in each of `columns`."""

    place: str
    columns: Columns
    shapes: Sequence[Shape]
    crs: str | None  # None where the file does not say

    def degrees(self, plane: Floats, options: TableOptions, log: Log) -> Floats:
        """Rows of (lat, lon) for rows of the layer's (x, y)."""
        crs, place, fix = options.crs or self.crs, self.place, options.setting("crs", value="CODE")
        if crs is None and may_be_degrees(plane):
            cause = "names no coordinate system, so it is read as degrees"
            log.warn(cause, place=place, remedy=give(fix, "if not, "))
        elif crs is None or (crs == WGS84 and (np.abs(plane) > _FAR_PAST_DEGREES).all(axis=0).any()):
            cause = "the positions are not degrees, and their system is unknown"
            raise Refusal(cause, fix, place=place, remedy=give(fix) + ", such as EPSG:32738")
        return to_degrees(plane, crs or WGS84, place, options.table, log)


class UnreadLayer(NamedTuple):
    """What is known of a layer before it is chosen and `read`."""

    name: str
    kind: str  # "lines", "places" or, where it has both or does not say, ""
    read: Callable[[], Layer]


Layers = list[UnreadLayer]


def as_cell(value: Any) -> Cell:
    """An attribute of any type as a table's cell. Whole numbers become text, so that long ids stay exact."""
    if isinstance(value, float | bool):
        return value if value == value else ""
    return "" if value is None or isinstance(value, bytes) else str(value).encode("utf-8", "replace").decode()


def columns_of(records: Sequence[Mapping[str, Cell]], place: str) -> Columns:
    keys = list(dict.fromkeys(key for record in records for key in record))
    check_shape(place, len(records), len(keys), len(records) * len(keys))
    return {key: [record.get(key, "") for record in records] for key in keys}


def column_sheet(place: str, noun: str, columns: Columns) -> Sheet:
    def read() -> Iterator[Row]:
        yield list(columns)
        yield from zip(*columns.values(), strict=True)

    return Sheet(place, read, usual_decimal=".", record=noun)


def is_named_for(name: str, table: str) -> bool:
    """Whether the name, or a word of it as in `gis_osm_roads_free_1`, is one that the table's sheet has."""
    header, field = Header.of(name), SHEET_NAMES.get(table)
    headers = [header, *map(Header.of, header.words)]
    return field is not None and any(field.rank(each) is not None for each in headers)


def named_layer(names: Sequence[str], wanted: str, place: str) -> int:
    for index, name in enumerate(names):
        if folded(name) == folded(wanted):
            return index
    known = f"the layers are {some_names(list(map(quoted, names)), 20)}" if names else "it has only one"
    raise InputError(
        f"no layer is called {quoted(wanted)}", place=place, remedy=did_you_mean(wanted, names) or known
    )


def choose_layer(layers: Layers, place: str, options: TableOptions, log: Log) -> Layer:
    """The layer that the user names, else the only one of the right kind, else one named for the table."""
    if not layers:
        raise InputError("has no layer of features", place=place)
    table = options.table
    if options.sheet is not None:
        return layers[named_layer([layer.name for layer in layers], options.sheet, place)].read()
    fitting = [layer for layer in layers if layer.kind != ("places" if table == "roads" else "lines")]
    fitting = [layer for layer in fitting if is_named_for(layer.name, table)] or fitting or layers
    if len(fitting) > 1:
        fix = options.setting("sheets", value="NAME")
        remedy = give(fix) + f", one of {some_names([quoted(layer.name) for layer in fitting], 20)}"
        raise Refusal(f"which layer holds the {table} is unclear", fix, place=place, remedy=remedy)
    if others := [quoted(layer.name) for layer in layers if layer is not fitting[0]]:
        log.note(f"{place}: the {table} are the layer {quoted(fitting[0].name)}, not {some_names(others)}")
    return fitting[0].read()
