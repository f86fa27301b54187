"""Model AP restricted to some (scenario, point, depot) loads, solved by CP-SAT or by the reference MILP."""

from dataclasses import replace
from functools import partial
from typing import Protocol

import numpy as np

from mip_reference import Model, Problem, Solution, relax
from scheloc_cp.problem.types import Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.events import scenario_count
from scheloc_cp.solvers.core.greedy import greedy_outcome
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.core.solver_call import Call, Report, last_found
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.cp.engine import CpEngine
from scheloc_cp.solvers.engines.cp.model import model_size
from scheloc_cp.solvers.engines.cp.windows import GRID_TOLERANCE, Setup, improve
from scheloc_cp.solvers.engines.engine import Job, Origin
from scheloc_cp.solvers.engines.milp import build_and_solve, limits_of
from scheloc_cp.solvers.search.branching import branch_on_depots
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.whole.answers import for_every_scenario
from scheloc_cp.solvers.whole.incumbent import Solved, solver_gap
from scheloc_cp.solvers.whole.milp.data import ModelData
from scheloc_cp.solvers.whole.milp.models import choose_model
from scheloc_cp.solvers.whole.scope import Scope, is_tight, with_deciding_scenarios

SHORTEST_TURN_SECONDS = 0.1


class Subproblems(Protocol):
    def solve(self, allowed: Mask | None, cutoff: float, clock: Clock) -> Solved:
        """A plan that beats `cutoff` with the `allowed` loads (None: all), and a bound for those loads."""


class MilpSubproblems:
    """One model over all scenarios. `size` is the most that it can have."""

    def __init__(self, task: Task) -> None:
        self._model, self.size = choose_model("AP", task.lowered, task.options)
        self._task, self.data = task, ModelData.of(Scope.of(task.lowered, task.options), task.options)

    def solve(self, allowed: Mask | None, cutoff: float, clock: Clock) -> Solved:
        seed, gap = self._task.options.seed, solver_gap(self._task)
        call = partial(build_and_solve, self._model, allowed, seed, self.data.problem, cutoff, gap=gap)
        return self.data.read(self._run(call, clock))

    def relax(self, cutoff: float, clock: Clock) -> Solution:
        return self._run(partial(_relax, self._model, self.data.problem, cutoff), clock)

    def _run(self, call: Call[Solution], clock: Clock) -> Solution:
        return last_found(call, sum(self.size), clock) or Solution(self.size)


def _relax(
    model: type[Model], problem: Problem, cutoff: float, clock: Clock, report: Report[Solution]
) -> Solution:
    return relax(model, problem, cutoff, limits_of(clock), report)


class CpSubproblems:
    """The depot search, with an interval model for each open set and scenario. `data` numbers the loads."""

    def __init__(self, task: Task, pool: Pool, data: ModelData | None = None) -> None:
        lowered = task.lowered
        self._task, self._pool, self._data = task, pool, data
        self._size = model_size("mpo", lowered.most_pairs, lowered.choices.size)
        self._remembered: dict[tuple[bytes, int, bytes], Outcome] = {}

    def solve(self, allowed: Mask | None, cutoff: float, clock: Clock) -> Solved:
        lowered, options = self._task.lowered, self._task.options
        task = replace(self._task.quietly(), lowered=with_deciding_scenarios(lowered, options), clock=clock)
        search = DepotSearch(task, _RestrictedEngine(task, self._data, allowed, self._remembered), self._pool)
        search.objective = cutoff
        branch_on_depots(search)
        bound, best = search.lower_bound, search.best
        if best is None:
            return Solved(None, bound, self._size)
        outcomes = best.answer(bound).outcomes
        if not is_tight(options) and any(outcome.greedy for outcome in outcomes):
            return Solved(None, bound, self._size)
        if allowed is not None:  # a scenario's own bound then holds only for those loads
            outcomes = [replace(outcome, bound=0.0) for outcome in outcomes]
        solved = zip(best.scenarios.identities(), outcomes, strict=True)
        return Solved(for_every_scenario(OpenSet(lowered, best.open_set.depots), solved), bound, self._size)


class _RestrictedEngine(CpEngine):
    """CP-SAT on one scenario, with only the allowed loads.

    The model's scenarios that agree on the open depots are one here, and may use the loads of any of them.
    """

    def __init__(
        self,
        task: Task,
        data: ModelData | None,
        allowed: Mask | None,
        remembered: dict[tuple[bytes, int, bytes], Outcome],
    ) -> None:
        super().__init__(task.options.worker_count, task.options.seed)
        self._task, self._data, self._allowed, self._remembered = task, data, allowed, remembered

    def _solve_one(self, job: Job, clock: Clock) -> Outcome:
        origin = job.origin
        assert origin is not None
        key = origin.depots.tobytes(), origin.impact, origin.downtime.tobytes()
        allowed = np.isfinite(job.scenario.release) & self._allowed_in(origin)
        if not allowed.any(axis=1).all():
            return Outcome(np.inf, np.inf)
        restricted = job.scenario.restricted(allowed)
        bound = max(find_bottleneck(restricted, job.bottleneck)[0], job.bound)
        known = replace(self._start(restricted, self._remembered.get(key)), bound=bound)
        if known.greedy or not known.is_within(GRID_TOLERANCE):
            setup = Setup(self._task.lowered.split, allowed, self._seed)
            known = self._remembered[key] = improve(job.scenario, setup, known, self._turn(origin, clock))
        return known

    def _allowed_in(self, origin: Origin) -> Mask | bool:
        if self._data is None or self._allowed is None:
            return True
        seen = self._data.scope.seen_by(origin.depots)
        agreeing = (seen.impact == origin.impact) & (seen.downtime == origin.downtime).all(axis=1)
        return self._allowed[agreeing].any(axis=0)[np.ix_(self._data.rows(origin.impact), origin.depots)]

    def _start(self, restricted: Scenario, remembered: Outcome | None) -> Outcome:
        """An earlier subproblem's schedule, if its loads are still allowed, or else a better greedy one."""
        starts = [Outcome(np.inf, 0.0)]
        amounts = remembered and remembered.amounts
        if remembered and amounts and np.isfinite(restricted.release[amounts.point, amounts.depot]).all():
            starts.append(remembered)
        if is_tight(self._task.options):
            starts.append(greedy_outcome(restricted, self._task.lowered.split))
        return min(starts, key=lambda outcome: outcome.makespan)

    def _turn(self, origin: Origin, clock: Clock) -> Clock:
        """The time for one scenario. Without splits it may never be proven, so it gets only a share."""
        lowered = self._task.lowered
        if lowered.split:
            return clock
        share = self.largest_batch / (
            scenario_count(lowered.events.at_risk(origin.depots)) + self.largest_batch
        )
        return clock.within(max(share * clock.remaining, SHORTEST_TURN_SECONDS))
