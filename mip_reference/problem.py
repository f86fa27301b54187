"""The data of the models, and the range in which each scenario's makespan lies."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mip_reference.filling import Floats, best_level
from mip_reference.open_sets import BUDGET_SLACK, Ints, Mask, list_open_sets

CUTOFF_SLACK = 1e-5  # keeps the plan that gave the cutoff inside the model, whatever the rounding
UNMET_NOISE = 2e-9  # of the expected need


@dataclass(frozen=True, kw_only=True)
class Problem:
    """`travel` is by (point, depot) and `downtime` by (scenario, depot), both in hours.

    `travel` and `demand` may have a first axis by scenario, and a demand may be 0. Infinite travel
    is an unreachable pair, and infinite stock is unlimited. With `worst` the largest makespan is minimised,
    and otherwise the expected one.

    The open depots' `cost` is within the `budget`. With `total_stock` the model places that much, and `stock`
    is the most that a depot can hold. `stock_left`, by (scenario, depot), is the share that survives.
    With `unmet`, all points of a scenario get one share of their demand, and at most that much is expected
    to be missing.
    """

    travel: Floats
    demand: Floats
    rate: Floats
    stock: Floats
    must_open: Mask
    max_open: int
    probability: Floats
    downtime: Floats
    split: bool = True
    worst: bool = False
    cost: Floats | None = None
    budget: float = math.inf
    total_stock: float | None = None
    stock_left: Floats | None = None
    unmet: float | None = None

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of scenarios, points and depots."""
        return len(self.probability), self.travel.shape[-2], len(self.rate)

    @cached_property
    def drive(self) -> Floats:
        """t_sjk."""
        return np.broadcast_to(self.travel, self.shape)

    @cached_property
    def need(self) -> Floats:
        """d_sj."""
        return np.broadcast_to(self.demand, self.shape[:2])

    @cached_property
    def surviving(self) -> Floats:
        """a_sk, the share of a depot's stock that a scenario leaves."""
        return np.broadcast_to(1.0 if self.stock_left is None else self.stock_left, self.downtime.shape)

    @cached_property
    def holding(self) -> Floats:
        """H_k: the depot's stock, or else the most that can be placed there."""
        return self.stock if self.total_stock is None else np.minimum(self.stock, self.total_stock)

    @cached_property
    def available(self) -> Floats:
        """a_sk H_k, the most that a depot can hand out in a scenario: 0 if no needy point reaches it."""
        reached = (np.isfinite(self.drive) & (self.need > 0)[..., None]).any(axis=1)
        return np.where(reached & (self.surviving > 0), self.holding, 0.0) * self.surviving

    @cached_property
    def release(self) -> Floats:
        """r_sjk = max(t_sjk, B_sk), by (scenario, point, depot). Infinite where there can be no load."""
        possible = (self.need > 0)[..., None] & (self.available > 0)[:, None, :]
        return np.where(possible, np.maximum(self.drive, self.downtime[:, None, :]), np.inf)

    @cached_property
    def cost_in_budgets(self) -> Floats:
        """Each depot's cost as a share of the budget; 2 for any that the whole budget cannot pay."""
        cost = np.zeros(len(self.rate)) if self.cost is None else self.cost
        return np.where(cost > self.budget * (1 + BUDGET_SLACK), 2.0, cost / (self.budget or 1.0))

    @cached_property
    def most_served(self) -> Floats:
        """By scenario: the most that any choice of depots and stock can hand out."""
        most = np.sort(self.available, axis=1)[:, -self.max_open :].sum(axis=1)
        if self.total_stock is not None:
            most = np.minimum(most, self.total_stock * self.surviving.max(axis=1))
        return np.minimum(most, self.need.sum(axis=1))

    @cached_property
    def least_share(self) -> Floats:
        """The least share of its need that a scenario can serve within `unmet`; infinite if none will do."""
        total = self.need.sum(axis=1)
        if self.unmet is None:
            return np.ones_like(total)
        spare = self.unmet - self.probability @ (total - self.most_served)
        if abs(spare) <= UNMET_NOISE * (self.probability @ total):
            spare = 0.0  # a solver would use any room to serve a hair less, and save a far trip
        if spare < 0:
            return np.full_like(total, np.inf)
        least = self.most_served - spare / np.maximum(self.probability, 1e-100)
        return np.maximum(least, 0.0) / np.where(total > 0, total, 1.0)

    def only(self, depots: Ints) -> tuple["Problem", Ints]:
        """The problem with no other candidates, and which of its scenarios stands for each of these."""
        by_depot = self.release[:, :, depots].reshape(len(self.need), -1), self.available[:, depots]
        first: dict[bytes, int] = {}
        rows = np.hstack([*by_depot, self.surviving[:, depots], self.need])
        alike = [first.setdefault(row.tobytes(), scenario) for scenario, row in enumerate(rows)]
        kept, same = np.unique(alike, return_inverse=True)
        return self._part(kept, depots, np.bincount(same, self.probability).astype(float)), same

    def alone(self, scenario: int) -> "Problem":
        """The problem in which this scenario is certain."""
        alone = replace(self._part(np.array([scenario]), np.arange(len(self.rate)), np.ones(1)), worst=False)
        # These cached properties are known already.
        vars(alone).update(open_sets=self.open_sets, open_set_bounds=self.open_set_bounds[[scenario]])
        return alone

    def _part(self, scenarios: Ints, depots: Ints, probability: Floats) -> "Problem":
        cells = np.ix_(scenarios, depots)
        return replace(
            self,
            travel=self.drive[np.ix_(scenarios, np.arange(self.shape[1]), depots)],
            demand=self.need[scenarios],
            rate=self.rate[depots],
            stock=self.stock[depots],
            must_open=self.must_open[depots],
            max_open=min(self.max_open, len(depots)),
            probability=probability,
            downtime=self.downtime[cells],
            cost=None if self.cost is None else self.cost[depots],
            stock_left=self.surviving[cells],
        )

    def objective(self, makespans: Floats) -> Floats:
        """The objective of makespans whose first axis is by scenario; infinite if any of them is."""
        worst = makespans.max(axis=0)
        mean = self.probability @ np.where(np.isinf(makespans), 0.0, makespans)
        return worst if self.worst else np.where(np.isinf(worst), np.inf, mean)

    @cached_property
    def open_sets(self) -> Ints:
        """A row per choice of depots, filled up with -1; none if there are too many."""
        return list_open_sets(self.must_open, self.max_open, self.cost, self.budget)

    @cached_property
    def open_set_bounds(self) -> Floats:
        """L_sO: a lower bound on the makespan, by (scenario, open set)."""
        return np.array([self.bounds_with(depots) for depots in self.open_sets]).reshape(-1, len(self.need)).T

    def bounds_with(self, open_set: Ints) -> Floats:
        """A lower bound for each scenario with these depots open; infinite if they cannot meet the demand."""
        part, same = self.only(open_set[open_set >= 0])
        if np.isinf(part.least_share).any():
            return np.full(len(same), np.inf)
        demand = part.need * part.least_share[:, None]
        return best_level(part.release, demand, part.rate, part.available)[same]

    @cached_property
    def lower_bounds(self) -> Floats:
        """L_s: no open set ends scenario s sooner. For `worst`, all scenarios share the largest."""
        if self.open_set_bounds.size and np.isfinite(self.open_set_bounds.min(axis=1)).all():
            bounds = self.open_set_bounds.min(axis=1)
        else:
            demand = self.need * np.minimum(self.least_share, 1.0)[:, None]
            bounds = best_level(self.release, demand, self.rate, self.available, self.max_open)
            bounds[np.isinf(bounds)] = 0.0  # the model's own rows show that there is no plan
        return np.full_like(bounds, bounds.max()) if self.worst else bounds

    @cached_property
    def time_unit(self) -> Floats:
        """Hours of about the size of each scenario's makespan: L_s, unless that is about 0."""
        unit = np.maximum(self.lower_bounds, self.most_served / self.rate.sum())
        return np.where((unit > 0) & (not self.worst), unit, unit.max() or 1.0)

    def upper_bounds(self, cutoff: float) -> Floats:
        """U_s: a plan whose objective is at most `cutoff`, and which never waits needlessly, ends by then."""
        last_release = np.where(np.isfinite(self.release), self.release, 0).max(axis=(1, 2))
        most_load = np.minimum(self.available, self.need.sum(axis=1, keepdims=True))
        longest_queue = (most_load / self.rate).max(axis=1)
        cutoff *= 1 + CUTOFF_SLACK
        if self.worst:
            affordable = np.full_like(self.lower_bounds, cutoff)
        else:
            with np.errstate(divide="ignore", over="ignore"):
                affordable = (
                    self.lower_bounds + (cutoff - self.probability @ self.lower_bounds) / self.probability
                )
        return np.maximum(np.minimum(last_release + longest_queue, affordable), self.lower_bounds)

    # Their names in release 0.1.
    floors = property(lambda self: self.lower_bounds)
    open_set_floors = property(lambda self: self.open_set_bounds)
    ceilings = upper_bounds
