"""What the methods share whose one model holds every candidate depot and every scenario."""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.errors import NoPlanError, UnsupportedError
from scheloc_cp.problem.plan import OPTIMALITY_GAP, relative_gap
from scheloc_cp.problem.scenarios import MAX_UNCERTAIN_DEPOTS, Scenarios
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.arrays import Arrays, OpenSet
from scheloc_cp.solvers.greedy import greedy_start
from scheloc_cp.solvers.infeasibility import NoOpenSetError
from scheloc_cp.solvers.options import Options
from scheloc_cp.solvers.shares import Shares, makespan_of, restore
from scheloc_cp.solvers.task import Answer, Outcome, Progress, Task

TIE = 2e-5  # a solver's plan this near the greedy start's is as good, within the solver's own gap
BOUND_NOISE = 1e-6


def is_tight(options: Options) -> bool:
    return options.formulation != "paper"


def scenario_count(arrays: Arrays, options: Options) -> int:
    """At most how many `model_scenarios` there are, without listing them."""
    return 1 if _all_down_decides(arrays, options) else arrays.disruptions.count(np.arange(len(arrays.rate)))


def model_scenarios(arrays: Arrays, options: Options) -> Scenarios:
    """The scenarios of the model, with a column for every candidate."""
    if _all_down_decides(arrays, options):
        return Scenarios(np.ones(1), arrays.disruptions.most_downtime[None])
    return arrays.disruptions.scenarios(np.arange(len(arrays.rate)))


def _all_down_decides(arrays: Arrays, options: Options) -> bool:
    """Nothing is worse than every depot down at once, and that scenario's loads end no later in any other."""
    return options.objective == "worst" and is_tight(options) and arrays.disruptions.listed is None


def instead(arrays: Arrays) -> str:
    """The end of a refusal: the method that copes with any size."""
    return f"--method {'flow' if arrays.split else 'cp'}"


def count_text(count: int) -> str:
    """A size for a refusal. With many candidates it has hundreds of digits."""
    return f"{count:,}" if count < 10**15 else f"10^{len(str(count))}"


class Incumbent:
    """The best plan so far, where it came from, and the best bound on the whole problem."""

    def __init__(self, task: Task) -> None:
        """Begins with the greedy start, unless the formulation is the paper's."""
        arrays = task.arrays
        if arrays.disruptions.listed is None and arrays.most_scenarios > 2**MAX_UNCERTAIN_DEPOTS:
            raise UnsupportedError(
                f"a plan would have {arrays.most_scenarios:,} scenarios, and this method cannot sample them; "
                f"use {instead(arrays)}"
            )
        self._task = task
        self.best = greedy_start(task) if is_tight(task.options) else None
        self.source = "greedy"
        self.objective = self.best.objective(task.risk) if self.best else np.inf
        self.bound = self.best.bound if self.best else 0.0

    @property
    def proven(self) -> bool:
        """Whether nothing is left to find: the plan meets the bound, or there is no plan."""
        if self.best is None:
            return self.bound == np.inf
        return relative_gap(self.objective, self.bound) <= OPTIMALITY_GAP / 2

    def offer(self, answer: Answer | None, source: str) -> bool:
        """Keep the plan if it is better, or is a solver's and as good as the greedy start. True if kept."""
        if answer is None:
            return False
        objective = answer.objective(self._task.risk)
        if all(outcome.greedy for outcome in answer.outcomes):
            source = "greedy"
        replaces_greedy = self.source == "greedy" != source
        if objective >= self.objective * (1 + TIE if replaces_greedy else 1 - BOUND_NOISE):
            return False
        self.best, self.objective, self.source = answer, objective, source
        return True

    def prove(self, bound: float) -> None:
        """Take a bound on the whole problem. One above a known plan is a solver's numerical failure."""
        if bound <= self.objective * (1 + BOUND_NOISE):
            self.bound = max(self.bound, bound)

    def report(self, stage: str) -> None:
        self._task.progress(Progress(stage, self.objective if self.best else None, self.bound))

    def answer(self, **details: object) -> Answer:
        """Raises when there is no plan, or none was found."""
        if self.best is not None:
            return replace(self.best, bound=self.bound, details=details)
        if self.bound == np.inf:
            raise NoOpenSetError
        other = instead(self._task.arrays) if is_tight(self._task.options) else "--formulation tight"
        raise NoPlanError(f"no plan was found within the limits; raise --time-limit, or use {other}")


def to_answer(arrays: Arrays, scenarios: Scenarios, depots: Ints, amounts: Floats) -> Answer | None:
    """The plan in a solver's amounts, by (scenario, point, candidate) and in any unit per point.

    Of the scenarios that agree on the open depots, the best loads serve all. None if rounding broke the plan.
    """
    open_set = arrays.open_set(depots)
    best: dict[bytes, Outcome] = {}
    for downtime, loads in zip(scenarios.downtime[:, depots] + 0.0, amounts[:, :, depots], strict=True):
        shares = restore(open_set, downtime, Shares.from_matrix(loads))
        if shares is not None and (arrays.split or len(shares.point) == len(arrays.demand)):
            outcome, key = _outcome(open_set, downtime, shares), downtime.tobytes()
            if key not in best or outcome.makespan < best[key].makespan:
                best[key] = outcome
    if not best:
        return None
    spare = next(iter(best.values())).shares  # any scenario's loads are valid in every other
    assert spare is not None
    merged = arrays.disruptions.scenarios(depots)
    outcomes = [best.get((row + 0.0).tobytes()) or _outcome(open_set, row, spare) for row in merged.downtime]
    return Answer(depots, merged, outcomes, 0.0)


def _outcome(open_set: OpenSet, downtime: Floats, shares: Shares) -> Outcome:
    return Outcome(makespan_of(open_set, downtime, shares), 0.0, shares)
