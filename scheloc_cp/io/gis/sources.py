"""From a path to a GIS file's layer, whatever its format. Other files are left to `Sources`."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePath, PurePosixPath

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath, read_bytes
from scheloc_cp.io.gis import ogr
from scheloc_cp.io.gis.archive import Archive
from scheloc_cp.io.gis.features import feature_sheet
from scheloc_cp.io.gis.geojson import geojson_layer
from scheloc_cp.io.gis.kml import kml_layer
from scheloc_cp.io.gis.layer import Layer, Offer, choose_layer
from scheloc_cp.io.gis.xml_stream import root_tag
from scheloc_cp.io.tables.cells.encoding import decode
from scheloc_cp.io.tables.finding.sources import Sources
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import MAX_FILE_BYTES, Sheet

_JSON = re.compile(r"\s*(\{|\[\s*[{\[]|(//.*|```\w*)\s+\{)")


def opening(content: bytes) -> str:
    """Enough of a file's start to tell its format by, in any encoding and before that is known."""
    return content[:20_000].replace(b"\0", b"").decode("ascii", "ignore")


def is_osm_pbf(path: FilePath) -> bool:
    """Known by its name, since it is read from the disk and may be past the limit for other files."""
    return Path(path).suffix.lower() == ".pbf"


class MapSources(Sources):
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
            raise InputError(f"{place}: an OpenStreetMap file gives roads only, not the {options.table}")
        if file.suffix.lower() in ogr.SHAPEFILE_PARTS:
            raise InputError(f"{place}: is a part of a shapefile; give {file.with_suffix('.shp')}")
        content = self.content(path)
        archive = Archive.of_maps(content, place)
        if archive and [member.suffix.lower() for member in archive.maps] == [".kml"]:
            content, archive = archive.read(archive.maps[0]) or b"", None  # KMZ: --sheet names a folder
        if archive:
            offers = [
                offer for member in archive.maps for offer in self._zipped(archive, member, place, options)
            ]
        elif (layer := self._from_text(content, place, options)) is not None:
            return layer
        elif content.startswith((ogr.SHAPEFILE, ogr.GEOPACKAGE)):
            offers = self._from_gdal(file, content, place, lambda suffix: _beside(file, suffix), options)
        elif file.suffix.lower() in (".shp", ".gpkg"):
            raise InputError(f"{place}: is damaged, or is not the kind of file that its name says")
        else:
            return None
        return choose_layer(offers, place, options, self.log)

    def _zipped(
        self, archive: Archive, member: PurePosixPath, place: str, options: TableOptions
    ) -> list[Offer]:
        content, place = archive.read(member) or b"", f"{place}, {member}"
        if member.suffix.lower() in (".shp", ".gpkg"):
            return self._from_gdal(
                member, content, place, lambda suffix: archive.read(member.with_suffix(suffix)), options
            )
        if member.suffix.lower() == ".json" and b'"features"' not in content:
            return []

        def read() -> Layer:
            if (layer := self._from_text(content, place, replace(options, sheet=None))) is None:
                raise InputError(f"{place}: is neither GeoJSON nor KML")
            return layer

        return [Offer(member.stem, "", read)]

    def _from_text(self, content: bytes, place: str, options: TableOptions) -> Layer | None:
        start, log = opening(content), self.log
        is_json = bool(_JSON.match(start))
        if not is_json and root_tag(start) != "kml":
            return None
        if is_json and options.sheet is not None:
            raise InputError(f"{place}: has one layer, so --sheet {options.table} does not apply")
        text = decode(content, place, log, options.encoding, options.fallback_encoding)
        if is_json:
            return geojson_layer(text, place) if _JSON.match(text) else None
        return kml_layer(text, place, options, log)

    def _from_gdal(
        self,
        file: PurePath,
        content: bytes,
        place: str,
        part: Callable[[str], bytes | None],
        options: TableOptions,
    ) -> list[Offer]:
        if content.startswith(ogr.GEOPACKAGE):
            return ogr.geopackage_offers(content, place, self.log)
        parts = {suffix: found for suffix in ogr.SHAPEFILE_PARTS if (found := part(suffix)) is not None}
        return [ogr.shapefile_offer(file.stem, parts | {".shp": content}, place, options, self.log)]


def _beside(file: Path, suffix: str) -> bytes | None:
    found = [path for path in (file.with_suffix(suffix), file.with_suffix(suffix.upper())) if path.is_file()]
    return read_bytes(found[0], MAX_FILE_BYTES) if found else None
