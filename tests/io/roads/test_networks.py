"""Travel by shortest path."""

import random
from itertools import product
from math import inf

import networkx as nx
import numpy as np
import pyproj
import pytest
import shapely

from scheloc_cp.io.roads.snapping import NodeMap
from scheloc_cp.problem.geometry import great_circle_km

SITES = {"points": "id,demand\nP,1\n", "depots": "id,rate\nD,1\n"}
PLACED = {"points": "id,lat,lon,demand\nP,10.001,20,1\n", "depots": "id,lat,lon,rate\nD,10,20.1,1\n"}
HEADER = "from,to,name,km,minutes,speed (km/h),one way,closed\n"


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        ("D,P,,30", 1),
        ("P,D,,30,,60", 0.5),
        ("P,D,,30,15,60", 0.25),
        ("P,D,,15\nP,D,,30\nP,D,,60", 0.5),
        ("D,P,,3,,,yes\nP,X,,30\nX,D,,30", 2),
        ("D,P,,3,,,-1", 0.1),
        ("P,D,,,,,,yes\nP,D,,30", 1),
        ("P,D,,30,,,,closed", inf),
        ("P,D,,0", 0),
    ],
)
def test_an_edge_list(rows, hours, imports):
    assert imports(**SITES, roads=HEADER + rows, speed_kmh=30).travel.tolist() == [[hours]]


@pytest.mark.parametrize(("one", "other"), [("Ford", "ford"), ("Ford", "Ford."), ("007", "7")])
def test_nodes_that_are_spelt_alike_are_said(one, other, imports):
    imports(**SITES, roads=f"from,to,hours\nP,{one},1\n{other},D,1")
    assert imports.warned("spelt alike")


def test_a_column_of_open_roads(imports):
    assert imports(**SITES, roads="from,to,hours,open\nP,D,1,no\nP,D,2,\nP,D,3,yes").travel.tolist() == [[2]]


@pytest.mark.parametrize("road", ["low bridge", "D,P"])
def test_closing_a_road(road, imports):
    roads = HEADER + "P,D,Low bridge,6\nP,X,Pass,30\nX,D,Pass,30"
    assert imports(**SITES, roads=roads, closed=[road]).travel.tolist() == [[1]]
    assert "did you mean 'Low bridge'" in imports.refusal(**SITES, roads=roads, closed=["Low brige"])


@pytest.mark.parametrize("seed", range(5))
def test_against_floyd_warshall(seed, imports):
    draw = random.Random(seed)
    edges = [(node, draw.randrange(8), draw.randint(1, 9), draw.random() < 0.6) for node in [*range(8)] * 2]
    best = np.where(np.eye(8), 0, inf)
    for start, end, hours, one_way in edges:
        for pair in [(start, end)] if one_way else [(start, end), (end, start)]:
            best[pair] = min(best[pair], hours)
    for via, start, end in product(range(8), repeat=3):
        best[start, end] = min(best[start, end], best[start, via] + best[via, end])
    sites = "".join(f"S{node},{node},1\n" for node in range(8))
    roads = "u,v,hours,oneway\n" + "\n".join(",".join(map(str, edge)) for edge in edges)
    instance = imports(points="id,node,demand\n" + sites, depots="id,node,rate\n" + sites, roads=roads)
    assert instance.travel.tolist() == best.tolist()


def test_the_nearest_node_is_nearest_on_the_globe():
    places, nodes = np.random.default_rng(0).uniform((-89, -180), (89, 180), (2, 200, 2))
    found, km = NodeMap(None, nodes, ("lat", "lon")).nearest(places)
    assert found.tolist() == great_circle_km(places, nodes).argmin(axis=1).tolist()
    assert km == pytest.approx(great_circle_km(places, nodes).min(axis=1))


@pytest.mark.parametrize(
    "files",
    [
        {"roads": "from,to,hours\na,b,2\n", "nodes": "id,lat,lon\na,10,20\nb,10,20.2\nunused,10,20.1\n"},
        {"roads": "u,v,hours\na,b,2\n", "nodes": "osmid,x,y\na,20,10\nb,20.2,10\n"},
        {"roads": "from,to,hours,from_lat,from_lon,to_lat,to_lon\na,b,2,10,20,10,20.2\n"},
    ],
)
def test_snapping_warns_when_it_is_far(files, imports):
    assert imports(**PLACED | {"depots": "id,lat,lon,rate\nD,10,20.11,1\n"}, **files).travel.tolist() == [[2]]
    assert imports.warned("'D' (9.9 km)")
    assert not imports.warned("'P'")


def graphml(*edges, kind=nx.MultiDiGraph):
    """As OSMnx saves it: every attribute is text."""
    graph = kind(crs="epsg:4326")
    graph.add_nodes_from([(1, {"y": "10", "x": "20"}), (2, {"y": "10", "x": "20.1"})])
    graph.add_edges_from(edges)
    return "\n".join(nx.generate_graphml(graph))


@pytest.mark.parametrize(
    ("attributes", "options", "hours"),
    [
        ({}, {}, 0.25),
        ({"speed_kph": "30.0"}, {}, 0.5),
        ({"speed_kph": "30.0", "travel_time": "360"}, {}, 0.1),
        ({"maxspeed": "['50', '20']"}, {}, 0.25),
        ({"maxspeed": "['50', '20']"}, {"columns": {"roads.speed": "maxspeed"}}, 0.75),
        ({"closed": "True"}, {}, 1),
        ({"name": "['A Street', 'B Street']"}, {"closed": ["B Street"]}, 1),
    ],
)
def test_graphml(attributes, options, hours, imports):
    roads = graphml(
        (1, 2, {"length": "15000"} | attributes), (1, 2, {"length": "60000"}), (2, 1, {"length": "1.234"})
    )
    assert imports(**PLACED, roads=roads, **options).travel.tolist() == [[hours]]


def test_undirected_graphml(imports):
    assert imports(**PLACED, roads=graphml((2, 1, {"length": "60000"}), kind=nx.Graph)).travel.tolist() == [
        [1]
    ]


@pytest.mark.parametrize(
    ("roads", "words"),
    [
        ("from,to,length\nP,D,3", "the unit is unclear"),
        ("from,to,km\nP,D,-3", "row 2, column 'km': must be 0 or more"),
        ("from,to,km\nP,D,3\nP,X,", "row 3, column 'km': is empty"),
        ("from,to,km,oneway\nP,D,3,maybe", "neither yes nor no"),
        ("from,to,km\nP,X,3", "no depot can be placed"),
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "declares XML entities"),
        ("<graphml>" + "<graph>" * 100_000, "nested past the limit"),
        ("<graphml><graph>", "not valid XML"),
        ("<gpx/>", "of the kind <gpx>, not GraphML"),
        ("<graphml/>", "has no edges"),
        ("<NUMBER OF NODES> 3\n<END OF METADATA>\n~\ttail\thead\t;\n", "in TNTP format"),
        ("c a comment\np sp 2 1\na 1 2 5\n", "in DIMACS format"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_in_the_roads(roads, words, imports):
    assert words in imports.refusal(**SITES, roads=roads)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_a_networkx_graph_gives_the_paths_that_networkx_finds(kind, imports):
    draw, graph = random.Random(1), kind()
    for node in [*range(8)] * 2:
        graph.add_edge(node, draw.randrange(8), travel_time=np.float64(3600 * draw.randint(1, 9)))
    before, sites = graph.copy(), "".join(f"{node},1\n" for node in range(8))
    instance = imports(points="id,demand\n" + sites, depots="id,rate\n" + sites, roads=graph)
    assert instance.travel == pytest.approx(nx.floyd_warshall_numpy(graph, range(8), "travel_time") / 3600)
    assert nx.utils.graphs_equal(graph, before)


def test_a_graph_as_osmnx_projects_it(imports):
    """UTM zone 34 south has its origin at lat 0, lon 21."""
    graph = nx.MultiDiGraph(crs=pyproj.CRS(32734))
    for node, east in ((10**17 + 1, 0), (10**17 + 2, 11_127)):
        graph.add_node(np.int64(node), x=500_000.0 + east, y=1e7, street_count=1)
    tags = {"osmid": [5, 6], "name": ["Rue d'Or", "RN7"], "maxspeed": ["50", "30"], "reversed": False}
    graph.add_edge(*graph, **tags, length=15_000.0, speed_kph=np.nan, geometry=shapely.LineString())
    given = {
        "points": "id,lat,lon,demand\nP,0,21,1\n",
        "depots": "id,lat,lon,rate\nD,0,21.1,1\n",
        "roads": graph,
    }
    assert imports(**given).travel.tolist() == [[0.25]]
    assert not imports.warnings
    assert imports(**given, columns={"roads.speed": "maxspeed"}).travel.tolist() == [[0.5]]
    assert imports(**given, closed=["Rue d'Or"]).travel.tolist() == [[inf]]
    assert "a graph gives roads only" in imports.refusal(points=graph)


@pytest.mark.parametrize(("unit", "metres"), [("yd", 0.9144), ("km", 1000), ("us-ft", 1200 / 3937), ("?", 1)])
def test_a_graph_on_a_grid_of_any_unit(unit, metres, imports):
    """Two other nodes stand where the sites would be, were the unit a metre."""
    graph = nx.Graph(crs=f"+proj=utm +zone=34 +datum=WGS84 +units={unit}")
    for ends, size, hours in (("ab", metres, 1), ("cd", 1, 2)):
        for node, east in zip(ends, (500_000, 510_000), strict=True):
            graph.add_node(node, x=east / size, y=90_000 / size)
        graph.add_edge(*ends, hours=hours)
    points, depots = "id,x (m),y (m),demand\nP,500000,90000,1\n", "id,x (m),y (m),rate\nD,510000,90000,1\n"
    assert imports(points=points, depots=depots, roads=graph).travel.tolist() == [[1]]
    assert imports.warned("taken as metres") == (unit == "?")


def test_a_speed_with_no_unit(imports):
    feet = "from,to,length (ft),speed\nP,D,15840,1320"
    assert "1,320 cannot be km/h" in imports.refusal(**SITES, roads=feet)
    assert imports(**SITES, roads=feet, units={"roads.speed": "ft/min"}).travel[0, 0] == pytest.approx(0.2)
    imports(**SITES, roads="from,to,km,speed\nP,D,30,15")
    imports(**SITES, roads="from,to,miles,speed\nP,D,30,15 mph")
    assert not imports.warnings
    imports(**SITES, roads="from,to,miles,speed\nP,D,30,15")
    assert imports.warned("if it is mph")


@pytest.mark.parametrize(
    ("crs", "west", "east"),
    [
        ({"init": "epsg:4326"}, 21, 21.1),
        ("EPSG:4326 - WGS 84", 21, 21.1),
        ({"datum": "WGS84", "ellps": "WGS84", "proj": "utm", "zone": 34, "units": "m"}, 500_000, 511_127),
    ],
)
def test_older_and_looser_names_of_a_coordinate_system(crs, west, east, imports):
    graph = nx.Graph([("a", "b", {"hours": 2})], crs=crs)
    graph.add_nodes_from([("a", {"x": west, "y": 0}), ("b", {"x": east, "y": 0})])
    points, depots = "id,lat,lon,demand\nP,0,21,1\n", "id,lat,lon,rate\nD,0,21.1,1\n"
    assert imports(points=points, depots=depots, roads=graph).travel.tolist() == [[2]]
    assert not imports.warnings


@pytest.mark.parametrize("row", [",Total,,5", "Total length,,,5", ",,TOTAL,5", ",,,5"])
def test_a_row_of_totals_is_no_road(row, imports):
    sites = {"points": "id,demand\nA,1\n", "depots": "id,rate\nD,1\n"}
    roads = "road,from,to,hours\nN1,A,Total,2\nN2,Total,D,3\n"
    instance = imports(**sites, roads=f"{roads}{row}\n")
    assert instance.travel.tolist() == [[5]]
    assert "roads.csv: left out as totals: row 4" in instance.assumptions
    assert "row 4, column 'to': is empty" in imports.refusal(**sites, roads=roads + ",,,4\n")
