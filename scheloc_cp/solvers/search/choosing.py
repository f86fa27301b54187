"""The depot search from start to finish: which scenarios choose the depots, and the plan for those chosen.

Usually all scenarios choose. For the worst case only those with every depot at risk down do, and where there
are too many to list, a sample does.
"""

import itertools
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from scheloc_cp.problem.plan import is_proven
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.least_unmet import least_unmet
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.refining import Refiner, open_refiner
from scheloc_cp.solvers.search.relaxation import root_bound
from scheloc_cp.solvers.search.sampling import estimate, needs_sampling, search_sample
from scheloc_cp.solvers.search.steps import FEW_SCENARIOS, LOAD_DECIDES, assign_points, take_steps

NEED_SHARE = 0.6  # of the time, at most: need comes before time, but the chosen depots must be scheduled


def search_depots(task: Task, engine: Engine, first: Ints | None = None, bound: float = 0.0) -> Answer:
    """The best open set found in the time, a schedule for each of its scenarios, and a true bound.

    `first` is an open set to try before any other, and `bound` a lower bound that is already proven.
    """
    start, unmet, proven = None, None, True
    if task.lowered.shares_shortage:
        most_served, unmet, proven = least_unmet(task.part(NEED_SHARE))
        start = most_served.depots
        task = task if unmet else replace(task, lowered=replace(task.lowered, shares_shortage=False))
    with open_refiner(engine.tactics, task.options) if engine.tactics else nullcontext() as refiner:
        search = DepotSearch(task, engine, Pool(task.lowered), unmet, start)
        search.prove_for_all(bound)
        best = _choose_and_schedule(search, refiner, first)
    return replace(best, proof=search.pool.proof, least_unmet=proven)


# Shares of the time for choosing on other scenarios than the plan's, which then need the rest.
WORST_CASE_SHARE, SAMPLE_SHARE = 0.7, 0.4


def _choose_and_schedule(search: DepotSearch, refiner: Refiner | None, first: Ints | None) -> Answer:
    task, events = search.task, search.task.lowered.events
    if task.risk.kind == "worst" and events.have_risks:
        # Nothing is worse than every depot at risk down at once, so those scenarios alone choose the depots.
        worst = search.on(task.part(WORST_CASE_SHARE, events.worst))
        worst.prove_for_all(search.proven)
        chosen = _choose(worst, refiner, first)
        search.prove_for_all(worst.lower_bound)
    elif needs_sampling(task):
        chosen = _choose(search.on(task.part(SAMPLE_SHARE, search_sample(task))), refiner, first, prove=False)
        search.prove_for_all(root_bound(task, search.pool, search.unmet))
    else:
        _choose(search, refiner, first)
        return _answer(search)
    if needs_sampling(task, chosen.open_set.depots):
        return estimate(task, search.engine, search.pool, chosen, search.proven)
    search.report("scheduling every scenario")
    search.enter(chosen.in_every_scenario(task, search.engine))
    if refiner:
        refiner.refine(search, task.clock)
    return _answer(search)


def _answer(search: DepotSearch) -> Answer:
    best, is_only_choice = search.require_best(), search.task.lowered.choices.root.count == 1
    return best.answer(max(search.lower_bound, best.bound if is_only_choice else 0.0))


TURN_SHARE = 0.3  # of the time, so that the steps and the refiner each get a few turns
ASSIGNMENT_SHARE = 0.9  # of the time that is left: it stops by itself where they would do better


def _choose(
    search: DepotSearch, refiner: Refiner | None, first: Ints | None, prove: bool = True
) -> Evaluation:
    """The best open set; raises when there is none, or none was found.

    A better plan rules out more open sets, so the steps and the refiner take turns.
    """
    search.report("choosing depots")
    # Solving many scenarios takes long, so an open set far from the bound waits for the assignment's start.
    is_quick = search.task.lowered.most_scenarios <= FEW_SCENARIOS
    if first is not None and (is_quick or search.proven >= LOAD_DECIDES * search.estimate(first)):
        search.try_set(first)
    task, turn_seconds = search.task, TURN_SHARE * search.task.clock.remaining if refiner else np.inf
    for turn in itertools.count():
        search.task = task.part(ASSIGNMENT_SHARE)
        assign_points(search, patience=3 * turn)
        search.task = replace(task, clock=task.clock.within(turn_seconds))
        if first is not None:
            search.try_set(first)
        take_steps(search, prove)
        search.task = task
        if refiner is None:
            break
        all_tried = search.proven >= search.target or not prove
        if prove or search.best is None:
            refiner.refine(search, task.clock if all_tried else task.clock.within(turn_seconds / 2))
        if all_tried or is_proven(search.objective, search.lower_bound) or task.clock.expired:
            break
    return search.require_best()
