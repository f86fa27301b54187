"""One rule says whether a truck may use a road, whatever the format.

Every map has a direct way of one degree along the equator, with the tags on trial, and a detour of three.
"""

import csv
import io
from math import inf

import networkx as nx
import pytest

from tests.io.gis.maps import DEPOT, KM_PER_DEGREE, geojson, line, save
from tests.io.roads.test_lines import DIRECT, SITES, hours, osm


def graph(tags, folder=None):
    roads = nx.MultiDiGraph(crs="epsg:4326")
    roads.add_nodes_from([(1, {"x": 20.0, "y": 0.0}), (3, {"x": 21.0, "y": 0.0})])
    roads.add_edge(3, 1, **{"osmid": 8, "highway": "primary", "length": 1000 * KM_PER_DEGREE} | tags)
    roads.add_edge(3, 1, osmid=9, highway="track", length=3000 * KM_PER_DEGREE)
    return roads


def graphml(tags, folder=None):
    return "\n".join(nx.generate_graphml(graph({key: str(value) for key, value in tags.items()})))


def edge_list(tags, folder=None):
    ends = {"from": 3, "to": 1, "from_lat": 0, "from_lon": 21, "to_lat": 0, "to_lon": 20}
    rows = [ends | {"hours": 1, "highway": "primary"} | tags, ends | {"hours": 3, "highway": "track"}]
    writer = csv.DictWriter(text := io.StringIO(), rows[0])
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def features(tags):
    detour = line((21, 0), (21, 1), (20, 1), (20, 0))
    return [(DIRECT, {"highway": "primary"} | tags), (detour, dict.fromkeys(tags, "") | {"highway": "track"})]


def shapefile(tags, folder):
    return save(folder / "map.shp", features({key[:10]: str(value) for key, value in tags.items()}))


def gdal_export(tags, folder):
    """As QGIS saves an OpenStreetMap file: rarer tags share one column."""
    own = {key: value for key, value in tags.items() if key == "highway"}
    others = ",".join(f'"{key}"=>"{value}"' for key, value in tags.items() if key not in own)
    return geojson(features(own | {"other_tags": others}))


FORMATS = {
    "osm": lambda tags, _: osm(tags),
    "networkx": graph,
    "graphml": graphml,
    "edge list": edge_list,
    "geojson": lambda tags, _: geojson(features(tags)),
    "shapefile": shapefile,
    "gdal": gdal_export,
}
USABLE = [
    {},
    {"access": "private", "service": "driveway"},
    {"access": "no", "hgv": "yes"},
    {"smoothness": "bad", "maxspeed": "50"},
]
UNUSABLE = [
    {"highway": "steps"},
    {"highway": ["residential", "footway"]},
    {"access": "no"},
    {"access": "yes", "motor_vehicle": "no"},
    {"smoothness": "impassable"},
    {"status": "impassable"},
]


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_obeys_the_same_tags(kind, imports, tmp_path):
    for expected, cases in ((1, USABLE), (3, UNUSABLE)):
        for tags in cases:
            assert hours(imports, FORMATS[kind](tags, tmp_path)) == expected, tags
    assert not imports.warnings


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ({"highway": "Footway"}, 3),
        ({"highway": '["path", "track"]'}, 3),
        ({"highway": "(2:track,steps)"}, 3),
        ({"highway": None, "waterway": "river"}, 3),
        ({"type": "cycleway"}, 3),
        ({"Access": "Non"}, 3),
        ({"access": "no limit"}, 1),
        ({"highway": "tertiary", "railway": "abandoned"}, 1),
    ],
)
def test_other_spellings(cells, expected, imports):
    assert hours(imports, geojson(features(cells))) == expected


def test_a_planners_column_on_highways_is_no_tag(imports):
    roads = "from,to,hours,Highway\nP,D,1,no\nP,D,3,yes\n"
    assert hours(imports, roads, points="id,demand\nP,1\n", depots="id,rate\nD,1\n") == 1


@pytest.mark.parametrize(("tags", "expected"), [({"highway": "path"}, 1), ({"status": "impassable"}, inf)])
def test_a_site_joins_no_footpath_but_is_cut_off_by_a_closed_road(tags, expected, imports):
    roads = graph({})
    roads.add_node(4, x=21.001, y=0.0)
    roads.add_edge(4, 3, length=111, **tags)
    assert hours(imports, roads, points="id,lat,lon,demand\nP,0,21.001,1\n") == expected
    assert hours(imports, roads, points="id,node,demand\nP,4,1\n") == inf


def test_what_is_left_out_and_the_speed_are_recorded(imports):
    instance = imports(points=SITES["points"], depots=DEPOT, roads=graphml({"access": "no"}))
    recorded = str(instance.assumptions)
    assert "left out: access=no (1)" in recorded
    assert "(1) take 60 km/h" in recorded
