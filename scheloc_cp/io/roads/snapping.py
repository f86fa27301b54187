"""The node at which a site joins the roads: the nearest, unless that leads nowhere."""

from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from scheloc_cp.io.gis.coordinates import Axes, in_space, on_ground
from scheloc_cp.io.roads.network import RoadNetwork
from scheloc_cp.problem.types import Floats, Ints, Mask

NEAR_KM = 1.0

_TIES_COMPARED = 8
_SAME_KM = 1e-9


class NodeMap:
    """The nodes that have a position."""

    def __init__(self, network: RoadNetwork, positions: Floats, axes: Axes) -> None:
        self._network, self._axes = network, axes
        self._placed = np.flatnonzero(~np.isnan(positions).any(axis=1))
        self._space = in_space(positions[self._placed], axes)
        self._tree = KDTree(self._space, balanced_tree=False)

    def nearest(self, places: Floats) -> tuple[Ints, Floats]:
        """The node nearest to each place, the first of equally near ones, and the km to it."""
        km, found = self._tree.query(in_space(places, self._axes), k=_TIES_COMPARED)
        first = np.where(km <= km[:, :1] + _SAME_KM, found, len(self._placed)).min(axis=1)
        return self._placed[first], on_ground(km[:, 0], self._axes)

    def on_fragment(self, nodes: Ints) -> Mask:
        """Whether each node is on a connected component under `NEAR_KM` across, such as a yard's road."""
        return self._piece_km[np.searchsorted(self._placed, nodes)] < NEAR_KM

    def better_connected(self, place: Floats, node: int) -> tuple[int, float]:
        """The nearest node of the widest network that is at most `NEAR_KM` farther off than `node`."""
        point, own = in_space(place[None], self._axes)[0], np.searchsorted(self._placed, node)
        reach = np.linalg.norm(self._space[own] - point) + NEAR_KM
        near = np.array([own, *self._tree.query_ball_point(point, reach)])
        km = np.linalg.norm(self._space[near] - point, axis=1)
        best = np.lexsort((km, -self._round_trip_km[near], -self._piece_km[near]))[0]
        return int(self._placed[near[best]]), float(on_ground(km[best], self._axes))

    @cached_property
    def _piece_km(self) -> Floats:
        return self._widths("weak")

    @cached_property
    def _round_trip_km(self) -> Floats:
        return self._widths("strong")

    def _widths(self, connection: str) -> Floats:
        """For each node, the km across the component that it is in."""
        count, labels = connected_components(self._network.links, connection=connection)
        labels, shape = labels[self._placed], (count, self._space.shape[1])
        low, high = np.full(shape, np.inf), np.full(shape, -np.inf)
        for axis, values in enumerate(self._space.T):
            np.minimum.at(low[:, axis], labels, values)
            np.maximum.at(high[:, axis], labels, values)
        return np.linalg.norm(high - low, axis=1)[labels]


def cut_off(network: RoadNetwork, origins: Ints, targets: Ints) -> tuple[Mask, Mask]:
    """The origins that lead to no target, and the targets that no origin leads to, were no road closed."""
    links = network.links
    to_target = dijkstra(links.T, indices=np.unique(targets), min_only=True)
    from_origin = dijkstra(links, indices=np.unique(origins), min_only=True)
    return np.isinf(to_target[origins]), np.isinf(from_origin[targets])
