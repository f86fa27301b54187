"""A layer of a GIS file, and which of a file's layers holds a table."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError, did_you_mean, some_names
from scheloc_cp.io.gis.crs import WGS84, may_be_degrees, to_degrees
from scheloc_cp.io.tables.log import Log, Refusal, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Cell, Row, Sheet, check_shape, folded
from scheloc_cp.io.tables.words.headers import Header
from scheloc_cp.io.tables.words.vocabulary import SHEET_NAMES
from scheloc_cp.problem.types import Floats

Columns = dict[str, list[Cell]]
Shape = Any  # None, a shapely geometry, or a point as a tuple (x, y), which needs no shapely

_NO_ANGLE = 1_000  # a figure past this is no slip in a latitude


@dataclass(frozen=True)
class Layer:
    """A feature has one of `shapes`, and a cell in each of `columns`."""

    place: str
    columns: Columns
    shapes: Sequence[Shape]
    crs: str | None  # None where the file does not say

    def degrees(self, plane: Floats, options: TableOptions, log: Log) -> Floats:
        """Rows of (lat, lon) for rows of the layer's (x, y)."""
        crs = options.crs or self.crs
        fix = f"give --crs {options.table}=CODE, such as EPSG:32738"
        if crs is None and may_be_degrees(plane):
            log.warn(f"{self.place}: names no coordinate system, so it is read as degrees; if not, {fix}")
        elif crs is None or (crs == WGS84 and (np.abs(plane) > _NO_ANGLE).all(axis=0).any()):
            raise Refusal(
                f"{self.place}: the positions are not degrees, and their system is unknown; {fix}",
                f"--crs {options.table}=CODE",
            )
        return to_degrees(plane, crs or WGS84, self.place, log)


@dataclass(frozen=True)
class Offer:
    """A layer that has not been read yet."""

    name: str
    kind: str  # "lines", "places" or, where it has both or does not say, ""
    read: Callable[[], Layer]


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
    """As a sheet is named, or with more words, as in `gis_osm_roads_free_1`."""
    header, field = Header.of(name), SHEET_NAMES.get(table)
    headers = [header, *map(Header.of, header.words)]
    return field is not None and any(field.rank(each) is not None for each in headers)


def named_layer(names: Sequence[str], wanted: str, place: str) -> int:
    for index, name in enumerate(names):
        if folded(name) == folded(wanted):
            return index
    hint = did_you_mean(wanted, names) or f"; the layers are {some_names(list(map(quoted, names)), 20)}"
    raise InputError(f"{place}: no layer is called {quoted(wanted)}{hint}")


def choose_layer(offers: Sequence[Offer], place: str, options: TableOptions, log: Log) -> Layer:
    """The layer that --sheet names; else the only one of the right kind; else the one named for the table."""
    if not offers:
        raise InputError(f"{place}: has no layer of features")
    table = options.table
    if options.sheet is not None:
        return offers[named_layer([offer.name for offer in offers], options.sheet, place)].read()
    fitting = [offer for offer in offers if offer.kind != ("places" if table == "roads" else "lines")]
    fitting = [offer for offer in fitting if is_named_for(offer.name, table)] or fitting or list(offers)
    if len(fitting) > 1:
        raise Refusal(
            f"{place}: which layer holds the {table} is unclear; give --sheet {table}=NAME, "
            f"one of {some_names([quoted(offer.name) for offer in fitting], 20)}",
            f"--sheet {table}=NAME",
        )
    if others := [quoted(offer.name) for offer in offers if offer is not fitting[0]]:
        log.note(f"{place}: the {table} are the layer {quoted(fitting[0].name)}, not {some_names(others)}")
    return fitting[0].read()
