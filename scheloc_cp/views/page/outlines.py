"""Land and coast on the map, cut to the part that is shown. No borders are drawn."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from scheloc_cp.problem.land import coasts
from scheloc_cp.views.page.projection import Projection

NARROWEST_KM = 25.0  # on a smaller map, the coast's error of a kilometre or two would put towns in the sea
TOLERANCE = 0.2  # in the map's units
MOST_CORNERS = 20_000


def land_path(projection: Projection) -> str | None:
    """The land as an SVG path, for the even-odd rule. Empty at sea; None if the map cannot have it."""
    if not projection.on_earth or projection.width * projection.km_per_unit < NARROWEST_KM:
        return None
    import shapely

    shown, tolerance = np.fromiter(_shown_areas(projection), object), TOLERANCE
    while (
        shapely.get_num_coordinates(
            simple := shapely.simplify(shown, tolerance, preserve_topology=False)
        ).sum()
        > MOST_CORNERS
    ):
        tolerance *= 2
    rings = (shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.get_parts(simple)))
    return "".join("M" + " ".join(f"{value:g}" for value in ring.round(1).flat) + "Z" for ring in rings)


def _shown_areas(projection: Projection) -> Iterator[Any]:
    """The part of each coast's area that is on the map, in the map's units."""
    import shapely

    areas = np.array([shapely.Polygon(ring) for ring in coasts()])
    for turn in (-360, 0, 360):  # the map may reach past the 180th meridian
        box = (projection.bounds(margin=4) - (turn, 0, turn, 0)).tolist()
        cut = shapely.clip_by_rect(areas, *box)
        yield from shapely.transform(
            cut[~shapely.is_empty(cut)],
            lambda ground, east=turn: projection.place(ground + np.array([east, 0])),
        )
