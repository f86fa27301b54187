"""A lower bound on every scenario of a branch, from filling its free slots with ideal depots.

The i-th ideal depot has the i-th earliest release, the i-th least risk and the best rate and stock of any
candidate. No real choice of candidates is better in any respect, so water filling on them is a relaxation.
"""

import numpy as np

from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.types import Floats
from scheloc_cp.solvers.core.choices import Branch
from scheloc_cp.solvers.core.events import Patterns
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.search.pool import CHUNK_CELLS, Pool, levels_of
from scheloc_cp.solvers.search.unmet import Served

MOST_SETS = 12  # ideal depots are near every set, so further ones add little


class IdealDepots:
    """`levels` are lower bounds on the makespan, by (event, fixed depots down, free slots down).

    `probability` is by (event, pattern), and the `odds` of each number down are by (event, number).
    """

    def __init__(self, lowered: Lowered, pool: Pool, served: Served | None, branch: Branch) -> None:
        patterns = Patterns(lowered.events, branch.fixed[:, None])
        self._lowered, self._branch, self.probability = lowered, branch, patterns.probability[0]
        risk = lowered.events.failure_chance[:, branch.candidates]
        safest = np.sort(risk)[:, : branch.slots * risk.any()]
        self.odds_of_others, self.odds = _down_count_odds(safest)
        self._impacts = pool.columns(lowered.events.impact)
        cells = self.probability.size * self.odds.shape[1] * lowered.choices.size
        sets = pool.ranked(min(max(CHUNK_CELLS // max(cells, risk.size), 2), MOST_SETS))[:, self._impacts]
        nearest, demand = pool.nearest[sets], pool.demand[sets]
        demand = demand if served is None else served.of(demand, self._impacts)[:, 0]
        # From here on by (slot, set, event, pattern, number down).
        drive = nearest[..., branch.fixed].transpose(2, 0, 1)[..., None]
        own = release_of(lowered.trip, drive, patterns.downtime(branch.fixed[:, None]))[..., None]
        free, rate, stock = self._free_slots(nearest[..., branch.candidates])
        release = np.empty((len(own) + len(free), len(sets), *self.probability.shape, self.odds.shape[1]))
        pool.cells += release.size + 20_000
        release[: len(own)], release[len(own) :] = own, free
        levels = levels_of(
            release, rate[:, None, None, None], stock[:, None, :, None, None], demand[..., None, None]
        )
        levels = np.maximum(levels, pool.least_makespan[lowered.events.impact, None, None])
        # The ideal depots need not get worse with one more down, but real ones do; the safest odds need that.
        self.levels = np.maximum.accumulate(levels.max(axis=0), axis=2)
        self.fixed_release, self.whole_demand = own[:, 0], np.maximum(demand[0], 0)

    def bound(self, risk: Risk) -> float:
        probability = self.probability[..., None] * self.odds[:, None]
        return risk.value(self.levels[probability > 0], probability[probability > 0])

    def _free_slots(self, nearest: Floats) -> tuple[Floats, Floats, Floats]:
        """Their releases; and for all slots the rates by (slot, number down) and stock by (slot, event)."""
        lowered, branch = self._lowered, self._branch
        fixed, candidates, slots = branch.fixed, branch.candidates, branch.slots
        events, counts, slot = lowered.events, np.arange(self.odds.shape[1]), np.arange(slots)[:, None]

        def earliest(downtime: Floats) -> Floats:
            return np.sort(release_of(lowered.trip, nearest, downtime))[..., :slots]

        # Up slots and down slots each take the best of their kind.
        is_down = slot < counts
        rank = np.where(is_down, slot, slot - counts)
        free = earliest(events.downtime[:, candidates])[..., rank]
        if len(counts) > 1:
            free = np.where(is_down, earliest(events.recovery[candidates])[..., rank], free)
        stock = lowered.stock[self._impacts]
        largest = stock[:, candidates].max(axis=1, initial=0.0)
        # The earlier slot gets the faster rate. That is the best pairing only while no slot can run dry.
        rates = -np.sort(-lowered.rate[candidates])
        rates = rates[rank if np.isinf(largest).all() else 0 * rank]
        return (
            free.transpose(2, 0, 1, 3)[:, :, :, None],
            np.vstack([np.repeat(lowered.rate[fixed, None], len(counts), 1), rates]),
            np.vstack([stock[:, fixed].T, np.tile(largest, (slots, 1))]),
        )


def _down_count_odds(chances: Floats) -> tuple[Floats, Floats]:
    """By (event, number): that so many of these depots (columns) are down; without the last, and with it."""
    before = odds = np.eye(1, chances.shape[1] + 1).repeat(len(chances), axis=0)
    for chance in chances.T[..., None]:
        before, odds = odds, odds * (1 - chance)
        odds[:, 1:] += before[:, :-1] * chance
    return before, odds
