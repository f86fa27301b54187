"""Placing a total stock from start to finish: need first, then time, then round figures."""

from dataclasses import replace

import numpy as np

from scheloc_cp.errors import NoPlanError, UnsupportedError
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.events import MOST_AT_RISK
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.core.infeasibility import NoOpenSetError
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.placement.depots import DepotSearch
from scheloc_cp.solvers.placement.easier import Easier
from scheloc_cp.solvers.placement.need import PROVEN_WITHIN, Need
from scheloc_cp.solvers.placement.plans import Plans
from scheloc_cp.solvers.placement.rounding import in_round_figures
from scheloc_cp.solvers.placement.supply import Supply, stock_of
from scheloc_cp.solvers.search.evaluation import Evaluation
from scheloc_cp.solvers.search.sampling import needs_sampling

# Shares of the time that is left, at most.
NEED_SHARE, EASIER_SHARE, SEARCH_SHARE = 0.6, 0.1, 0.95
GRACE_SECONDS = 1.0  # even a run that is out of time, or interrupted, gets a moment to round its stock


def place_stock(task: Task, engine: Engine) -> Answer:
    """The best depots and stock found in the time, a schedule for each scenario, and a true bound."""
    _refuse_sampling(task)
    lowered, supply = task.lowered, Supply(task.lowered)
    need = Need(task.part(NEED_SHARE), supply)
    least = need.least(greedy_depots(replace(lowered, capacity=supply.room[:-1])))
    if not lowered.shares_shortage and least.floor > least.tie:
        raise NoOpenSetError
    unmet = least.amount if lowered.shares_shortage else 0.0
    need.by_room.most = unmet + least.tie
    task = replace(task, lowered=replace(lowered, shares_shortage=unmet > 0))
    # Nothing is worse than every depot at risk down at once, so those scenarios alone decide the worst case.
    only_worst = task.risk.kind == "worst" and lowered.events.have_risks
    search = task.part(SEARCH_SHARE, lowered.events.worst if only_worst else None)
    plans = Plans(search, engine, supply, unmet, least.tie)
    task.progress(Progress("placing the stock"))
    plans.try_stock(least.open_set.depots, stock_of(least.open_set))
    easier = Easier(plans, need.by_room.most)
    easier.search(EASIER_SHARE)
    depots = DepotSearch(plans, need, easier)
    bound = depots.run()
    if plans.best is None:
        if bound == np.inf:
            raise NoOpenSetError
        raise NoPlanError("no plan was found within the time limit; raise --time-limit")
    task.progress(Progress("rounding the stock", plans.objective, bound))
    clock = task.part(0.5 if only_worst else 1.0).clock
    clock = clock if clock.remaining > GRACE_SECONDS else Clock(GRACE_SECONDS)
    best = in_round_figures(replace(search, clock=clock), plans, plans.best)
    if only_worst:
        chosen, best = best, Evaluation(task, plans.pool, best.open_set)
        best.inherit(chosen)
        best.solve(engine, np.inf)
        best.fill_gaps()
    proven = unmet - least.floor <= PROVEN_WITHIN * supply.expected_need
    return replace(best.answer(bound), least_unmet=proven, details={"boxes": depots.boxes.probed})


def _refuse_sampling(task: Task) -> None:
    what = "method flow cannot honour placing a total stock (--total-stock)"
    if task.options.samples is not None:
        raise UnsupportedError(f"{what} together with --samples")
    if needs_sampling(task):
        too_risky = task.lowered.most_at_risk.max() > MOST_AT_RISK
        way_out = f"Open at most {MOST_AT_RISK} depots at risk" if too_risky else "Raise --time-limit"
        raise UnsupportedError(
            f"{what} on sampled scenarios, and {task.lowered.most_scenarios:,} are too many to list. "
            f"{way_out}, or use fewer depots or events"
        )
