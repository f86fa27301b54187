"""The state of a search for the best open set: its incumbent, and how an open set gets to compete.

This is logic-based Benders decomposition. The steps choose open sets, an engine solves their scenarios, and
each bottleneck that it finds joins the pool as a cut that bounds every other open set.
"""

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.choices import members
from scheloc_cp.solvers.core.events import Key
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.screen import Screen
from scheloc_cp.solvers.search.unmet import Unmet

MOST_SCREENING_SETS = 96  # further ones seldom drop an open set
ESTIMATED_SCENARIOS = 8  # and one an event; the likeliest give nearly all of an open set's new bottlenecks
BATCH_CELLS = 1_000_000  # screening these with one set takes some hundredths of a second


class DepotSearch(Incumbent[Evaluation]):
    """An incumbent whose plans are evaluated open sets. `proven` bounds those that have not been tried.

    `unsettled` holds the tried ones that the engine left with a gap, which may still be the best. With
    `unmet`, only the open sets that meet enough need take part, and `start` is one of them.
    """

    def __init__(
        self, task: Task, engine: Engine, pool: Pool, unmet: Unmet | None = None, start: Ints | None = None
    ) -> None:
        super().__init__(task, engine.tolerance)
        self.engine, self.pool, self.unmet, self._start = engine, pool, unmet, start
        self.unsettled: list[Evaluation] = []
        self._solved_scenarios, self._proven_for_all = 0, 0.0
        self._tried: set[bytes] = set()
        self._examined: set[bytes] = set()  # open sets whose bottlenecks were sought without the engine

    def on(self, task: Task) -> "DepotSearch":
        """A new search of another task, with the same engine and pool."""
        return DepotSearch(task, self.engine, self.pool, self.unmet, self._start)

    @property
    def batch_size(self) -> int:
        """How many open sets to screen at once."""
        lowered = self.task.lowered
        cells = max(lowered.most_scenarios, self.unmet.groups if self.unmet else 0) * lowered.choices.size
        return min(max(BATCH_CELLS // cells, 16), 4000)

    @property
    def effort(self) -> float:
        """About the seconds that the search has cost, but the same in every run and on every machine."""
        return 3e-8 * self.pool.cells + 5e-4 * self._solved_scenarios

    def safe_start(self) -> Ints:
        """The open set that is likeliest to have a plan."""
        if self._start is None:
            self._start = greedy_depots(self.task.lowered)
        return self._start

    def prove_for_all(self, bound: float) -> None:
        """Take a lower bound that holds for the unsettled open sets too."""
        self.prove(bound)
        self._proven_for_all = max(self._proven_for_all, bound)
        self.set_aside = max(self.set_aside, bound)

    def estimate(self, depots: Ints, scenarios: int | None = None) -> float:
        """A quick, low estimate of an open set's objective, from the bottlenecks of its main scenarios."""
        if (evaluation := self._evaluation(depots)) is None:
            return np.inf
        usual = min(ESTIMATED_SCENARIOS + len(self.task.lowered.events), 200)
        evaluation.find_bottlenecks(np.inf, usual if scenarios is None else scenarios)
        return evaluation.bound

    def try_set(self, depots: Ints, loads: dict[Key, Amounts] | None = None) -> bool:
        """Whether the open set is the new best. It is solved, unless it has been tried before.

        `loads` were found elsewhere for some of its scenarios, and earn it another try.
        """
        if (key := members(depots).tobytes()) in self._tried and not loads:
            return False
        self._tried.add(key)
        if (evaluation := self._evaluation(depots)) is None:
            return False
        evaluation.take(loads or {})
        if self.engine.costly and key not in self._examined:
            evaluation.find_bottlenecks(self.cutoff)
        evaluation.solve(self.engine, self.cutoff)
        self._solved_scenarios += sum(bool(each and each.amounts) for each in evaluation.outcomes)
        if evaluation.bound < self.cutoff and (self.best is None or loads or not self.task.clock.expired):
            evaluation.fill_gaps()
        return self.enter(evaluation)

    def enter(self, evaluation: Evaluation) -> bool:
        """Whether an evaluation, new or improved, is the new best. It is kept while it may be the best."""
        improved = self.offer(evaluation, evaluation.objective, evaluation.open_set.depots)
        bounds = {each: each.bound for each in (*self.unsettled, evaluation)}
        self.unsettled = [each for each, bound in bounds.items() if bound < self.cutoff]
        self.set_aside = max(min(bounds.values()), self._proven_for_all)
        return improved

    def try_batch(self, open_sets: Ints, until_improved: bool = False, below: float = np.inf) -> float:
        """A lower bound on the rows that stay untried. Those that may beat the target and `below` are tried.

        The least bound goes first, and each solve adds sets that bound the rest.
        """
        screen = Screen(self.task, self.pool, self.unmet, open_sets)
        screen.sift(self.pool.ranked(MOST_SCREENING_SETS), min(self.target, below))
        while len(screen) and not self.task.clock.expired and not self.is_done:
            row, known = int(screen.bounds.argmin()), len(self.pool)
            depots = members(screen.open_sets[row])
            if self.engine.costly and depots.tobytes() not in self._examined:
                self._examined.add(depots.tobytes())
                if evaluation := self._evaluation(depots):
                    evaluation.find_bottlenecks(self.cutoff)
            else:
                screen.keep(np.delete(np.arange(len(screen)), row))
                if self.try_set(depots) and until_improved:
                    break
            new_sets = self.pool.table(np.arange(known, len(self.pool)), MOST_SCREENING_SETS)
            screen.sift(new_sets, min(self.target, below))
        return float(screen.bounds.min(initial=screen.least_dropped))

    def _evaluation(self, depots: Ints) -> Evaluation | None:
        """A new one; None if the open set leaves too much need unmet."""
        open_set = OpenSet(self.task.lowered, members(depots))
        if self.unmet is not None and open_set.expected_unmet > self.unmet.most:
            return None
        return Evaluation(self.task, self.pool, open_set)
