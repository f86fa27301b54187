"""The depot search from start to finish: which scenarios choose the depots, and the plan for those chosen."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from scheloc_cp.errors import NoPlanError
from scheloc_cp.problem.plan import is_proven
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.infeasibility import NoOpenSetError
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.least_unmet import least_unmet
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.refining import Refiner, open_refiner
from scheloc_cp.solvers.search.relaxation import root_bound
from scheloc_cp.solvers.search.sampling import estimate, needs_sampling, search_sample
from scheloc_cp.solvers.search.state import SearchState
from scheloc_cp.solvers.search.steps import take_steps

NEED_SHARE = 0.6  # of the time, at most: need comes before time, but the chosen depots must be scheduled


def search_depots(task: Task, engine: Engine, first: Ints | None = None) -> Answer:
    """The best open set found in the time, a schedule for each of its scenarios, and a true bound.

    `first` is an open set to try before any other.
    """
    start, unmet, proven = None, None, True
    if task.lowered.shares_shortage:
        start, unmet, proven = least_unmet(task.part(NEED_SHARE))
        task = task if unmet else replace(task, lowered=replace(task.lowered, shares_shortage=False))
    with open_refiner(engine.tactics, task.options) if engine.tactics else nullcontext() as refiner:
        search = SearchState(task, engine, Pool(task.lowered), unmet, start)
        answer = _choose_and_schedule(search, refiner, first)
    return replace(answer, proof=search.pool.proof, least_unmet=proven)


# Shares of the time for choosing on other scenarios than the plan's, which then need the rest.
WORST_CASE_SHARE, SAMPLE_SHARE = 0.7, 0.4


def _choose_and_schedule(search: SearchState, refiner: Refiner | None, first: Ints | None) -> Answer:
    task, events = search.task, search.task.lowered.events
    if task.risk.kind == "worst" and events.have_risks:
        # Nothing is worse than every depot at risk down at once, so those scenarios alone choose the depots.
        chosen, bound = _choose(search.on(task.part(WORST_CASE_SHARE, events.worst)), refiner, first)
    elif needs_sampling(task):
        chosen, _ = _choose(
            search.on(task.part(SAMPLE_SHARE, search_sample(task))), refiner, first, prove=False
        )
        bound = root_bound(task, search.pool, search.unmet)
    else:
        chosen, bound = _choose(search, refiner, first)
        return _answer(task, chosen, bound)
    if needs_sampling(task, chosen.open_set.depots):
        return estimate(task, search.engine, search.pool, chosen, bound)
    task.progress(Progress("scheduling every scenario", bound=bound))
    evaluation = Evaluation(task, search.pool, chosen.open_set)
    evaluation.inherit(chosen)
    evaluation.solve(search.engine, np.inf)
    evaluation.fill_gaps()
    if refiner:
        search.enter(evaluation)
        refiner.refine(search, task.clock, bound)
    return _answer(task, evaluation, bound)


def _answer(task: Task, best: Evaluation, bound: float) -> Answer:
    return best.answer(best.bound if task.lowered.choices.root.count == 1 else bound)


def _choose(
    search: SearchState, refiner: Refiner | None, first: Ints | None, prove: bool = True
) -> tuple[Evaluation, float]:
    """The best open set and the bound on all; raises when there is none, or none was found."""
    search.report("choosing depots")
    if first is not None:
        search.try_set(first)
    bound = search.bound(_search_and_refine(search, refiner, prove) if refiner else take_steps(search, prove))
    if search.best is not None:
        return search.best, bound
    if bound == np.inf:
        raise NoOpenSetError
    raise NoPlanError("no plan was found within the time limit; raise --time-limit")


TURN_SHARE = 0.3  # of the time, so that the steps and the refiner each get a few turns


def _search_and_refine(search: SearchState, refiner: Refiner, prove: bool) -> float:
    """A better plan rules out more open sets, so the two take turns. Returns a bound on the untried ones."""
    task, untried, turn_seconds = search.task, 0.0, TURN_SHARE * search.task.clock.remaining
    while True:
        search.task = replace(task, clock=task.clock.within(turn_seconds))
        untried = max(untried, take_steps(search, prove))
        search.task = task
        done = untried >= search.cutoff or not prove
        if prove or search.best is None:
            refiner.refine(search, task.clock if done else task.clock.within(turn_seconds / 2), untried)
        if done or is_proven(search.objective, search.bound(untried)) or task.clock.expired:
            return untried
