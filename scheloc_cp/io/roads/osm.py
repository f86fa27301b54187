"""The roads in an OpenStreetMap file, as `.osm.pbf` or as XML."""

import os
import re
from array import array
from collections.abc import Iterator
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import MEGABYTE, FilePath
from scheloc_cp.io.gis.extra import require_gis
from scheloc_cp.io.gis.layer import Columns
from scheloc_cp.io.roads.lines import Lines, check_vertices
from scheloc_cp.io.roads.osm_tags import NOT_FOR_TRUCKS, lowest_limit
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.sheet import check_shape

MAX_PBF_BYTES = 2_000 * MEGABYTE

_COLUMNS = ("id", "name", "oneway", "highway", "surface", "maxspeed")
_ACCESS = ("hgv", "motor_vehicle", "vehicle", "access")  # the most specific first
_WAYS = {"yes": "yes", "true": "yes", "1": "yes", "-1": "-1", "reverse": "-1"}
_STEPS_PER_DEGREE = 1e7


def osm_lines(path: FilePath, xml: str | None, log: Log) -> Lines:
    """`xml` is the text of a file in that form; a pbf is read from the disk."""
    place = str(path)
    require_gis(place, "an OpenStreetMap file", "osmium")
    import osmium

    columns: Columns = {name: [] for name in _COLUMNS}
    vertices, sizes, left_out = array("q"), [], 0
    try:
        for way in _highways(_pbf(path) if xml is None else _xml(xml)):
            tags = dict(way.tags)
            if not _is_for_trucks(tags):
                left_out += 1
                continue
            for cells, text in zip(columns.values(), _row(way.id, tags), strict=True):
                cells.append(text)
            for node in way.nodes:
                location = node.location
                vertices.extend((node.ref, location.y, location.x))
            sizes.append(len(way.nodes))
            check_vertices(place, len(vertices) // 3)
    except (RuntimeError, UnicodeError, osmium.InvalidLocationError) as error:
        raise InputError(f"{place}: is damaged, or is no OpenStreetMap file: {error}") from None
    check_shape(place, rows=len(sizes))
    if not sizes:
        raise InputError(f"{place}: has no roads that a truck can use")
    if left_out:
        log.note(f"{place}: {left_out:,} footpaths and other ways not for trucks are left out")
    columns = {name: cells for name, cells in columns.items() if name in ("id", "name") or any(cells)}
    table = np.frombuffer(vertices, np.int64).reshape(-1, 3)
    degrees, way_of = table[:, 1:] / _STEPS_PER_DEGREE, np.repeat(np.arange(len(sizes)), sizes)
    known = np.abs(degrees[:, 0]) <= 90
    if not known.all():
        log.warn(f"{place}: lacks {(~known).sum():,} nodes of its roads, so those roads end or break there")
    line = way_of + np.cumsum(~known)
    return Lines(
        place, "road", columns, len(sizes), degrees[known], table[known, 0], line[known], way_of[known], True
    )


def _xml(text: str) -> Any:
    import osmium

    declaration = r"\A\s*<\?xml[^>]*>"  # it may name the encoding that the text has left behind
    return osmium.io.FileBuffer(re.sub(declaration, "", text).encode("utf-8", "replace"), "osm")


def _pbf(path: FilePath) -> Any:
    import osmium

    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror or error}") from None
    if size > MAX_PBF_BYTES:
        raise InputError(
            f"{path}: is larger than the limit of {MAX_PBF_BYTES / MEGABYTE:,.0f} MB; cut out the region"
        )
    return osmium.io.File(os.path.abspath(path), "pbf")  # osmium would fetch a name that starts as a URL does


def _highways(file: Any) -> Iterator[Any]:
    """The ways with their nodes' positions. Nodes are read first, since a file may have them last."""
    import osmium

    positions = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    positions.ignore_errors()
    with osmium.io.Reader(file, osmium.osm.NODE) as nodes:
        osmium.apply(nodes, positions)
    ways = osmium.FileProcessor(file, osmium.osm.WAY)
    yield from ways.with_filter(osmium.filter.KeyFilter("highway")).with_filter(positions)


def _is_for_trucks(tags: dict[str, str]) -> bool:
    access = next((tags[key] for key in _ACCESS if key in tags), "yes")
    return tags["highway"] not in NOT_FOR_TRUCKS and tags.get("area") != "yes" and access != "no"


def _row(way_id: int, tags: dict[str, str]) -> tuple[str, ...]:
    names = [name for name in (tags.get("name"), *tags.get("ref", "").split(";")) if name]
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return (
        str(way_id),
        str(names) if len(names) > 1 else "".join(names),
        _WAYS.get(tags.get("oneway", "yes" if implied else "no"), "no"),
        tags["highway"],
        tags.get("surface", ""),
        lowest_limit(tags.get("maxspeed", "")),
    )
