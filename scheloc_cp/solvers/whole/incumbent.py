"""The incumbent of a method that asks a solver for whole plans: it also knows where its plan came from."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheloc_cp.errors import NoPlanError, UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.plan import OPTIMALITY_GAP
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import BOUND_NOISE, Answer
from scheloc_cp.solvers.core.events import MOST_AT_RISK
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.whole.answers import expected_served, greedy_answer, greedy_open_set
from scheloc_cp.solvers.whole.scope import is_tight

FALSE_BOUND = "A solver gave a bound above a valid plan, so that bound was left out."
CONFIRMING_SECONDS = 5.0
TIE = 2e-5  # a solver's plan this near the greedy start's is as good, within the solver's own gap
SOLVER_GAP_SHARE = 0.98  # of the accepted gap; the rest is for the solver's rounding


class Solved(NamedTuple):
    """What a solver found: perhaps a plan, a lower bound on the plans in its model, and that model's size."""

    answer: Answer | None
    bound: float
    size: dict[str, int]


def solver_gap(task: Task) -> float:
    """The relative gap at which a solver may stop."""
    return SOLVER_GAP_SHARE * task.options.accepted_gap


def refuse_unlisted_scenarios(task: Task) -> None:
    """Raise `UnsupportedError` if a plan would have too many scenarios to list."""
    if (count := task.lowered.most_scenarios) > max(2**MOST_AT_RISK, len(task.lowered.events)):
        raise UnsupportedError(
            f"a plan would have {count:,} scenarios, and this method cannot sample them",
            remedy=Message("use ", Setting("method", "auto")),
        )


class ModelIncumbent(Incumbent[Answer]):
    """Starts from the greedy plan, unless the formulation is the paper's.

    Under a shortage, a plan counts only if it is expected to hand out `least_served`.
    """

    def __init__(self, task: Task, least_served: float = 0.0) -> None:
        refuse_unlisted_scenarios(task)
        super().__init__(task)
        self._least_served, self.source = least_served, "greedy"
        self.notes: list[str] = []
        if is_tight(task.options):
            self.consider(greedy_answer(greedy_open_set(task.lowered)), "greedy")

    @property
    def target(self) -> float:
        """The bound at which to stop. Solvers leave a small gap, so half that of an optimal plan will do."""
        return min(super().target, self.objective * (1 - OPTIMALITY_GAP / 2))

    def solver_clock(self) -> Clock:
        """The solver's time. If the start meets the target, it is only enough to confirm an optimum."""
        if not self.is_done:
            return self.task.clock
        return self.task.clock.within(0.0 if self.task.options.accepted_gap else CONFIRMING_SECONDS)

    def consider(self, answer: Answer | None, source: str) -> None:
        """Keep the plan if it is better, or is a solver's and as good as the greedy start."""
        if answer is None or (self._least_served and expected_served(answer.open_set) < self._least_served):
            return
        objective = answer.objective(self.task.risk)
        if all(outcome.greedy or not outcome.makespan for outcome in answer.outcomes):
            source = "greedy"
        replaces_greedy = self.source == "greedy" != source
        if objective < self.objective * (1 + TIE if replaces_greedy else 1 - BOUND_NOISE):
            self.best, self.objective, self.depots, self.source = answer, objective, answer.depots, source

    def prove(self, bound: float) -> None:
        """Take a bound on the whole problem. One above a known plan is a solver's numerical failure."""
        if bound <= self.objective * (1 + BOUND_NOISE):
            super().prove(bound)
        elif FALSE_BOUND not in self.notes:
            self.notes.append(FALSE_BOUND)

    def answer(self, **details: object) -> Answer:
        """The best plan with its bound. Raises when there is no plan, or none was found."""
        if self.best is None and self.proven < np.inf:
            other = (
                Setting("method", "auto") if is_tight(self.task.options) else Setting("formulation", "tight")
            )
            remedy = Message("raise ", Setting("time_limit"), ", or use ", other)
            raise NoPlanError("no plan was found within the limits", remedy=remedy)
        # Not `lower_bound`, which stops at the plan: the checker should see a bound that has passed it.
        return replace(self.require_best(), bound=self.proven, details=details | {"notes": self.notes})
