"""The land, at places that anyone can look up."""

import re

import numpy as np
import pytest
import shapely

from scheloc_cp.problem.land import near_land
from scheloc_cp.views.page.outlines import MOST_CORNERS, land_path
from scheloc_cp.views.page.projection import Projection

LAND = {"Abyei": (9.7, 28.4), "Golan": (33.0, 35.75), "Bir Tawil": (21.9, 33.7), "Fiji": (-17.8, 178.0)}
LAND |= {"Chukotka": (67.0, -177.0), "Lesotho": (-29.5, 28.2), "Siachen": (35.4, 77.1)}
SEA = {"Caspian": (42.0, 50.5), "Gulf of Guinea": (0.0, 0.0), "Bay of Bengal": (15.0, 88.0)}
ISLETS = {"Funafuti": (-8.52, 179.2), "Malé": (4.17, 73.51), "Mahé": (-4.62, 55.45), "Majuro": (7.09, 171.38)}


def rings(projection):
    found = re.findall("M([^Z]*)Z", land_path(projection))
    return [np.array(ring.split(), float).reshape(-1, 2) for ring in found]


@pytest.mark.parametrize("name", LAND | SEA)
def test_land_is_drawn_with_no_holes(name):
    lat, lon = (LAND | SEA)[name]
    projection = Projection(np.array([(lat, lon), (lat + 3, lon + 4), (lat - 3, lon - 4)]), on_earth=True)
    around = [shapely.contains_xy(shapely.Polygon(ring), *projection.places[0]) for ring in rings(projection)]
    assert sum(around) % 2 == (name in LAND)


def test_a_map_reaches_past_the_180th_meridian():
    projection = Projection(np.array([(-17.8, 178.0), (-21.17, -175.2)]), on_earth=True)  # Fiji and Tonga
    areas = [shapely.Polygon(ring) for ring in rings(projection)]
    assert all(shapely.distance(areas, site).min() < 1 for site in shapely.points(projection.places))


def test_a_map_of_the_world_stays_small():
    projection = Projection(np.array([(-60.0, -170.0), (0.0, 0.0), (70.0, 170.0)]), on_earth=True)
    assert 1_000 < sum(map(len, rings(projection))) <= MOST_CORNERS


def test_islets_count_as_land_and_the_open_sea_does_not():
    assert near_land(np.array([*LAND.values(), *ISLETS.values(), (67.0, 183.0), (-90.0, 0.0)])).all()
    assert not near_land(np.array([*SEA.values(), (90.0, 0.0), (np.nan, 20.0), (120.0, 20.0)])).any()
