"""The scenarios that the report shows, and what its charts need to know of each."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheloc_cp.problem.instance import Depot, Instance, Site
from scheloc_cp.problem.plan import Plan, Schedule
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.views.page.drawing import COLOURS, clipped
from scheloc_cp.views.text import in_words, quantity, round_duration

NAME_CELLS = 48
MOST_DEPOT_ROWS = 40


def short_name(site: Site, cells: float = NAME_CELLS) -> str:
    return clipped(site.name or site.id, cells)


def depot_colours(plan: Plan) -> dict[str, int]:
    return {depot: rank % COLOURS for rank, depot in enumerate(plan.open)}


def most_telling_first(plan: Plan) -> list[Schedule]:
    """The likeliest scenario, the worst and the undisrupted; then single failures; then by probability."""
    likeliest, worst = int(plan.probabilities.argmax()), int(plan.makespans.argmax())

    def rank(index: int) -> tuple[bool, bool, int, float]:
        schedule = plan.scenarios[index]
        down = 1 if schedule.name and schedule.down else min(len(schedule.down), 2)
        return index != likeliest, index != worst, down, -schedule.probability

    return [plan.scenarios[index] for index in sorted(range(len(plan.scenarios)), key=rank)]


@dataclass(frozen=True)
class Queue:
    """The loads of one depot, in the order of loading."""

    depot: Depot
    colour: int
    downtime: float
    point: Ints
    amount: Floats
    start: Floats
    end: Floats
    travel: Floats


@dataclass(frozen=True)
class Scenario:
    instance: Instance
    plan: Plan
    schedule: Schedule

    @property
    def title(self) -> str:
        depots, index = self.instance.depots, self.instance.depot_index
        down = [short_name(depots[index[depot]], 28) for depot in self.schedule.down]
        if len(down) == 1:
            what = f"{down[0]} down for {round_duration(*self.schedule.down.values())}"
        elif len(down) == len(self.plan.open):
            what = "Every depot down"
        else:
            what = f"{in_words(down, 5)} down" if down else "Nothing down"
        return f"{clipped(self.schedule.name, NAME_CELLS)}: {what}" if self.schedule.name else what

    @cached_property
    def queues(self) -> list[Queue]:
        return list(self._queues())

    @cached_property
    def rows(self) -> list[Queue]:
        """The queues that get a row in tables and charts: all, or those that are down or end last."""
        ranked = sorted(self.queues, key=lambda queue: (not queue.downtime, -queue.end.max(initial=0.0)))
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
            yield Queue(
                instance.depots[depot],
                colour,
                self.schedule.down.get(depot_id, 0.0),
                points[own],
                loads.amount[own],
                loads.start[own],
                loads.end[own],
                instance.travel[points[own], depot],
            )
