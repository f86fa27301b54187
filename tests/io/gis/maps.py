"""Small GIS files, written from features that are pairs of a GeoJSON geometry and attributes."""

import json
import math
import zipfile

import numpy as np
import pyogrio.raw
import pyproj
import shapely

DEPOT = "id,lat,lon,rate\nD,0,20,1\n"
KM_PER_DEGREE = math.radians(6371.0088)
MERCATOR = "EPSG:3857"


def point(x, y):
    return {"type": "Point", "coordinates": [x, y]}


def line(*vertices):
    return {"type": "LineString", "coordinates": vertices}


def polygon(*rings):
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]] for ring in rings]}


def mercator(lon, lat):
    """By the formula of the web's maps."""
    return 6378137 * math.radians(lon), 6378137 * math.log(math.tan(math.radians(45 + lat / 2)))


def geojson(features, **members):
    listed = [{"type": "Feature", "geometry": shape, "properties": cells} for shape, cells in features]
    return json.dumps({"type": "FeatureCollection", "features": listed, **members})


def save(path, features, crs="EPSG:4326", **options):
    """As GDAL writes the format that the name ends in."""
    if path.suffix in (".zip", ".kmz"):
        inner = save(path.with_suffix(".shp" if path.suffix == ".zip" else ".kml"), features, crs)
        return zipped(path, *(file for file in path.parent.glob(f"{inner.stem}.*") if file != path))
    shapes = [shapely.geometry.shape(shape) for shape, _ in features]
    if path.suffix == ".kml":  # pyogrio up to 0.12 mixes up the columns of a KML file
        to_degrees = pyproj.Transformer.from_crs(crs, 4326, always_xy=True).transform
        marks = [
            _placemark(shape, cells, to_degrees) for shape, (_, cells) in zip(shapes, features, strict=True)
        ]
        path.write_text(f'<kml xmlns="http://www.opengis.net/kml/2.2">{"".join(marks)}</kml>', "utf-8")
        return path
    names = list(features[0][1])
    columns = [np.array([cells[name] for _, cells in features]) for name in names]
    columns = [column.astype(object) if column.dtype.kind == "U" else column for column in columns]
    kinds = {shape.geom_type for shape in shapes}
    kind = kinds.pop() if len(kinds) == 1 else "Unknown"
    pyogrio.raw.write(path, shapely.to_wkb(shapes), columns, names, geometry_type=kind, crs=crs, **options)
    return path


def _placemark(shape, cells, to_degrees):
    corners = " ".join("{},{}".format(*to_degrees(x, y)) for x, y in shapely.get_coordinates(shape))
    inner = f"<coordinates>{corners}</coordinates>"
    if shape.area:
        inner = f"<outerBoundaryIs><LinearRing>{inner}</LinearRing></outerBoundaryIs>"
    data = "".join(f'<SimpleData name="{name}">{value}</SimpleData>' for name, value in cells.items())
    data = f"<ExtendedData><SchemaData>{data}</SchemaData></ExtendedData>"
    return f"<Placemark>{data}<{shape.geom_type}>{inner}</{shape.geom_type}></Placemark>"


def zipped(path, *files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            archive.write(file, f"export/{file.name}")
            archive.writestr(f"__MACOSX/export/._{file.name}", "")
    return path


def places(instance):
    return {site.id: (round(site.lon, 7), round(site.lat, 7), site.demand) for site in instance.points}
