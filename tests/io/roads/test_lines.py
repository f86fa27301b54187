"""Roads as the lines of a GIS layer or the ways of OpenStreetMap. Most run along the equator."""

from math import inf

import osmium
import pytest

from tests.io.gis.maps import DEPOT, KM_PER_DEGREE, MERCATOR, geojson, line, mercator, point, save

SITES = {"points": "id,lat,lon,demand\nP,0,21,1\n", "depots": DEPOT, "speed_kmh": KM_PER_DEGREE}
DIRECT = line((21, 0), (20, 0))


def hours(imports, roads, **options):
    """At the speed of a degree an hour."""
    return pytest.approx(imports(**SITES | options, roads=roads).travel[0, 0], rel=1e-4)


@pytest.mark.parametrize("suffix", ["geojson", "shp", "zip", "gpkg", "kml"])
def test_every_format_gives_the_same_time(suffix, imports, tmp_path):
    ways = [[(19, 0), (20, 0), (20.5, 0)], [(20.5, 1), (20.5, 0), (21, 0), (22, 0)]]
    features = [(line(*(mercator(*vertex) for vertex in way)), {"name": "A1"}) for way in ways]
    assert hours(imports, save(tmp_path / f"map.{suffix}", features, MERCATOR)) == 1


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (None, 1),
        ({"length": 1e5, "Shape_Leng": 1.0}, 1),
        ({"length_km": 3 * KM_PER_DEGREE}, 3),
        ({"length_km": None}, 1),
        ({"speed_kmh": KM_PER_DEGREE / 2}, 2),
        ({"minutes": 30}, 0.5),
        ({"u": 1, "v": 2, "osmid": 3, "travel_time": 900}, 0.25),
        ({"closed": True}, inf),
        ({"oneway": "yes"}, 1),
        ({"oneway": -1}, inf),
        ({"oneway": "TF"}, inf),
        ({"oneway": "T"}, 1),
        ({"oneway": "T", "fclass": "primary"}, inf),
    ],
)
def test_a_lines_attributes(cells, expected, imports):
    assert hours(imports, geojson([(DIRECT, cells)])) == expected


def test_a_time_is_shared_out_along_the_line(imports):
    assert hours(imports, geojson([(line((20, 0), (21, 0), (24, 0)), {"hours": 8})])) == 2


@pytest.mark.parametrize(
    ("branch", "expected"),
    [
        (line((20.5, 0), (20.5, 1)), 1.5),  # it ends on the road, which has no vertex there
        (line((20.5, 0.00001), (20.5, 1)), 1.5),  # a metre short
        (line((20.5, 0.001), (20.5, 1)), inf),
        (line((20.5, -1), (20.5, 1)), inf),  # a bridge
        ({"type": "MultiLineString", "coordinates": [[(21, 0), (22, 0)], [(20.5, 0.5), (20.5, 1)]]}, inf),
    ],
)
def test_where_lines_join(branch, expected, imports):
    roads = geojson([(DIRECT, {}), (branch, {})])
    assert hours(imports, roads, points="id,lat,lon,demand\nP,1,20.5,1\n") == expected


def test_several_branches_on_one_segment(imports):
    roads = geojson([(DIRECT, {"oneway": 1}), *((line((x, 0), (x, 1)), {}) for x in (20.2, 20.8, 20.5))])
    points = "id,lat,lon,demand\nP,1,20.2,1\nQ,1,20.8,1\nR,1,20.5,1\n"
    assert imports(**SITES | {"points": points}, roads=roads).travel[:, 0] == pytest.approx([1.2, 1.8, 1.5])


def test_footpaths_and_points_are_left_out(imports):
    features = [(point(20, 0), {}), (DIRECT, {"highway": "footway"}), (DIRECT, {"name": "A1", "hours": 2})]
    assert hours(imports, geojson(features)) == 2
    assert imports.warned("1 features are no lines")
    assert hours(imports, geojson(features), closed=["a1"]) == inf
    assert "no roads that a truck can use" in imports.refusal(**SITES, roads=geojson(features[:2]))


def test_lines_may_name_their_ends(imports):
    roads = geojson([(DIRECT, {"from": "P", "to": "D"})])
    assert hours(imports, roads, points="id,demand\nP,1\n", depots="id,rate\nD,1\n") == 1


def osm(tags, nodes=(3, 2, 1)):
    """A way from the point to the depot, with its nodes after it as Overpass writes them."""
    way = "".join(f'<nd ref="{node}"/>' for node in nodes)
    way += "".join(f'<tag k="{key}" v="{value}"/>' for key, value in ({"highway": "primary"} | tags).items())
    detour = '<nd ref="1"/><nd ref="4"/><nd ref="3"/><tag k="highway" v="track"/>'
    lons = {1: 20, 2: 20.5, 3: 21, 4: 22}
    placed = "".join(f'<node id="{node}" lat="0" lon="{lon}"/>' for node, lon in lons.items())
    return f'<osm version="0.6"><way id="8">{way}</way><way id="9">{detour}</way>{placed}</osm>'


def as_pbf(text, path):
    with osmium.SimpleWriter(str(path)) as writer:
        for item in osmium.FileProcessor(osmium.io.FileBuffer(text.encode(), "osm")):
            writer.add(item)
    return path


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (osm({}), {}, 1),
        (osm({"oneway": "yes"}), {}, 1),
        (osm({"oneway": "-1"}), {}, 3),
        (osm({"junction": "roundabout"}, (1, 2, 3)), {}, 3),
        (osm({"highway": "motorway", "oneway": "no"}, (1, 2, 3)), {}, 1),
        (osm({"highway": "footway"}), {}, 3),
        (osm({"access": "no"}), {}, 3),
        (osm({"access": "no", "hgv": "yes"}), {}, 1),
        (osm({}, (3, 99, 1)), {}, 3),
        (osm({"name": "Rue d'Or", "ref": "RN2;RN7"}), {"closed": ["RN7"]}, 3),
        (osm({"name": "Rue d'Or", "ref": "RN2"}), {"closed": ["Rue d'Or"]}, 3),
        (osm({}), {"closed": ["8"]}, 3),
        (osm({"maxspeed": "50 mph"}), {"columns": {"roads.speed": "maxspeed"}}, KM_PER_DEGREE / 80.4672),
        (osm({}), {"points": "id,node,demand\nP,2,1\n"}, 0.5),
    ],
    ids=lambda value: "",
)
def test_openstreetmap(text, options, expected, imports, tmp_path):
    assert hours(imports, text, **options) == expected
    assert hours(imports, as_pbf(text, tmp_path / "map.osm.pbf"), **options) == expected


def test_a_damaged_pbf(imports, tmp_path):
    path = as_pbf(osm({}), tmp_path / "map.osm.pbf")
    assert "gives roads only" in imports.refusal(points=path)
    for content in (path.read_bytes()[:-9], b"id,x,y\n", b""):
        path.write_bytes(content)
        assert "map.osm.pbf: is damaged" in imports.refusal(**SITES, roads=path)


def test_sites_join_a_straight_road_where_it_passes_them(imports):
    roads = geojson([(DIRECT, {"oneway": 1}), (line((20.4, 0.0012), (20.4005, 0.0012)), {})])  # and a yard
    points = "id,lat,lon,demand\nP,0.001,20.7,1\nQ,0.001,20.4,1\nR,-0.001,20.7,1\nS,0,20.1,1\n"
    instance = imports(**SITES | {"points": points, "depots": "id,lat,lon,rate\nD,0,20.2,1\n"}, roads=roads)
    assert instance.travel[:, 0] == pytest.approx([0.5, 0.2, 0.5, inf], rel=1e-4)
    assert not imports.warned("far from")


@pytest.mark.parametrize("mark", ['action="delete"', "action='delete' visible='true'", 'visible="false"'])
def test_a_deleted_way_is_no_road(mark, imports):
    assert hours(imports, osm({}).replace('<way id="8"', f'<way id="8" {mark}')) == 3
    assert hours(imports, osm({}).replace('<way id="8"', f'<way {mark} id="8"')) == 3


def test_nodes_that_josm_has_not_uploaded(imports, tmp_path):
    text = osm({}).replace('"2"', '"-1"').replace('"3"', '"-3"')
    assert hours(imports, text) == 1
    assert hours(imports, as_pbf(text, tmp_path / "map.osm.pbf")) == 1
    assert not imports.warnings


def test_overpass_may_put_the_positions_in_the_ways(imports):
    nodes = '<nd ref="3" lat="0" lon="21"/><nd ref="1" lat="0" lon="20"/>'
    assert (
        hours(imports, f'<osm version="0.6"><way id="8">{nodes}<tag k="highway" v="road"/></way></osm>') == 1
    )


def test_an_answer_that_overpass_cut_short(imports):
    text = osm({}).replace("</osm>", "<remark> runtime error: Query ran out of memory </remark></osm>")
    assert "remarked 'runtime error: Query ran out of memory'" in imports.refusal(**SITES, roads=text)
    assert hours(imports, text.replace("error", "remark")) == 1
    assert imports.warned("roads may be missing")
