"""The best plan and the best lower bound so far, which every method keeps here."""

from typing import Generic, TypeVar

import numpy as np

from scheloc_cp.errors import NoPlanError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.infeasibility import NoOpenSetError
from scheloc_cp.solvers.core.task import ProgressWithDepots, Task

Candidate = TypeVar("Candidate")

# Of the accepted gap. It is left unused, so that rounding a plan cannot take the gap past what was asked.
GAP_MARGIN = 1e-3


class Incumbent(Generic[Candidate]):
    """The best plan found, a lower bound on all plans, and whether the gap between them is small enough.

    A search calls `offer` with plans and `prove` with bounds. It discards whatever cannot beat `cutoff`, and
    stops when `is_done`. The accepted gap moves only the stop, so `lower_bound` is what was really proven.

    Args:
        task: Gives the accepted gap, and hears of the progress.
        tolerance: Plans that are better by less than this share of the objective are not looked for.
    """

    def __init__(self, task: Task, tolerance: float = 0.0) -> None:
        self.task, self.tolerance = task, tolerance
        self.best: Candidate | None = None
        self.objective = np.inf
        self.depots: Ints = np.zeros(0, np.int64)
        self.proven = 0.0
        """No plan that has yet to be offered, discarded or set aside is better than this."""
        self.set_aside = np.inf
        """A lower bound on the plans that the search could not decide, and has taken out of its queue."""

    @property
    def cutoff(self) -> float:
        """The bound at which a part of the search is discarded. Infinite without a plan."""
        return self.objective * (1 - self.tolerance)

    @property
    def target(self) -> float:
        """The lower bound at which the search may stop: `cutoff`, or less if a gap is accepted."""
        return min(self.cutoff, self.objective * (1 - self.task.options.accepted_gap * (1 - GAP_MARGIN)))

    @property
    def lower_bound(self) -> float:
        """A bound on every plan. Infinite once it is proven that there is none."""
        return min(self.proven, self.set_aside, self.cutoff)

    @property
    def is_done(self) -> bool:
        """Whether the plan is proven to be good enough, or it is proven that there is no plan."""
        return self.lower_bound >= self.target

    def offer(self, plan: Candidate, objective: float, depots: Ints) -> bool:
        """Whether the plan is the new best, and so is kept. `depots` are the candidates that it opens."""
        if improved := objective < self.objective:
            self.best, self.objective, self.depots = plan, objective, depots
        return improved

    def prove(self, bound: float) -> None:
        """Take a lower bound on all plans but those offered, set aside, or discarded at the cutoff."""
        self.proven = max(self.proven, bound)

    def report(self, stage: str) -> None:
        """Tell the caller what the search is doing, with the objective, the bound and the best depots."""
        figures = (value if 0 < value < np.inf else None for value in (self.objective, self.lower_bound))
        progress = ProgressWithDepots(stage, *figures)
        progress.depots = tuple(self.task.lowered.depots[self.depots].tolist())
        self.task.progress(progress)

    def require_best(self) -> Candidate:
        """The best plan. Raises `NoOpenSetError` if there is none, and `NoPlanError` if none was found."""
        if self.best is not None:
            return self.best
        if self.lower_bound == np.inf:
            raise NoOpenSetError
        raise NoPlanError(
            "no plan was found within the time limit", remedy=Message("raise ", Setting("time_limit"))
        )
