"""From a day's loads to its checked sheet: for the whole day, or for the rest of it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from scheloc_cp.errors import InfeasibleError, InvalidPlanError
from scheloc_cp.planning.result import Dispatch
from scheloc_cp.planning.slivers import without_slivers
from scheloc_cp.planning.whole_pieces import in_whole_pieces, whole
from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.day.checker import sheet_faults
from scheloc_cp.problem.day.situation import Day
from scheloc_cp.problem.day.state import DayState
from scheloc_cp.problem.day.truckload import (
    Truckload,
    in_queue_order,
    last_hour,
    numbered,
    totals,
    truckload_of,
)
from scheloc_cp.problem.instance import ListedScenario
from scheloc_cp.problem.plan import Schedule
from scheloc_cp.problem.types import Floats
from scheloc_cp.solvers.replanning.changes import marked
from scheloc_cp.solvers.replanning.method import EQUALLY_QUICK, replan
from scheloc_cp.solvers.replanning.queues import timed
from scheloc_cp.solvers.replanning.remaining import Remaining
from scheloc_cp.views.shortfall import Shortfall, shortfalls


def whole_day(day: Day, schedule: Schedule, bound: float | None) -> Dispatch:
    """The sheet for a schedule. `bound` comes with one that was solved on the spot."""
    state = DayState(day)
    loads = [truckload_of(day.instance, load) for load in schedule.loads if load.amount > 0]
    sheet = _sheet(state, loads, without_slivers(state, loads), totals(day.instance, loads)[0], bound)
    return replace(sheet, trucks=numbered(sheet.trucks, ()))


def rest_of_day(state: DayState, **options: Any) -> Dispatch:
    """The sheet for what is left, with the changes marked. `options` are those of `replan`."""
    instance, rest = state.instance, Remaining.of(state)
    try:
        quickest, bound, _, kept = replan(rest, **options)
    except InfeasibleError as error:
        raise error.within(f"for the rest from hour {state.log.at:g}") from None
    merged = without_slivers(state, quickest)
    as_quick = kept and last_hour(instance, kept) <= last_hour(instance, merged) * (1 + EQUALLY_QUICK)
    if kept and as_quick and len(merged) < len(quickest):
        merged = kept  # the earlier sheet has the same slivers merged
    sheet = _sheet(state, quickest, merged, rest.due, bound)
    loads, cancelled = marked(state.waiting, sheet.trucks)
    loads = in_queue_order(instance, [*state.loading, *loads])
    log = state.with_cancelled(cancelled)
    truck_of = {load.number: load.truck for load in loads}
    reassigned = [old for old in state.waiting if truck_of.get(old.number, old.truck) != old.truck]
    return replace(
        sheet, trucks=numbered(loads, log.rows), done=log, cancelled=cancelled, reassigned=reassigned
    )


def _sheet(
    state: DayState,
    quickest: Sequence[Truckload],
    merged: Sequence[Truckload],
    due: Floats,
    bound: float | None,
) -> Dispatch:
    """The sheet of the `merged` loads, in whole pieces and checked. `due` is what they should bring."""
    instance, loads = state.instance, merged
    if instance.goods:
        loads = timed(state, in_whole_pieces(state, merged, due))
    for fault in sheet_faults(state, loads):
        raise InvalidPlanError(f"internal error: the sheet fails the checker: {fault}")
    solved, unrounded, makespan = (
        max(last_hour(instance, each), state.settled_until) for each in (quickest, merged, loads)
    )
    saved = max(len(quickest) - len(merged), 0)
    return Dispatch(
        day=state.day,
        trucks=in_queue_order(instance, loads),
        makespan=makespan,
        short=_short(state, due),
        left_out=list(_left_out(state, loads, due)),
        bound=bound,
        merged=saved,
        merge_cost=max(unrounded - solved, 0.0) if saved else 0.0,
        rounding_cost=makespan - unrounded,
    )


def _short(state: DayState, due: Floats) -> list[Shortfall]:
    """The points that lack more than rounding explains, for want of stock or of a road."""
    instance, lack = state.instance, state.demand - state.received - due
    lack = np.where(lack > state.leeway(()) * (1 if instance.goods else 2), lack, 0.0).sum(axis=1)
    unmet = {point: weight for point, weight in zip(instance.point_ids, lack.tolist(), strict=True) if weight}
    lost = ListedScenario(probability=1.0, lost=state.day.lost)
    return shortfalls(Conditions(instance, lost), instance.depot_ids, unmet)


def _left_out(state: DayState, loads: Sequence[Truckload], due: Floats) -> Iterator[tuple[str, str, int]]:
    """The whole pieces that are due but fit on no load, with their point and their good."""
    if (instance := state.instance).goods:
        lacking = whole((due - totals(instance, loads)[0]) / instance.piece_weights)
        for point, good in np.argwhere(lacking > 0).tolist():
            yield instance.point_ids[point], instance.good_ids[good], int(lacking[point, good])
