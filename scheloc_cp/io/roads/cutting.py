"""New nodes where drawn roads pass the sites, since a straight stretch may run for miles without one."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from scheloc_cp.io.gis.coordinates import GLOBE, in_space
from scheloc_cp.io.roads.network import RoadNetwork, Stretches
from scheloc_cp.problem.geometry import EARTH_RADIUS_KM
from scheloc_cp.problem.types import Floats, Ints

_STEP_KM = 0.1  # a stretch shorter than this is left whole
_END_KM = 0.01  # and none is cut this near its end
_MOST_SAMPLES = 1_000_000
_SAMPLES_PER_SITE = 8


def cut_near(network: RoadNetwork, places: Floats) -> RoadNetwork:
    """The same roads, with a node where each of the stretches around a place comes closest to it."""
    degrees, stretches = network.positions[GLOBE], network.stretches
    space = in_space(degrees, GLOBE)
    which, fraction = _closest_approaches(space, stretches, in_space(places, GLOBE))
    x, y, z = _along(space, stretches, which, fraction).T
    added = np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)]))
    return replace(
        network,
        nodes=replace(network.nodes, ids=network.nodes.ids + [""] * len(added)),
        positions={GLOBE: np.vstack([degrees, added])},
        stretches=_cut(stretches, which, fraction, len(degrees) + np.arange(len(added))),
    )


def _closest_approaches(space: Floats, stretches: Stretches, places: Floats) -> tuple[Ints, Floats]:
    """The stretches to cut and the fractions of their way at which, sorted.

    The stretches near a place are found in a k-d tree of points sampled along them.
    """
    km = np.linalg.norm(space[stretches.ends] - space[stretches.starts], axis=1)
    long = np.flatnonzero(km > _STEP_KM)
    if not len(long) or not len(places):
        return long[:0], km[:0]
    counts = np.ceil(km[long] / max(_STEP_KM, km[long].sum() / _MOST_SAMPLES)).astype(np.int64)
    owner = np.repeat(long, counts)
    within = np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)
    samples = _along(space, stretches, owner, (within + 0.5) / np.repeat(counts, counts))
    _, found = KDTree(samples, balanced_tree=False).query(places, k=min(_SAMPLES_PER_SITE, len(owner)))
    near = owner[found.reshape(len(places), -1)]
    pairs = np.unique(near * len(places) + np.arange(len(places))[:, None])
    which, place = np.divmod(pairs, len(places))
    start, end = space[stretches.starts[which]], space[stretches.ends[which]]
    fraction = ((places[place] - start) * (end - start)).sum(axis=1) / km[which] ** 2
    inside = np.flatnonzero(np.minimum(fraction, 1 - fraction) * km[which] > _END_KM)
    which, fraction = np.unique(np.column_stack([which, fraction])[inside], axis=0).T
    return which.astype(np.int64), fraction


def _along(space: Floats, stretches: Stretches, which: Ints, fraction: Floats) -> Floats:
    """The places on the ground at these fractions of the stretches."""
    start = space[stretches.starts[which]]
    chord = start + (space[stretches.ends[which]] - start) * fraction[:, None]
    return chord * (EARTH_RADIUS_KM / np.linalg.norm(chord, axis=1, keepdims=True))


def _cut(stretches: Stretches, which: Ints, fraction: Floats, nodes: Ints) -> Stretches:
    """Each new node ends a new stretch; the old stretch keeps what lies beyond its last one."""
    is_first, is_last = np.diff(which, prepend=-1) != 0, np.diff(which, append=-1) != 0
    new_starts = np.where(is_first, stretches.starts[which], nodes - 1)
    new_share = stretches.share[which] * (fraction - np.where(is_first, 0, np.roll(fraction, 1)))
    starts, share = stretches.starts.copy(), stretches.share.copy()
    starts[which[is_last]] = nodes[is_last]
    share[which[is_last]] *= 1 - fraction[is_last]
    return Stretches(
        np.concatenate([starts, new_starts]),
        np.concatenate([stretches.ends, nodes]),
        np.concatenate([stretches.road, stretches.road[which]]),
        np.concatenate([share, new_share]),
    )
