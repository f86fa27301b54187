"""What travel as the crow flies needs of the positions."""

import numpy as np

from scheloc_cp.io.gis.coordinates import GLOBE, PLANE, Axes, may_be_degrees
from scheloc_cp.io.importing.sites import Sites
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.words.vocabulary import POSITION
from scheloc_cp.problem.geometry import great_circle_km
from scheloc_cp.problem.types import Floats

_ROUND_THE_EARTH_KM = 40_000
_FAR_APART_KM = 1_000


def settle_positions(points: Sites, depots: Sites, speed_kmh: float, log: Log) -> None:
    """Every site needs a position, all of one kind. Only that kind is kept: lat and lon, given the choice."""
    both = (points, depots)
    for sites in both:
        table = sites.table
        if not sites.positions and not any(table.has(axis) or axis in table.in_doubt for axis in POSITION):
            log.problem(
                f"{table.sheet.at(table.layout.header_row)}: no columns for lat and lon, or for x and y; "
                f"name them with --column {table.options.table}.lat=HEADER, or give --travel or --roads"
            )
    preferred = (
        (PLANE, GLOBE) if any("x" in sites.table.options.columns for sites in both) else (GLOBE, PLANE)
    )
    shared = [axes for axes in preferred if all(axes in sites.positions for sites in both)]
    if not shared:
        if points.positions and depots.positions:
            kinds = [f"{sites.roster.place} has {' and '.join(min(sites.positions))}" for sites in both]
            log.problem(f"{', but '.join(kinds)}; give both the same kind of position, or use --column")
        return
    axes = min(shared, key=lambda axes: sum(np.isnan(sites.positions[axes]).sum() for sites in both))
    for sites in both:
        sites.positions.pop(PLANE if axes == GLOBE else GLOBE, None)
        for index, texts in enumerate(zip(*map(sites.table.texts, axes), strict=True)):
            if not any(texts):
                sites.table.problem(
                    index, axes[0], "is empty; fill in the position, or give --travel", "empty"
                )
    log.note(f"travel: as the crow flies, by {' and '.join(axes)}, at {speed_kmh:g} km/h")
    if not log.problems and (doubt := _doubt(points, depots, axes)):
        log.warn(f"{points.roster.place} and {depots.roster.place}: {doubt}")


def _doubt(points: Sites, depots: Sites, axes: Axes) -> str | None:
    """Why positions that are in range may still be wrong."""
    if axes == GLOBE:
        here, there = (np.median(sites.positions[axes], axis=0, keepdims=True) for sites in (points, depots))
        apart = great_circle_km(here, there).item()
        if apart > _FAR_APART_KM and great_circle_km(here[:, ::-1], there).item() < apart / 4:
            return f"the points lie {apart:,.0f} km from the depots; are lat and lon swapped in one table?"
        for sites in (points, depots):
            if (unset := ~sites.positions[axes].any(axis=1)).any() and np.abs(here).max() > 10:
                return (
                    f"{quoted(sites.ids[int(unset.argmax())])} lies at lat 0, lon 0; is its position missing?"
                )
        return None
    if points.table.unit("x") or depots.table.unit("x"):
        return None
    plane = np.vstack([points.positions[axes], depots.positions[axes]])
    if np.abs(plane).max() > _ROUND_THE_EARTH_KM:
        return "x and y are taken as km; if they are metres, head them 'x (m)' and 'y (m)'"
    if may_be_degrees(plane) and np.ptp(plane, axis=0).max() < 10 and _fine_or_far_out(plane):
        return "x and y are taken as km; if they are degrees, head them 'lon' and 'lat'"
    return None


def _fine_or_far_out(plane: Floats) -> bool:
    """A small map in km has few decimals, and lies near its origin."""
    return bool((plane != plane.round(2)).any() or np.abs(plane).max(axis=1).min() > 20)
