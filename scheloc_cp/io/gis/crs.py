"""Coordinate reference systems. An instance holds latitude and longitude in WGS 84."""

import re
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.extra import require_gis
from scheloc_cp.io.tables.log import Log, give, quoted
from scheloc_cp.messages import Setting
from scheloc_cp.problem.types import Floats

WGS84 = "EPSG:4326"

# Both are read without pyproj: degrees within a few metres of WGS 84, and the usual grids in metres.
_LIKE_WGS84 = re.compile(
    r"(?!.*(\[|proj=|towgs84|pm=)).*\b(4326|4490|4269|4258|CRS:?84)\b.*|GEOGCR?S\[.(GCS_WGS_1984|WGS 84).,.*"
    r"|(\+(proj=(longlat|latlong)|(datum|ellps)=(WGS84|NAD83|GRS80)|towgs84=[0,]+|no_defs|type=crs)\s*)+",
    re.IGNORECASE | re.DOTALL,
)
_IN_METRES = re.compile(r"epsg:+(32[67]\d\d|3857)\b|\+units=m\b", re.IGNORECASE)
_NAMES_A_FILE = re.compile(r"(init|grids|file)\s*=\s*\S*[/\\]", re.IGNORECASE)
_WGS84_RADIUS_M = 6_378_137


def may_be_degrees(plane: Floats) -> bool:
    """Whether x and y lie where longitude and latitude would."""
    return not (np.abs(plane) > (180, 90)).any()


def is_like_wgs84(crs: str) -> bool:
    return bool(_LIKE_WGS84.fullmatch(crs.strip()))


def metres_per_unit(crs: str, place: str, table: str) -> float | None:
    """The size of the unit of a map projection's x and y; None for a system of angles."""
    if is_like_wgs84(crs):
        return None
    if "[" not in crs and _IN_METRES.search(crs):
        return 1.0
    system = _system(crs, place, table)
    return None if system.is_geographic else system.axis_info[0].unit_conversion_factor


def to_degrees(plane: Floats, crs: str, place: str, table: str, log: Log) -> Floats:
    """Rows of (lat, lon) for rows of (x, y), where x is the easting or the longitude. NaN stays NaN."""
    if is_like_wgs84(crs):
        return plane[:, ::-1]
    system = _system(crs, place, table)
    from pyproj import Transformer
    from pyproj.exceptions import ProjError
    from pyproj.network import is_network_enabled, set_network_enabled

    name, remedy, online = quoted(system.name), _give_code(table), is_network_enabled()
    set_network_enabled(False)  # else PROJ may fetch the grid of a datum shift
    try:
        transformer = Transformer.from_crs(system, WGS84, always_xy=True)
        lon, lat = transformer.transform(*plane.T.tolist())
    except ProjError:
        raise InputError(f"{name} cannot be converted to degrees", place=place, remedy=remedy) from None
    finally:
        set_network_enabled(online)
    degrees, given = np.column_stack([lat, lon]), ~np.isnan(plane.sum(axis=1))
    if (lost := given & ~(np.abs(degrees) <= (90, 360)).all(axis=1)).any():
        x, y = plane[lost.argmax()]
        raise InputError(f"x {x:.10g}, y {y:.10g} is no place in {name}", place=place, remedy=remedy)
    if system.is_projected and given.any() and may_be_degrees(plane):
        as_degrees = give(Setting("crs", WGS84, table), "if they are degrees, ")
        log.warn(f"the positions look like degrees, yet are read in {name}", place=place, remedy=as_degrees)
    if "Ballpark" in transformer.description and system.ellipsoid.semi_major_metre != _WGS84_RADIUS_M:
        log.warn("its datum is unknown, so positions may be some 500 m off", place=place, remedy=remedy)
    log.note(f"{place}: positions converted from {name}")
    return np.where(given[:, None], degrees, np.nan)


def _system(crs: str, place: str, table: str) -> Any:
    require_gis(place, f"positions in {quoted(crs)}", "pyproj")
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    remedy = _give_code(table)
    if _NAMES_A_FILE.search(crs):
        raise InputError("its coordinate system refers to another file", place=place, remedy=remedy)
    try:  # older maps write `+init=epsg:32610`, which pyproj takes only with a warning
        return CRS.from_user_input(re.sub(r"(?i)^\+init=(epsg:\d+)$", r"\1", crs.strip()))
    except (CRSError, UnicodeError):
        cause = f"the coordinate system {quoted(crs)} is unknown"
        raise InputError(cause, place=place, remedy=remedy) from None


def _give_code(table: str) -> str:
    return give(Setting("crs", "CODE", table)) + ", such as EPSG:32738"
