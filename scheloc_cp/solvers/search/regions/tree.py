"""The regions: a binary tree of the free candidates by bisecting k-means, in which alike depots part last.

Any tree gives valid bounds. A good one only makes them tight sooner.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.solvers.search.depot_search import DepotSearch

MOST_ROUNDS = 20


@dataclass(frozen=True)
class Regions:
    """Region k is candidate k alone, the next is `empty`, and the others split into `left` and `right`."""

    members: list[Ints]
    left: Ints
    right: Ints
    width: Floats
    empty: int
    root: int
    height: int

    @classmethod
    def of(cls, features: Floats, free: Ints, weight: Floats) -> "Regions":
        """`features` has a row per candidate, scaled so that a step in any direction matters alike."""
        members = [np.array([depot]) for depot in range(len(features))] + [free[:0]]
        halves, width = [(-1, -1)] * len(members), [0.0] * len(members)

        def split(depots: Ints) -> tuple[int, int]:
            if len(depots) == 1:
                return int(depots[0]), 0
            side = _two_means(features[depots])
            (left, left_height), (right, right_height) = split(depots[side]), split(depots[~side])
            members.append(depots)
            halves.append((left, right))
            width.append(float(np.linalg.norm(np.ptp(features[depots], axis=0)) * weight[depots].max()))
            return len(members) - 1, 1 + max(left_height, right_height)

        root, height = split(free)
        left, right = np.array(halves).T.copy()
        return cls(members, left, right, np.array(width), len(features), root, height)


# How many of the pool's sets measure the drives, and how much a depot's risk and recovery count beside them.
# The best choice is hard to foresee and can halve the work, so the search tries each on a small pass.
EMPHASES = ((48, 1.5, 0.3), (64, 0.7, 0.2), (36, 4.0, 0.1), (48, 1.0, 0.0), (48, 8.0, 0.0), (40, 0.7, 0.3))
LONGEST = 2.0  # times the objective: longer drives and recoveries seldom differ in effect


def regions_for(search: DepotSearch, hours: float) -> Iterator[Regions]:
    """Trees on the drives to the pool's best sets, and on all else in which an ideal depot flatters a region.

    `hours` is about the objective: 0 while nothing is known to be served, and infinite without a plan.
    """
    lowered = search.task.lowered
    hours = hours if 0 < hours < np.inf else lowered.longest_drive or 1.0
    events, choices, need = lowered.events, lowered.choices, lowered.need.max()
    risk, loading_share = (
        events.probability @ events.failure_chance,
        need / hours / lowered.rate.mean() / choices.size,
    )
    others = [
        np.minimum(events.probability @ events.downtime / hours, LONGEST),
        lowered.rate / lowered.rate.mean() * min(loading_share, 1),
        np.minimum(lowered.capacity / need, 1),
        choices.cost * choices.size / max(choices.budget, 1e-300),
    ]
    recovery = np.minimum(events.recovery / hours, LONGEST) * (risk > 0)
    for count, on_risk, on_recovery in EMPHASES:
        sets = np.unique(search.pool.ranked(count))
        sets = sets[:: len(sets) // (4 * count) + 1]
        drives = np.minimum(search.pool.nearest[sets, :-1].T / hours, LONGEST) / np.sqrt(len(sets))
        features = np.column_stack([drives, *others, on_risk * risk, on_recovery * recovery])
        # A region of unsafe depots is soon dropped whole, so splitting it can wait.
        yield Regions.of(features, choices.root.candidates, (1 - risk) ** 3)


def _two_means(features: Floats) -> Mask:
    centred = features - features.mean(axis=0)
    along = centred @ np.linalg.svd(centred, full_matrices=False)[2][0]
    side = np.argsort(np.argsort(along, kind="stable")) < len(along) // 2
    for _ in range(MOST_ROUNDS):
        one, other = centred[side].mean(axis=0), centred[~side].mean(axis=0)
        nearer = (centred - (one + other) / 2) @ (one - other) > 0
        if (nearer == side).all() or min(nearer.sum(), (~nearer).sum()) < max(len(side) // 8, 1):
            break
        side = nearer
    return side
