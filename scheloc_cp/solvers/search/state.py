"""The open sets that have been tried, the best of them, and the way that new ones get to compete."""

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.task import Progress, ScenarioSolver, Task
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.pool import CHUNK_CELLS, Pool
from scheloc_cp.solvers.search.screen import Screen

MOST_SCREENING_SETS = 96


class SearchState:
    """Keeps the incumbent. An open set is settled once it is solved, or proven to be no better than `cutoff`.

    `unsettled` holds those that the solver left with a gap, which may therefore still be the best.
    """

    def __init__(self, task: Task, solver: ScenarioSolver, pool: Pool) -> None:
        self.task, self.solver, self.pool = task, solver, pool
        self.best: Evaluation | None = None
        self.objective = np.inf
        self.unsettled: list[Evaluation] = []
        self._tried: set[bytes] = set()
        self._hunted: set[bytes] = set()

    @property
    def cutoff(self) -> float:
        return self.objective * (1 - self.solver.tolerance)

    def bound(self, untried: float) -> float:
        """The bound of the whole problem, given one on the open sets that are neither tried nor ruled out."""
        return min(untried, self.cutoff, *(evaluation.bound for evaluation in self.unsettled))

    def report(self, stage: str, untried: float | None = None) -> None:
        objective = self.objective if self.best else None
        self.task.progress(Progress(stage, objective, None if untried is None else self.bound(untried)))

    def try_set(self, depots: Ints) -> bool:
        """Solve an open set, unless that has been done. True if it is the new best."""
        depots = np.sort(depots)
        if depots.tobytes() in self._tried:
            return False
        self._tried.add(depots.tobytes())
        evaluation = Evaluation(self.task, self.pool, depots)
        if self.solver.costly and depots.tobytes() not in self._hunted:
            evaluation.hunt_bottlenecks(self.cutoff)
        evaluation.solve(self.solver, self.cutoff)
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

    def try_batch(self, open_sets: Ints, until_improved: bool = False) -> float:
        """Solve the most promising of the rows first, until none can win.

        Returns the least bound among those that are left; infinite when all are settled.
        """
        screen = Screen(self.task.lowered, self.task.risk, self.pool, open_sets)
        sets, known = self.pool.ranked(MOST_SCREENING_SETS), len(self.pool)
        while self._screen_out(screen, sets) and not self.task.clock.expired:
            row = int(screen.bounds.argmin())
            depots = np.sort(screen.open_sets[row])
            if self.solver.costly and depots.tobytes() not in self._hunted:
                self._hunted.add(depots.tobytes())
                evaluation = Evaluation(self.task, self.pool, depots)
                evaluation.hunt_bottlenecks(self.cutoff)
            else:
                screen.keep(np.delete(np.arange(len(screen)), row))
                if self.try_set(depots) and until_improved:
                    break
            sets, known = np.arange(known, len(self.pool))[:MOST_SCREENING_SETS], len(self.pool)
        return float(screen.bounds.min(initial=np.inf))

    def _screen_out(self, screen: Screen, sets: Ints) -> int:
        """Apply the sets a few at a time, so that the later ones meet few rows. Returns the rows left."""
        screen.keep(np.flatnonzero(screen.bounds < self.cutoff))
        while len(sets) and len(screen) and not self.task.clock.expired:
            step = max(CHUNK_CELLS // (4 * screen.cells), 1)
            screen.apply(sets[:step])
            screen.keep(np.flatnonzero(screen.bounds < self.cutoff))
            sets = sets[step:]
        return len(screen)
