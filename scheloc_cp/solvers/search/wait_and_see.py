"""Bounds and a start for any objective, from minimax problems in which no depot fails.

No scenario of an impact beats its mildest one. If each impact could choose its own depots, the optima would
give the wait-and-see bound of stochastic programming. They must share their depots, though, so one of them
also ends no sooner than the minimax optimum of all together, and that optimum's depots are a good start.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.relaxation import root_bound

TIME_SHARE = 0.25  # at most, for all impacts together, and again for each alone
ENOUGH_GAP = 0.005  # the last digits of a minimax problem are the slowest, and would add little


def bound_by_events(search: DepotSearch, steps: Callable[[DepotSearch], None]) -> None:
    """Raise the pool's `least_makespan` and the bound, and try a start. `steps` do the solving."""
    task, pool, impacts = search.task, search.pool, np.flatnonzero(search.task.lowered.need)
    if pool.least_makespan.any() or not len(impacts):
        return
    search.report("solving each event alone")
    together, alone = _minimax(search, impacts, TIME_SHARE * task.clock.remaining), []
    if len(impacts) == 1 or _pays_together(search):
        steps(together)
    clock = task.part(TIME_SHARE).clock
    for done, impact in enumerate(impacts):
        if len(impacts) == 1:
            pool.least_makespan[impact] = together.lower_bound
        elif not clock.expired:
            steps(each := _minimax(search, impacts[[done]], clock.remaining / (len(impacts) - done)))
            pool.least_makespan[impact] = each.lower_bound
            alone.append(each)
    search.prove_for_all(max(root_bound(task, pool), _bound_with_one_late(search, together.lower_bound)))
    for each in [together] if together.best else alone:
        _start_from(search, each)


def _pays_together(search: DepotSearch) -> bool:
    """Assigning several impacts at once is slow and heeds only the latest. A mean's own plan beats that."""
    return search.best is None or search.task.risk.kind != "expected" or not search.engine.takes_assignments


def _start_from(search: DepotSearch, solved: DepotSearch) -> None:
    """Try the depots that solved a minimax problem, with its loads."""
    if (best := solved.best) is not None:
        found = zip(best.scenarios.identities(), best.answer(0.0).outcomes, strict=True)
        loads = {key: outcome.amounts for key, outcome in found if outcome.amounts}
        search.try_set(solved.depots, loads if search.engine.takes_assignments else None)


def _minimax(search: DepotSearch, impacts: Ints, seconds: float) -> DepotSearch:
    """A search for the least largest makespan of these impacts' mildest scenarios."""
    task, events = search.task.quietly(), search.pool.lowered.events
    downtime = np.array([events.downtime[events.impact == impact].min(axis=0) for impact in impacts])
    mildest = Scenarios(np.full(len(impacts), 1 / len(impacts)), impacts, downtime)
    gap = max(task.options.accepted_gap, ENOUGH_GAP)
    options = replace(task.options, objective="worst", cvar_level=None, gap=gap)
    return search.on(
        replace(task, lowered=task.lowered.under(mildest), options=options, clock=task.clock.within(seconds))
    )


def _bound_with_one_late(search: DepotSearch, latest: float) -> float:
    """The least objective if each impact ends at its least makespan, but for one that ends at `latest`."""
    least, lowered = search.pool.least_makespan, search.task.lowered
    one_late = (
        np.where(np.arange(len(least)) == late, max(latest, least[late]), least)
        for late in np.flatnonzero(lowered.need)
    )
    return min(search.task.risk.value(each, lowered.impact_probability) for each in one_late)
