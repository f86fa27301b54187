"""Shapefiles and GeoPackages, read by GDAL.

GDAL picks its driver by a file's content, and some drivers open the paths and addresses that they find
there. So it never sees the user's path: it gets a copy of bytes known to be one of these two formats.
"""

import re
import sqlite3
import tempfile
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import partial
from itertools import chain
from pathlib import Path, PurePath
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.extra import require_gis
from scheloc_cp.io.gis.layer import Columns, Layer, Layers, UnreadLayer, as_cell
from scheloc_cp.io.tables.cells.encoding import decode
from scheloc_cp.io.tables.log import Log, give, quoted
from scheloc_cp.io.tables.options import TableOptions
from scheloc_cp.io.tables.sheet import Cell, check_shape
from scheloc_cp.io.tables.words.vocabulary import FIELDS
from scheloc_cp.messages import Setting

Reader = Callable[[Any], bytes | None]  # the content of the file at a path, if there is one

SHAPEFILE, GEOPACKAGE = b"\0\0\x27\x0a", b"SQLite format 3\0"  # how the files start
SHAPEFILE_PARTS = (".shx", ".dbf", ".prj", ".cpg")

_JOURNALS = ("-wal", "-journal")  # SQLite keeps recent edits in such a file, while QGIS has the layer open
_LINE_TYPES = (b"\x03", b"\x0d", b"\x17")  # in a shapefile's header: plain, with heights, with measures
_NO_CODE_PAGE = (b"\0", b"\x57")  # in a dbf's header: none, and "whatever the computer uses"
_LONGEST_DBF_NAME = 10
_ROW_NUMBERS = ("", "fid", "ogc_fid", "objectid")


def gdal_layers(
    file: PurePath, content: bytes, read: Reader, place: str, options: TableOptions, log: Log
) -> Layers:
    """The layers of a GeoPackage or a shapefile. `read` gives the files beside it that belong to it."""
    if content.startswith(GEOPACKAGE):
        file = file.resolve() if isinstance(file, Path) else file  # a journal is not beside a link
        journals = {end: found for end in _JOURNALS if (found := read(file.with_name(file.name + end)))}
        return _geopackage({"": content} | journals, place, log)
    parts = {end: found for end in SHAPEFILE_PARTS if (found := read(file.with_suffix(end))) is not None}
    whole = partial(_shapefile, file.stem, parts | {".shp": content}, place, options, log)
    return [UnreadLayer(file.stem, "lines" if content[32:33] in _LINE_TYPES else "places", whole)]


def _geopackage(files: Mapping[str, bytes], place: str, log: Log) -> Layers:
    require_gis(place, "a GeoPackage", "pyogrio")
    import pyogrio

    parts = {f".gpkg{end}": content for end, content in files.items()}

    def read(name: str) -> Layer:
        with _copied(parts, place, log) as path:
            _check_database(f"{path}.gpkg", place)
            return _read(f"{path}.gpkg", f"{place}, layer {quoted(name)}", layer=name)

    if len(parts) == 1 and parts[".gpkg"][18:19] == b"\2":  # the header of a database that has a `-wal`
        log.assume("no edits are waiting in a -wal file, which QGIS keeps beside an open layer", place=place)
    with _copied(parts, place, log) as path:
        _check_database(f"{path}.gpkg", place)
        layers = pyogrio.list_layers(f"{path}.gpkg").tolist()
    return [
        UnreadLayer(name, "" if shape in (None, "Unknown") else _kind(shape), partial(read, name))
        for name, shape in layers
        if name != "layer_styles"  # where QGIS keeps its colours
    ]


def _kind(shape: str) -> str:
    return "lines" if "Line" in shape or "Curve" in shape.replace("CurvePolygon", "") else "places"


def _check_database(path: str, place: str) -> None:
    """Refuse a virtual table that is no index, as it can stand for another file. This applies the journal."""
    with closing(sqlite3.connect(path)) as database:
        tables = list(database.execute("select name, rootpage, sql from sqlite_master where type = 'table'"))
    if "gpkg_contents" not in (name for name, *_ in tables):
        raise InputError("is an SQLite database, but no GeoPackage", place=place, remedy="export it as one")
    index = re.compile(r"""create virtual table (\w+|"[^"]*"|'[^']*') using (rtree|fts\d)\b""", re.IGNORECASE)
    for name, first_page, definition in tables:
        if not first_page and not index.match(definition):
            raise InputError(f"the table {quoted(name)} links to other data, which is not read", place=place)


def _shapefile(name: str, parts: Mapping[str, bytes], place: str, options: TableOptions, log: Log) -> Layer:
    require_gis(place, "a shapefile", "pyogrio")
    if not parts[".shp"].startswith(SHAPEFILE):
        raise InputError("is not a shapefile", place=place)
    if missing := " and ".join(name + suffix for suffix in (".shx", ".dbf") if suffix not in parts):
        raise InputError("a shapefile is several files", place=place, remedy=f"put {missing} beside it")
    stated = not options.encoding and (parts.get(".cpg") or parts[".dbf"][29:30] not in _NO_CODE_PAGE)
    needed = (".shp", ".shx", ".dbf", *([".cpg"] if stated else []))
    with _copied({suffix: parts[suffix] for suffix in needed if suffix in parts}, place, log) as path:
        layer = _read(f"{path}.shp", place, encoding=None if stated else "ISO-8859-1")
    if len(layer.shapes) and not layer.columns:
        raise InputError(f"{name}.dbf is damaged, or has no columns", place=place)
    columns = layer.columns if stated else _decoded(layer.columns, place, options, log)
    columns = {_whole_heading(heading, place, options, log): cells for heading, cells in columns.items()}
    crs = parts.get(".prj", b"").decode("utf-8-sig", "replace").strip()
    return Layer(place, columns, layer.shapes, crs or None)


@contextmanager
def _copied(parts: Mapping[str, bytes], place: str, log: Log) -> Iterator[str]:
    """The path, less its suffix, of files with these contents. What GDAL says of them is told of `place`."""
    from pyogrio.errors import DataLayerError, DataSourceError
    from shapely.errors import ShapelyError

    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        path = str(Path(folder, "layer"))
        try:
            for suffix, content in parts.items():
                Path(path + suffix).write_bytes(content)
            yield path
        except (UnicodeError, UnboundLocalError):  # pyogrio raises the latter for such a coordinate system
            remedy = give(Setting("encoding"))
            raise InputError("its text is not in the encoding it names", place=place, remedy=remedy) from None
        except InputError:
            raise
        except (DataSourceError, DataLayerError, ShapelyError, sqlite3.Error, OSError, ValueError) as error:
            raise InputError(f"cannot be read: {str(error).replace(path, '*')}", place=place) from None
    for warning in heard[:3]:
        if warning.category is RuntimeWarning:
            log.warn(str(warning.message).replace(path, "*"), place=place)


def _read(path: str, place: str, **options: Any) -> Layer:
    import pyogrio.raw
    import shapely

    info = pyogrio.read_info(path, force_feature_count=True, **options)
    check_shape(place, info["features"], cells=info["features"] * len(info["fields"]))
    meta, numbers, shapes, fields = pyogrio.raw.read(
        path, force_2d=True, return_fids=True, datetime_as_string=True, **options
    )
    if not len(numbers):
        raise InputError("has no features", place=place)
    columns = dict(zip(meta["fields"].tolist(), map(_cells, fields), strict=True))
    if info["fid_column"].casefold() not in _ROW_NUMBERS:
        columns.setdefault(info["fid_column"], _cells(numbers))
    crs = None if "undefined" in (meta["crs"] or "undefined")[:40].casefold() else meta["crs"]
    return Layer(place, columns, [None] * len(numbers) if shapes is None else shapely.from_wkb(shapes), crs)


def _cells(values: Any) -> list[Cell]:
    if values.dtype == np.float32:  # 0.1 must not become 0.100000001
        values = values.astype(str).astype(float)
    return list(map(as_cell, values.tolist()))


def _decoded(columns: Columns, place: str, options: TableOptions, log: Log) -> Columns:
    """Text that was read byte for byte, decoded as that of a CSV file is."""
    texts = dict.fromkeys(chain(columns, *columns.values()))
    raw = [text for text in texts if isinstance(text, str) and not text.isascii()]
    content = "\n".join(text.replace("\n", " ") for text in raw).encode("latin-1")
    lines = decode(content, place, log, options.encoding, options.fallback_encoding).split("\n")
    fixed: dict[Any, str] = dict(zip(raw, lines, strict=False))
    return {fixed.get(name, name): list(map(fixed.get, cells, cells)) for name, cells in columns.items()}


def _whole_heading(heading: str, place: str, options: TableOptions, log: Log) -> str:
    """A shapefile cuts `loading_rate` to `loading_ra`, and may have cut off a unit as well."""
    field, table = "loading_rate", options.table
    is_cut = heading.casefold().replace(" ", "_") == field[:_LONGEST_DBF_NAME]
    if not is_cut or field not in FIELDS[table] or field in options.columns:
        return heading
    if field not in options.units:
        cause = f"the cut heading {quoted(heading)} is taken as the loading rate per hour"
        log.warn(cause, place=place, remedy=give(options.setting("units", field, "UNIT"), "if not, "))
    return field
