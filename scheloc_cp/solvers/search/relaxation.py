"""A lower bound on every open set of a branch: a surrogate relaxation, which adds up the scenarios' rows.

Ideal depots first bound each scenario by some τ. In any scenario, a plan that ends at T keeps
`Σ_k min(stock_k, θ_k (T − min(r_k, T))) ≥ D`, with D the whole demand. Take means, by Jensen's inequality,
and put τ for the inner T:

    Σ_k min(E[stock_k], θ_k (E[T] − ρ_k)⁺) ≥ E[D],     ρ_k = E[min(r_k, τ)].

That is water filling with one release per depot, so the best choice of candidates is found by sorting, or
under a budget by a knapsack LP. It is exact where loading outlasts every disruption.
"""

from dataclasses import dataclass, replace

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import STOCK_SLACK, water_level
from scheloc_cp.solvers.core.choices import Branch, Requirement
from scheloc_cp.solvers.core.events import MOST_AT_RISK
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.search.ideal import IdealDepots
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.unmet import Unmet


@dataclass(frozen=True)
class Relaxation:
    """The means of the water filling above. `best` is the choice of candidates that gives `bound`."""

    bound: float
    best: Ints
    release: Floats
    rate: Floats
    stock: Floats
    demand: float

    def requirement(self, objective: float) -> Requirement:
        """What an open set must be able to load by `objective`, to reach it."""
        loaded = np.minimum(self.rate * np.maximum(min(objective, 1e200) - self.release, 0), self.stock)
        return Requirement(np.minimum(loaded, 2 * self.demand), self.demand * (1 - 2 * STOCK_SLACK))


def root_bound(task: Task, pool: Pool, unmet: Unmet | None = None) -> float:
    """A bound on the whole problem. It lists few scenarios, so it also holds where they are sampled."""
    lowered = task.lowered
    branch = lowered.choices.root
    if lowered.events.at_risk(branch.fixed).max() > MOST_AT_RISK:  # the means need no list of their failures
        branch = lowered.choices.branch(branch.fixed[:0], np.arange(len(lowered.rate)))
    return relax(task, pool, unmet, branch).bound


def relax(task: Task, pool: Pool, unmet: Unmet | None, branch: Branch) -> Relaxation:
    """The branch's relaxation. Its bound is infinite if no open set has a plan, or meets enough need."""
    lowered, served = task.lowered, unmet.of_branch(branch) if unmet else None
    hopeless = Relaxation(np.inf, branch.candidates[:0], np.zeros(1), lowered.rate, lowered.capacity, 0.0)
    if unmet and served is None:
        return hopeless
    ideal = IdealDepots(lowered, pool, served, branch)
    if np.isinf(ideal.levels).any():
        return hopeless
    means, ideal_bound = _means(task, pool, branch, ideal), ideal.bound(task.risk)
    # Dinkelbach's method: choose the best candidates for a level, then lower the level to theirs.
    level, best = np.inf if means.demand > 0 else 0.0, means.best
    while ideal_bound < level:
        level *= 1 - 1e-10
        parts = branch.best_mix(means.requirement(level).worth)[0]
        depots = np.concatenate([branch.fixed, branch.candidates[parts > 0]])
        part = np.concatenate([np.ones(len(branch.fixed)), parts[parts > 0]])
        supply = part * means.rate[depots], part * np.minimum(means.stock[depots], 2 * means.demand)
        if not (
            len(depots)
            and (lower := float(water_level(means.release[depots], *supply, means.demand))) < level
        ):
            break
        level, best = lower, branch.candidates[parts == 1]
    return replace(means, bound=max(level, ideal_bound), best=best)


def _means(task: Task, pool: Pool, branch: Branch, ideal: IdealDepots) -> Relaxation:
    """Scenarios are weighted as the objective weighs their levels, which leaves a bound on it."""
    lowered, events, levels = task.lowered, task.lowered.events, ideal.levels
    mean_levels = (levels * ideal.odds[:, None]).sum(axis=2)
    weights = task.risk.weights(mean_levels.ravel(), ideal.probability.ravel()).reshape(mean_levels.shape)
    # A candidate that is down is one more down than the other free slots have.
    joint = (weights[..., None] * ideal.odds_of_others[:, None]).reshape(len(events), -1, 1)
    one_more = np.concatenate([levels[..., 1:], levels[..., -1:]], axis=2)
    first_drive = pool.nearest[pool.columns(events.impact)][:, branch.candidates]
    downtime, risk = events.downtime[:, branch.candidates], events.failure_chance[:, branch.candidates]

    def mean_wait(hours_down: Floats, caps: Floats) -> Floats:
        release = release_of(lowered.trip, first_drive, hours_down)
        return (np.minimum(release[..., None], caps.reshape(len(events), 1, -1)) @ joint)[..., 0]

    waits = (1 - risk) * mean_wait(downtime, levels)
    if events.have_risks:
        waits += risk * mean_wait(events.recovery[branch.candidates], one_more)
    release = np.zeros(len(lowered.rate))
    release[branch.candidates] = waits.sum(axis=0)
    release[branch.fixed] = np.einsum(
        "kepc,ec,ep->k", np.minimum(ideal.fixed_release, levels), ideal.odds, weights
    )
    release[np.isinf(pool.nearest[: len(lowered.impacts), :-1]).all(axis=0)] = np.inf
    by_impact = np.bincount(events.impact, weights.sum(axis=1), len(lowered.impacts))
    stock = by_impact[by_impact > 0] @ lowered.stock[by_impact > 0]
    demand = float((weights.sum(axis=1) * ideal.whole_demand).sum())
    return Relaxation(0.0, branch.candidates[:0], release, lowered.rate, stock, demand)
