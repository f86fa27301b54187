"""What OpenStreetMap's tags mean for a truck, in its own files and in those made from them."""

import re
from functools import lru_cache

from scheloc_cp.io.tables.words.numerals import read_numeral

OSMNX_UNITS = {"length": "length (m)", "travel_time": "travel_time (s)"}

# Values of `highway`, and of `fclass` in Geofabrik's shapefiles.
_PATHS = "footway path steps cycleway bridleway pedestrian corridor platform elevator via_ferrata"
_NO_ROADS = "raceway bus_guideway bus_stop construction proposed planned abandoned disused razed no"
NOT_FOR_TRUCKS = frozenset(f"{_PATHS} {_NO_ROADS}".split())


@lru_cache(maxsize=1_000)
def lowest_limit(maxspeed: str) -> str:
    """The tag may be a word, or the limits of several joined roads."""
    limits = {part: read_numeral(part) for part in re.split(r"[\[\]',;]+ ?", maxspeed)}
    return min(
        ((limit.value, part) for part, limit in limits.items() if limit and limit.value), default=(0, "")
    )[1]
