"""Coordinate reference systems. An instance holds latitude and longitude in WGS 84."""

import re
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.io.gis.extra import has_library, require_gis
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.problem.types import Floats

WGS84 = "EPSG:4326"

# Within a few metres of WGS 84, so they are taken as they are, without pyproj.
_LIKE_WGS84 = re.compile(r"CRS:?84|GCS_WGS_1984|\b(4326|4490|4269|4258)\b|longlat|latlong", re.IGNORECASE)
_DERIVED = re.compile(r"PROJCR?S|\+pm=", re.IGNORECASE)  # such a definition also names its base system
_NAMES_A_FILE = re.compile(r"(init|grids|file)\s*=\s*\S*[/\\]", re.IGNORECASE)


def may_be_degrees(plane: Floats) -> bool:
    """Whether x and y lie where longitude and latitude would."""
    return not (np.abs(plane) > (180, 90)).any()


def is_like_wgs84(crs: str) -> bool:
    return bool(_LIKE_WGS84.search(crs)) and not _DERIVED.search(crs)


def plane_unit(crs: str, plane: Floats, place: str) -> str | None:
    """The unit of a map projection's x and y, or None for a system of angles."""
    if is_like_wgs84(crs):
        return None
    if not may_be_degrees(plane) and not has_library("pyproj"):
        return "m"
    try:
        system = _system(crs, place)
    except InputError:
        if may_be_degrees(plane):
            raise
        return "m"  # a local grid, which sites can share
    if system.is_geographic:
        return None
    return "ft" if "foot" in system.axis_info[0].unit_name.casefold() else "m"


def to_degrees(plane: Floats, crs: str, place: str, log: Log) -> Floats:
    """Rows of (lat, lon) for rows of (x, y), where x is the easting or the longitude. NaN stays NaN."""
    if is_like_wgs84(crs):
        return plane[:, ::-1]
    system = _system(crs, place)
    from pyproj import Transformer
    from pyproj.exceptions import ProjError
    from pyproj.network import is_network_enabled, set_network_enabled

    online = is_network_enabled()
    set_network_enabled(False)  # else PROJ may fetch the grid of a datum shift
    try:
        lon, lat = Transformer.from_crs(system, WGS84, always_xy=True).transform(*plane.T.tolist())
    except ProjError:
        raise InputError(
            f"{place}: {quoted(system.name)} cannot be converted to latitude and longitude"
        ) from None
    finally:
        set_network_enabled(online)
    degrees, given = np.column_stack([lat, lon]), ~np.isnan(plane.sum(axis=1))
    if (lost := given & ~(np.abs(degrees) <= (90, 360)).all(axis=1)).any():
        x, y = plane[lost.argmax()]
        raise InputError(
            f"{place}: x {x:.10g}, y {y:.10g} is no place in {quoted(system.name)}; give the right --crs"
        )
    if system.is_projected and given.any() and may_be_degrees(plane):
        log.warn(
            f"{place}: the positions look like degrees, yet are read in {quoted(system.name)}; "
            f"if they are degrees, give the table --crs {WGS84}"
        )
    log.note(f"{place}: positions converted from {quoted(system.name)}")
    return np.where(given[:, None], degrees, np.nan)


def _system(crs: str, place: str) -> Any:
    require_gis(place, f"positions in {quoted(crs)}", "pyproj")
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    if _NAMES_A_FILE.search(crs):
        raise InputError(f"{place}: its coordinate system refers to another file; give its code with --crs")
    try:
        return CRS.from_user_input(crs.strip().casefold().removeprefix("+init=") if _is_code(crs) else crs)
    except (CRSError, UnicodeError):
        raise InputError(
            f"{place}: the coordinate system {quoted(crs)} is unknown; give its code, such as EPSG:32738, "
            "with --crs"
        ) from None


def _is_code(crs: str) -> bool:
    """Older maps write `+init=epsg:32610`, which pyproj takes only with a warning."""
    return bool(re.fullmatch(r"\s*(\+init=)?epsg:\d+\s*", crs, re.IGNORECASE))
