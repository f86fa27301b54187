"""What an event does besides downtimes: who needs what, and which roads and stock it leaves."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.problem.instance import Instance, ListedScenario
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.validation import MAX_PLAN_LOADS

MOST_DRIVES_KEPT = 5_000_000  # over all impacts; past this, each works its drives out again when asked

Changes = list[tuple[int | slice, int, float]]


@dataclass(frozen=True)
class Impact:
    """`points`, as the instance numbers them, need `demand`. `event` names an event that is never merged.

    The drives are held as `changes` of (row, candidate, hours) to `roads`, which all impacts share.
    """

    event: str | None
    points: Ints
    demand: Floats
    stock_left: Floats
    roads: Floats = field(repr=False)
    changes: Changes
    keeps_drives: bool

    @property
    def drive(self) -> Floats:
        """Hours by (point, candidate); infinite where the road is cut or the depot lost."""
        return self._kept_drive if self.keeps_drives else self._drive()

    @cached_property
    def _kept_drive(self) -> Floats:
        return self._drive()

    def _drive(self) -> Floats:
        if not self.changes and len(self.points) == len(self.roads):
            return self.roads
        hours = self.roads[self.points]
        for row, depot, changed in self.changes:
            hours[row, depot] = changed
        return hours


def impacts_of(instance: Instance, depots: Ints) -> tuple[Impact, ...]:
    """One for each possible event, or one for all where the events differ only in downtimes."""
    usual = np.array([point.demand for point in instance.points], float)
    roads = instance.travel if len(depots) == len(instance.depots) else instance.travel[:, depots]
    if not instance.has_events:
        points = np.flatnonzero(usual)
        return (Impact(None, points, usual[points], np.ones(len(depots)), roads, [], True),)
    events = [event for event in instance.scenarios or () if event.probability > 0]
    loads = len(events) * np.count_nonzero(usual) + sum(_more_points(instance, event) for event in events)
    if loads > MAX_PLAN_LOADS:
        raise UnsupportedError(
            f"the events have {loads:,} points in need together, past the limit of {MAX_PLAN_LOADS:,} loads "
            "in a plan; list fewer events"
        )
    columns = {instance.depot_ids[depot]: column for column, depot in enumerate(depots)}
    keep = bool(loads * len(depots) <= MOST_DRIVES_KEPT)
    return tuple(_impact(instance, event, usual, roads, columns, keep) for event in events)


def _more_points(instance: Instance, event: ListedScenario) -> int:
    usual, index = instance.demands, instance.point_index
    return sum(
        (instance.weight_of(need) > 0) - int(usual[index[name]] > 0) for name, need in event.demand.items()
    )


def _impact(
    instance: Instance,
    event: ListedScenario,
    usual: Floats,
    roads: Floats,
    columns: dict[str, int],
    keep: bool,
) -> Impact:
    demand, needs = usual.copy(), event.demand or {}
    demand[[instance.point_index[point] for point in needs]] = list(map(instance.weight_of, needs.values()))
    points, changes = np.flatnonzero(demand), Changes()
    for drive in event.travel or ():
        if demand[point := instance.point_index[drive.point]] and drive.depot in columns:
            hours = np.inf if drive.hours is None else drive.hours
            changes.append((int(points.searchsorted(point)), columns[drive.depot], hours))
    changes += [(slice(None), columns[depot], np.inf) for depot in event.lost or () if depot in columns]
    stock_left = np.ones(len(columns))
    for depot in columns.keys() & (event.stock_left or {}):
        stock_left[columns[depot]] = event.stock_left[depot]
    return Impact(event.name, points, demand[points], stock_left, roads, changes, keep)
