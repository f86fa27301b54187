"""The rows of a trial: the part of each set's demand that each depot can load in time."""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.search.depot_search import DepotSearch

MOST_FIRST_ROWS, MOST_FIRST_CELLS = 2000, 4_000_000  # comparing more of them in pairs takes seconds
ROWS_PER_ROUND = 60  # more make each solve slower than the rounds that they save


class SinglePoints(NamedTuple):
    """A row per point and event. `release` has a column per depot, infinite where that has no stock."""

    point: Ints
    impact: Ints
    demand: Floats
    release: Floats

    @classmethod
    def of(cls, lowered: Lowered, most: int) -> "SinglePoints":
        """All, or else an even sample of `most`."""
        events, parts, seen = lowered.events, [], 0
        step = -(-sum(len(lowered.impacts[impact].points) for impact in events.impact) // max(most, 1))
        for number, downtime in zip(events.impact.tolist(), events.downtime, strict=True):
            impact = lowered.impacts[number]
            points = np.arange(-seen % max(step, 1), len(impact.points), max(step, 1))
            release = release_of(lowered.trip, impact.drive[points], downtime)
            release[:, lowered.stock[number] <= 0] = np.inf
            parts.append((points, np.full(len(points), number), impact.demand[points], release))
            seen += len(impact.points)
        return cls(*map(np.concatenate, zip(*parts, strict=True)))


class CoverRows:
    """From the start, each point needs an open depot that can begin to load it in time.

    The rows that count amounts are added as open sets break them, and kept between trial times. They go by
    (set, event), and a single point's set is the complement of its number.
    """

    def __init__(self, search: DepotSearch) -> None:
        self._lowered, self._pool = search.task.lowered, search.pool
        depots = len(self._lowered.rate)
        self._singles = SinglePoints.of(self._lowered, min(MOST_FIRST_ROWS, MOST_FIRST_CELLS // depots))
        self._active: dict[tuple[int, int], tuple[Floats, Floats, float]] = {}
        self._others: list[Floats] = []
        self._proof: Ints = np.zeros(0, np.int64)

    def shares(self, trial: float) -> Floats:
        """By (row, depot). In an untried open set that ends by `trial`, every row adds up to 1 or more."""
        amounts = [
            np.minimum(_share(release, self._lowered.rate, stock, demand, trial) * (1 + 2 * STOCK_SLACK), 1)
            for release, stock, demand in self._active.values()
        ]
        return np.vstack([self._singles.release < trial, *amounts, *self._others], dtype=float)

    def rule_out(self, depots: Ints) -> None:
        """From now on, some other depot must open."""
        self._others.append(np.ones(len(self._lowered.rate)))
        self._others[-1][depots] = 0

    def add_broken(self, depots: Ints, trial: float) -> bool:
        """Add the rows that this open set breaks most. False if it breaks no new one."""
        lowered, pool, before = self._lowered, self._pool, len(self._active)
        owners = pool.impact(np.arange(len(pool)))
        for event, impact in enumerate(lowered.events.impact.tolist()):
            drive, downtime, stock = (
                lowered.impacts[impact].drive,
                lowered.events.downtime[event],
                lowered.stock[impact],
            )
            sets = np.flatnonzero((owners == impact) & (pool.demand[: len(pool)] > 0))
            names = np.concatenate([~np.arange(len(drive)), sets])
            demand = np.concatenate([lowered.impacts[impact].demand, pool.demand[sets]])
            nearest = np.vstack([drive[:, depots], pool.nearest[sets[:, None], depots]])
            release = release_of(lowered.trip, nearest, downtime[depots])
            covered = _share(release, lowered.rate[depots], stock[depots], demand[:, None], trial).sum(axis=1)
            worst_first = np.lexsort((-release.min(axis=1), covered))[:ROWS_PER_ROUND]
            for index in worst_first[covered[worst_first] < 1 - 2 * STOCK_SLACK].tolist():
                hours = drive[index] if (name := int(names[index])) < 0 else pool.nearest[name, :-1]
                self._active[name, event] = release_of(lowered.trip, hours, downtime), stock, demand[index]
            if len(self._active) >= before + ROWS_PER_ROUND:
                break
        return len(self._active) > before

    def keep_as_proof(self, rows: Ints) -> None:
        """No open set keeps these rows of `shares`, at the highest trial time so far."""
        self._proof = rows[rows < len(self._singles.point)]

    def join_pool(self) -> None:
        """The single points have discarded open sets too, so they belong to the proof."""
        lowered, singles = self._lowered, self._singles
        pairs = [(lowered.events.impact[event], ~name) for name, event in self._active if name < 0]
        for impact, point in [
            *pairs,
            *zip(singles.impact[self._proof], singles.point[self._proof], strict=True),
        ]:
            self._pool.add(int(impact), np.arange(len(lowered.impacts[impact].points)) == point)


def _share(release: Floats, rate: Floats, stock: Floats, demand: Floats | float, trial: float) -> Floats:
    """The part of a set's demand that each depot (the last axis) can load by `trial`."""
    return np.minimum(np.minimum(rate * np.maximum(trial - release, 0), stock), demand) / demand
