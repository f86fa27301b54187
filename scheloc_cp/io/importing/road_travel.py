"""Travel by road: each site is put at a node of the network."""

from functools import cached_property

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.gis.coordinates import GLOBE, PLANE, Axes
from scheloc_cp.io.gis.crs import may_be_degrees, to_degrees
from scheloc_cp.io.importing.events.damage import Routes
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.roads.cutting import cut_near
from scheloc_cp.io.roads.network import RoadNetwork
from scheloc_cp.io.roads.snapping import NEAR_KM, NodeMap, cut_off
from scheloc_cp.io.tables.columns.roster import NOWHERE
from scheloc_cp.io.tables.log import Log, give, quoted
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.types import Floats, Ints, Mask


def road_routes(network: RoadNetwork, points: SiteList, depots: SiteList, log: Log) -> Routes | None:
    """The network with each site at a node; None after a problem."""
    if network.is_drawn:
        places = np.vstack([sites.positions.get(GLOBE, np.empty((0, 2))) for sites in (points, depots)])
        network = cut_near(network, places[~np.isnan(places).any(axis=1)])
    maps = _NodeMaps(network, log)
    origins, targets = _SiteNodes(points, maps, log), _SiteNodes(depots, maps, log)
    if log.problems:
        return None
    stranded = cut_off(network, origins.nodes, targets.nodes)
    for placing, is_stranded in zip((origins, targets), stranded, strict=True):
        placing.reconnect(is_stranded)
        placing.say_how_far()
    return Routes(network, origins.nodes, targets.nodes)


class _NodeMaps:
    """The nodes by each kind of position that they have, or can be given."""

    def __init__(self, network: RoadNetwork, log: Log) -> None:
        self.network, self._log = network, log
        self.own = {
            axes: NodeMap(network, places, axes)
            for axes, places in network.positions.items()
            if not np.isnan(places).all()
        }

    @cached_property
    def in_degrees(self) -> NodeMap | None:
        """The nodes' x and y as lat and lon. Maps call longitude x and latitude y."""
        network = self.network
        if set(self.own) != {PLANE}:
            return None
        plane = network.positions[PLANE]
        if network.projection:
            crs, metres = network.projection
            degrees = to_degrees(plane * 1000 / metres, crs, network.nodes.place, "roads", self._log)
            return NodeMap(network, degrees, GLOBE)
        if not may_be_degrees(plane):
            return None
        self._log.assume("the nodes' x and y are taken as lon and lat", place=network.nodes.place)
        return NodeMap(network, plane[:, ::-1], GLOBE)


class _SiteNodes:
    """A site is at the node in its `node` column; else the nearest; else the one called as the site is."""

    def __init__(self, sites: SiteList, maps: _NodeMaps, log: Log) -> None:
        self._sites, self._log = sites, log
        table, roster = sites.table, maps.network.nodes
        stated = table.texts("node")
        self._free = np.array([not text for text in stated])
        self.nodes = np.full(len(stated), NOWHERE) if self._free.all() else roster.find_all(stated)
        self._km = np.full(len(stated), np.nan)
        self._snapped: list[tuple[NodeMap, Floats, Ints]] = []
        unknown = np.flatnonzero((self.nodes == NOWHERE) & ~self._free).tolist()
        if unknown and not any(roster.ids):
            table.problem(None, "node", f"the lines of {roster.place} name no nodes", remedy="give positions")
        else:
            roster.report(table, "node", unknown)
        for axes, node_map in maps.own.items():
            self._snap(node_map, axes)
        only_degrees = set(sites.positions) == {GLOBE} and self._lost.any()
        if only_degrees and not maps.network.projection and maps.in_degrees:
            self._snap(maps.in_degrees, GLOBE)
        for labels in (sites.ids, sites.roster.names):
            if self._lost.any():
                self.nodes = np.where(self._lost, roster.find_all(labels), self.nodes)
        # A projection comes after the names, since it needs pyproj.
        if only_degrees and self._lost.any() and maps.network.projection and maps.in_degrees:
            self._snap(maps.in_degrees, GLOBE)
        if self._lost.all():
            remedy = Message("give it a column 'node', or the same kind of position as ", Setting("nodes"))
            remedy += give(table.options.setting("crs", value="CODE"), "; for x and y on a map, ")
            cause = f"no {sites.roster.noun} can be placed on {roster.place}"
            log.problem(cause, place=table.sheet.place, remedy=remedy)
        elif any(roster.ids):
            roster.report(table, "id" if table.has("id") else "name", np.flatnonzero(self._lost).tolist())
        else:
            for index in np.flatnonzero(self._lost).tolist():
                table.problem(index, "lat", "is empty", "empty", remedy="fill in the position")

    @property
    def _lost(self) -> Mask:
        return self._free & (self.nodes == NOWHERE)

    def _snap(self, node_map: NodeMap, axes: Axes) -> None:
        if (places := self._sites.positions.get(axes)) is None:
            return
        if len(rows := np.flatnonzero(self._lost & ~np.isnan(places).any(axis=1))):
            self.nodes[rows], self._km[rows] = node_map.nearest(places[rows])
            self._snapped.append((node_map, places, rows))

    def reconnect(self, stranded: Mask) -> None:
        """Move the sites whose nearest node is on a yard road or a one-way stub to the network beside it."""
        moved = []
        for node_map, places, rows in self._snapped:
            for row in rows[stranded[rows] | node_map.on_fragment(self.nodes[rows])].tolist():
                node, km = node_map.better_connected(places[row], self.nodes[row])
                if node != self.nodes[row]:
                    self.nodes[row], self._km[row] = node, km
                    moved.append(f"{quoted(self._sites.ids[row])} ({km * 1000:,.0f} m away)")
        if moved:
            cause = "nearest to a road that leads nowhere, so put on the connected network instead"
            self._log.warn(f"{cause}: {some_names(moved)}", place=self._sites.roster.place)

    def say_how_far(self) -> None:
        sites, km = self._sites, np.nan_to_num(self._km)
        if count := (~np.isnan(self._km)).sum():
            most = f"at most {round(km.max(), 3):.3g} km away"
            self._log.note(f"  {sites.roster.noun}s: {count:,} put at the nearest node, {most}")
        farthest_first = np.argsort(-km)[: (km > NEAR_KM).sum()].tolist()
        if far := [f"{quoted(sites.ids[index])} ({km[index]:,.1f} km)" for index in farthest_first]:
            cause = (
                "far from the nearest node of the roads, and that stretch is not counted in the travel time"
            )
            self._log.warn(f"{cause}: {some_names(far)}", place=sites.roster.place)
