"""An event's impact: who needs what, and which roads and stock are left. It is all but the downtimes.

Scenarios with the same impact differ only in when their depots recover. They share their fair shares and
their order of loading, and amounts that are valid in one are valid in all.
"""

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
    """The `points` in need, as the instance numbers them, and their `good_demand` by (point, good).

    `event` names an event that is never merged with another. The drives are held as `changes` of
    (row, candidate, hours) to `roads`, which all impacts share. `approach` has, for each depot at which
    trucks of a fleet stand, the hours from there to each candidate.
    """

    event: str | None
    points: Ints
    good_demand: Floats
    stock_left: Floats
    roads: Floats = field(repr=False)
    changes: Changes
    keeps_drives: bool
    approach: dict[str, Floats] = field(repr=False)

    @cached_property
    def demand(self) -> Floats:
        """What each point needs of all goods together."""
        return self.good_demand.sum(axis=1)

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
    usual = instance.weights_of(point.demand for point in instance.points)
    roads = instance.travel if len(depots) == len(instance.depots) else instance.travel[:, depots]
    if not instance.has_events:
        return (_impact(instance, ListedScenario(probability=1.0), usual, roads, depots, keep=True),)
    events = [event for event in instance.scenarios or () if event.probability > 0]
    loads = len(events) * np.count_nonzero(instance.demands) + sum(_more_points(instance, e) for e in events)
    if (needs := loads * usual.shape[1]) > MAX_PLAN_LOADS:
        what = "needs of a point for a good" if needs > loads else "points in need"
        raise UnsupportedError(
            f"the events have {needs:,} {what} together, past the limit of {MAX_PLAN_LOADS:,} in a plan",
            remedy="list fewer events",
        )
    keep = bool(loads * len(depots) <= MOST_DRIVES_KEPT)
    return tuple(_impact(instance, event, usual, roads, depots, keep) for event in events)


def _more_points(instance: Instance, event: ListedScenario) -> int:
    usual, index = instance.demands, instance.point_index
    return sum(
        (instance.weight_of(need) > 0) - int(usual[index[name]] > 0) for name, need in event.demand.items()
    )


def _impact(
    instance: Instance, event: ListedScenario, usual: Floats, roads: Floats, depots: Ints, keep: bool
) -> Impact:
    columns = {instance.depot_ids[depot]: column for column, depot in enumerate(depots.tolist())}
    demand = usual.copy()
    demand[[instance.point_index[p] for p in event.demand]] = instance.weights_of(event.demand.values())
    in_need = demand.sum(axis=1) > 0
    points, changes = np.flatnonzero(in_need), Changes()
    for drive in event.travel:
        if in_need[point := instance.point_index[drive.point]] and drive.depot in columns:
            hours = np.inf if drive.hours is None else drive.hours
            changes.append((int(points.searchsorted(point)), columns[drive.depot], hours))
    lost = [columns[depot] for depot in event.lost if depot in columns]
    approach = _approach(instance, event, depots)
    if approach and all(kind.depot is not None for kind in instance.fleet or ()):
        lost += np.flatnonzero(np.isinf(list(approach.values())).all(axis=0)).tolist()
    changes += [(slice(None), depot, np.inf) for depot in lost]
    stock_left = np.ones(len(columns))
    for depot in columns.keys() & event.stock_left:
        stock_left[columns[depot]] = event.stock_left[depot]
    return Impact(event.name, points, demand[points], stock_left, roads, changes, keep, approach)


def _approach(instance: Instance, event: ListedScenario, depots: Ints) -> dict[str, Floats]:
    """From each depot where trucks stand to each candidate: the quickest drive through any point."""
    homes = {kind.depot for kind in instance.fleet or () if kind.depot is not None}
    travel = instance.travel.copy() if homes and event.travel else instance.travel
    for drive in event.travel if homes else ():
        pair = instance.point_index[drive.point], instance.depot_index[drive.depot]
        travel[pair] = np.inf if drive.hours is None else drive.hours
    approach = {}
    for name in homes:
        home = instance.depot_index[name]
        approach[name] = np.where(depots == home, 0.0, (travel[:, [home]] + travel[:, depots]).min(axis=0))
    return approach
