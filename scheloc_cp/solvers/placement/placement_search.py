"""The incumbent of stock placement, and the ways in which a placement gets to compete with it."""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.placement.boxes import Boxes
from scheloc_cp.solvers.placement.polishing import polished
from scheloc_cp.solvers.placement.probing import Prober
from scheloc_cp.solvers.placement.supply import Supply, stocked
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.pool import Pool

TOLERANCE = 1e-6  # boxes that cannot be better by more than this share are passed over
POLISHING_SHARE = 0.1  # of the time that is left, for one LP
WORTH_ANOTHER_POLISH = 1e-3


class PlacementSearch(Incumbent[Evaluation]):
    """Only placements take part that leave `unmet` in the mean, or up to `tie` more."""

    def __init__(self, task: Task, engine: Engine, supply: Supply, unmet: float, tie: float) -> None:
        super().__init__(task, TOLERANCE)
        self.engine, self.supply, self._unmet, self._tie = engine, supply, unmet, tie
        self.pool = Pool(task.lowered)
        self.prober = Prober(task, supply, self.pool, unmet + tie)
        self._tried: set[bytes] = set()

    def evaluate(self, task: Task, open_set: OpenSet, cutoff: float = np.inf) -> Evaluation | None:
        """The open set with a schedule for every scenario; None if it cannot beat `cutoff`, or time is up."""
        if open_set.expected_unmet > self._unmet + 2 * self._tie:
            return None
        evaluation = Evaluation(task, self.pool, open_set)
        evaluation.solve(self.engine, cutoff)
        if self.best is None:
            evaluation.fill_gaps()
        return evaluation if evaluation.objective < cutoff else None

    def try_stock(self, depots: Ints, stock: Floats) -> None:
        """Solve a placement, and polish it if it is the new best."""
        before = np.inf if self._enter(depots, stock) else 0.0
        while self.best and self.objective < before * (1 - WORTH_ANOTHER_POLISH):
            before = self.objective
            self._polish(self.best.answer(0.0))

    def try_corner(self, box: Boxes) -> None:
        """Look for a placement that is as quick as the box's upper corner, as one on an edge in it may be."""
        lowered, depots = self.task.lowered, box.depots[:, 0]
        corner = _Corner(stocked(lowered, depots, box.high[:, 0]), stocked(lowered, depots, box.low[:, 0]))
        evaluation = Evaluation(self.task, self.pool, corner)
        evaluation.solve(self.engine, self.cutoff)
        if evaluation.objective < self.cutoff and self._polish(evaluation.answer(0.0)) and self.best:
            self._polish(self.best.answer(0.0))

    def _polish(self, answer: Answer) -> bool:
        clock = self.task.part(POLISHING_SHARE).clock
        stock = None if clock.expired else polished(answer, self.supply, self.task.risk, self._unmet, clock)
        return stock is not None and self._enter(answer.depots, stock)

    def _enter(self, depots: Ints, stock: Floats) -> bool:
        stock = np.array([float(f"{amount:.15g}") for amount in stock])  # sheds the dust of sums
        if (key := depots.tobytes() + stock.tobytes()) in self._tried:
            return False
        self._tried.add(key)
        found = self.evaluate(self.task, stocked(self.task.lowered, depots, stock), self.objective)
        return found is not None and self.offer(found, found.objective, found.open_set.depots)


class _Corner(OpenSet):
    """Better than any placement of a box: the most stock at every depot, with the least amounts to serve."""

    def __init__(self, most: OpenSet, least: OpenSet) -> None:
        super().__init__(most.lowered, most.depots)
        self._least = least

    def served(self, impact: int) -> Floats:
        return self._least.served(impact)
