"""The method `cp` with a fleet: which scenarios choose the depots, and the plan for those that are chosen."""

from dataclasses import replace

import numpy as np

from scheloc_cp.errors import InfeasibleError, UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.rules.fleet import MAX_PLAN_TRIPS
from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.draws import FEWEST_DRAWS, sampled
from scheloc_cp.solvers.core.events import scenario_count
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.engines.flow.engine import FlowEngine
from scheloc_cp.solvers.fleet.annealing import wait_for_compiler
from scheloc_cp.solvers.fleet.contender import Contender
from scheloc_cp.solvers.fleet.depot_choice import FleetSearch, median_relaxation
from scheloc_cp.solvers.fleet.problem import usual_trips
from scheloc_cp.solvers.fleet.scenario_search import FEW_TRIPS, TOLERANCE
from scheloc_cp.solvers.search.choosing import search_depots
from scheloc_cp.solvers.search.sampling import SEARCH_DRAWS, needs_sampling, search_sample
from scheloc_cp.solvers.search.unmet import Unmet

STALLED = "The search stopped by itself, as it no longer improved the plan."
MOST_CHOOSING_SCENARIOS, CHOOSING_SHARE = 256, 0.6


def run_cp(task: Task) -> Answer:
    ample = _with_ample_trucks(task)
    lowered, unmet = task.lowered, None
    if lowered.shares_shortage:
        unmet = Unmet(lowered)
        unmet.most = ample.open_set.expected_unmet and ample.open_set.expected_unmet + unmet.tie
    answer = _as_with_ample_trucks(task, ample) or _choose_and_schedule(task, ample, unmet)
    return replace(answer, least_unmet=ample.least_unmet)


def _with_ample_trucks(task: Task) -> Answer:
    """The answer where every load has a truck: a lower bound, and depots that leave least need unmet.

    The search for it ends early once it has a plan that is quicker than the fleet's hours allow.
    """
    lowered = task.lowered
    clock = task.part(0.8 if len(lowered.fleet) >= usual_trips(lowered) else 0.25).clock
    hours = (
        0.0
        if lowered.shares_shortage
        else median_relaxation(task, None).lower_bound(np.arange(len(lowered.rate)))
    )

    def hear(progress: Progress) -> None:
        task.progress(Progress(f"with ample trucks: {progress.stage}"))
        if progress.objective is not None and progress.objective < hours:
            clock.end()

    return search_depots(replace(task, clock=clock, progress=hear), FlowEngine(task.workers))


def _as_with_ample_trucks(task: Task, ample: Answer) -> Answer | None:
    """The same answer with the fleet's trucks, if they are in time for every load."""
    if len(ample.scenarios) * usual_trips(task.lowered) > MAX_PLAN_TRIPS:
        return None
    contender = Contender(task, ample.open_set, ample.scenarios)
    if not contender.meets(ample.makespans * (1 + TOLERANCE), task.clock):
        return None
    return replace(contender.answer(ample.bound), samples=ample.samples)


def _choose_and_schedule(task: Task, ample: Answer, unmet: Unmet | None) -> Answer:
    lowered, events = task.lowered, task.lowered.events
    if usual_trips(lowered) > FEW_TRIPS:
        wait_for_compiler(task)
    only_choice = lowered.choices.root.count == 1
    if task.risk.kind == "worst" and events.have_risks:
        # Nothing is worse than every depot at risk down at once, so those scenarios alone choose the depots.
        search, stalled = _choose(task.part(CHOOSING_SHARE, events.worst), ample.depots, ample.bound, unmet)
        bound = search.lower_bound
    elif _needs_sample(task, None) or (
        lowered.most_scenarios > max(MOST_CHOOSING_SCENARIOS, 2 * len(events)) and not only_choice
    ):
        search, stalled = _choose(
            task.part(CHOOSING_SHARE, search_sample(task)).quietly(), ample.depots, None, unmet
        )
        bound = max(ample.bound, median_relaxation(task, unmet).branch_bound(lowered.choices.root)[0])
    else:
        search, stalled = _choose(task, ample.depots, ample.bound, unmet)
        return _noted(search.require_best().answer(search.lower_bound), stalled)
    chosen, samples, scenarios = search.require_best(), None, None
    if _needs_sample(task, search.depots):
        samples = _draws(task)
        scenarios = sampled(events, search.depots, samples, task.options.seed)
    final = FleetSearch(task, unmet)
    final.prove(bound)
    final.contenders[search.depots.tobytes()] = contender = Contender(task, chosen.open_set, scenarios)
    contender.inherit(chosen)
    final.look_at(contender)
    stalled &= final.is_done or final.race()
    return _noted(replace(contender.answer(bound), samples=samples), stalled)


def _choose(task: Task, first: Ints, bound: float | None, unmet: Unmet | None) -> tuple[FleetSearch, bool]:
    """The ended search, and whether it ended for want of gains. Without `bound` it proves none."""
    search = FleetSearch(task, unmet)
    search.prove(bound or 0.0)
    search.look_at(search.contender(first))
    search.swap()
    if bound is not None or search.best is None:
        search.branch()
    if search.best is None and search.lower_bound == np.inf:
        raise InfeasibleError(
            "infeasible: whichever depots are open, cut roads part the points into more regions than the "
            "trucks can serve",
            remedy="add trucks, or let them start elsewhere",
        )
    search.require_best()
    return search, search.race()


def _needs_sample(task: Task, depots: Ints | None) -> bool:
    lowered = task.lowered
    count = lowered.most_scenarios if depots is None else scenario_count(lowered.events.at_risk(depots))
    too_many = count > max(MAX_PLAN_TRIPS / usual_trips(lowered), 2 * len(lowered.events) + FEWEST_DRAWS)
    return too_many or needs_sampling(task, depots)


def _draws(task: Task) -> int:
    most = max(int(MAX_PLAN_TRIPS / usual_trips(task.lowered)), FEWEST_DRAWS)
    if (samples := task.options.samples or min(SEARCH_DRAWS, most)) > most:
        raise UnsupportedError(
            Message(Setting("samples", samples), f" is past the limit of {MAX_PLAN_TRIPS:,} trips in a plan"),
            remedy=f"draw at most {most:,}",
        )
    return samples


def _noted(answer: Answer, stalled: bool) -> Answer:
    return replace(answer, details={"notes": [STALLED]}) if stalled else answer


def run_milp(task: Task) -> Answer:
    raise UnsupportedError("method milp-scenario cannot honour a fleet of trucks")
