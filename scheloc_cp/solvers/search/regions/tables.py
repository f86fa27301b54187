"""The ideal depot of every region, as the plain arrays that the compiled search reads."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import Requirement
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.search.regions.tree import Regions

Floats32 = NDArray[np.float32]

FAR = 1e30  # stands for infinity, which is lower and so safe
# Releases and demands shrink by this share, and every level with them. Single floats lose a tenth as much
# in a sum of 16 slots, which is why the search is never given more.
MARGIN = 2e-5
TOLERANCE = 3 * MARGIN  # drops a node that ties with the best plan, and is still within what is optimal
LEADING_SETS, USUAL_SETS = 6, 48  # more of either made each node slower by more than they saved in nodes
LIKELY_MASS = 0.97  # of the patterns' probability; in the rest many are down, and the largest sets decide
MOST_LIKELY = 320  # patterns; with over four times as many in all, only the set of all points meets the rest


class Tables(NamedTuple):
    """The tree; then the patterns of slots down, likeliest first, as numbers and by slot; then ideal depots.

    `risk` is by (event, region, rank): the second slot of a region has its second least risk. `worth` is
    alike, by (requirement, region, rank). `stock` is by (event, region), `demand` by (event, set), and
    `release` by (event, set, region, down). Every pattern meets the `leading_sets`, the `likely_patterns`
    meet the `usual_sets`, and at an open set all meet all.
    """

    left: Ints
    right: Ints
    size: Ints
    width: Floats
    height: int
    order: NDArray[np.uint32]
    is_down: Floats32
    likely_patterns: int
    probability: Floats
    risk: Floats
    rate: Floats32
    stock: Floats32
    worth: Floats = np.zeros((0, 0, 0))
    needed: Floats = np.zeros(0)
    release: Floats32 = np.zeros((1, 1, 1, 2), np.float32)
    demand: Floats32 = np.zeros((1, 1), np.float32)
    leading_sets: int = 0
    usual_sets: int = 0


def depot_tables(lowered: Lowered, regions: Regions, usual_risk: float) -> Tables:
    events, slots = lowered.events, lowered.choices.size
    patterns = np.arange(2**slots if events.have_risks else 1, dtype=np.uint32)
    order = patterns[np.argsort(np.bitwise_count(patterns), kind="stable")]
    downs = np.bitwise_count(order).astype(int)
    mass = np.cumsum(usual_risk**downs * (1 - usual_risk) ** (slots - downs))
    most_down = downs[np.searchsorted(mass, LIKELY_MASS * mass[-1])]
    return Tables(
        regions.left,
        regions.right,
        np.array([len(members) for members in regions.members]),
        regions.width,
        regions.height,
        order,
        _floats32(order >> np.arange(slots)[:, None] & 1),
        min(-(-int((downs <= most_down).sum()) // 32) * 32, len(order), MOST_LIKELY),  # whole vectors
        np.array(events.probability),
        _in_order(regions, events.failure_chance, slots),
        _floats32(-_least(regions, -lowered.rate, -1.0)),
        _floats32(-_least(regions, -lowered.stock[events.impact].T, 0.0).T),
        leading_sets=LEADING_SETS if len(order) <= 4 * MOST_LIKELY else 1,
    )


def with_requirements(tables: Tables, regions: Regions, requirements: Sequence[Requirement]) -> Tables:
    worth = -_in_order(regions, -np.array([each.worth for each in requirements]), len(tables.is_down))
    return tables._replace(worth=worth, needed=np.array([each.needed for each in requirements], float))


def with_sets(tables: Tables, lowered: Lowered, regions: Regions, nearest: Floats, demand: Floats) -> Tables:
    """`nearest` is by (set, event, candidate), and `demand` by (set, event)."""
    up = lowered.events.downtime
    each = [
        release_of(lowered.trip, nearest, downtime).T
        for downtime in (up, np.maximum(up, lowered.events.recovery))
    ]
    release = _least(regions, np.stack(each, axis=-1), np.inf).transpose(1, 2, 0, 3)
    return tables._replace(
        release=_floats32(release * (1 - MARGIN)),
        demand=_floats32(demand.T * (1 - MARGIN)),
        usual_sets=min(USUAL_SETS, len(demand)),
    )


def smallest_tables() -> Tables:
    """Of the right types, to compile with."""
    whole, single, real = np.zeros(1, np.int64), np.zeros((1, 1), np.float32), np.zeros((1, 1, 1))
    return Tables(
        whole,
        whole,
        whole,
        real[0, 0],
        0,
        np.zeros(1, np.uint32),
        single,
        1,
        real[0, 0],
        real,
        single[0],
        single,
    )


def _floats32(values: Floats | Ints) -> Floats32:
    return np.ascontiguousarray(np.minimum(values, FAR), np.float32)


def _least(regions: Regions, values: Floats, nobody: float) -> Floats:
    """The least of each region, from a row per candidate."""
    table = np.full((len(regions.members), *values.shape[1:]), nobody)
    table[: len(values)] = values
    for region in range(regions.empty + 1, len(table)):
        table[region] = np.minimum(table[regions.left[region]], table[regions.right[region]])
    return table


def _in_order(regions: Regions, values: Floats, slots: int) -> Floats:
    """By (row, region, rank), from a column per candidate: the region's values, least first."""
    table = np.zeros((len(values), len(regions.members), slots))
    for region, members in enumerate(regions.members):
        table[:, region, : len(members)] = np.sort(values[:, members])[:, :slots]
    return table
