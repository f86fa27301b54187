"""Travel by road: each site is put at a node of the network."""

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.gis.coordinates import GLOBE, PLANE, Positions, may_be_degrees
from scheloc_cp.io.importing.sites import Sites
from scheloc_cp.io.roads.network import RoadNetwork, nearest
from scheloc_cp.io.tables.columns.roster import NOWHERE
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.problem.types import Floats, Ints

FAR_KM = 1.0


def road_travel(network: RoadNetwork, points: Sites, depots: Sites, log: Log) -> Floats | None:
    """Hours from each point's node to each depot's; None after a problem."""
    origins, targets = _nodes_of(points, network, log), _nodes_of(depots, network, log)
    return None if log.problems else network.travel_hours(origins, targets)


def _nodes_of(sites: Sites, network: RoadNetwork, log: Log) -> Ints:
    """The node that a site's `node` column names; else the nearest; else the one called as the site is."""
    table, nodes = sites.table, network.nodes
    stated = table.texts("node")
    found = nodes.find_all(stated)
    free = np.array([not text for text in stated])
    nodes.report(table, "node", np.flatnonzero((found == NOWHERE) & ~free).tolist())
    for axes, places in _node_positions(network, sites).items():
        if axes in sites.positions and not np.isnan(places).all():
            snapped = np.flatnonzero(free & ~np.isnan(sites.positions[axes]).any(axis=1))
            if len(snapped):
                found[snapped], km = nearest(sites.positions[axes][snapped], places, axes)
                free[snapped] = False
                _say_how_far(sites, snapped, km, log)
    for labels in (sites.ids, sites.roster.names):
        found = np.where(free & (found == NOWHERE), nodes.find_all(labels), found)
    lost = np.flatnonzero(free & (found == NOWHERE)).tolist()
    if len(lost) == len(found):
        log.problem(
            f"{table.sheet.place}: no {sites.roster.noun} can be placed on {nodes.place}; give the table a "
            "column 'node', or give it and the nodes (--nodes) the same kind of position"
        )
    else:
        nodes.report(table, "id" if table.has("id") else "name", lost)
    return found


def _node_positions(network: RoadNetwork, sites: Sites) -> Positions:
    """Maps call longitude x and latitude y."""
    positions = network.positions
    if set(positions) == {PLANE} and set(sites.positions) == {GLOBE} and may_be_degrees(positions[PLANE]):
        sites.table.log.note(f"  the nodes' x and y are taken as lon and lat, which {sites.roster.place} has")
        return {GLOBE: positions[PLANE][:, ::-1]}
    return positions


def _say_how_far(sites: Sites, snapped: Ints, km: Floats, log: Log) -> None:
    log.note(f"  {sites.roster.noun}s: {len(km):,} put at the nearest node, at most {km.max():.3g} km away")
    farthest_first = np.argsort(-km)[: (km > FAR_KM).sum()].tolist()
    if far := [f"{quoted(sites.ids[snapped[index]])} ({km[index]:,.1f} km)" for index in farthest_first]:
        log.warn(
            f"{sites.roster.place}: far from the nearest node of the roads, and that stretch is not counted "
            f"in the travel time: {some_names(far)}"
        )
