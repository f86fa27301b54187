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
HOPELESS = 0.85  # of the bound so far; impacts differ, so a forecast that is only just below it may be wrong


def bound_by_events(search: DepotSearch, steps: Callable[[DepotSearch], None]) -> None:
    """Raise the pool's `least_makespan` and the bound, and try a start. `steps` do the solving."""
    task, pool, impacts = search.task, search.pool, np.flatnonzero(search.task.lowered.need)
    if pool.least_makespan.any() or not len(impacts):
        return
    search.report("solving each event alone")
    together = _minimax(search, impacts, TIME_SHARE * task.clock.remaining)
    # Assigning several impacts at once is slow, and heeds only the latest. A mean's own plan beats that.
    is_ahead = search.best is not None and task.risk.kind == "expected" and search.engine.takes_assignments
    if len(impacts) == 1 or not is_ahead:
        steps(together)
    clock, alone = task.part(TIME_SHARE).clock, dict[int, DepotSearch]()
    for done, impact in enumerate(impacts.tolist()):
        if clock.expired or (is_ahead and _cannot_lift(search, alone)):
            break
        if len(impacts) > 1:
            alone[impact] = _minimax(search, impacts[[done]], clock.remaining / (len(impacts) - done))
            steps(alone[impact])
        least = alone.get(impact, together).lower_bound
        pool.least_makespan[impact] = least
    search.prove_for_all(max(root_bound(task, pool), _bound_with_one_late(search, together.lower_bound)))
    for solved in alone.values() if is_ahead and alone else [together]:
        _start_from(search, solved)


def _cannot_lift(search: DepotSearch, alone: dict[int, DepotSearch]) -> bool:
    """Whether the impacts solved so far end so much sooner alone that the others would not lift the bound.

    The forecast lets every impact gain as much as these did, beside its bound at the best plan's depots.
    """
    best = search.require_best()
    shared = sum(float(best.lower_bounds[best.scenarios.impact == impact].min()) for impact in alone)
    apart = sum(each.objective for each in alone.values())
    return apart * best.bound < shared * HOPELESS * search.proven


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
