"""Lower bounds from the hours that the trucks must work: for one scenario, and for a branch of open sets.

A trip to a point takes at least its loading, the drive d from the nearest depot, unloading u, and d again,
but a truck's last trip saves u + d. Call a saving s an allowance that every truck gets. Then each trip may be
charged d + min(u + d, s) and its loading, and no truck is charged more than its hours until T, plus s.

The trucks' hours are added up with a weight for each truck: all 1, or their capacities, which is the stronger
where sizes differ. Any s and any weights give a valid bound.
"""

from collections.abc import Iterator

import numpy as np

from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.choices import Branch
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.fleet.problem import FleetScenario, fewest_trips
from scheloc_cp.solvers.search.unmet import Unmet

LAGRANGIAN_STEPS = 25


def truck_hours_bound(scenario: FleetScenario) -> float:
    """A lower bound on the scenario's makespan."""
    usable = np.isfinite(scenario.drive + scenario.release)
    if not usable.any(axis=1).all():
        return np.inf
    nearest = np.where(usable, scenario.drive, np.inf).min(axis=1)
    loading = scenario.weight @ (1 / (usable * scenario.rate).max(axis=1))
    start, bounds = scenario.first_start.min(axis=1), []
    for weight, trips in _weightings(scenario.capacity, scenario.weight, scenario.fewest_trips):
        saving = _best_saving(nearest + scenario.unloading, trips, weight.sum())
        work = trips @ _charge(nearest, scenario.unloading, saving) + weight.min() * loading
        bounds.append(float(water_level(start - saving, weight, None, work)))
    return max(bounds)


class MedianRelaxation:
    """The same bound for all scenarios at once, with each event at its mildest. It is a p-median problem.

    Its clients are the points of every impact, and a client's `cost` at a candidate is its part of the bound.
    With `unmet`, each point needs only the share that every open set which it admits must serve.
    `seconds` is about what a `branch_bound` takes.
    """

    def __init__(self, lowered: Lowered, risk: Risk, unmet: Unmet | None = None) -> None:
        shares = np.ones(len(lowered.impacts))
        if unmet is not None:
            served = None if lowered.has_several_goods else unmet.of_branch(lowered.choices.root)
            shares = 0 * shares if served is None else served.share[0]
        events, costs, levels = lowered.events, [], np.zeros((len(lowered.impacts), 2))
        for number, share in enumerate(shares.tolist()):
            cost, levels[number] = _impact_costs(lowered, number, share)
            costs.append(cost)
        # Every objective is the greatest of some weighted means, so any one of those is a lower bound.
        start = events.downtime.min(axis=1) * (shares * lowered.need > 0)[events.impact]
        weights = risk.weights(start + levels[events.impact].sum(axis=1), events.probability)
        by_impact = np.bincount(events.impact, weights, len(costs))
        self._constant = float(weights @ start + by_impact @ levels[:, 1])
        # Even an impact without weight keeps its cut roads.
        self._cost = np.vstack(
            [max(weight, 1e-300) * cost for weight, cost in zip(by_impact, costs, strict=True)]
        )
        self.seconds = LAGRANGIAN_STEPS * (1e-4 + 5e-9 * self._cost.size)

    def lower_bound(self, depots: Ints) -> float:
        """On the objective of every open set among these depots."""
        return self._constant + float(self._cost[:, depots].min(axis=1, initial=np.inf).sum())

    def branch_bound(self, branch: Branch) -> tuple[float, Ints]:
        """A lower bound on the branch, and its candidates, the most useful first.

        It is the Lagrangian bound of the p-median problem: each client pays a price, and the depots that
        undercut the prices by most are opened. Subgradient steps move the prices.
        """
        cost = self._cost[:, branch.candidates]
        highest = self._cost[:, branch.fixed].min(axis=1, initial=np.inf)
        prices = lowest = np.minimum(cost.min(axis=1, initial=np.inf), highest)
        best, gains, use = lowest.sum(), np.zeros(self._cost.shape[1]), np.zeros(cost.shape[1])
        for step in range(LAGRANGIAN_STEPS if 0 < best < np.inf else 0):
            undercut = np.maximum(prices[:, None] - cost, 0.0)
            gains[branch.candidates] = gain = undercut.sum(axis=0)
            opened = branch.best_mix(gains)[0]
            best, use = max(best, prices.sum() - gain @ opened), use + step * opened
            unserved = np.maximum(1 - (undercut > 0) @ opened, -1.0)
            prices = np.clip(prices + 0.85**step * unserved * (prices + lowest.mean()) / 3, lowest, highest)
        return self._constant + float(best), branch.candidates[np.argsort(-use, kind="stable")]


def _impact_costs(lowered: Lowered, number: int, share: float) -> tuple[Floats, tuple[float, float]]:
    """The costs by (point, candidate), their sum with every candidate open, and the negative saving."""
    impact, unloading = lowered.impacts[number], lowered.unloading_hours
    if not share * lowered.need[number]:
        return np.zeros((0, len(lowered.rate))), (0.0, 0.0)
    capacity, volume = np.array([(truck.capacity, truck.volume) for truck in lowered.fleet]).T
    need, drive, found = share * impact.good_demand, impact.drive, []
    loading = need.sum() / (lowered.rate / lowered.bays).max()
    for weight, trips in _weightings(
        capacity, need.sum(axis=1), fewest_trips(need, lowered.bulk, capacity, volume)
    ):
        saving = _best_saving(drive.min(axis=1) + unloading, trips, weight.sum())
        cost = trips[:, None] * _charge(drive, unloading, saving) / weight.sum()
        found.append((cost, (cost.min(axis=1).sum(), weight.min() * loading / weight.sum() - saving)))
    return max(found, key=lambda each: sum(each[1]))


def _weightings(capacity: Floats, need: Floats, trips: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Weights by truck, each with the least weight of the trucks of all trips to each point."""
    yield np.ones(len(capacity)), trips
    if capacity.min() < capacity.max():
        yield capacity, np.maximum(need, trips * capacity.min())


def _best_saving(savings: Floats, trips: Floats, trucks: float) -> float:
    """That of the nearest of the last trips, if the trucks end with the farthest."""
    order = np.argsort(-savings)
    place = trips[order].cumsum().searchsorted(trucks)
    return float(savings[order[place]]) if place < len(order) else 0.0


def _charge(drive: Floats, unloading: float, saving: float) -> Floats:
    return drive + np.minimum(unloading + drive, saving)
