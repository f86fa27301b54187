"""The scenarios that the report shows, and what its charts need to know of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.instance import Depot, Instance, Site
from scheloc_cp.problem.plan import Plan, Schedule
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.views.page.drawing import COLOURS, clipped
from scheloc_cp.views.shortfall import Shortfall, shortfalls
from scheloc_cp.views.text import in_words, quantity, round_duration

NAME_CELLS = 48
MOST_DEPOT_ROWS = 40


def short_name(site: Site, cells: float = NAME_CELLS) -> str:
    return clipped(site.name or site.id, cells)


def depot_colours(plan: Plan) -> dict[str, int]:
    return {depot: rank % COLOURS for rank, depot in enumerate(plan.open)}


def most_telling_first(plan: Plan) -> list[Schedule]:
    """The likeliest scenario, the slowest and the one that lacks most; then each event's likeliest.

    After those come the undisrupted, the single failures, and the rest by probability.
    """
    by_chance = sorted(plan.scenarios, key=lambda schedule: -schedule.probability)
    slowest = plan.scenarios[int(plan.makespans.argmax())]
    shortest = max(by_chance, key=lambda schedule: sum(schedule.unmet.values()))
    of_event = {schedule.event: schedule for schedule in reversed(by_chance)}

    def rank(schedule: Schedule) -> tuple[int, ...]:
        leading = by_chance[0], slowest, shortest, of_event[schedule.event]
        down = 1 if schedule.name and schedule.down else min(len(schedule.down), 2)
        return *(schedule is not one for one in leading), 0 if schedule is leading[-1] else down

    return sorted(by_chance, key=rank)


@dataclass(frozen=True)
class Queue:
    """The loads of one depot, in the order of loading. A depot that is lost is down for ever."""

    depot: Depot
    colour: int
    downtime: float
    point: Ints
    amount: Floats
    start: Floats
    end: Floats
    travel: Floats
    bay: Ints
    done: Floats  # when each load stops the clock

    @property
    def lost(self) -> bool:
        return self.downtime == np.inf

    @property
    def outage(self) -> str:
        return "lost" if self.lost else f"down for {round_duration(self.downtime)}" if self.downtime else ""


@dataclass(frozen=True)
class ScenarioView:
    """One scenario as the charts show it. `instance` has the plan's options applied.

    The schedule may be that of a day's sheet, in which a depot that is lost has an infinite downtime.
    """

    instance: Instance
    plan: Plan
    schedule: Schedule

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions.of(self.instance, self.plan, self.schedule)

    @cached_property
    def travel(self) -> Floats:
        return self.conditions.travel

    @cached_property
    def shortfalls(self) -> list[Shortfall]:
        standing = [queue.depot.id for queue in self.queues if not queue.lost]
        return shortfalls(self.conditions, standing, self.schedule.unmet)

    @property
    def need(self) -> float:
        return float(self.conditions.demand.sum())

    @property
    def share_met(self) -> float:
        return max(1 - sum(self.schedule.unmet.values()) / self.need, 0.0) if self.need else 1.0

    @property
    def name(self) -> str:
        return clipped(self.schedule.event or self.schedule.name or "", NAME_CELLS)

    @property
    def title(self) -> str:
        lost = [short_name(queue.depot, 28) for queue in self.queues if queue.lost]
        down = [queue for queue in self.queues if queue.downtime and not queue.lost]
        parts = [f"{in_words(lost, 5)} lost"] if lost else []
        if len(down) == 1:
            parts.append(f"{short_name(down[0].depot, 28)} {down[0].outage}")
        elif down and len(down) == len(self.queues):
            parts.append("Every depot down")
        elif down:
            parts.append(f"{in_words([short_name(queue.depot, 28) for queue in down], 5)} down")
        what = ", ".join(parts) or "Nothing down"
        return f"{self.name}: {what}" if self.name else what

    @cached_property
    def queues(self) -> list[Queue]:
        return list(self._queues())

    @cached_property
    def rows(self) -> list[Queue]:
        """The queues that get a row in tables and charts: all, or those that are down or end last."""
        ranked = sorted(self.queues, key=lambda queue: (not queue.downtime, -queue.done.max(initial=0.0)))
        kept = {queue.depot.id for queue in ranked[:MOST_DEPOT_ROWS]}
        return [queue for queue in self.queues if queue.depot.id in kept]

    def amount(self, value: float) -> str:
        return f"{quantity(value)} {clipped(self.instance.unit, 16)}"

    def _queues(self) -> Iterator[Queue]:
        instance, loads = self.instance, self.schedule.loads
        depots, points = loads.indices(instance.depot_index, instance.point_index)
        for depot_id, colour in depot_colours(self.plan).items():
            depot = instance.depot_index[depot_id]
            own = np.flatnonzero((depots == depot) & (loads.amount > 0))
            own = own[np.argsort(loads.start[own], kind="stable")]
            travel = self.conditions.hours(points[own], depots[own])
            yield Queue(
                instance.depots[depot],
                colour,
                np.inf if self.conditions.lost[depot] else self.schedule.down.get(depot_id, 0.0),
                points[own],
                loads.amount[own],
                loads.start[own],
                loads.end[own],
                travel,
                loads.bays[own],
                loads.end[own] + (0.0 if instance.trip == "collect" else travel),
            )
