"""The quickest rest of a day and, among schedules as quick, the one that changes the fewest loads.

Without a fleet, a relaxation gives a first schedule and a lower bound. If they differ, a model of the queues
improves the schedule, and a flow over time windows the bound. The same model then looks for the fewest
changes. With a fleet, the fleet's solver gives both. Either way, the earlier sheet with only its gaps filled
is a candidate too, and a candidate counts only if it passes the checker.
"""

import threading
from bisect import bisect_left
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from scheloc_cp.errors import InfeasibleError, NoPlanError
from scheloc_cp.problem.day.checker import sheet_faults
from scheloc_cp.problem.day.situation import Day
from scheloc_cp.problem.day.state import DayState
from scheloc_cp.problem.day.truckload import ROUNDING, Truckload, cargo_of, last_hour, sites_of, totals
from scheloc_cp.problem.plan import Loads, Schedule
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Progress, Task, unheard
from scheloc_cp.solvers.replanning.bounds import window_bound
from scheloc_cp.solvers.replanning.changes import change_count
from scheloc_cp.solvers.replanning.model import QueueModel
from scheloc_cp.solvers.replanning.queues import QueuePosition, all_positions, timed
from scheloc_cp.solvers.replanning.relaxation import solve_as_instance, solve_relaxation
from scheloc_cp.solvers.replanning.remaining import Remaining

EQUALLY_QUICK = 2e-5  # covers a sheet that was saved with three decimals, and stays within a proof's gap
NEARLY_AS_QUICK = 0.01  # a fleet's search, or rounding to pieces, gains or loses this much by chance
FLEET_SECONDS = 2.0  # of search, unless a time limit is given: the yard is waiting
MILP_SECONDS = 1.0
MOST_POSITIONS_IN_MILP = 600
MOST_POSITIONS_IN_LP = 60_000


class Replanned(NamedTuple):
    """The loads that are still to be loaded. No schedule for the day ends before `bound`.

    `quickest` is the least makespan that was found; `loads` may give up a little of it for fewer changes.
    `kept` has the earlier sheet's loads, timed again, if they still bring what is needed.
    """

    loads: list[Truckload]
    bound: float
    quickest: float
    kept: list[Truckload] | None = None


def solve_day(day: Day, **options: Any) -> tuple[Schedule, float]:
    """The quickest schedule that is found for a whole day, and a proven lower bound on its makespan."""
    if not day.instance.fleet:
        return solve_as_instance(day, **options)
    instance, rest = day.instance, Remaining.of(DayState(day))
    loads, bound, *_ = replan(rest, **options)
    lacks = zip(instance.point_ids, (rest.state.demand - rest.need).sum(axis=1).tolist(), strict=True)
    listed, unmet = Loads.of(load.as_load() for load in loads), {point: x for point, x in lacks if x > 0}
    return Schedule(
        probability=1.0, down=day.down, makespan=last_hour(instance, loads), loads=listed, unmet=unmet
    ), bound


def replan(
    rest: Remaining,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Replanned:
    """The rest of the day. The arguments after `rest` are those of `solve`."""
    instance = rest.state.instance
    if not rest.needy.any():
        return Replanned([], rest.state.settled_until, rest.state.settled_until)
    settings = Options(**options)
    task = Task(
        Lowered.of(instance, settings), settings, Clock(settings.time_limit, stop), progress or unheard
    )
    if instance.fleet:
        from scheloc_cp.solvers.replanning.fleet import load_search

        load_search(rest, task)
        if options.get("time_limit") is None:
            task = replace(task, clock=task.clock.within(FLEET_SECONDS))
    return _Replanner(rest, task).run()


class _Replanner:
    """The `Incumbent` keeps the quickest schedule and the bound. All valid schedules are kept beside it."""

    def __init__(self, rest: Remaining, task: Task) -> None:
        self._rest, self._state, self._instance, self._task = rest, rest.state, rest.state.instance, task
        self._clock, self._found = task.clock, list[list[Truckload]]()
        self._divisible = self._instance.split and not self._instance.full_trucks
        self._best: Incumbent[list[Truckload]] = Incumbent(task)
        self._best.prove(self._state.settled_until)

    def run(self) -> Replanned:
        rest, fleet = self._rest, self._instance.fleet
        kept = self._offer(rest.usable)
        if kept is None and rest.usable and (fleet or not self._divisible):
            with suppress(InfeasibleError, NoPlanError):
                self._offer(self._patched())
        loads, bound = self._solve(rest, 0.6 if not fleet else 1.0, self._best.best)
        self._best.prove(bound)
        first = self._offer(loads)
        self._best.report("planning the rest of the day")
        if not fleet and (rest.reach[rest.needy] @ self._instance.bay_counts).sum() <= MOST_POSITIONS_IN_LP:
            self._close_gap(first)
            if kept is None or self._makespan(kept) > self._deadline:
                self._change_least()
        self._best.require_best()
        quick = (loads for loads in self._found if self._makespan(loads) <= self._deadline)
        chosen = min(quick, key=lambda loads: change_count(self._state.waiting, loads))
        return Replanned(chosen, self._best.lower_bound, self._best.objective, kept)

    def _offer(self, ordered: Sequence[Truckload] | None) -> list[Truckload] | None:
        """The loads with their times, if they bring the need and pass the checker."""
        if not ordered or not np.allclose(totals(self._instance, ordered)[0], self._rest.need, 1e-6, 0):
            return None
        if any(load.truck in self._state.day.trucks_out for load in ordered):
            return None
        loads = timed(self._state, ordered)
        if any(sheet_faults(self._state, loads)):
            return None
        self._found.append(loads)
        self._best.offer(loads, self._makespan(loads), np.zeros(0, np.int64))
        return loads

    def _makespan(self, loads: Sequence[Truckload]) -> float:
        return max(last_hour(self._instance, loads), self._state.settled_until)

    @property
    def _deadline(self) -> float:
        """Schedules that end by this hour count as equally quick."""
        instance, best = self._instance, self._best.objective
        if instance.goods:  # whole pieces are never spread evenly over the bays
            return best * (1 + NEARLY_AS_QUICK) + instance.piece_weights.sum() / instance.loading_rates.min()
        return best * (1 + (NEARLY_AS_QUICK if instance.fleet else EQUALLY_QUICK))

    @property
    def _has_gap(self) -> bool:
        return not self._clock.expired and self._best.lower_bound * (1 + EQUALLY_QUICK) < self._best.target

    def _solve(
        self, rest: Remaining, time_share: float, start: list[Truckload] | None = None
    ) -> tuple[list[Truckload] | None, float]:
        """Loads for `rest` that pay no regard to changes, and a lower bound."""
        options, seconds = self._task.options, max(time_share * self._clock.remaining, 0.05)
        if self._instance.fleet:
            from scheloc_cp.solvers.replanning.fleet import solve_with_fleet

            return solve_with_fleet(rest, options, Clock(seconds, self._clock.stop), start)
        run = {name: getattr(options, name) for name in ("workers", "seed", "gap")}
        return solve_relaxation(rest, time_limit=seconds, stop=self._clock.stop, **run)

    def _patched(self) -> list[Truckload]:
        """What a yard would do by hand: keep each load that can stay, and plan only the others."""
        state, instance, usable = self._state, self._instance, self._rest.usable
        need, stock, kept = self._rest.need * (1 + ROUNDING), self._rest.stock * (1 + ROUNDING), []
        for load, cargo, point, depot in zip(
            usable, cargo_of(instance, usable), *sites_of(instance, usable), strict=True
        ):
            if (
                load.truck not in state.day.trucks_out
                and (cargo <= np.minimum(need[point], stock[depot])).all()
            ):
                kept.append(load)
                need[point] -= cargo
                stock[depot] -= cargo
        after = Remaining.of(replace(state, loading=[*state.loading, *timed(state, kept)], waiting=()))
        need = np.where(need > 4 * ROUNDING * self._rest.need, need - ROUNDING * self._rest.need, 0.0)
        added = (self._solve(after._replace(need=need), 0.25)[0] or []) if need.any() else []
        if instance.fleet or instance.trip == "round":
            return kept + added
        positions = (QueuePosition.of(state, load) for load in kept + added)
        return [each.load for each in sorted(positions, key=lambda each: each.head - each.tail)]

    def _close_gap(self, first: list[Truckload] | None) -> None:
        """Improve the schedule and the bound, where the relaxation was not exact."""
        rest, best, pairs = self._rest, self._best, self._rest.reach
        if not self._instance.split:  # a linear program cannot choose a point's one depot
            pairs = np.zeros_like(pairs)
            pairs[sites_of(self._instance, first or ())] = True
        if self._has_gap and not self._instance.full_trucks:
            self._offer(self._quickest_divisible(all_positions(rest, best.objective, pairs)))
        if self._has_gap and best.best is not None:
            best.prove(window_bound(rest, best.lower_bound, best.objective, self._clock))
        if self._has_gap and not (self._divisible and self._instance.trip != "round"):
            positions = all_positions(rest, best.objective, rest.reach)
            if 0 < len(positions) <= MOST_POSITIONS_IN_MILP:
                model = QueueModel(rest, positions, whole_trucks=True)
                self._offer(model.quickest(self._clock.within(MILP_SECONDS))[0])

    def _quickest_divisible(self, positions: Sequence[QueuePosition]) -> list[Truckload]:
        """The quickest loads over these positions, if loads may have any size.

        Even an empty position holds the linear program to its release. So bisect for the last release that
        the program's makespan passes, and leave out the positions after it.
        """
        releases = sorted({each.release for each in positions})

        @cache
        def up_to(release: float) -> tuple[list[Truckload], float]:
            released = [each for each in positions if each.release <= release]
            return QueueModel(self._rest, released).quickest(self._clock)

        def is_enough(release: float) -> bool:
            return self._clock.expired or up_to(release)[1] <= release * (1 + ROUNDING)

        first = bisect_left(releases, True, bisect_left(releases, self._best.lower_bound), key=is_enough)
        return up_to(releases[max(first - 1, 0)])[0] if releases else []

    def _change_least(self) -> None:
        if self._clock.expired or self._best.best is None:
            return
        rest, makespan = self._rest, self._best.objective
        if not (positions := all_positions(rest, makespan, rest.reach)):
            return
        if self._divisible:
            self._offer(QueueModel(rest, positions).least_changed(makespan * (1 + ROUNDING), self._clock))
        if len(positions) <= MOST_POSITIONS_IN_MILP:
            model, deadline = (
                QueueModel(rest, positions, whole_trucks=True),
                makespan * (1 + EQUALLY_QUICK / 2),
            )
            self._offer(model.least_changed(deadline, self._clock.within(MILP_SECONDS)))
