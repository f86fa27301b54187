"""Coordinate systems, and positions that cannot be meant as they stand."""

import random

import pyproj
import pytest

from tests.io.gis.maps import DEPOT, KM_PER_DEGREE, geojson, places, point


def tables(axes, points, depots):
    def rows(letter, positions):
        return "".join(f"{letter}{number},{a},{b},1\n" for number, (a, b) in enumerate(positions, 1))

    return {
        "points": f"id,{axes},demand\n{rows('P', points)}",
        "depots": f"id,{axes},rate\n{rows('D', depots)}",
    }


@pytest.mark.parametrize(
    ("crs", "x", "y", "lon", "lat"),
    [
        ("urn:ogc:def:crs:EPSG::4674", -47, -16, -47, -16),
        ("EPSG:32734", 500_000, 10_000_000, 21, 0),  # the origin of UTM zone 34 south
        ("+init=epsg:32631", 500_000, 0, 3, 0),
        (pyproj.CRS(32631).to_wkt("WKT1_GDAL"), 500_000, 0, 3, 0),  # it also names EPSG 4326
        ("EPSG:2263", 984_250, 0, -74, 40 + 1 / 6),  # Long Island, in feet
        ("EPSG:3035", 4_321_000, 3_210_000, 10, 52),  # its own order is north, east
    ],
    ids=lambda value: str(value)[:12],
)
def test_any_coordinate_system(crs, x, y, lon, lat, imports):
    named = {"type": "name", "properties": {"name": crs}}
    layer = {"points": geojson([(point(x, y), {"id": "P", "demand": 1})], crs=named)}
    table = {"points": f"id,x,y,demand\nP,{x},{y},1\n", "crs": {"points": crs}}
    for given in (layer, table):
        assert places(imports(**given, depots=DEPOT))["P"] == pytest.approx((lon, lat, 1), abs=2e-5)


def test_a_wrong_coordinate_system(imports):
    given = {"depots": DEPOT, "crs": {"points": "EPSG:32734"}}
    assert "is no place in" in imports.refusal(points="id,x,y,demand\nP,9e8,9e8,1\n", **given)
    imports(points="id,x,y,demand\nP,20.5,1.5,1\n", **given)
    assert imports.warned("look like degrees")


def test_degrees_under_x_and_y(imports):
    given = tables("X,Y", [(-71.10412, 12.50133)], [(-71.10412, 12.80133)])
    assert imports(**given).travel[0, 0] == pytest.approx(0.3 * KM_PER_DEGREE / 60)
    assert imports.warned("read as lon and lat; if they are km, give --unit points.x=km")
    assert imports(**given, units={"points.x": "km"}).travel[0, 0] == pytest.approx(0.3 / 60)


@pytest.mark.parametrize(
    "given",
    [
        tables("x,y", [(30.5123, 104.1234)], [(30.6123, 104.2234)]),
        tables("x (deg),y", [(104.1234, 30.5123)], [(104, 31)]),
        {"points": "id,x,y,demand\nP1,104.1234,30.5123,1\n", "depots": "id,lat,lon,rate\nD,31,104,1\n"},
    ],
)
def test_other_degrees_under_x_and_y(given, imports):
    assert places(imports(**given)) == {"P1": (104.1234, 30.5123, 1)}


def test_a_gap_among_degrees_is_named_by_its_column(imports):
    given = tables("x,y", [(47.5213, -16.1102), ("", "")], [(47.1207, -16.4251)])
    assert "row 3, column 'x': is empty" in imports.refusal(**given)


def test_a_unit_for_one_axis_is_that_of_both(imports):
    given = tables("x,y", [(3000, 4000)], [(0, 0)])
    assert imports(**given, units={"points.x": "m"}, speed_kmh=5).travel.tolist() == [[1]]


@pytest.mark.parametrize("seed", range(20))
def test_maps_in_km_stay_so_and_raise_no_doubt(seed, imports):
    draw = random.Random(seed)
    side, decimals = draw.choice([5, 20, 50, 90]), draw.choice([0, 1, 2, 3, 12])
    sites = [
        (round(draw.uniform(0, side), decimals), round(draw.uniform(0, side), decimals)) for _ in range(6)
    ]
    assert [(site.x, site.y) for site in imports(**tables("x,y", sites[:4], sites[4:])).points] == sites[:4]
    assert not imports.warned("from the other sites")


DISTRICT = [(-18.2, 46.1), (-18.4, 46.3), (-18.5, 46.2)]
DEPOTS = [(-18.1, 46.2), (-18.6, 46.4)]
COUNTRY = [(-12.3, 49.3), (-15.7, 46.3), (-18.9, 47.5), (-21.4, 47.1), (-23.3, 43.7), (-25, 47)]


@pytest.mark.parametrize(
    ("axes", "points", "depots", "words"),
    [
        ("lat,lon", [*DISTRICT, (18.7, 46.5)], DEPOTS, "row 5: 'P4' lies 4,1"),
        ("lat,lon", [*COUNTRY, (18.7, 46.5)], DEPOTS, "is the sign of lat wrong"),
        ("lat,lon", DISTRICT, [*DEPOTS, (-18.3, -46.3)], "is the sign of lon wrong"),
        ("lat,lon", [*DISTRICT, (46.2, -18.3)], DEPOTS, "are lat and lon swapped?"),
        ("lat,lon", [*DISTRICT, (-13.2, 46.3)], DEPOTS, "check its position"),
        ("lat,lon", [(-0.4, 36.9), (-0.5, 37), (0.45, 37)], [(-0.45, 36.95)], "is the sign of lat wrong"),
        ("lat,lon", DISTRICT, [(18.1, 46.2), (18.6, 46.4)], "is the sign of lat wrong in one table"),
        ("lat,lon", [(47.5, -16.1)], [(-16.4, 47.1)], "swapped in one table"),
        ("lat,lon", [(30.1, 104.1)], [(0, 0)], "lies at lat 0, lon 0"),
        ("x,y", [(1, 2), (8, 3), (5, 9), (4000, 5)], [(5, 5)], "'P4' lies 3,995 km"),
        ("x,y", [(512000, 8100000)], [(515000, 8104000)], "if they are metres"),
        ("x,y", [(104.1, 30.1)], [(104, 30.5)], "if they are degrees"),
    ],
)
def test_doubtful_positions_are_said(axes, points, depots, words, imports):
    imports(**tables(axes, points, depots))
    assert imports.warned(words)
    assert len(imports.warnings) == 1


@pytest.mark.parametrize(
    ("points", "depots"),
    [
        (COUNTRY, DEPOTS),
        (DISTRICT, [*DEPOTS, (-18.9, 47.5)]),
        ([(-16.8, 179.9), (-16.7, -179.9), (-16.9, 179.8)], [(-16.8, -179.8)]),
    ],
)
def test_plausible_positions_pass(points, depots, imports):
    imports(**tables("lat,lon", points, depots))
    assert not imports.warnings


def test_degrees_on_another_datum_are_shifted(imports):
    """A datum whose centre lies 1 km farther north moves a place on the equator that far."""
    given = {"points": "id,x,y,demand\nP,20,0,1\n", "depots": DEPOT}
    shifted = imports(**given, crs={"points": "+proj=longlat +ellps=WGS84 +towgs84=0,0,1000"})
    assert places(shifted)["P"] == pytest.approx((20, 1 / 110.574, 1), abs=1e-6)
    assert not imports.warnings
    imports(**given, crs={"points": "+proj=longlat +ellps=bessel"})
    assert imports.warned("its datum is unknown")


@pytest.mark.parametrize(
    ("crs", "heading", "row", "lon", "lat"),
    [
        ("EPSG:32631", "x (ft),y (ft)", f"{500_000 / 0.3048},0", 3, 0),
        ("EPSG:32734", "x (km),y", "500,10000", 21, 0),
        ("EPSG:32734", "x,y", "500 km,10000 km", 21, 0),
        ("EPSG:2263", "x (m),y (m)", "300000,0", -74, 40 + 1 / 6),  # its own unit is the US foot
        ("EPSG:2263", "x (ft),y (ft)", "984250,0", -74, 40 + 1 / 6),
    ],
)
def test_a_unit_other_than_that_of_the_system(crs, heading, row, lon, lat, imports):
    instance = imports(points=f"id,{heading},demand\nP,{row},1\n", depots=DEPOT, crs={"points": crs})
    assert places(instance)["P"] == pytest.approx((lon, lat, 1), abs=2e-5)


@pytest.mark.parametrize(("crs", "unit"), [("EPSG:4326", "m"), ("EPSG:32734", "degrees")])
def test_a_unit_that_the_system_cannot_have(crs, unit, imports):
    points = f"id,x ({unit}),y ({unit}),demand\nP,20,1,1\n"
    assert f"is in {unit}, but '{crs}'" in imports.refusal(points=points, depots=DEPOT, crs={"points": crs})
