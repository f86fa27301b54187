"""Fair shares as they depend on the placement: under each group's share, a line that holds in a whole box.

Every depot that a short group reaches is emptied by groups with no larger share. So its share is at least
the stock in its reach over all the need that can be reached, which is exact where no road is cut.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.solvers.placement.boxes import Boxes, Ranges
from scheloc_cp.solvers.placement.supply import Supply

MOST_SLOTS_FOR_SUBSETS = 7  # the exact shares behind cut roads take every subset of the open depots


class Shares(NamedTuple):
    """By (box, group): the share is at least `slope · stock + offset`, `least`, and `at_probe` there."""

    slope: Floats
    offset: Floats
    least: Floats
    at_probe: Floats


def uses_subsets(supply: Supply, slots: int) -> bool:
    return slots <= MOST_SLOTS_FOR_SUBSETS and bool((supply.sizes > 1).any())


def shares_in(supply: Supply, boxes: Boxes) -> Shares:
    reach, ranges = supply.reach[boxes.depots], boxes.ranges.at(slice(None), None)
    reached = supply.by_impact(reach.any(axis=0) * supply.need)[:, supply.impact]
    slope = reach * supply.left[boxes.depots][..., supply.impact] / np.where(reached > 0, reached, 1.0)
    offset, at_probe = np.zeros(reached.shape), (slope * boxes.probe[..., None]).sum(axis=0)
    if (slope == slope[:1]).all():
        level = np.minimum(slope[0] * ranges.total, 1.0)
        return Shares(0 * slope, level, level, level)
    shares = Shares(slope, offset, ranges.least(slope), at_probe)
    if uses_subsets(supply, len(reach)):
        _follow_cut_roads(supply, boxes, shares)
    # No share is above 1, and the chord lies under that bend.
    low, high = ranges.least(slope) + offset, offset - ranges.least(-slope)
    part = np.where(high <= 1, 1.0, np.maximum(1 - low, 0) / np.maximum(high - low, 1e-300))
    least = np.minimum(shares.least, 1.0)
    return Shares(
        part * slope, np.minimum(low, 1.0) + part * (offset - low), least, np.minimum(at_probe, 1.0)
    )


def _follow_cut_roads(supply: Supply, boxes: Boxes, shares: Shares) -> None:
    """Replace the lines of the impacts that have several groups, the worst served at the probe first.

    The least share is the least, over subsets of the depots, of their stock over the need that reaches only
    them. Taking away the depots of those served so far raises no share, so the same then bounds the rest.
    """
    slots, impacts = len(boxes.depots), np.flatnonzero(supply.sizes > 1)
    groups, subsets = np.flatnonzero(supply.sizes[supply.impact] > 1), np.arange(2**slots)
    holds, within = subsets >> np.arange(slots)[:, None] & 1, subsets[:, None] & ~subsets == 0
    # A case is one impact in one box, and a group's `code` is the subset that it reaches.
    code = (supply.reach[:, groups][boxes.depots] * (1 << np.arange(slots))[:, None, None]).sum(axis=0)
    case = np.arange(boxes.size)[:, None] * len(impacts) + impacts.searchsorted(supply.impact[groups])
    need = np.zeros((boxes.size * len(impacts), len(subsets)))
    np.add.at(need, (case, code), supply.need[groups] * (code > 0))
    left = supply.left[:, impacts][boxes.depots].reshape(slots, -1)
    while len(cases := np.flatnonzero(need.any(axis=1))):
        box, confined = cases // len(impacts), need[cases] @ within
        slope = left[:, cases, None] * holds[:, None] / np.where(confined > 0, confined, np.inf)
        worst, lines = _worst_served(slope, confined > 0, boxes.ranges.at(box, None), boxes.probe[:, box])
        row = cases.searchsorted(case).clip(max=len(cases) - 1)
        owner, group = np.nonzero((need[case, code] > 0) & within[code, worst[row]])
        for field, line in zip(shares, lines, strict=True):
            field[..., owner, groups[group]] = line[..., row[owner, group]]
        need[cases] *= ~within.T[worst]
        left[:, cases] *= 1 - holds[:, worst]


def _worst_served(slope: Floats, counts: Mask, ranges: Ranges, probe: Floats) -> tuple[Ints, Shares]:
    """The subset with the least share at the probe, and its line, lowered to where it is under all others."""
    shares = np.where(counts, (slope * probe[..., None]).sum(axis=0), np.inf)
    worst, share = shares.argmin(axis=1), shares.min(axis=1)
    own = slope[:, np.arange(len(worst)), worst]
    offset = np.where(counts, ranges.least(slope - own[..., None]), 0.0).min(axis=1)
    least = np.where(counts, ranges.least(slope), np.inf).min(axis=1)
    is_level = least >= np.minimum(share + offset, 1.0)
    return worst, Shares(own * ~is_level, np.where(is_level, least, offset), least, share)
