"""Where a site joins the roads."""

import sys
from math import inf

import networkx as nx
import pytest

from tests.io.gis.maps import MERCATOR, mercator

HEADER = "from,to,hours,from_x,from_y,to_x,to_y,oneway,closed\n"
MAIN = "a,b,1,0,0,20,0\n"
YARD = "y,z,0.01,20.1,0,20.2,0\n"
VILLAGE, DEPOT = "id,x,y,demand\nP,20.09,0,1\n", "id,x,y,rate\nD,0,0,1\n"


@pytest.mark.parametrize(
    ("roads", "hours", "moved"),
    [
        (YARD + MAIN, 1, True),
        (MAIN + "y,z,0.1,20.1,0,25,0\n", 1, True),
        (MAIN + "b,y,0.5,20,0,20.1,0,yes\n", 1, True),  # a one-way stub with no way out
        (MAIN + "y,b,0.5,20.1,0,20,0,yes\n", 1.5, False),
        (MAIN + "b,y,0.5,20,0,20.1,0,,yes\n", inf, False),  # a closed road does cut a village off
        ("a,b,1,0,0,15,0\n" + YARD, inf, False),  # an island
    ],
)
def test_a_village_beside_a_road_that_leads_nowhere(roads, hours, moved, imports):
    assert imports(points=VILLAGE, depots=DEPOT, roads=HEADER + roads).travel.tolist() == [[hours]]
    assert imports.warned("connected network instead: 'P' (90 m away)") == moved


def test_a_depot_and_a_village_on_one_yard_road(imports):
    points, depots = VILLAGE + "Q,0,0,1\n", "id,x,y,rate\nD,20.2,0,1\n"
    assert imports(points=points, depots=depots, roads=HEADER + MAIN + YARD).travel.tolist() == [[0], [1]]


def test_two_networks_that_each_have_a_depot_stay_apart(imports):
    roads = HEADER + MAIN + "y,z,0.1,20.1,0,25,0\n"
    assert imports(points=VILLAGE, depots=DEPOT + "E,25,0,1\n", roads=roads).travel.tolist() == [[inf, 0.1]]


def test_a_stated_node_is_kept(imports):
    points = "id,x,y,node,demand\nP,20.09,0,y,1\n"
    assert imports(points=points, depots=DEPOT, roads=HEADER + MAIN + YARD).travel.tolist() == [[inf]]


def graphml(crs, project):
    graph = nx.Graph(crs=crs)
    for node, lon in enumerate((20, 20.1, 20.2)):
        graph.add_node(node, **dict(zip("xy", map(str, project(lon, 10)), strict=True)))
    graph.add_edges_from([(0, 1), (1, 2)], travel_time="3600")
    return "\n".join(nx.generate_graphml(graph))


IN_DEGREES = {"points": "id,lat,lon,demand\nP,10,20.2,1\n", "depots": "id,lat,lon,rate\nD,10,20,1\n"}


@pytest.mark.parametrize(("crs", "project"), [("EPSG:4674", lambda *xy: xy), (MERCATOR, mercator)])
def test_graphml_in_any_coordinate_system(crs, project, imports, monkeypatch):
    assert imports(**IN_DEGREES, roads=graphml(crs, project)).travel.tolist() == [[2]]
    assert not imports.warnings
    monkeypatch.setitem(sys.modules, "pyproj", None)
    assert 'pip install ".[gis]"' in imports.refusal(**IN_DEGREES, roads=graphml(crs, project))


def test_sites_in_the_metres_of_the_map_need_no_extra(imports, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyproj", None)
    points = "id,x (m),y (m),demand\nP,{},{},1\n".format(*mercator(20.1, 10))
    depots = "id,x (m),y (m),rate\nD,{},{},1\n".format(*mercator(20, 10))
    assert imports(points=points, depots=depots, roads=graphml(MERCATOR, mercator)).travel.tolist() == [[1]]
