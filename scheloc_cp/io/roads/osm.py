"""The roads in an OpenStreetMap file, as `.osm.pbf` or as XML from the API, Overpass or JOSM."""

import html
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
from scheloc_cp.io.roads.lines import STEPS_PER_DEGREE, Lines, check_vertices
from scheloc_cp.io.roads.osm_tags import lowest_limit, report_bans, truck_ban
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.sheet import check_shape
from scheloc_cp.problem.types import Ints

MAX_PBF_BYTES = 2_000 * MEGABYTE

_COLUMNS = ("id", "name", "oneway", "highway", "surface", "maxspeed", "closed")
_WAYS = {"yes": "yes", "true": "yes", "1": "yes", "-1": "-1", "reverse": "-1"}
_DELETED = re.compile(r"""<way(?=[^<>]*\saction=["']delete)[^<>]*\sid=["'](-?\d{1,18})""")


def osm_lines(path: FilePath, xml: str | None, log: Log) -> Lines:
    """`xml` is the text of a file in that form; a pbf is read from the disk."""
    place = str(path)
    require_gis(place, "an OpenStreetMap file", "osmium")
    import osmium

    columns: Columns = {name: [] for name in _COLUMNS}
    vertices, sizes, bans = array("q"), [], []
    try:
        file = _pbf(place) if xml is None else _xml(xml, place, log)
        for way in _highways(file, xml or ""):
            bans.append(ban := truck_ban(tags := dict(way.tags)))
            if ban and not ban.closes:
                continue
            for cells, text in zip(columns.values(), _row(way.id, tags, bool(ban)), strict=True):
                cells.append(text)
            for node in way.nodes:
                location = node.location
                vertices.extend((node.ref, location.y, location.x))
            sizes.append(len(way.nodes))
            check_vertices(place, len(vertices) // 3)
        table = np.frombuffer(vertices, np.int64).reshape(-1, 3)
        _place_new_nodes(table, file)
    except (RuntimeError, UnicodeError, osmium.InvalidLocationError) as error:
        raise InputError(f"is damaged, or is no OpenStreetMap file: {error}", place=place) from None
    check_shape(place, rows=len(sizes))
    report_bans(bans, place, log)
    columns = {name: cells for name, cells in columns.items() if name in ("id", "name") or any(cells)}
    degrees, way_of = table[:, 1:] / STEPS_PER_DEGREE, np.repeat(np.arange(len(sizes)), sizes)
    if not (known := np.abs(degrees[:, 0]) <= 90).all():
        log.warn(
            f"lacks {(~known).sum():,} nodes of its roads, so those roads end or break there", place=place
        )
    line = way_of + np.cumsum(~known)
    return Lines(
        place, "road", columns, len(sizes), degrees[known], table[known, 0], line[known], way_of[known], True
    )


def _xml(text: str, place: str, log: Log) -> Any:
    """Overpass reports in a remark that it gave up, and still ends the file properly."""
    import osmium

    for remark in re.findall("<remark>([^<]*)", text):
        cause = f"roads may be missing, as the server remarked {quoted(html.unescape(remark).strip())}"
        if "error" in remark:
            raise InputError(cause, place=place, remedy="fetch it again, with more time or a smaller area")
        log.warn(cause, place=place)
    declaration = r"\A\s*<\?xml[^>]*>"  # it may name an encoding that the decoded text no longer has
    return osmium.io.FileBuffer(re.sub(declaration, "", text).encode("utf-8", "replace"), "osm")


def _pbf(path: str) -> Any:
    import osmium

    try:
        size = os.path.getsize(path)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", place=path) from None
    if size > MAX_PBF_BYTES:
        cause = f"is larger than the limit of {MAX_PBF_BYTES / MEGABYTE:,.0f} MB"
        raise InputError(cause, place=path, remedy="cut out the region")
    return osmium.io.File(os.path.abspath(path), "pbf")  # osmium would fetch a name that starts as a URL does


def _highways(file: Any, xml: str) -> Iterator[Any]:
    """The ways that are not deleted, with their nodes' positions. osmium does not see JOSM's deletions."""
    import osmium

    ways: Any = osmium.FileProcessor(file, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("highway"))
    if not ((first := re.search("<nd [^<>]*", xml)) and "lat=" in first[0]):  # as Overpass's `out geom` has
        positions = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
        positions.ignore_errors()
        with osmium.io.Reader(file, osmium.osm.NODE) as nodes:  # first, since a file may have them last
            osmium.apply(nodes, positions)
        ways = ways.with_filter(positions)
    deleted = set(map(int, _DELETED.findall(xml)))
    return (way for way in ways if way.visible and way.id not in deleted)


def _place_new_nodes(table: Ints, file: Any) -> None:
    """Fill in the rows (id, lat, lon) of nodes not yet uploaded. osmium does not index their negative ids."""
    import osmium

    if len(rows := np.flatnonzero(table[:, 0] < 0)):
        nodes: Any = osmium.FileProcessor(file, osmium.osm.NODE)
        new = {node.id: (node.location.y, node.location.x) for node in nodes if node.id < 0}
        table[rows, 1:] = [new.get(node, position) for node, *position in table[rows].tolist()]


def _row(way_id: int, tags: dict[str, str], is_closed: bool) -> tuple[str, ...]:
    names = [name for name in (tags.get("name"), *tags.get("ref", "").split(";")) if name]
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    return (
        str(way_id),
        str(names) if len(names) > 1 else "".join(names),
        _WAYS.get(tags.get("oneway", "yes" if implied else "no"), "no"),
        tags["highway"],
        tags.get("surface", ""),
        lowest_limit(tags.get("maxspeed", "")),
        "yes" if is_closed else "",
    )
