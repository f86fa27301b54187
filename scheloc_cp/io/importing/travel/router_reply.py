"""Travel from a saved reply of a routing service: OSRM's table, or openrouteservice's matrix."""

from typing import Any

import numpy as np

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.io.gis.coordinates import GLOBE, in_space
from scheloc_cp.io.importing.settings import Settings
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.json_document import parse_json
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.problem.types import Floats, Ints

_NEAR_KM = 0.2  # besides the distance that the service says it moved a site, to put it on a road
_KM_PER_UNIT = {"m": 0.001, "km": 1, "mi": 1.609344}


def is_router_reply(content: bytes) -> bool:
    return (
        content[:100].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{")
        and (b'"durations"' in content or b'"distances"' in content)
        and b'"features"' not in content
    )


def read_router_reply(
    content: bytes, place: str, points: SiteList, depots: SiteList, settings: Settings, log: Log
) -> Floats:
    """Hours from each point to each depot. Sites are found among the sources and destinations by position."""
    try:
        reply = parse_json(content)
        hours = _hours(reply, settings, log)
        ends = [
            _ends(reply[side], size)
            for side, size in zip(("sources", "destinations"), hours.shape, strict=True)
        ]
    except InputError as error:
        raise error.within(place) from None
    except (KeyError, TypeError, ValueError, AttributeError, IndexError):
        cause = "is no whole table of durations or distances, with its sources and destinations"
        raise InputError(cause, place=place, remedy="save the service's reply as it is") from None
    if any(GLOBE not in sites.positions for sites in (points, depots)):
        cause = "names its sites by position"
        raise InputError(cause, place=place, remedy="give the points and the depots their lat and lon")
    ways = [(points, depots), (depots, points)]
    found = [[_nearest(sites, *end) for sites, end in zip(way, ends, strict=True)] for way in ways]
    lost = [int(sum((at < 0).sum() for at in each)) for each in found]
    best = int(settings.from_depots) if lost[0] == lost[1] else lost.index(min(lost))
    for sites, at in zip(ways[best], found[best], strict=True):
        if names := some_names([quoted(sites.ids[row]) for row in np.flatnonzero(at < 0)]):
            raise InputError(f"has no location at {names}", place=place, remedy="ask with the same positions")
    log.note(f"travel: a routing service's reply in {place}, from the {ways[best][0].roster.noun}s")
    chosen = hours[np.ix_(*found[best])]
    return chosen if ways[best][0] is points else chosen.T


def _hours(reply: Any, settings: Settings, log: Log) -> Floats:
    """Durations are in seconds. Distances are in metres, unless the query asked for another unit."""
    if "durations" in reply:
        hours = np.array(reply["durations"], float) / 3600
    else:
        unit = reply.get("metadata", {}).get("query", {}).get("units", "m")
        hours = np.array(reply["distances"], float) * _KM_PER_UNIT[unit] / settings.speed_kmh
        settings.assume_speed("distances are driven", log)
    return np.where(hours >= 0, hours, np.inf)


def _ends(entries: Any, count: int) -> tuple[Floats, Floats]:
    """The (lat, lon) of each source or destination, and how many km from there its site may be."""
    degrees = np.array([each["location"][1::-1] for each in entries], float).reshape(count, 2)
    metres = np.array([each.get("distance") or each.get("snapped_distance") or 0 for each in entries], float)
    return np.asarray_chkfinite(degrees), metres / 1000 + _NEAR_KM


def _nearest(sites: SiteList, degrees: Floats, reach_km: Floats) -> Ints:
    """Each site's entry, or -1. Entries in the order of the sites are taken so: two may share a road."""
    from scipy.spatial import KDTree

    here, there = np.nan_to_num(in_space(sites.positions[GLOBE], GLOBE)), in_space(degrees, GLOBE)
    if len(here) == len(there) and (np.linalg.norm(here - there, axis=1) <= reach_km).all():
        return np.arange(len(here))
    km, nearest = KDTree(there).query(here)
    return np.where(km <= reach_km[nearest], nearest, -1)
