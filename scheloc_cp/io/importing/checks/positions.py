"""Positions that are in range, yet cannot be meant as they stand."""

from collections.abc import Iterator

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.gis.coordinates import GLOBE, PLANE, Axes, in_space, on_ground
from scheloc_cp.io.gis.crs import may_be_degrees
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.tables.log import MOST_OF_A_KIND, Log, give, quoted
from scheloc_cp.problem.land import near_land
from scheloc_cp.problem.types import Floats

# A map in km starts near its origin, and has few decimals. With this many decimals, figures are taken as
# degrees when they lie this many times their spread from the origin.
_OFFSET_BY_DECIMALS = {4: 2, 3: 10, 2: 30}
_OFFSET_OF_ONE_SITE = 40  # a few sites may lie close together by chance
_WIDEST_DEGREES = 30
_SAME_REGION_KM = 1_000
_STRAY_FACTOR = 4  # times as far out as the next site
_STRAY_KM = {"point": 100, "depot": 500}  # a region may well be served from afar
_SLIP_KM = 20
_INHABITED = (-56, 79)  # latitudes


def check_positions(points: SiteList, depots: SiteList, log: Log) -> None:
    """Read x and y as degrees where they plainly are, and warn of sites at sea or far from the rest."""
    _adopt_degrees(points, depots, log)
    for axes in (GLOBE, PLANE):
        both = [sites for sites in (points, depots) if len(_known(sites, axes))]
        if both and not log.problems:
            if len(both) < 2 or not _warn_if_apart(points, depots, axes, log):
                _warn_of_strays(both, axes, log)
                if axes == GLOBE:
                    _warn_if_at_sea(both, log)
            return


def _known(sites: SiteList, axes: Axes) -> Floats:
    pairs = sites.positions.get(axes, np.empty((0, 2)))
    return pairs[~np.isnan(pairs).any(axis=1)]


def _adopt_degrees(points: SiteList, depots: SiteList, log: Log) -> None:
    flat = [sites for sites in (points, depots) if len(_known(sites, PLANE)) and GLOBE not in sites.positions]
    others = [sites for sites in (points, depots) if all(sites is not each for each in flat)]
    if not flat or any(sites.table.unit(axis) for sites in flat for axis in PLANE):
        return
    if any(PLANE in sites.positions for sites in others):
        return
    plane = np.vstack([_known(sites, PLANE) for sites in flat])
    beside = [known for sites in others if len(known := _known(sites, GLOBE))]
    for names, order in (("lon and lat", [1, 0]), ("lat and lon", [0, 1])):
        if not may_be_degrees(plane[:, order[::-1]]):
            continue
        if (
            _km_apart(plane[:, order], beside[0], GLOBE) < _SAME_REGION_KM
            if beside
            else _plainly_degrees(plane)
        ):
            for sites in flat:
                sites.positions[GLOBE] = sites.positions.pop(PLANE)[:, order]
            places = " and ".join(sites.roster.place for sites in flat)
            remedy = give(flat[0].table.options.setting("units", "x", "km"), "if they are km, ")
            log.warn(f"x and y look like degrees, and are read as {names}", place=places, remedy=remedy)
            return


def _plainly_degrees(plane: Floats) -> bool:
    spread, offset = np.ptp(plane, axis=0).max(), np.abs(plane).max(axis=1).min()
    return 0 < spread < _WIDEST_DEGREES and any(
        offset > max(times, _OFFSET_OF_ONE_SITE / len(plane)) * spread
        and np.mean(np.abs(plane - plane.round(decimals - 1)) > 1e-9) >= 0.5
        for decimals, times in _OFFSET_BY_DECIMALS.items()
    )


def _km_from(places: Floats, others: Floats, axes: Axes) -> Floats:
    """From each of `places` to the middle of `others`."""
    middle = np.median(in_space(others, axes), axis=0)
    return on_ground(np.linalg.norm(in_space(places, axes) - middle, axis=1), axes)


def _km_apart(places: Floats, others: Floats, axes: Axes) -> float:
    return float(np.median(_km_from(places, others, axes)))


def _slips(places: Floats, axes: Axes) -> Iterator[tuple[str, Floats]]:
    """The usual mistakes, each with the places as they would be without it."""
    yield f"are {axes[0]} and {axes[1]} swapped", places[:, ::-1]
    yield f"is the sign of {axes[0]} wrong", places * (-1, 1)
    yield f"is the sign of {axes[1]} wrong", places * (1, -1)
    yield "are both signs wrong", -places


def _warn_if_apart(points: SiteList, depots: SiteList, axes: Axes, log: Log) -> bool:
    """One slip may run through a whole table."""
    here, there = _known(points, axes), _known(depots, axes)
    apart = min(_km_from(here, there, axes).min(), _km_from(there, here, axes).min())
    if axes == GLOBE and apart > _STRAY_KM["depot"]:
        for question, mended in _slips(here, axes):
            if _km_apart(mended, there, axes) < apart / _STRAY_FACTOR:
                cause = f"the points lie {apart:,.0f} km from the depots"
                remedy = f"{question} in one table?"
                log.warn(cause, place=f"{points.roster.place} and {depots.roster.place}", remedy=remedy)
                return True
    return False


def _warn_if_at_sea(both: list[SiteList], log: Log) -> None:
    """Most sites lie at sea or on polar ice, and but for one of the usual mistakes would be on land."""

    def share_ashore(degrees: Floats) -> float:
        is_inhabited = (degrees[:, 0] > _INHABITED[0]) & (degrees[:, 0] < _INHABITED[1])
        return float(np.mean(near_land(degrees) & is_inhabited))

    places = np.vstack([_known(sites, GLOBE) for sites in both])
    questions = [
        f"{question} (it would be on land at {mended[0, 0]:g}, {mended[0, 1]:g})"
        for question, mended in (_slips(places, GLOBE) if share_ashore(places) < 0.5 else ())
        if share_ashore(mended) >= 0.9
    ]
    if questions:
        cause = (
            f"the sites lie at sea or on polar ice, the first at lat {places[0, 0]:g}, lon {places[0, 1]:g}"
        )
        place = " and ".join(sites.roster.place for sites in both)
        log.warn(cause, place=place, remedy=", or ".join(questions[:2]) + "?")


def _warn_of_strays(both: list[SiteList], axes: Axes, log: Log) -> None:
    """A stray is one of the few sites beyond a wide gap in the distances from the middle."""
    places = np.vstack([_known(sites, axes) for sites in both])
    km = np.sort(_km_from(places, places, axes))
    most = len(km) // 2  # the index up to which sites are the majority
    gaps = np.flatnonzero((km[1:] > _STRAY_FACTOR * km[:-1]) & (km[1:] > _SLIP_KM))
    radius = km[gaps[gaps >= most][0]] if (gaps >= most).any() else np.inf
    for sites in both:
        pairs = sites.positions[axes]
        away = _km_from(pairs, places, axes)
        is_unset = (axes == GLOBE) & ~pairs.any(axis=1) & (np.abs(places).max() > 10)
        doubts = {}
        for row in np.flatnonzero((away > radius) | is_unset).tolist():
            doubt = f"lies {away[row]:,.0f} km from the other sites"
            slips = _slips(pairs[row : row + 1], axes)
            near = max(2 * radius, away[row] / 20)
            if is_unset[row]:
                doubts[row] = "lies at lat 0, lon 0; is its position missing?"
            elif len(doubts) < MOST_OF_A_KIND and (
                slip := next((text for text, mended in slips if _km_apart(mended, places, axes) < near), None)
            ):
                doubts[row] = f"{doubt}; {slip}?"
            elif away[row] > _STRAY_KM[sites.roster.noun]:
                doubts[row] = f"{doubt}; check its position"
        rows = list(doubts)
        for row in rows[:MOST_OF_A_KIND]:
            cause = f"{quoted(sites.ids[row])} {doubts[row]}"
            log.warn(cause, place=sites.table.sheet.at(sites.table.rows[row]))
        if rest := [quoted(sites.ids[row]) for row in rows[MOST_OF_A_KIND:]]:
            log.warn(f"also far from the other sites: {some_names(rest)}", place=sites.roster.place)
