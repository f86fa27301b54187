"""Solving the scenarios of one open set, and giving up as soon as it cannot win."""

from dataclasses import dataclass, replace

import numpy as np

from scheloc_cp.problem.scenarios import Scenarios
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of, restore
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.greedy import greedy_outcomes
from scheloc_cp.solvers.core.task import Answer, Outcome, Progress, ScenarioJob, ScenarioSolver, Task
from scheloc_cp.solvers.search.pool import ALL_POINTS, Pool

MOST_POOL_CELLS = 2_000_000
FEWEST_SETS, MOST_SETS = 16, 256
BATCH_SECONDS = 0.25


@dataclass
class _Bounds:
    """Per scenario: the best water-filling bound, and the pool's set that gives it."""

    levels: Floats
    sets: Ints


class Evaluation:
    """One open set with what is known of each of its scenarios."""

    def __init__(self, task: Task, pool: Pool, depots: Ints, scenarios: Scenarios | None = None) -> None:
        self._task, self._pool = task, pool
        self.depots = depots
        self.open_set = task.lowered.open_set(depots)
        self.scenarios = task.lowered.disruptions.scenarios(depots) if scenarios is None else scenarios
        downtime = self.scenarios.downtime
        sets = pool.ranked(int(np.clip(MOST_POOL_CELLS // downtime.size, FEWEST_SETS, MOST_SETS)))
        self._known = _Bounds(*pool.best_bounds(sets, depots, downtime))
        self._applied = set(sets.tolist())
        self._proven = np.zeros(len(downtime))
        self._spare: Amounts | None = None
        self.outcomes: list[Outcome | None] = [None] * len(downtime)

    @property
    def floors(self) -> Floats:
        """A proven bound per scenario."""
        return np.maximum(self._known.levels, self._proven)

    @property
    def bound(self) -> float:
        return self._task.risk.value(self.floors, self.scenarios.probability)

    @property
    def makespans(self) -> Floats:
        return np.array([np.inf if outcome is None else outcome.makespan for outcome in self.outcomes])

    @property
    def objective(self) -> float:
        """Infinite until every scenario has a schedule."""
        return self._task.risk.value(self.makespans, self.scenarios.probability)

    def answer(self, bound: float) -> Answer:
        outcomes = [outcome for outcome in self.outcomes if outcome is not None]
        assert len(outcomes) == len(self.outcomes)
        return Answer(self.depots, self.scenarios, outcomes, bound)

    def hunt_bottlenecks(self, cutoff: float) -> None:
        """Raise the bounds without the solver."""
        for index in self._by_weight():
            if self._task.clock.expired or self.bound >= cutoff:
                return
            job = self.job(index)
            bound, points = find_bottleneck(self.open_set, job.downtime, job.bottleneck)
            if bound > job.bound * (1 + 1e-9):
                self._learn([self._pool.add(points)])

    def inherit(self, other: "Evaluation") -> None:
        """Take over what another evaluation of the same depots solved, and its loads as the last resort."""
        solved = dict(zip(map(np.ndarray.tobytes, other.scenarios.downtime), other.outcomes, strict=True))
        for index, downtime in enumerate(self.scenarios.downtime):
            if (outcome := solved.get(downtime.tobytes())) is not None and not outcome.greedy:
                self.outcomes[index], self._proven[index] = outcome, outcome.bound
        self._spare = other.any_shares()

    def solve(self, solver: ScenarioSolver, cutoff: float, in_order: bool = False) -> None:
        """Solve the scenarios, weightiest first, until the bound reaches `cutoff` or time is up."""
        if self.bound < cutoff and len(self.outcomes) > 1 and solver.total_load_decides(self.open_set):
            levels, _ = self._pool.best_bounds(np.array([ALL_POINTS]), self.depots, self.scenarios.downtime)
            everyone = self._pool.points(ALL_POINTS)
            self.outcomes = [Outcome(level, level, None, everyone) for level in levels.tolist()]
        order = range(len(self.outcomes)) if in_order else self._by_weight()
        waiting = [index for index in order if self.outcomes[index] is None]
        size, clock = 1, self._task.clock
        while waiting and self.bound < cutoff and not clock.expired:
            started = clock.elapsed
            if solver.costly:
                size = solver.largest_batch
            self.solve_some(solver, waiting[:size])
            del waiting[:size]
            if cutoff == np.inf:
                total = len(self.outcomes)
                self._task.progress(Progress(f"scenario {total - len(waiting):,} of {total:,}"))
            if clock.elapsed - started < BATCH_SECONDS:
                size = min(2 * size, solver.largest_batch)
        self._pool.credit(self._known.sets, self._task.risk.weights(self.floors, self.scenarios.probability))

    def solve_some(self, solver: ScenarioSolver, indices: list[int]) -> None:
        found = []
        outcomes = solver.solve(self.open_set, [self.job(index) for index in indices])
        for index, outcome in zip(indices, outcomes, strict=True):
            self.record(index, outcome)
            if outcome.bottleneck is not None:
                found.append(self._pool.add(outcome.bottleneck))
        self._learn(found)

    def record(self, index: int, outcome: Outcome) -> None:
        known = self.outcomes[index]
        self.outcomes[index] = outcome if known is None else outcome.best_of(known)
        self._proven[index] = max(self._proven[index], outcome.bound)

    def offer(self, amounts: Amounts) -> None:
        """Let each scenario with a gap take these loads, in real amounts, if they end sooner than its own."""
        for index in np.flatnonzero(self.makespans > self.floors * (1 + 1e-9)).tolist():
            makespan = makespan_of(self.open_set, self.scenarios.downtime[index], amounts)
            known = self.outcomes[index]
            self.record(index, Outcome(makespan, 0.0, amounts, greedy=known is None or known.greedy))

    def offer_spare(self) -> None:
        """Offer the inherited loads. Those of the worst scenario end no later in any other."""
        if amounts := self._spare and restore(self.open_set, self.scenarios.downtime[0], self._spare):
            self.offer(amounts)

    def fill_gaps(self) -> None:
        """Give every scenario that has no schedule a greedy one, or else the loads of another scenario."""
        missing = [
            i for i, outcome in enumerate(self.outcomes) if outcome is None or outcome.makespan == np.inf
        ]
        if not missing or self.bound == np.inf:
            return
        downtimes = self.scenarios.downtime[missing]
        filled = greedy_outcomes(self.open_set, downtimes, self._task.lowered.split)
        if (
            filled is None
            and (donor := self.any_shares())
            and (amounts := restore(self.open_set, downtimes[0], donor))
        ):
            filled = [
                Outcome(makespan_of(self.open_set, row, amounts), 0.0, amounts, greedy=True)
                for row in downtimes
            ]
        floors = self.floors
        for index, outcome in zip(missing, filled or (), strict=False):
            self.outcomes[index] = replace(outcome, bound=float(floors[index]))

    def any_shares(self) -> Amounts | None:
        return next(
            (outcome.amounts for outcome in self.outcomes if outcome and outcome.amounts), self._spare
        )

    def _by_weight(self) -> list[int]:
        weights = self._task.risk.weights(self.floors, self.scenarios.probability)
        return np.lexsort((-self.floors, -weights)).tolist()

    def job(self, index: int) -> ScenarioJob:
        points = self._pool.points(self._known.sets[index])
        return ScenarioJob(self.scenarios.downtime[index], float(self._known.levels[index]), points)

    def _learn(self, sets: list[int]) -> None:
        """Let the sets that one scenario gave bound the others."""
        if new := sorted(set(sets) - self._applied):
            self._applied.update(new)
            levels, best = self._pool.best_bounds(np.array(new), self.depots, self.scenarios.downtime)
            higher = levels > self._known.levels * (1 + 1e-14)
            self._known.levels[higher], self._known.sets[higher] = levels[higher], best[higher]
