"""Sites from GIS files."""

import json
import random
import sqlite3
import sys
import threading
import zipfile
from contextlib import closing, suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import shapely
from click.testing import CliRunner

from scheloc_cp import InputError, Point, import_instance, read_instance
from scheloc_cp.commands.import_tables import command
from scheloc_cp.io.gis import archive
from tests.io.gis.maps import DEPOT, MERCATOR, geojson, line, mercator, places, point, polygon, save, zipped

FORMATS = ("geojson", "shp", "zip", "gpkg", "kml", "kmz")
VILLAGES = {"Éloï": (20.1, -0.25, 10), "007": (20.5, 0.5, 0.1)}


def villages(shape=point, project=lambda x, y: (x, y)):
    return [(shape(*project(x, y)), {"name": name, "demand": t}) for name, (x, y, t) in VILLAGES.items()]


def square(x, y):
    return polygon([(x - 0.01, y - 0.01), (x + 0.01, y - 0.01), (x + 0.01, y + 0.01), (x - 0.01, y + 0.01)])


def kml(body):
    return (
        f'<?xml version="1.0"?><kml xmlns="http://www.opengis.net/kml/2.2"><Document>{body}</Document></kml>'
    )


def placemark(name, field, coordinates):
    data = f'<ExtendedData><Data name="{field}"><value>5</value></Data></ExtendedData>'
    shape = f"<Point><coordinates>{coordinates}</coordinates></Point>"
    return f"<Placemark><name>{name}</name>{data}{shape}</Placemark>"


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("shape", [point, square])
@pytest.mark.parametrize("projected", [False, True])
def test_every_format_gives_the_same_places(suffix, shape, projected, imports, tmp_path):
    arguments = (villages(shape, mercator), MERCATOR) if projected else (villages(shape),)
    path = save(tmp_path / f"map.{suffix}", *arguments)
    assert places(imports(points=path, depots=DEPOT)) == VILLAGES
    assert not imports.warnings


def test_geojson_takes_the_features_id_and_geometry(imports):
    geometry = {"type": "Point", "coordinates": [47.5, -16.25, 90]}
    feature = {"type": "Feature", "id": 7, "geometry": geometry, "properties": {"demand": 3, "lat": 0}}
    instance = imports(points=json.dumps(feature), depots=DEPOT)
    assert instance.points == (Point(id="7", lat=-16.25, lon=47.5, demand=3),)


@pytest.mark.parametrize(
    "shape",
    [
        polygon([(0, 0), (3, 0), (3, 1), (1, 1), (1, 2), (3, 2), (3, 3), (0, 3)]),
        polygon([(0, 0), (3, 0), (3, 3), (0, 3)], [(1, 1), (2, 1), (2, 2), (1, 2)]),
        {"type": "MultiPolygon", "coordinates": [square(1, 1)["coordinates"], square(2, 2)["coordinates"]]},
    ],
)
def test_a_polygon_whose_centre_is_outside_it(shape, imports):
    [site] = imports(points=geojson([(shape, {"id": "A", "demand": 1})]), depots=DEPOT).points
    assert shapely.contains_xy(shapely.geometry.shape(shape), site.lon, site.lat)


def test_layers_are_chosen_by_kind_then_by_name(imports, tmp_path):
    path = save(tmp_path / "all.gpkg", villages(), layer="a")
    save(path, [(line((20, 0), (21, 0)), {"id": 1})], layer="b")
    assert places(imports(points=path, depots=DEPOT)) == VILLAGES
    save(path, [(point(20, 0), {"id": "D", "rate": 2})], layer="mdg_warehouses_2024")
    assert "give --sheet points=NAME, one of 'a', 'mdg_" in imports.refusal(points=path, depots=path)
    instance = imports(points=path, depots=path, sheets={"points": "A"})
    assert (places(instance), instance.depots[0].loading_rate) == (VILLAGES, 2)


def test_kml_folders(imports):
    text = kml(
        f"<Folder><name>Villages</name>{placemark('P', 'demand', ' 20.5, 1.5, 0 ')}</Folder>"
        f"<Folder><name>Stores</name>{placemark('D', 'rate', '20,1')}</Folder>"
    )
    instance = imports(points=text, depots=text)
    assert (places(instance), [depot.id for depot in instance.depots]) == ({"P": (20.5, 1.5, 5)}, ["D"])
    assert imports.warned("holds 1 of the 2 placemarks")


@pytest.mark.parametrize(("encoding", "name"), [("UTF-8", "Éloï"), ("GBK", "北川县"), ("CP1252", "Sévaré")])
@pytest.mark.parametrize("stated", [True, False])
def test_a_shapefiles_encoding(encoding, name, stated, imports, tmp_path):
    path = save(tmp_path / "map.shp", [(point(20, 1), {"name": name, "demand": 1})], encoding=encoding)
    if not stated:
        path.with_suffix(".cpg").unlink()
    options = {} if stated else {"encoding": encoding}
    assert imports(points=path, depots=DEPOT, **options).points[0].id == name


@pytest.mark.filterwarnings("ignore:Normalized")
def test_a_shapefile_cuts_long_headings(imports, tmp_path):
    cells = {"id": "D", "loading_rate": 4, "disruption_probability": 0.5, "recovery_hours": 3}
    depots = save(tmp_path / "map.shp", [(point(20, 1), cells)])
    [depot] = imports(points=geojson(villages()), depots=depots).depots
    assert (depot.loading_rate, depot.disruption_probability, depot.recovery_hours) == (4, 0.5, 3)
    assert imports.warned("'loading_ra' is taken as the loading rate")


def test_a_shapefile_with_parts_missing(imports, tmp_path):
    path = save(tmp_path / "map.shp", villages(project=mercator), MERCATOR)
    path.with_suffix(".prj").unlink()
    assert "give --crs points=CODE" in imports.refusal(points=path, depots=DEPOT)
    assert places(imports(points=path, depots=DEPOT, crs={"points": MERCATOR})) == VILLAGES
    assert "give " + str(path) in imports.refusal(points=path.with_suffix(".dbf"))
    path.with_suffix(".dbf").unlink()
    assert "put map.dbf beside it" in imports.refusal(points=path)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (geojson([({"type": "Polygon"}, {})]), "feature 1: the geometry is 'Polygon', without valid"),
        (geojson([(line((0, 0), (1, 1)), {})]), "to read lines, give "),
        (geojson([({"type": "MultiPoint", "coordinates": [[0, 0], [1, 1]]}, {})]), "a feature of its own"),
        (geojson(villages(project=mercator)), "are not degrees"),
        (geojson(villages(), crs="EPSG:999999"), "'EPSG:999999' is unknown"),
        ('{"type": "Topology", "objects": {}}', "is TopoJSON"),
        (kml(""), "has no placemarks"),
        (kml(placemark("P", "demand", "20,north")), "'north' is not a number"),
        ('<!DOCTYPE kml [<!ENTITY a "aaaa">]><kml>&a;</kml>', "declares XML entities"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_fault_in_a_map(text, words, imports):
    assert words in imports.refusal(points=text, depots=DEPOT)


@pytest.mark.parametrize(
    "name", ["map.shp", "map.shx", "map.dbf", "map.prj", "map.gpkg", "map.zip", "map.kml"]
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(name, imports, tmp_path):
    draw, part = random.Random(0), tmp_path / name
    path = save(part if part.suffix[1:] in FORMATS else part.with_suffix(".shp"), villages(square))
    whole = part.read_bytes()
    for _ in range(6):
        at = draw.randrange(len(whole))
        part.write_bytes(whole[:at] + draw.choice([b"", draw.randbytes(4) + whole[at + 4 :]]))
        with suppress(InputError):
            assert len(imports(points=path, depots=DEPOT).points) in (1, 2)


def test_a_zip_has_a_limit_on_its_unpacked_size(imports, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 2_000_000)
    with zipfile.ZipFile(path := tmp_path / "map.zip", "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("map.shp", bytes(3_000_000))
    assert "unpacks to 3 MB, past the limit of 2 MB" in imports.refusal(points=path)


@pytest.fixture
def server():
    """A server of the test's own on the loopback interface: its address, and the requests that it got."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def parse_request(self):
            requests.append(self.raw_requestline)
            return False

    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        threading.Thread(target=httpd.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{httpd.server_port}", requests
        httpd.shutdown()


def test_no_link_is_followed(server, imports, tmp_path, monkeypatch):
    address, requests = server
    monkeypatch.chdir(tmp_path)
    link = f"<NetworkLink><Link><href>{address}/more.kml</href></Link></NetworkLink>"
    assert len(imports(points=kml(link + placemark("P", "demand", "20,1")), depots=DEPOT).points) == 1
    assert imports.warned("links to another file, which is not followed")
    linked_crs = {"type": "link", "properties": {"href": f"{address}/crs", "type": "proj4"}}
    assert "is unknown" in imports.refusal(points=geojson(villages(), crs=linked_crs), depots=DEPOT)
    grid = f"+proj=utm +zone=38 +nadgrids={address}/grid.tif"
    assert "refers to another file" in imports.refusal(points=geojson(villages(), crs=grid), depots=DEPOT)
    for source in (f"/vsicurl/{address}/map.geojson", save(tmp_path / "other.geojson", villages())):
        layer = f'<OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
        for suffix in (".shp", ".gpkg", ".kml", ".vrt"):
            (path := tmp_path / f"link{suffix}").write_text(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
            assert imports.refusal(points=path, depots=DEPOT)
            assert imports.refusal(points=zipped(tmp_path / "link.zip", path), depots=DEPOT)
    for name in (f"{address}/map.shp", f"/vsicurl/{address}/map.gpkg", f"{address}/map.osm.pbf"):
        with pytest.raises(InputError, match="cannot be read"):
            import_instance(tmp_path / "other.geojson", tmp_path / "depots.csv", roads=name, max_open=1)
    assert not requests


def test_a_geopackage_may_not_stand_for_another_file(imports, tmp_path):
    path, other = save(tmp_path / "map.gpkg", villages()), save(tmp_path / "other.shp", villages())
    definition = f"CREATE VIRTUAL TABLE more USING VirtualShape('{other.with_suffix('')}', UTF-8, 4326)"
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("pragma writable_schema = on")
        database.execute("insert into sqlite_master values ('table', 'more', 'more', 0, ?)", [definition])
    assert "'more' links to other data" in imports.refusal(points=path, depots=DEPOT)


def test_without_the_extra(imports, tmp_path, monkeypatch):
    refused = [save(tmp_path / f"map.{suffix}", villages()) for suffix in ("shp", "gpkg")]
    refused += [geojson(villages(), crs="EPSG:4674")]
    for library in ("pyogrio", "pyproj", "osmium"):
        monkeypatch.setitem(sys.modules, library, None)
    assert places(imports(points=geojson(villages(), crs="EPSG:4490"), depots=DEPOT)) == VILLAGES
    for points in refused:
        assert 'pip install ".[gis]"' in imports.refusal(points=points, depots=DEPOT)
    assert 'pip install ".[gis]"' in imports.refusal(roads=tmp_path / "map.osm.pbf")


def test_a_layer_is_filtered_summed_and_joined_as_any_table(tmp_path):
    rows = [("A", "rice", 20.1, 4), ("A", "rice", 20.1, 6), ("B", "soap", 20.2, 1), ("C", "rice", 20.3, 7)]
    features = [(point(lon, 1), {"id": name, "item": item, "demand": t}) for name, item, lon, t in rows]
    points, depots = (
        save(tmp_path / "a.gpkg", features),
        save(tmp_path / "d.shp", [(point(20, 0), {"id": "D"})]),
    )
    (rates := tmp_path / "rates.csv").write_text("id,rate\nD,8\n")
    out = tmp_path / "out.json"
    flags = ["--where", "points.item=rice", "--sum", "points", "--join", f"depots={rates}", "--max-open", "1"]
    result = CliRunner().invoke(
        command, list(map(str, ["--points", points, "--depots", depots, *flags, "-o", out]))
    )
    assert result.exit_code == 0, result.output
    instance = read_instance(out)
    assert (places(instance), instance.depots[0].loading_rate) == ({"A": (20.1, 1, 10), "C": (20.3, 1, 7)}, 8)


def test_kml_documents_within_the_file_are_folders(imports):
    north = f"<Folder><name>Villages north</name>{placemark('N', 'demand', '20,2')}</Folder>"
    south = f"<Document><name>Villages south</name>{placemark('S', 'demand', '20,1')}</Document>"
    stores = f"<Document><name>Stores</name>{placemark('D', 'rate', '20,1')}</Document>"
    text = kml(f"<name>Depots and villages</name>{north}{south}{stores}")
    instance = imports(points=text, depots=text)
    assert (list(places(instance)), [depot.id for depot in instance.depots]) == (["N", "S"], ["D"])
    assert list(places(imports(points=text, depots=text, sheets={"points": "villages south"}))) == ["S"]


def test_kml_attributes_in_the_nested_table_that_arcgis_writes(imports):
    rows = [("FID", "0"), ("<b>Code</b>", "R&amp;D"), ("Demand (kg)", "2500"), ("lat", "&lt;Null&gt;")]
    inner = "\n".join(f'<TR bgcolor="#eee">\n<td>{name}</td>\n<td>{value}</td></TR>' for name, value in rows)
    table = f"<table><tr><td>Orvale</td></tr><tr><td><table>{inner}</table></td></tr></table>"
    shape = "<Point><coordinates>20,1</coordinates></Point>"
    text = kml(f"<Placemark><description><![CDATA[{table}]]></description>{shape}</Placemark>")
    instance = imports(points=text, depots=DEPOT, columns={"points.id": "Code"}, amount_unit="t")
    assert places(instance) == {"R&D": (20, 1, 2.5)}


@pytest.mark.parametrize("is_zipped", [False, True])
def test_a_geopackage_that_is_open_with_edits_in_its_journal(is_zipped, imports, tmp_path):
    path = save(tmp_path / "map.gpkg", villages(), SPATIAL_INDEX="NO")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("pragma journal_mode = wal")
        database.execute("update map set demand = 99")
        given = zipped(tmp_path / "map.zip", path, tmp_path / "map.gpkg-wal") if is_zipped else path
        before = path.read_bytes()
        assert [site.demand for site in imports(points=given, depots=DEPOT).points] == [99, 99]
        assert path.read_bytes() == before
