"""The depot search from start to finish: which of its parts to use, and in what order."""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.errors import NoPlanError
from scheloc_cp.problem.plan import is_proven
from scheloc_cp.problem.scenarios import Scenarios
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.greedy import greedy_depots
from scheloc_cp.solvers.infeasibility import NoOpenSetError
from scheloc_cp.solvers.search.branching import branch_and_bound, open_set_count, try_every_set
from scheloc_cp.solvers.search.contest import Contest
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.relaxation import root_bound
from scheloc_cp.solvers.search.sampling import estimate, needs_sampling, search_sample
from scheloc_cp.solvers.search.swaps import batch_size, swap_search
from scheloc_cp.solvers.task import Answer, Progress, ScenarioSolver, Task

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
    arrays, pool = task.arrays, Pool(task.arrays)
    sampled = needs_sampling(task)
    if task.risk.kind == "worst" and arrays.disruptions.listed is None:
        # Nothing is worse than every depot down at once, so that scenario alone chooses the depots.
        all_down = Scenarios.certain(arrays.disruptions.most_downtime)
        contest = Contest(_on(task, all_down, WORST_CASE_SHARE), solver, pool)
        untried = hold_contest(contest, first)
        bound = contest.bound(untried)
    elif sampled:
        contest = Contest(_on(task, search_sample(task), SAMPLE_SEARCH_SHARE), solver, pool)
        untried = hold_contest(contest, first, prove=False)
        bound = root_bound(arrays, task.risk, pool)
    else:
        contest = Contest(task, solver, pool)
        untried = hold_contest(contest, _best_on_a_sample(contest) if first is None else first)
        best = winner(contest, untried)
        return best.answer(best.bound if open_set_count(contest) == 1 else contest.bound(untried))
    best = winner(contest, untried)
    if needs_sampling(task, best.depots):
        return estimate(task, solver, pool, best, bound)
    evaluation = _schedule_every_scenario(Contest(task, solver, pool), best, bound)
    return evaluation.answer(evaluation.bound if open_set_count(contest) == 1 else bound)


def hold_contest(contest: Contest, first: Ints | None = None, prove: bool = True) -> float:
    """Search the open sets of the contest's task as it stands. Returns a bound on those left untried."""
    task, solver = contest.task, contest.solver
    contest.report("choosing depots")
    if first is not None:
        contest.try_set(first)
    if not solver.leaves_gaps:
        return _search(contest, prove)
    # A better plan rules out more open sets, so searching and refining take turns.
    untried, turn_seconds = 0.0, TURN_SHARE * task.clock.remaining
    while True:
        contest.task = replace(task, clock=task.clock.within(turn_seconds))
        untried = max(untried, _search(contest, prove))
        contest.task = task
        done = untried >= contest.cutoff or not prove
        if prove or contest.best is None:
            solver.refine(contest, task.clock if done else task.clock.within(turn_seconds / 2), untried)
        if done or is_proven(contest.objective, contest.bound(untried)) or task.clock.expired:
            return untried


def _search(contest: Contest, prove: bool) -> float:
    task, pool, count = contest.task, contest.pool, open_set_count(contest)
    if count <= min(FEW_OPEN_SETS, batch_size(contest)):
        untried = try_every_set(contest)
    else:
        use_covering = count > WORTH_COVERING and (
            task.risk.kind == "worst" or task.arrays.most_scenarios == 1
        )
        share = SWAP_BEFORE_COVERING_SHARE if use_covering else SWAP_SHARE if prove else 1.0
        swap_search(contest, task.clock.within(share * task.clock.remaining))
        untried = root_bound(task.arrays, task.risk, pool)
        if untried < contest.cutoff and (use_covering or (contest.best is None and count > WORTH_COVERING)):
            from scheloc_cp.solvers.search.covering import cover

            untried = cover(contest, untried, until_feasible=not use_covering)
        if prove and not use_covering and count > WORTH_COVERING and untried < FAR_BELOW * contest.cutoff:
            untried = max(untried, _undisrupted_bound(contest))
        if not use_covering and (prove or contest.best is None):
            untried = branch_and_bound(contest, untried)
    if untried < contest.cutoff:
        untried = max(untried, root_bound(task.arrays, task.risk, pool))
    if contest.best is None and contest.bound(untried) < np.inf:
        contest.try_set(greedy_depots(task.arrays))
    return untried


def _best_on_a_sample(contest: Contest) -> Ints | None:
    """With many scenarios each open set is slow to solve, so the first should be a good one."""
    task = contest.task
    many = task.arrays.disruptions.listed is None and task.arrays.most_scenarios >= MANY_SCENARIOS
    if not many or contest.solver.costly or open_set_count(contest) <= FEW_OPEN_SETS:
        return None
    on_sample = replace(_on(task, search_sample(task), FIRST_SAMPLE_SHARE), progress=lambda _: None)
    rehearsal = Contest(on_sample, contest.solver, contest.pool)
    swap_search(rehearsal, on_sample.clock)
    return rehearsal.best.depots if rehearsal.best else None


def _undisrupted_bound(contest: Contest) -> float:
    """No scenario beats the mildest, whose optimum covering can prove. That helps where distances decide."""
    mildest = Scenarios.certain(contest.task.arrays.disruptions.least_downtime)
    task = replace(_on(contest.task, mildest, UNDISRUPTED_SHARE), progress=lambda _: None)
    single = Contest(task, contest.solver, contest.pool)
    return single.bound(_search(single, prove=True))


def _schedule_every_scenario(contest: Contest, chosen: Evaluation, bound: float) -> Evaluation:
    """Solve the real scenarios for depots that were chosen on others."""
    task, solver = contest.task, contest.solver
    task.progress(Progress("scheduling every scenario", bound=bound))
    evaluation = Evaluation(task, contest.pool, chosen.depots)
    evaluation.inherit(chosen)
    evaluation.solve(solver, np.inf)
    evaluation.fill_gaps()
    evaluation.offer_spare()
    if solver.leaves_gaps:
        contest.enter(evaluation)
        solver.refine(contest, task.clock, bound)
    return evaluation


def winner(contest: Contest, untried: float) -> Evaluation:
    """The best open set; raises when there is none, or none was found."""
    if contest.best is not None:
        return contest.best
    if contest.bound(untried) == np.inf:
        raise NoOpenSetError
    raise NoPlanError("no plan was found within the time limit; raise --time-limit")


def _on(task: Task, scenarios: Scenarios, time_share: float) -> Task:
    """The task with other scenarios, and a share of its time."""
    clock = task.clock.within(time_share * task.clock.remaining)
    return replace(task, arrays=task.arrays.under(scenarios), clock=clock)
