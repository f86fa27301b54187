"""From a path to a GIS file's layer, whatever its format. Other files are left to `Sources`."""

import re
import sys
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath, read_bytes
from scheloc_cp.io.gis import ogr
from scheloc_cp.io.gis.archive import Archive
from scheloc_cp.io.gis.features import feature_sheet
from scheloc_cp.io.gis.geojson import geojson_layer
from scheloc_cp.io.gis.kml import kml_layer
from scheloc_cp.io.gis.layer import Layer, Layers, UnreadLayer, choose_layer
from scheloc_cp.io.gis.xml_stream import root_tag
from scheloc_cp.io.tables.cells.encoding import decode
from scheloc_cp.io.tables.finding.sources import Sources
from scheloc_cp.io.tables.log import Log
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import MAX_FILE_BYTES, Sheet
from scheloc_cp.messages import Setting

_JSON = re.compile(r"\s*(\{|\[\s*[{\[]|(//.*|```\w*)\s+\{)")


def start_of(content: bytes) -> str:
    """Enough of a file's start to tell its format by, in any encoding and before that is known."""
    return content[:20_000].replace(b"\0", b"").decode("ascii", "ignore")


def is_osm_pbf(path: FilePath) -> bool:
    """Known by its name, since it is read from the disk and may be past the limit for other files."""
    return Path(path).suffix.lower() == ".pbf"


class MapSources(Sources):
    """The files of one import, among which may be GIS files and a networkx graph of the roads."""

    def __init__(self, log: Log) -> None:
        super().__init__(log)
        self.graphs: dict[FilePath, Any] = {}

    def named(self, source: Any, table: str) -> FilePath:
        networkx = sys.modules.get("networkx")  # it is slow to load, and whoever has a graph has loaded it
        if not (networkx and isinstance(source, networkx.Graph)):
            return super().named(source, table)
        if table != "roads":
            raise InputError("a graph gives roads only", place=Setting(table))
        name = "the graph of roads"
        self.graphs[name], self._contents[name] = source, b""
        return name

    def has_sheet(self, path: FilePath, table: str) -> bool:
        is_map = is_osm_pbf(path) or Archive.of_maps(self.content(path), str(path))
        return not is_map and super().has_sheet(path, table)

    def sheet(self, path: FilePath, options: TableOptions) -> Sheet:
        layer = self.layer(path, options)
        return super().sheet(path, options) if layer is None else feature_sheet(layer, options, self.log)

    def layer(self, path: FilePath, options: TableOptions) -> Layer | None:
        """The layer that holds the table; None for a file that is no GIS file."""
        place, file = str(path), Path(path)
        if is_osm_pbf(path):
            raise InputError(f"an OpenStreetMap file gives roads only, not the {options.table}", place=place)
        if (suffix := file.suffix.lower()) in ogr.SHAPEFILE_PARTS:
            raise InputError("is part of a shapefile", place=place, remedy=f"give {file.with_suffix('.shp')}")
        content = self.content(path)
        archive = Archive.of_maps(content, place)
        if archive and [member.suffix.lower() for member in archive.maps] == [".kml"]:
            content, archive = archive.read(archive.maps[0]) or b"", None  # a KMZ, whose layers are folders
        if archive:
            layers = [each for path in archive.maps for each in self._zipped(archive, path, place, options)]
        elif content.startswith((ogr.SHAPEFILE, ogr.GEOPACKAGE)):
            layers = ogr.gdal_layers(file, content, _read_if_there, place, options, self.log)
        elif (layer := self._from_text(content, place, options)) is None and suffix in (".shp", ".gpkg"):
            raise InputError("is damaged, or is not the kind of file that its name says", place=place)
        else:
            return layer
        return choose_layer(layers, place, options, self.log)

    def _zipped(self, archive: Archive, path: PurePosixPath, place: str, options: TableOptions) -> Layers:
        content, place = archive.read(path) or b"", f"{place}, {path}"
        if path.suffix.lower() in (".shp", ".gpkg"):
            return ogr.gdal_layers(path, content, archive.read, place, options, self.log)
        if path.suffix.lower() == ".json" and b'"features"' not in content:
            return []

        def read() -> Layer:
            if (layer := self._from_text(content, place, replace(options, sheet=None))) is None:
                raise InputError("is neither GeoJSON nor KML", place=place)
            return layer

        return [UnreadLayer(path.stem, "", read)]

    def _from_text(self, content: bytes, place: str, options: TableOptions) -> Layer | None:
        is_json = bool(_JSON.match(start := start_of(content)))
        if not is_json and root_tag(start) != "kml":
            return None
        if is_json and options.sheet is not None:
            raise InputError(f"{place} has only one layer", place=options.setting("sheets"))
        text = decode(content, place, self.log, options.encoding, options.fallback_encoding)
        if is_json:
            return geojson_layer(text, place) if _JSON.match(text) else None
        return kml_layer(text, place, options, self.log)


def _read_if_there(file: Path) -> bytes | None:
    found = [path for path in (file, file.with_suffix(file.suffix.upper())) if path.is_file()]
    return read_bytes(found[0], MAX_FILE_BYTES) if found else None
