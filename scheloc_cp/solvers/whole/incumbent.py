"""The best plan so far, where it came from, and the best bound on the whole problem."""

from dataclasses import replace

import numpy as np

from scheloc_cp.errors import NoPlanError, UnsupportedError
from scheloc_cp.problem.plan import OPTIMALITY_GAP, relative_gap
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import BOUND_NOISE, Answer
from scheloc_cp.solvers.core.events import MOST_AT_RISK
from scheloc_cp.solvers.core.infeasibility import NoOpenSetError
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.relaxation import root_bound
from scheloc_cp.solvers.whole.answers import greedy_answer, greedy_open_set
from scheloc_cp.solvers.whole.data import is_tight

FALSE_BOUND = "A solver gave a bound above a valid plan, so that bound was left out."
CONFIRMING_SECONDS = 5.0
TIE = 2e-5  # a solver's plan this near the greedy start's is as good, within the solver's own gap


class Incumbent:
    """Only plans that leave at most `most_unmet` count. `side_bound` is reported, but ends no search."""

    def __init__(self, task: Task, most_unmet: float = np.inf) -> None:
        """Begins with the greedy start, unless the formulation is the paper's."""
        lowered = task.lowered
        if lowered.most_scenarios > max(2**MOST_AT_RISK, len(lowered.events)):
            raise UnsupportedError(
                f"a plan would have {lowered.most_scenarios:,} scenarios, and this method cannot sample "
                "them; use --method auto"
            )
        self._task, self._most_unmet = task, most_unmet
        self.best: Answer | None = None
        self.source, self.objective, self.bound, self.side_bound = "greedy", np.inf, 0.0, 0.0
        self.notes: list[str] = []
        if is_tight(task.options):
            self.offer(greedy_answer(greedy_open_set(lowered)), "greedy")
            if not lowered.shares_shortage:  # water filling would count demand that is never served
                self.prove(root_bound(task, Pool(lowered)))

    @property
    def proven(self) -> bool:
        """Whether nothing is left to find: the plan meets the bound, or there is no plan."""
        if self.best is None:
            return self.bound == np.inf
        return relative_gap(self.objective, self.bound) <= OPTIMALITY_GAP / 2

    def solver_clock(self) -> Clock:
        """A start that already meets the bound leaves the solver only a short time to confirm it."""
        return self._task.clock.within(CONFIRMING_SECONDS) if self.proven else self._task.clock

    def offer(self, answer: Answer | None, source: str) -> None:
        """Keep the plan if it is better, or is a solver's and as good as the greedy start."""
        if answer is None or answer.open_set.expected_unmet > self._most_unmet:
            return
        objective = answer.objective(self._task.risk)
        if all(outcome.greedy or not outcome.makespan for outcome in answer.outcomes):
            source = "greedy"
        replaces_greedy = self.source == "greedy" != source
        if objective < self.objective * (1 + TIE if replaces_greedy else 1 - BOUND_NOISE):
            self.best, self.objective, self.source = answer, objective, source

    def prove(self, bound: float) -> None:
        """Take a bound on the whole problem. One above a known plan is a solver's numerical failure."""
        if bound <= self.objective * (1 + BOUND_NOISE):
            self.bound = max(self.bound, bound)
        elif FALSE_BOUND not in self.notes:
            self.notes.append(FALSE_BOUND)

    def report(self, stage: str) -> None:
        objective = self.objective if self.best else None
        self._task.progress(Progress(stage, objective, max(self.bound, self.side_bound)))

    def answer(self, **details: object) -> Answer:
        """Raises when there is no plan, or none was found."""
        self.prove(self.side_bound)
        if self.best is not None:
            return replace(self.best, bound=self.bound, details=details | {"notes": self.notes})
        if self.bound == np.inf:
            raise NoOpenSetError
        other = "--method auto" if is_tight(self._task.options) else "--formulation tight"
        raise NoPlanError(f"no plan was found within the limits; raise --time-limit, or use {other}")
