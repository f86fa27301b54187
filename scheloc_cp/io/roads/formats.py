"""Which kind of file holds the roads."""

import re

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.features import feature_sheet
from scheloc_cp.io.gis.sources import MapSources, is_osm_pbf, opening
from scheloc_cp.io.gis.xml_stream import root_tag
from scheloc_cp.io.roads.graphml import Graph, read_graphml
from scheloc_cp.io.roads.layers import layer_lines
from scheloc_cp.io.roads.lines import Lines
from scheloc_cp.io.roads.osm import osm_lines
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet

# Formats of transport research and graph theory. None of them states the unit of a length or a time.
_NOT_READ = {
    "TNTP": r"(?im)^\s*<(NUMBER OF (ZONES|NODES|LINKS)|FIRST THRU NODE|END OF METADATA)>",
    "DIMACS": r"(?m)^p (sp|edge) \d+ \d+\s*$",
    "Pajek": r"(?im)^\*Vertices \d+\s*$",
    "Graph Modelling Language": r"(?m)^\s*graph\s*\[\s*$",
}


def open_roads(path: FilePath, options: TableOptions, sources: MapSources, log: Log) -> Sheet | Graph | Lines:
    start = "" if is_osm_pbf(path) else opening(sources.content(path))
    root = root_tag(start)
    for name, pattern in _NOT_READ.items():
        if re.search(pattern, start):
            raise InputError(
                f"{path}: is a network in {name} format, which is not read; save its links as CSV with the "
                "columns from, to and minutes or km, and if each runs one way give --set roads.oneway=yes"
            )
    if is_osm_pbf(path) or root == "osm":
        if options.sheet is not None or options.crs is not None:
            raise InputError(f"{path}: is an OpenStreetMap file, so --sheet and --crs do not apply")
        return osm_lines(path, sources.text(path, options) if root else None, log)
    if root == "graphml":
        return read_graphml(sources.text(path, options) or "", str(path), options.crs, log)
    if root not in (None, "kml"):
        raise InputError(
            f"{path}: is XML of the kind <{root[:40]}>, not GraphML, KML or OpenStreetMap; "
            "export the roads as GeoPackage or GeoJSON"
        )
    if (layer := sources.layer(path, options)) is None:
        return sources.sheet(path, options)
    return layer_lines(layer, options, log) or feature_sheet(layer, options, log)
