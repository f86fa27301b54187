"""The depot search from start to finish: which of its parts to use, and in what order."""

from dataclasses import replace

import numpy as np

from scheloc_cp.errors import NoPlanError
from scheloc_cp.problem.plan import is_proven
from scheloc_cp.problem.scenarios import Scenarios
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.core.infeasibility import NoOpenSetError
from scheloc_cp.solvers.core.task import Answer, Progress, ScenarioSolver, Task
from scheloc_cp.solvers.search.branching import branch_and_bound, open_set_count, try_every_set
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.relaxation import root_bound
from scheloc_cp.solvers.search.sampling import estimate, needs_sampling, search_sample
from scheloc_cp.solvers.search.state import SearchState
from scheloc_cp.solvers.search.swaps import batch_size, swap_search

FEW_OPEN_SETS = 300
WORTH_COVERING = 200_000  # open sets; fewer are screened sooner than CP-SAT is loaded and run
SWAP_SHARE = 0.5
SWAP_BEFORE_COVERING_SHARE = 0.02
MANY_SCENARIOS = 512
FIRST_SAMPLE_SHARE = 0.25
TURN_SHARE = 0.3
UNDISRUPTED_SHARE = 0.1
FAR_BELOW = 0.6
SAMPLE_SEARCH_SHARE = 0.4
WORST_CASE_SHARE = 0.7


def search_depots(task: Task, solver: ScenarioSolver, first: Ints | None = None) -> Answer:
    """The best open set found in the time, a schedule for each of its scenarios, and a true bound.

    `first` is an open set to try before any other.
    """
    lowered, pool = task.lowered, Pool(task.lowered)
    sampled = needs_sampling(task)
    if task.risk.kind == "worst" and lowered.disruptions.listed is None:
        # Nothing is worse than every depot down at once, so that scenario alone chooses the depots.
        all_down = Scenarios.certain(lowered.disruptions.most_downtime)
        search = SearchState(_on(task, all_down, WORST_CASE_SHARE), solver, pool)
        untried = hold_contest(search, first)
        bound = search.bound(untried)
    elif sampled:
        search = SearchState(_on(task, search_sample(task), SAMPLE_SEARCH_SHARE), solver, pool)
        untried = hold_contest(search, first, prove=False)
        bound = root_bound(lowered, task.risk, pool)
    else:
        search = SearchState(task, solver, pool)
        untried = hold_contest(search, _best_on_a_sample(search) if first is None else first)
        best = winner(search, untried)
        return best.answer(best.bound if open_set_count(search) == 1 else search.bound(untried))
    best = winner(search, untried)
    if needs_sampling(task, best.depots):
        return estimate(task, solver, pool, best, bound)
    evaluation = _schedule_every_scenario(SearchState(task, solver, pool), best, bound)
    return evaluation.answer(evaluation.bound if open_set_count(search) == 1 else bound)


def hold_contest(search: SearchState, first: Ints | None = None, prove: bool = True) -> float:
    """Search the open sets of the search's task as it stands. Returns a bound on those left untried."""
    task, solver = search.task, search.solver
    search.report("choosing depots")
    if first is not None:
        search.try_set(first)
    if not solver.leaves_gaps:
        return _search(search, prove)
    # A better plan rules out more open sets, so searching and refining take turns.
    untried, turn_seconds = 0.0, TURN_SHARE * task.clock.remaining
    while True:
        search.task = replace(task, clock=task.clock.within(turn_seconds))
        untried = max(untried, _search(search, prove))
        search.task = task
        done = untried >= search.cutoff or not prove
        if prove or search.best is None:
            solver.refine(search, task.clock if done else task.clock.within(turn_seconds / 2), untried)
        if done or is_proven(search.objective, search.bound(untried)) or task.clock.expired:
            return untried


def _search(search: SearchState, prove: bool) -> float:
    task, pool, count = search.task, search.pool, open_set_count(search)
    if count <= min(FEW_OPEN_SETS, batch_size(search)):
        untried = try_every_set(search)
    else:
        use_covering = count > WORTH_COVERING and (
            task.risk.kind == "worst" or task.lowered.most_scenarios == 1
        )
        share = SWAP_BEFORE_COVERING_SHARE if use_covering else SWAP_SHARE if prove else 1.0
        swap_search(search, task.clock.within(share * task.clock.remaining))
        untried = root_bound(task.lowered, task.risk, pool)
        if untried < search.cutoff and (use_covering or (search.best is None and count > WORTH_COVERING)):
            from scheloc_cp.solvers.search.covering import cover

            untried = cover(search, untried, until_feasible=not use_covering)
        if prove and not use_covering and count > WORTH_COVERING and untried < FAR_BELOW * search.cutoff:
            untried = max(untried, _undisrupted_bound(search))
        if not use_covering and (prove or search.best is None):
            untried = branch_and_bound(search, untried)
    if untried < search.cutoff:
        untried = max(untried, root_bound(task.lowered, task.risk, pool))
    if search.best is None and search.bound(untried) < np.inf:
        search.try_set(greedy_depots(task.lowered))
    return untried


def _best_on_a_sample(search: SearchState) -> Ints | None:
    """With many scenarios each open set is slow to solve, so the first should be a good one."""
    task = search.task
    many = task.lowered.disruptions.listed is None and task.lowered.most_scenarios >= MANY_SCENARIOS
    if not many or search.solver.costly or open_set_count(search) <= FEW_OPEN_SETS:
        return None
    on_sample = replace(_on(task, search_sample(task), FIRST_SAMPLE_SHARE), progress=lambda _: None)
    rehearsal = SearchState(on_sample, search.solver, search.pool)
    swap_search(rehearsal, on_sample.clock)
    return rehearsal.best.depots if rehearsal.best else None


def _undisrupted_bound(search: SearchState) -> float:
    """No scenario beats the mildest, whose optimum covering can prove. That helps where distances decide."""
    mildest = Scenarios.certain(search.task.lowered.disruptions.least_downtime)
    task = replace(_on(search.task, mildest, UNDISRUPTED_SHARE), progress=lambda _: None)
    single = SearchState(task, search.solver, search.pool)
    return single.bound(_search(single, prove=True))


def _schedule_every_scenario(search: SearchState, chosen: Evaluation, bound: float) -> Evaluation:
    """Solve the real scenarios for depots that were chosen on others."""
    task, solver = search.task, search.solver
    task.progress(Progress("scheduling every scenario", bound=bound))
    evaluation = Evaluation(task, search.pool, chosen.depots)
    evaluation.inherit(chosen)
    evaluation.solve(solver, np.inf)
    evaluation.fill_gaps()
    evaluation.offer_spare()
    if solver.leaves_gaps:
        search.enter(evaluation)
        solver.refine(search, task.clock, bound)
    return evaluation


def winner(search: SearchState, untried: float) -> Evaluation:
    """The best open set; raises when there is none, or none was found."""
    if search.best is not None:
        return search.best
    if search.bound(untried) == np.inf:
        raise NoOpenSetError
    raise NoPlanError("no plan was found within the time limit; raise --time-limit")


def _on(task: Task, scenarios: Scenarios, time_share: float) -> Task:
    """The task with other scenarios, and a share of its time."""
    clock = task.clock.within(time_share * task.clock.remaining)
    return replace(task, lowered=task.lowered.under(scenarios), clock=clock)
