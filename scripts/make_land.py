"""Make scheloc_cp/problem/land.npz from Natural Earth's 1:10 million land, which is in the public domain.

The source is Natural Earth 4.1.0 as TopoJSON, in Mike Bostock's package world-atlas:

    npm pack world-atlas@2.0.2 && tar xzf world-atlas-2.0.2.tgz
    python scripts/make_land.py package/land-10m.json
"""

import json
import sys
from pathlib import Path

import numpy as np
import shapely
from scipy.ndimage import maximum_filter
from shapely.affinity import translate

from scheloc_cp.problem.land import CELLS_PER_DEGREE, LAND_FILE, STEPS_PER_DEGREE, cells_of

WORLD = shapely.box(-180, -90, 180, 90)


def rings(topology: dict) -> list[np.ndarray]:
    """Every ring of the land, as rows of (lon, lat)."""
    scale, origin = (topology["transform"][key] for key in ("scale", "translate"))
    arcs = [np.cumsum(arc, axis=0) * scale + origin for arc in topology["arcs"]]
    return [
        np.vstack([arcs[index] if index >= 0 else arcs[~index][::-1] for index in ring])
        for geometry in topology["objects"]["land"]["geometries"]
        for polygon in geometry["arcs"]
        for ring in polygon
    ]


def flattened(ring: np.ndarray) -> shapely.Geometry:
    """The area within a ring on the globe, cut at the 180th meridian."""
    ring = np.column_stack([np.unwrap(ring[:, 0], period=360), ring[:, 1]])
    if abs(ring[0, 0] - ring[-1, 0]) > 180:  # it goes round the South Pole
        ring = np.vstack([ring, [ring[-1, 0], -90], [ring[0, 0], -90]])
    area = shapely.make_valid(shapely.Polygon(ring))
    return shapely.union_all([translate(area, turn) & WORLD for turn in (-360, 0, 360)])


def polygons(areas) -> np.ndarray:
    parts = shapely.get_parts(shapely.get_parts(areas))
    return parts[shapely.area(parts) > 0]


def near_land(land: np.ndarray, coast: np.ndarray) -> np.ndarray:
    """The grid's cells that hold land or a point of the coast, and their neighbours."""
    lat, lon = (np.mgrid[: 180 * CELLS_PER_DEGREE, : 360 * CELLS_PER_DEGREE] + 0.5) / CELLS_PER_DEGREE
    cells = shapely.contains_xy(shapely.multipolygons(polygons(land)), lon - 180, lat - 90)
    cells[cells_of(coast[:, ::-1])] = True
    return maximum_filter(cells, size=3, mode=("nearest", "wrap"))


def main(source: str) -> None:
    drawn = rings(json.loads(Path(source).read_text()))
    drawn = [ring for ring in drawn if np.abs(ring).max() > 0.1]  # but the made-up island at 0, 0
    areas = polygons([flattened(ring) for ring in drawn])
    # Only outer coasts are kept, so the land has no holes. The Caspian Sea is the one true hole.
    land = polygons(shapely.union_all(areas))
    caspian = [area for area in areas if area.contains(shapely.Point(51, 42)) and area.area < 100]
    coasts = [*shapely.get_exterior_ring(land), *shapely.get_exterior_ring(caspian)]
    corners = np.rint(shapely.get_coordinates(coasts) * STEPS_PER_DEGREE).astype(np.int32)
    steps = np.diff(corners, axis=0, prepend=np.zeros((1, 2), np.int32))
    near = np.packbits(near_land(shapely.difference(land, *caspian), np.vstack(drawn)), axis=1)
    np.savez_compressed(LAND_FILE, steps=steps.T.copy(), sizes=shapely.get_num_coordinates(coasts), near=near)
    print(f"{len(coasts):,} coasts, {len(corners):,} corners, {LAND_FILE.stat().st_size:,} bytes")


if __name__ == "__main__":
    main(sys.argv[1])
