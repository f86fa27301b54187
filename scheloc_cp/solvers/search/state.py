"""The open sets that have been tried, the best of them, and the way that new ones get to compete."""

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.choices import NOBODY
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import ProgressWithDepots, Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.screen import Screen
from scheloc_cp.solvers.search.unmet import Unmet

MOST_SCREENING_SETS = 96  # further ones seldom drop an open set
PROBED_SCENARIOS = 8  # and one an event; the likeliest give nearly all of an open set's new bottlenecks
BATCH_CELLS = 1_000_000  # screening these with one set takes some hundredths of a second


class SearchState:
    """Keeps the incumbent. An open set is settled once it is solved, or proven to be no better than `cutoff`.

    `unsettled` holds those that the engine left with a gap, which may therefore still be the best. With
    `unmet`, only the open sets that it admits take part; `start` is one of them.
    """

    def __init__(
        self, task: Task, engine: Engine, pool: Pool, unmet: Unmet | None = None, start: Ints | None = None
    ) -> None:
        self.task, self.engine, self.pool, self.unmet, self._start = task, engine, pool, unmet, start
        self.best: Evaluation | None = None
        self.objective, self.solved = np.inf, 0
        self.unsettled: list[Evaluation] = []
        self._tried: set[bytes] = set()
        self._hunted: set[bytes] = set()

    def on(self, task: Task) -> "SearchState":
        """A new search of another task, with the same engine and pool."""
        return SearchState(task, self.engine, self.pool, self.unmet, self._start)

    @property
    def cutoff(self) -> float:
        return self.objective * (1 - self.engine.tolerance)

    @property
    def batch_size(self) -> int:
        """How many open sets to screen at once."""
        lowered = self.task.lowered
        cells = max(lowered.most_scenarios, self.unmet.groups if self.unmet else 0) * lowered.choices.size
        return min(max(BATCH_CELLS // cells, 16), 4000)

    @property
    def effort(self) -> float:
        """About the seconds that the search has cost, but the same in every run and on every machine."""
        return 3e-8 * self.pool.cells + 5e-4 * self.solved

    def bound(self, untried: float) -> float:
        """The bound of the whole problem, given one on the open sets that are neither tried nor ruled out."""
        return min(untried, self.cutoff, *(evaluation.bound for evaluation in self.unsettled))

    def report(self, stage: str, untried: float | None = None) -> None:
        objective = self.objective if self.best else None
        figures = ProgressWithDepots(stage, objective, None if untried is None else self.bound(untried))
        figures.depots = (
            tuple(self.task.lowered.depots[self.best.open_set.depots].tolist()) if self.best else ()
        )
        self.task.progress(figures)

    def safe_start(self) -> Ints:
        """The open set that is likeliest to have a plan."""
        if self._start is None:
            self._start = greedy_depots(self.task.lowered)
        return self._start

    def probe(self, depots: Ints, scenarios: int | None = None) -> float:
        """A cheap guess of an open set's value: its bound, after a hunt in its weightiest scenarios."""
        open_set, events = OpenSet(self.task.lowered, _members(depots)), len(self.task.lowered.events)
        if self.unmet is not None and open_set.expected_unmet > self.unmet.most:
            return np.inf
        evaluation = Evaluation(self.task, self.pool, open_set)
        evaluation.hunt_bottlenecks(
            np.inf, min(PROBED_SCENARIOS + events, 200) if scenarios is None else scenarios
        )
        return evaluation.bound

    def try_set(self, depots: Ints) -> bool:
        """Solve an open set, unless that has been done. True if it is the new best."""
        depots = _members(depots)
        if depots.tobytes() in self._tried:
            return False
        self._tried.add(depots.tobytes())
        open_set = OpenSet(self.task.lowered, depots)
        if self.unmet is not None and open_set.expected_unmet > self.unmet.most:
            return False
        evaluation = Evaluation(self.task, self.pool, open_set)
        if self.engine.costly and depots.tobytes() not in self._hunted:
            evaluation.hunt_bottlenecks(self.cutoff)
        evaluation.solve(self.engine, self.cutoff)
        self.solved += sum(bool(each and each.amounts) for each in evaluation.outcomes)
        if evaluation.bound < self.cutoff and (self.best is None or not self.task.clock.expired):
            evaluation.fill_gaps()
        return self.enter(evaluation)

    def enter(self, evaluation: Evaluation) -> bool:
        """Take note of an evaluation, new or improved. True if it is the new best."""
        improved = (objective := evaluation.objective) < self.objective
        if improved:
            self.best, self.objective = evaluation, objective
        others = [other for other in self.unsettled if other is not evaluation]
        self.unsettled = [each for each in (*others, evaluation) if each.bound < self.cutoff]
        return improved

    def try_batch(self, open_sets: Ints, until_improved: bool = False, below: float = np.inf) -> float:
        """Solve the most promising of the rows first, until none can win or come `below` that.

        Returns the least bound among those that are left; infinite when all are settled.
        """
        screen = Screen(self.task, self.pool, self.unmet, open_sets)
        screen.sift(self.pool.ranked(MOST_SCREENING_SETS), min(self.cutoff, below))
        while len(screen) and not self.task.clock.expired:
            row, known = int(screen.bounds.argmin()), len(self.pool)
            depots = _members(screen.open_sets[row])
            if self.engine.costly and depots.tobytes() not in self._hunted:
                self._hunted.add(depots.tobytes())
                Evaluation(self.task, self.pool, OpenSet(self.task.lowered, depots)).hunt_bottlenecks(
                    self.cutoff
                )
            else:
                screen.keep(np.delete(np.arange(len(screen)), row))
                if self.try_set(depots) and until_improved:
                    break
            screen.sift(
                self.pool.table(np.arange(known, len(self.pool)), MOST_SCREENING_SETS),
                min(self.cutoff, below),
            )
        return float(screen.bounds.min(initial=np.inf))


def _members(row: Ints) -> Ints:
    return np.sort(row[row != NOBODY])
