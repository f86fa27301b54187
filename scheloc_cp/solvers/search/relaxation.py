"""A bound on every open set that holds some depots and takes the rest from a list of candidates.

First, ideal depots that are as good as the best candidates in every respect fill the free slots, and the
pool bounds each scenario from below by some τ. Then the free slots are priced one by one. In any scenario
`Σ_k min(stock_k, θ_k (T − min(r_k, T))) ≥ D`, with D the whole demand. Take means and put τ for the inner T:

    Σ_k min(stock_k, θ_k (E[T] − ρ_k)⁺) ≥ D,     ρ_k = E[min(r_k, τ)].

That is water filling with one release per depot, so the best choice of candidates is found by sorting.
Where loading outlasts every disruption it is exact; elsewhere an error in τ counts only when k is down.
"""

from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import STOCK_SLACK, water_level
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.search.pool import ALL_POINTS, CHUNK_CELLS, Pool

MOST_SETS = 12
MOST_FIXED_SCENARIOS = 4096


@dataclass(frozen=True)
class Relaxation:
    """`bound` holds for all the open sets in question; `best` is the choice of candidates that gives it."""

    lowered: Lowered
    bound: float
    release: Floats
    best: Ints

    def capacity(self, objective: float) -> Floats:
        """Per depot. An open set whose capacities add up to less than `needed` cannot reach `objective`."""
        return _capacity(self.lowered, self.release, objective)

    @property
    def needed(self) -> float:
        return float(self.lowered.demand.sum()) * (1 - 2 * STOCK_SLACK)


def root_bound(lowered: Lowered, risk: Risk, pool: Pool) -> float:
    """A bound on the whole problem. It lists no scenarios, so it also holds where they are sampled."""
    fixed = np.flatnonzero(lowered.must_open)
    if lowered.disruptions.listed is None and lowered.disruptions.count(fixed) > MOST_FIXED_SCENARIOS:
        fixed = fixed[:0]
    return relax(lowered, risk, pool, fixed, np.setdiff1d(np.arange(len(lowered.rate)), fixed)).bound


def relax(lowered: Lowered, risk: Risk, pool: Pool, fixed: Ints, candidates: Ints) -> Relaxation:
    slots = lowered.open_count - len(fixed)
    price = _independent if lowered.disruptions.listed is None else _listed
    ideal_bound, release = price(lowered, risk, pool, fixed, candidates, slots)
    release[np.isinf(pool.nearest[ALL_POINTS])] = np.inf
    # Dinkelbach's method: choose the best candidates for a level, then lower the level to theirs.
    level, best, total = np.inf, candidates[:slots], lowered.demand.sum()
    while ideal_bound < level:
        just_below = level * (1 - 1e-10)
        choice = candidates[
            np.argsort(-_capacity(lowered, release, just_below)[candidates], kind="stable")[:slots]
        ]
        depots = np.concatenate([fixed, choice])
        lower = float(water_level(release[depots], lowered.rate[depots], lowered.stock[depots], total))
        if not lower < just_below:
            level = just_below
            break
        level, best = lower, choice
    return Relaxation(lowered, max(level, ideal_bound) if ideal_bound < np.inf else np.inf, release, best)


def _capacity(lowered: Lowered, release: Floats, level: float) -> Floats:
    hours = np.maximum(min(level, 1e200) - release, 0)
    return np.minimum(np.minimum(lowered.rate * hours, lowered.stock), 2 * lowered.demand.sum())


def _independent(
    lowered: Lowered, risk: Risk, pool: Pool, fixed: Ints, candidates: Ints, slots: int
) -> tuple[float, Floats]:
    """Scenarios are those of the fixed depots, times the number of free slots that are down."""
    disruptions = lowered.disruptions
    scenarios = disruptions.scenarios(fixed)
    chance = disruptions.probability
    safest = np.sort(chance[candidates])[:slots]
    counts = np.arange(slots + 1 if chance[candidates].any() else 1)
    sets = pool.ranked(_set_count(len(scenarios) * len(counts) * lowered.open_count))
    nearest = pool.nearest[sets]
    when_up = np.sort(nearest[:, candidates])[:, :slots].T
    when_down = np.sort(np.maximum(nearest, disruptions.recovery)[:, candidates])[:, :slots].T
    # Up slots and down slots each take the best of their kind: by (slot, number down).
    slot = np.arange(slots)[:, None]
    is_down = slot < counts
    rank = np.where(is_down, slot, slot - counts)
    shape = (len(sets), len(scenarios), len(counts))
    free = np.where(is_down[..., None], when_down[rank], when_up[rank]).transpose(0, 2, 1)[:, :, None, :]
    own = np.maximum(nearest[:, fixed].T[:, :, None], scenarios.downtime.T[:, None, :])[..., None]
    release = np.concatenate(
        [np.broadcast_to(own, (len(fixed), *shape)), np.broadcast_to(free, (slots, *shape))]
    )
    rate = np.vstack(
        [np.repeat(lowered.rate[fixed, None], len(counts), 1), _ideal_rates(lowered, candidates)[rank]]
    )
    stock = _ideal_stock(lowered, fixed, candidates, slots)[:, None, None, None]
    floor = water_level(release, rate[:, None, None, :], stock, pool.demand[sets, None, None]).max(axis=0)
    # The ideal depots need not get worse with one more down, but real ones do; the safest odds need that.
    floor = np.maximum.accumulate(floor, axis=1)
    if np.isinf(floor[0, 0]):
        return np.inf, np.zeros(len(chance))
    odds = _down_count_odds(safest)[counts]
    possible = odds > 0
    ideal_bound = risk.value(
        floor[:, possible].ravel(), np.outer(scenarios.probability, odds[possible]).ravel()
    )
    weights = risk.weights(floor @ odds, scenarios.probability)

    first_arrival = pool.nearest[ALL_POINTS]
    others_odds = _down_count_odds(safest[:-1])[counts]
    joint = np.outer(weights, others_odds).ravel()
    one_more = floor[:, np.minimum(counts + 1, counts[-1])]
    up = _mean_of_min(first_arrival, floor.ravel(), joint)
    down = _mean_of_min(np.maximum(first_arrival, disruptions.recovery), one_more.ravel(), joint)
    effective = (1 - chance) * up + chance * down
    effective[fixed] = np.minimum(own[:, 0], floor) @ odds @ weights
    return ideal_bound, effective


def _listed(
    lowered: Lowered, risk: Risk, pool: Pool, fixed: Ints, candidates: Ints, slots: int
) -> tuple[float, Floats]:
    listed = lowered.disruptions.listed
    assert listed is not None
    sets = pool.ranked(_set_count(listed.downtime.size))
    every = np.maximum(pool.nearest[sets].T[:, :, None], listed.downtime.T[:, None, :])
    release = np.concatenate([every[fixed], np.sort(every[candidates], axis=0)[:slots]])
    rate = np.concatenate([lowered.rate[fixed], _ideal_rates(lowered, candidates)[:slots]])
    stock = _ideal_stock(lowered, fixed, candidates, slots)
    floor = water_level(release, rate[:, None, None], stock[:, None, None], pool.demand[sets, None]).max(
        axis=0
    )
    if np.isinf(floor).any():
        return np.inf, np.zeros(len(lowered.rate))
    weights = risk.weights(floor, listed.probability)
    return float(floor @ weights), np.minimum(every[:, 0], floor) @ weights


def _set_count(cells_per_set: int) -> int:
    return int(np.clip(CHUNK_CELLS // cells_per_set, 2, MOST_SETS))


def _ideal_rates(lowered: Lowered, candidates: Ints) -> Floats:
    """The earlier slot gets the faster rate. That is the best pairing only while no slot can run dry."""
    rates = -np.sort(-lowered.rate[candidates])
    return rates if np.isinf(lowered.stock[candidates]).any() else np.repeat(rates[:1], len(rates))


def _ideal_stock(lowered: Lowered, fixed: Ints, candidates: Ints, slots: int) -> Floats:
    return np.concatenate([lowered.stock[fixed], np.full(slots, lowered.stock[candidates].max(initial=0.0))])


def _down_count_odds(chances: Floats) -> Floats:
    """The probability that exactly 0, 1, ... of these depots are down, with a 0 at the end."""
    odds = np.zeros(len(chances) + 2)
    odds[0] = 1
    for chance in chances[chances > 0]:
        odds[1:] = odds[1:] * (1 - chance) + odds[:-1] * chance
        odds[0] *= 1 - chance
    return odds


def _mean_of_min(caps: Floats, values: Floats, weights: Floats) -> Floats:
    """`weights @ min(cap, values)` for each cap."""
    order = np.argsort(values)
    values, weights = values[order], weights[order]
    caps = np.minimum(caps, values[-1])
    below = np.searchsorted(values, caps)
    sum_below = np.concatenate([[0], np.cumsum(values * weights)])
    return sum_below[below] + caps * np.cumsum(weights[::-1])[::-1][below]
