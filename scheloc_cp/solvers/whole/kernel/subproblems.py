"""Model AP restricted to some (scenario, point, depot) loads, solved by CP-SAT or by the reference MILP."""

from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from mip_reference import Size
from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.greedy import greedy_outcomes
from scheloc_cp.solvers.core.lowering import OpenSet
from scheloc_cp.solvers.core.task import Answer, Outcome, ScenarioJob, Task
from scheloc_cp.solvers.engines.cp.method import CpSolver, scenario_model_size
from scheloc_cp.solvers.engines.cp.scenario import GRID_TOLERANCE, Scenario, improve
from scheloc_cp.solvers.search.branching import branch_and_bound
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.state import SearchState
from scheloc_cp.solvers.whole.incumbent import deciding, for_every_scenario, is_tight
from scheloc_cp.solvers.whole.milp.adapter import plan_in, solve_job, whole_job

SHORTEST_TURN_SECONDS = 0.1


class Solved(NamedTuple):
    """A plan, if one was found, and a bound that holds only for the loads that were allowed."""

    answer: Answer | None
    bound: float
    size: Size


class Subproblems(Protocol):
    def solve(self, allowed: Mask | None, cutoff: float, clock: Clock) -> Solved:
        """Look for a plan that beats `cutoff` with the `allowed` loads; None allows all."""


class MilpSubproblems:
    """One SCIP model over all scenarios."""

    def __init__(self, task: Task) -> None:
        self._arrays, self._job = task.lowered, whole_job("AP", task.lowered, task.options)

    def solve(self, allowed: Mask | None, cutoff: float, clock: Clock) -> Solved:
        solution = solve_job(replace(self._job, allowed=allowed, cutoff=cutoff), clock)
        return Solved(plan_in(solution, self._arrays, self._job.problem), solution.bound, solution.size)


class CpSubproblems:
    """The depot search, with an interval model for each open set and scenario."""

    def __init__(self, task: Task, pool: Pool) -> None:
        self._task, self._pool = task, pool
        self._size = Size(**scenario_model_size(task.lowered, "mpo"))
        self._remembered: dict[bytes, Outcome] = {}

    def solve(self, allowed: Mask | None, cutoff: float, clock: Clock) -> Solved:
        lowered, options = self._task.lowered, self._task.options
        task = replace(self._task, lowered=deciding(lowered, options), clock=clock, progress=lambda _: None)
        search = SearchState(task, _RestrictedSolver(task, allowed, self._remembered), self._pool)
        search.objective = cutoff
        bound = search.bound(branch_and_bound(search, 0.0))
        if search.best is None:
            return Solved(None, bound, self._size)
        best = search.best.answer(bound)
        if not is_tight(options) and any(outcome.greedy for outcome in best.outcomes):
            return Solved(None, bound, self._size)
        solved = list(zip(best.scenarios.downtime, best.outcomes, strict=True))
        return Solved(for_every_scenario(lowered, best.depots, solved), bound, self._size)


class _RestrictedSolver(CpSolver):
    """Scenarios that agree on the open depots are one, which may use the loads that any of them may."""

    def __init__(self, task: Task, allowed: Mask | None, remembered: dict[bytes, Outcome]) -> None:
        super().__init__(task)
        self._allowed, self._remembered = allowed, remembered
        if allowed is not None:
            self._downtimes = task.lowered.disruptions.scenarios(np.arange(allowed.shape[2])).downtime

    def _solve_one(self, open_set: OpenSet, job: ScenarioJob) -> Outcome:
        task, key = self._task, open_set.depots.tobytes() + job.downtime.tobytes()
        allowed = self._allowed_in(open_set, job.downtime)
        if not allowed.any(axis=1).all():
            return Outcome(np.inf, np.inf)
        restricted = replace(open_set, travel=np.where(allowed, open_set.travel, np.inf))
        bound = max(find_bottleneck(restricted, job.downtime, job.bottleneck)[0], job.bound)
        known = replace(self._start(restricted, job.downtime, self._remembered.get(key)), bound=bound)
        if known.greedy or known.makespan > bound * (1 + GRID_TOLERANCE):
            scenario = Scenario(open_set, job.downtime, task.lowered.split, allowed, task.options.seed)
            known = self._remembered[key] = improve(scenario, known, self._turn(open_set))
        return known

    def _allowed_in(self, open_set: OpenSet, downtime: Floats) -> Mask:
        if self._allowed is None:
            return np.isfinite(open_set.travel)
        agreeing = (self._downtimes[:, open_set.depots] == downtime).all(axis=1)
        return self._allowed[agreeing].any(axis=0)[:, open_set.depots]

    def _start(self, restricted: OpenSet, downtime: Floats, remembered: Outcome | None) -> Outcome:
        """An earlier subproblem's schedule, if its loads are still allowed, or else a better greedy one."""
        starts = [Outcome(np.inf, 0.0)]
        if remembered and (amounts := remembered.amounts):
            starts += (
                [remembered] if np.isfinite(restricted.travel[amounts.point, amounts.depot]).all() else []
            )
        if is_tight(self._task.options):
            starts += greedy_outcomes(restricted, downtime[None], self._task.lowered.split) or ()
        return min(starts, key=lambda outcome: outcome.makespan)

    def _turn(self, open_set: OpenSet) -> Clock:
        """Without splits a scenario may never be proven, and must leave time for the others."""
        lowered, clock = self._task.lowered, self._task.clock
        if lowered.split:
            return clock
        share = self.largest_batch / (lowered.disruptions.count(open_set.depots) + self.largest_batch)
        return clock.within(max(share * clock.remaining, SHORTEST_TURN_SECONDS))
