"""Travel by road: each site is put at a node of the network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheloc_cp.errors import some_names
from scheloc_cp.io.gis.coordinates import GLOBE, PLANE, Axes
from scheloc_cp.io.gis.crs import may_be_degrees, to_degrees
from scheloc_cp.io.importing.sites import SiteList
from scheloc_cp.io.roads.cutting import cut_near
from scheloc_cp.io.roads.network import RoadNetwork
from scheloc_cp.io.roads.snapping import NEAR_KM, NodeMap, cut_off
from scheloc_cp.io.tables.columns.roster import NOWHERE
from scheloc_cp.io.tables.log import Log, quoted
from scheloc_cp.io.tables.words.units import COORDINATE
from scheloc_cp.problem.types import Floats, Ints, Mask


@dataclass(frozen=True)
class Routes:
    """The roads, with the points at the nodes `origins` and the depots at `targets`."""

    network: RoadNetwork
    origins: Ints
    targets: Ints

    @cached_property
    def hours(self) -> Floats:
        return self.hours_with(self.road_hours)

    @property
    def road_hours(self) -> Floats:
        """Each road's time; infinite where it is closed."""
        return self.network.road_hours

    def hours_with(self, road_hours: Floats) -> Floats:
        return self.network.travel_hours(self.origins, self.targets, road_hours)

    def roads_called(self, label: str) -> Ints:
        return self.network.labels.rows(label)

    def no_road(self, label: str) -> str:
        return self.network.labels.explain(label)


def road_routes(network: RoadNetwork, points: SiteList, depots: SiteList, log: Log) -> Routes | None:
    """None after a problem."""
    if network.is_drawn:
        places = np.vstack([sites.positions.get(GLOBE, np.empty((0, 2))) for sites in (points, depots)])
        network = cut_near(network, places[~np.isnan(places).any(axis=1)])
    maps = _Maps(network, log)
    origins, targets = _Placing(points, maps, log), _Placing(depots, maps, log)
    if log.problems:
        return None
    for placing, stranded in zip(
        (origins, targets), cut_off(network, origins.nodes, targets.nodes), strict=True
    ):
        placing.reconnect(stranded)
        placing.say_how_far()
    return Routes(network, origins.nodes, targets.nodes)


class _Maps:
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
            crs, unit = network.projection
            as_written = plane / float(COORDINATE.factor(unit) or 1)
            return NodeMap(network, to_degrees(as_written, crs, network.nodes.place, self._log), GLOBE)
        if not may_be_degrees(plane):
            return None
        self._log.note("  the nodes' x and y are taken as lon and lat, which the sites have")
        return NodeMap(network, plane[:, ::-1], GLOBE)


class _Placing:
    """A site is at the node in its `node` column; else the nearest; else the one called as the site is."""

    def __init__(self, sites: SiteList, maps: _Maps, log: Log) -> None:
        self._sites, self._log = sites, log
        table, roster = sites.table, maps.network.nodes
        stated = table.texts("node")
        self._free = np.array([not text for text in stated])
        self.nodes = np.full(len(stated), NOWHERE) if self._free.all() else roster.find_all(stated)
        self._km = np.full(len(stated), np.nan)
        self._snapped: list[tuple[NodeMap, Floats, Ints]] = []
        unknown = np.flatnonzero((self.nodes == NOWHERE) & ~self._free).tolist()
        if unknown and not any(roster.ids):
            table.problem(None, "node", f"the lines of {roster.place} name no nodes; give positions alone")
        else:
            roster.report(table, "node", unknown)
        for axes, node_map in maps.own.items():
            self._snap(node_map, axes)
        only_degrees = set(sites.positions) == {GLOBE}
        if only_degrees and not maps.network.projection and maps.in_degrees:
            self._snap(maps.in_degrees, GLOBE)
        for labels in (sites.ids, sites.roster.names):
            if self._lost.any():
                self.nodes = np.where(self._lost, roster.find_all(labels), self.nodes)
        if only_degrees and self._lost.any() and maps.network.projection and maps.in_degrees:
            self._snap(maps.in_degrees, GLOBE)
        if self._lost.all():
            log.problem(
                f"{table.sheet.place}: no {sites.roster.noun} can be placed on {roster.place}; give the "
                "table a column 'node', or the same kind of position as the nodes (--nodes); for x and y "
                "on a map, name its coordinate system with --crs"
            )
        elif any(roster.ids):
            roster.report(table, "id" if table.has("id") else "name", np.flatnonzero(self._lost).tolist())
        else:
            for index in np.flatnonzero(self._lost).tolist():
                table.problem(index, "lat", "is empty; fill in the position", "empty")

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
            for row in rows[stranded[rows] | node_map.on_scrap(self.nodes[rows])].tolist():
                node, km = node_map.better_connected(places[row], self.nodes[row])
                if node != self.nodes[row]:
                    self.nodes[row], self._km[row] = node, km
                    moved.append(f"{quoted(self._sites.ids[row])} ({km * 1000:,.0f} m away)")
        if moved:
            self._log.warn(
                f"{self._sites.roster.place}: nearest to a road that leads nowhere, so put on the connected "
                f"network instead: {some_names(moved)}"
            )

    def say_how_far(self) -> None:
        sites, km = self._sites, np.nan_to_num(self._km)
        if count := (~np.isnan(self._km)).sum():
            noun = sites.roster.noun
            self._log.note(
                f"  {noun}s: {count:,} put at the nearest node, at most {round(km.max(), 3):.3g} km away"
            )
        farthest_first = np.argsort(-km)[: (km > NEAR_KM).sum()].tolist()
        if far := [f"{quoted(sites.ids[index])} ({km[index]:,.1f} km)" for index in farthest_first]:
            self._log.warn(
                f"{sites.roster.place}: far from the nearest node of the roads, and that stretch is not "
                f"counted in the travel time: {some_names(far)}"
            )
