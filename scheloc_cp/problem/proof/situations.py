"""Scenarios that differ only in downtimes, and the bounds that sets of points put on them.

Open sets come as the columns of an array of depots. Every array here has one depot more than the instance,
which nobody can reach, to fill up the columns of smaller sets.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.conditions import Conditions, with_values
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.disruptions import possible_events, real_risks
from scheloc_cp.problem.proof.arithmetic import fair_shares, time_to_load
from scheloc_cp.problem.records import ListedScenario
from scheloc_cp.problem.types import Floats, Ints, Mask


class PointSets(NamedTuple):
    """Sets of points, as a situation sees them: `nearest[depot, set]` in hours, and `need[group, set]`."""

    nearest: Floats
    need: Floats


class Situation:
    """One event, or all the listed scenarios where they say only which depots are down."""

    def __init__(self, instance: InstanceData, events: Sequence[ListedScenario]) -> None:
        conditions, none = Conditions(instance, events[0]), np.zeros(len(instance.depots) + 1)
        self._instance, self._event = instance, events[0]
        self._release = Conditions(instance).release
        self.points = np.flatnonzero(conditions.demand)
        self.need = conditions.demand[self.points]
        self.weights = np.array([event.probability for event in events])
        self._rate, self._stock = np.append(conditions.rate, 1.0), np.append(conditions.stock, 0.0)
        self._chance = with_values(none, instance.depot_index, real_risks(instance, events[0]))
        self._recovery = np.array([*(depot.recovery_hours for depot in instance.depots), 0.0])
        down = np.array([with_values(none, instance.depot_index, event.down) for event in events])
        self._surely_down = np.where(self._chance == 1, self._recovery, down).T
        self.uncertain = (self._chance > 0) & (self._chance < 1)

    @classmethod
    def all_of(cls, instance: InstanceData) -> list["Situation"]:
        events = possible_events(instance)
        return (
            [cls(instance, [event]) for event in events] if instance.has_events else [cls(instance, events)]
        )

    def hours(self, depots: Ints) -> Floats:
        """A row per depot and a column per needy point; infinite too where the depot has nothing to give."""
        real = depots.clip(max=len(self._instance.depots) - 1)
        hours = Conditions(self._instance, self._event).hours(self.points, real[:, None])
        return np.where(self._stock[depots, None] > 0, hours, np.inf)

    @cached_property
    def groups(self) -> tuple[Mask, Ints]:
        """Points with the same depots get the same share: `reach[depot, group]`, and each one's group."""
        if self._instance.shortage != "share" or not len(self.points):
            return np.ones((len(self._stock), 1), bool), np.zeros(len(self.points), np.int64)
        reach, group = np.unique(
            self.hours(np.arange(len(self._stock))) < np.inf, axis=1, return_inverse=True
        )
        return reach, group.ravel()

    @cached_property
    def group_need(self) -> Floats:
        return np.bincount(self.groups[1], self.need, 1).astype(float)

    def shares(self, sets: Ints) -> Floats:
        """A row per open set, and a column per group."""
        if self._instance.shortage != "share":
            return np.ones((sets.shape[1], 1))
        return fair_shares(self.group_need, self.groups[0][sets], self._stock[sets])

    def point_sets(self, members: Mask, depots: Ints) -> PointSets:
        """`members` has a row per set, none empty, and a column per needy point."""
        which, point = np.nonzero(members)
        starts = np.flatnonzero(np.diff(which, prepend=-1))
        nearest = np.array([np.minimum.reduceat(row[point], starts) for row in self.hours(depots)])
        cells = self.groups[1][point] * len(members) + which
        need = np.bincount(cells, self.need[point], len(self.group_need) * len(members))
        return PointSets(nearest, need.astype(float).reshape(-1, len(members)))

    def scenarios(self, sets: Ints) -> tuple[Floats, Floats]:
        """`downtime[depot, open set, scenario]` and `probability[open set, scenario]`.

        An open set with fewer uncertain depots than others repeats its scenarios, splitting their chance.
        """
        if not self.uncertain.any():
            return self._surely_down[sets], np.tile(self.weights, (sets.shape[1], 1))
        uncertain = self.uncertain[sets][:, :, None]
        rank = uncertain.cumsum(axis=0)
        count = int(rank.max())
        fails = uncertain & (np.arange(2**count) >> (rank - 1).clip(min=0) & 1 == 1)
        chance = self._chance[sets][:, :, None]
        odds = np.where(fails, chance, np.where(uncertain, 1 - chance, 1.0)).prod(axis=0)
        downtime = np.where(fails, self._recovery[sets][:, :, None], self._surely_down[sets])
        return downtime, odds / 2.0 ** (count - rank[-1]) * self.weights

    def bounds(self, sets: Ints, downtime: Floats, nearest: Floats, amount: Floats) -> Floats:
        """When `amount[row]` can be loaded at the earliest from `nearest[depot, row]`, in each scenario.

        Rows are open sets, or else sets of points for one open set.
        """
        release = self._release(nearest[:, :, None], downtime)
        return time_to_load(amount[:, None], release, self._rate[sets, None], self._stock[sets, None])
