"""What travel as the crow flies needs of the positions."""

import numpy as np

from scheloc_cp.io.gis.coordinates import GLOBE, PLANE
from scheloc_cp.io.gis.crs import may_be_degrees
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.log import Log, give
from scheloc_cp.io.tables.words.vocabulary import POSITION
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.types import Floats

_ROUND_THE_EARTH_KM = 40_000


def settle_positions(points: SiteList, depots: SiteList, speed_kmh: float, log: Log) -> None:
    """Every site needs a position, all of one kind. Only that kind is kept: lat and lon, given the choice."""
    both = (points, depots)
    for sites in both:
        table = sites.table
        if not sites.positions and not any(table.has(axis) or axis in table.in_doubt for axis in POSITION):
            fixes = [table.options.column(axis) for axis in GLOBE]
            remedy = Message(
                "name them with ", fixes[0], ", or give ", Setting("travel"), " or ", Setting("roads")
            )
            place = table.sheet.at(table.layout.header_row)
            log.problem("no columns for lat and lon, or for x and y", place=place, remedy=remedy, fix=fixes)
    preferred = (
        (PLANE, GLOBE) if any("x" in sites.table.options.columns for sites in both) else (GLOBE, PLANE)
    )
    shared = [axes for axes in preferred if all(axes in sites.positions for sites in both)]
    if not shared:
        if points.positions and depots.positions:
            kinds = [f"{sites.roster.place} has {' and '.join(min(sites.positions))}" for sites in both]
            flat = points if PLANE in points.positions else depots
            fix = flat.table.options.setting("crs", value="CODE")
            remedy = give(fix, "use one kind of position in both, or ")
            log.problem(", but ".join(kinds), remedy=remedy, fix=fix)
        return
    axes = min(shared, key=lambda axes: sum(np.isnan(sites.positions[axes]).sum() for sites in both))
    for sites in both:
        sites.positions.pop(PLANE if axes == GLOBE else GLOBE, None)
        table = sites.table
        if len(unplaced := np.flatnonzero(np.isnan(sites.positions[axes]).all(axis=1))):
            fields = axes if table.has(axes[0]) else PLANE  # degrees may have come from x and y
            texts = list(zip(*map(table.texts, fields), strict=True))
            for index in (index for index in unplaced.tolist() if not any(texts[index])):
                remedy = give(Setting("travel"), "fill in the position, or ")
                table.problem(index, fields[0], "is empty", "empty", remedy=remedy)
    log.note(f"travel: as the crow flies, by {' and '.join(axes)}, at {speed_kmh:g} km/h")
    if axes == PLANE and not log.problems and (doubt := _unit_in_doubt(points, depots)):
        cause = "x and y are taken as km"
        log.warn(cause, place=f"{points.roster.place} and {depots.roster.place}", remedy=doubt)


def _unit_in_doubt(points: SiteList, depots: SiteList) -> str | None:
    if points.table.unit("x") or depots.table.unit("x"):
        return None
    plane = np.vstack([points.positions[PLANE], depots.positions[PLANE]])
    if np.abs(plane).max() > _ROUND_THE_EARTH_KM:
        return Message(
            "if they are metres, head them 'x (m)' and 'y (m)', or give each table its ", Setting("crs")
        )
    if may_be_degrees(plane) and np.ptp(plane, axis=0).max() < 10 and _fine_or_far_out(plane):
        return "if they are degrees, head them 'lon' and 'lat'"
    return None


def _fine_or_far_out(plane: Floats) -> bool:
    """A small map in km has few decimals, and lies near its origin."""
    return bool((plane != plane.round(2)).any() or np.abs(plane).max(axis=1).min() > 20)
