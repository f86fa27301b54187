"""The method `cp` with a fleet: which scenarios choose the depots, and the plan for those that are chosen."""

from dataclasses import replace

import numpy as np

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.rules.fleet import MAX_PLAN_TRIPS
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.answer import BOUND_NOISE, Answer
from scheloc_cp.solvers.core.draws import FEWEST_DRAWS, sampled
from scheloc_cp.solvers.core.events import scenario_count
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.engines.flow.engine import FlowEngine
from scheloc_cp.solvers.fleet.annealing import wait_for_compiler
from scheloc_cp.solvers.fleet.contender import Contender
from scheloc_cp.solvers.fleet.depot_choice import PROOF_SHARE, FleetSearch
from scheloc_cp.solvers.fleet.problem import FEW_TRIPS
from scheloc_cp.solvers.fleet.scenario_search import TINY_TRIPS, Level
from scheloc_cp.solvers.fleet.truck_hours import MedianRelaxation
from scheloc_cp.solvers.search.choosing import search_depots
from scheloc_cp.solvers.search.sampling import SEARCH_DRAWS, needs_sampling, search_sample
from scheloc_cp.solvers.search.unmet import Unmet

STALLED = "The search stopped by itself, as it no longer improved the plan."
MOST_CHOOSING_SCENARIOS = 256  # with more, a sample chooses the depots
TINY_SHARE = 0.8  # of the time, for solving every scenario exactly
# Shares of the time: for ample trucks, where the fleet has one for every trip and where it has not, and for
# choosing the depots on other scenarios than the plan's.
AMPLE_SHARE, SHORT_SHARE, CHOOSING_SHARE = 0.8, 0.25, 0.6


def run_cp(task: Task) -> Answer:
    ample, unmet = _with_ample_trucks(task), None
    if task.lowered.shares_shortage:
        unmet, least = Unmet(task.lowered), ample.open_set.expected_unmet
        unmet.most = least and least + unmet.tie
    answer = _as_with_ample_trucks(task, ample) or _choose_and_schedule(task, ample, unmet)
    return replace(answer, least_unmet=ample.least_unmet)


def _with_ample_trucks(task: Task) -> Answer:
    """The answer where every load has a truck: a lower bound, and depots that leave least need unmet.

    Its search ends early once it has a plan that is quicker than the fleet's hours allow.
    """
    lowered, hours = task.lowered, 0.0
    clock = task.part(AMPLE_SHARE if len(lowered.fleet) >= lowered.mean_loads else SHORT_SHARE).clock
    if not lowered.shares_shortage:
        hours = MedianRelaxation(lowered, task.risk).lower_bound(np.arange(len(lowered.rate)))

    def hear(progress: Progress) -> None:
        task.progress(Progress(f"with ample trucks: {progress.stage}"))
        if progress.objective is not None and progress.objective < hours:
            clock.end()

    return search_depots(replace(task, clock=clock, progress=hear), FlowEngine(task.workers))


def _as_with_ample_trucks(task: Task, ample: Answer) -> Answer | None:
    """The same answer with the fleet's trucks, if they are in time for every load."""
    if len(ample.scenarios) * task.lowered.mean_loads > MAX_PLAN_TRIPS:
        return None
    contender = Contender(task, ample.open_set, ample.scenarios)
    if not contender.meets(ample.makespans * (1 + BOUND_NOISE), task.clock):
        return None
    return replace(contender.answer(ample.bound), samples=ample.samples)


def _choose_and_schedule(task: Task, ample: Answer, unmet: Unmet | None) -> Answer:
    lowered, events, root = task.lowered, task.lowered.events, task.lowered.choices.root
    if lowered.mean_loads > FEW_TRIPS:
        wait_for_compiler(task)
    has_many = lowered.most_scenarios > max(MOST_CHOOSING_SCENARIOS, 2 * len(events)) and root.count > 1
    if task.risk.kind == "worst" and events.have_risks:
        # Nothing is worse than every depot at risk down at once, so those scenarios alone choose the depots.
        search = _chosen(task.part(CHOOSING_SHARE, events.worst), ample.depots, ample.bound, unmet)
        bound = search.lower_bound
    elif has_many or _needs_sample(task, None):
        search = _chosen(task.part(CHOOSING_SHARE, search_sample(task)).quietly(), ample.depots, None, unmet)
        bound = max(ample.bound, MedianRelaxation(lowered, task.risk, unmet).branch_bound(root)[0])
    else:
        return _answer(_chosen(task, ample.depots, ample.bound, unmet))
    samples = _draws(task) if _needs_sample(task, search.depots) else None
    scenarios = None if samples is None else sampled(events, search.depots, samples, task.options.seed)
    final, chosen = FleetSearch(task, unmet), search.require_best()
    final.contenders[search.depots.tobytes()] = contender = Contender(task, chosen.open_set, scenarios)
    contender.inherit(chosen)
    final.look_at(contender)
    final.race()
    final.prove(bound)  # only now, so that a proven worst case still leaves good schedules for the others
    return replace(_answer(final), samples=samples)


def _chosen(task: Task, first: Ints, bound: float | None, unmet: Unmet | None) -> FleetSearch:
    """The search once it has ended. It starts from `first` and `bound`, and without a bound proves none."""
    search = FleetSearch(task, unmet)
    search.prove(bound or 0.0)
    search.look_at(search.contender(first))
    search.swap()
    if bound is not None or search.best is None:
        # Good schedules come before the costly bounds, but a tiny case is solved exactly at once.
        if task.lowered.mean_loads <= TINY_TRIPS:
            search.branch(Level.EXACT, TINY_SHARE)
        else:
            search.branch(Level.TRIP_COUNTS, PROOF_SHARE)
    search.race()
    if bound is not None:
        search.branch(Level.ROUTES)
    search.require_best()
    return search


def _answer(search: FleetSearch) -> Answer:
    answer = search.require_best().answer(search.lower_bound)
    has_stalled = search.has_stalled and not search.is_done and not search.task.clock.expired
    return replace(answer, details={"notes": [STALLED]}) if has_stalled else answer


def _needs_sample(task: Task, depots: Ints | None) -> bool:
    """Whether these depots, or else any, have more scenarios than a plan can hold."""
    lowered = task.lowered
    count = lowered.most_scenarios if depots is None else scenario_count(lowered.events.at_risk(depots))
    too_many = count > max(MAX_PLAN_TRIPS / lowered.mean_loads, 2 * len(lowered.events) + FEWEST_DRAWS)
    return too_many or needs_sampling(task, depots)


def _draws(task: Task) -> int:
    most = max(int(MAX_PLAN_TRIPS / task.lowered.mean_loads), FEWEST_DRAWS)
    if (samples := task.options.samples or min(SEARCH_DRAWS, most)) > most:
        raise UnsupportedError(
            Message(Setting("samples", samples), f" is past the limit of {MAX_PLAN_TRIPS:,} trips in a plan"),
            remedy=f"draw at most {most:,}",
        )
    return samples
