"""Which kind of file holds the roads."""

import re

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.io.gis.features import feature_sheet
from scheloc_cp.io.gis.sources import MapSources, is_osm_pbf, start_of
from scheloc_cp.io.gis.xml_stream import root_tag
from scheloc_cp.io.roads.graphs import GraphTables, graphml_tables, networkx_tables
from scheloc_cp.io.roads.layers import layer_lines
from scheloc_cp.io.roads.lines import Lines
from scheloc_cp.io.roads.osm import osm_lines
from scheloc_cp.io.tables.log import Log, give
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Sheet

# Formats of transport research and graph theory. None of them states the unit of a length or a time.
_NOT_READ = {
    "TNTP": r"(?im)^\s*<(NUMBER OF (ZONES|NODES|LINKS)|FIRST THRU NODE|END OF METADATA)>",
    "DIMACS": r"(?m)^p (sp|edge) \d+ \d+\s*$",
    "Pajek": r"(?im)^\*Vertices \d+\s*$",
    "Graph Modelling Language": r"(?m)^\s*graph\s*\[\s*$",
}


def open_roads(
    path: FilePath, options: TableOptions, sources: MapSources, log: Log
) -> Sheet | GraphTables | Lines:
    """An edge list, a graph or lines, by the file's content."""
    place = str(path)
    if path in sources.graphs:
        return networkx_tables(sources.graphs[path], place, options, log)
    start = "" if is_osm_pbf(path) else start_of(sources.content(path))
    root = root_tag(start)
    for name, pattern in _NOT_READ.items():
        if re.search(pattern, start):
            remedy = "save its links as CSV with the columns from, to and minutes or km, and "
            remedy += give(options.setting("values", "oneway", "yes"), "if each runs one way ")
            raise InputError(f"is a network in {name} format, which is not read", place=place, remedy=remedy)
    if is_osm_pbf(path) or root == "osm":
        if options.sheet is not None or options.crs is not None:
            setting = options.setting("crs" if options.crs else "sheets")
            raise InputError(f"does not apply to {place}, an OpenStreetMap file", place=setting)
        return osm_lines(path, sources.text(path, options) if root else None, log)
    if root == "graphml":
        return graphml_tables(sources.text(path, options) or "", place, options, log)
    if root not in (None, "kml"):
        cause = f"is XML of the kind <{root[:40]}>, not GraphML, KML or OpenStreetMap"
        raise InputError(cause, place=place, remedy="export the roads as GeoPackage or GeoJSON")
    if (layer := sources.layer(path, options)) is None:
        return sources.sheet(path, options)
    return layer_lines(layer, options, log) or feature_sheet(layer, options, log)
