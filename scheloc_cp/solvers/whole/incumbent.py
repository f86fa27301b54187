"""What the methods share whose one model holds every candidate depot and every scenario."""

import math
from dataclasses import replace

import numpy as np

from mip_reference import Problem
from scheloc_cp.errors import NoPlanError, UnsupportedError
from scheloc_cp.problem.plan import OPTIMALITY_GAP, relative_gap
from scheloc_cp.problem.scenarios import MAX_UNCERTAIN_DEPOTS, Scenarios
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of, restore
from scheloc_cp.solvers.core.greedy import greedy_start
from scheloc_cp.solvers.core.infeasibility import NoOpenSetError
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Answer, Outcome, Progress, Task
from scheloc_cp.solvers.methods import auto_method
from scheloc_cp.solvers.plan_building import BOUND_NOISE

FALSE_BOUND = "A solver gave a bound above a valid plan, so that bound was left out."
CONFIRMING_SECONDS = 5.0
TIE = 2e-5  # a solver's plan this near the greedy start's is as good, within the solver's own gap


def is_tight(options: Options) -> bool:
    return options.formulation != "paper"


def scenario_count(lowered: Lowered, options: Options) -> int:
    """At most how many scenarios `whole_problem` has, without listing them."""
    return deciding(lowered, options).disruptions.count(np.arange(len(lowered.rate)))


def whole_problem(lowered: Lowered, options: Options) -> Problem:
    """The data of a model, whose scenarios have a column for every candidate."""
    scenarios = deciding(lowered, options).disruptions.scenarios(np.arange(len(lowered.rate)))
    return Problem(
        travel=lowered.travel,
        demand=lowered.demand,
        rate=lowered.rate,
        stock=lowered.stock,
        must_open=lowered.must_open,
        max_open=lowered.open_count,
        probability=scenarios.probability,
        downtime=scenarios.downtime,
        split=lowered.split,
        worst=options.objective == "worst",
    )


def deciding(lowered: Lowered, options: Options) -> Lowered:
    """The problem with only the scenarios that decide the objective.

    Nothing is worse than every depot down at once, and that scenario's loads end no later in any other.
    """
    if options.objective != "worst" or not is_tight(options) or lowered.disruptions.listed is not None:
        return lowered
    return lowered.under(Scenarios.certain(lowered.disruptions.most_downtime))


def instead(lowered: Lowered) -> str:
    """The end of a refusal: the method that copes with any size."""
    return f"--method {auto_method(lowered)}"


def count_text(count: int) -> str:
    """A size for a refusal. With many candidates it has hundreds of digits."""
    return f"{count:,}" if count < 10**15 else f"10^{math.ceil(math.log10(count))}"


class Incumbent:
    """The best plan so far, where it came from, and the best bound on the whole problem."""

    def __init__(self, task: Task) -> None:
        """Begins with the greedy start, unless the formulation is the paper's."""
        lowered = task.lowered
        if lowered.disruptions.listed is None and lowered.most_scenarios > 2**MAX_UNCERTAIN_DEPOTS:
            raise UnsupportedError(
                f"a plan would have {lowered.most_scenarios:,} scenarios, and this method cannot sample them; "
                f"use {instead(lowered)}"
            )
        self._task = task
        self.best = greedy_start(task) if is_tight(task.options) else None
        self.source = "greedy"
        self.notes: list[str] = []
        self.objective = self.best.objective(task.risk) if self.best else np.inf
        self.bound = self.best.bound if self.best else 0.0

    @property
    def proven(self) -> bool:
        """Whether nothing is left to find: the plan meets the bound, or there is no plan."""
        if self.best is None:
            return self.bound == np.inf
        return relative_gap(self.objective, self.bound) <= OPTIMALITY_GAP / 2

    def solver_clock(self) -> Clock:
        """A start that already meets the bound leaves the solver only a short time to confirm it."""
        return self._task.clock.within(CONFIRMING_SECONDS) if self.proven else self._task.clock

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
        elif FALSE_BOUND not in self.notes:
            self.notes.append(FALSE_BOUND)

    def report(self, stage: str) -> None:
        self._task.progress(Progress(stage, self.objective if self.best else None, self.bound))

    def answer(self, **details: object) -> Answer:
        """Raises when there is no plan, or none was found."""
        if self.best is not None:
            return replace(self.best, bound=self.bound, details=details | {"notes": self.notes})
        if self.bound == np.inf:
            raise NoOpenSetError
        other = instead(self._task.lowered) if is_tight(self._task.options) else "--formulation tight"
        raise NoPlanError(f"no plan was found within the limits; raise --time-limit, or use {other}")


def to_answer(lowered: Lowered, downtimes: Floats, depots: Ints, amounts: Floats) -> Answer | None:
    """The plan in a solver's amounts, by (scenario, point, candidate) and in any unit per point."""
    open_set, solved = lowered.open_set(depots), []
    for downtime, loads in zip(downtimes[:, depots], amounts[:, :, depots], strict=True):
        if restored := restore(open_set, downtime, Amounts.from_matrix(loads), lowered.split):
            solved.append((downtime, Outcome(makespan_of(open_set, downtime, restored), 0.0, restored)))
    return for_every_scenario(lowered, depots, solved) if solved else None


def for_every_scenario(lowered: Lowered, depots: Ints, solved: list[tuple[Floats, Outcome]]) -> Answer:
    """A plan from outcomes for some downtimes of `depots`: the best where there are several.

    A scenario that has none takes the loads of the first, as loads that are valid in one are valid in all.
    """
    latest_first = sorted(solved, key=lambda pair: -pair[1].makespan)
    best = {(downtime + 0.0).tobytes(): outcome for downtime, outcome in latest_first}
    open_set, scenarios, spare = lowered.open_set(depots), lowered.disruptions.scenarios(depots), solved[0][1]
    assert spare.amounts is not None
    outcomes = [
        best.get((downtime + 0.0).tobytes())
        or replace(spare, makespan=makespan_of(open_set, downtime, spare.amounts), bound=0.0)
        for downtime in scenarios.downtime
    ]
    return Answer(depots, scenarios, outcomes, 0.0)
