"""Scenarios that differ only in downtimes, and the bounds that sets of points put on them.

Open sets come as the columns of an array of depots. Every array here has one depot more than the instance,
which nobody can reach, to fill up the columns of smaller sets.

Points that reach the same depots are a group, and a group's need of one good is a claim. Each claim is met in
its fair share. A bay loads weight, whatever it is, so the bounds use the summed weights.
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
    """Sets of points, as a situation sees them: `nearest[depot, set]` in hours, and `need[claim, set]`."""

    nearest: Floats
    need: Floats


class Situation:
    """One event, or all the listed scenarios where they say only which depots are down."""

    def __init__(self, instance: InstanceData, events: Sequence[ListedScenario]) -> None:
        conditions, none = Conditions(instance, events[0]), np.zeros(len(instance.depots) + 1)
        self._instance, self._event = instance, events[0]
        self._release = Conditions(instance).release
        self.points = np.flatnonzero(conditions.demand)
        self.need, held = _by_good(conditions, self.points)
        self.weights = np.array([event.probability for event in events])
        self._held = np.vstack([held, np.zeros(held.shape[1])])
        self._rate, self._stock = np.append(conditions.rate, 1.0), self._held.sum(axis=1)
        # Enough weight may still lack one good. Shares show that, and such depots are no rival to a plan.
        self._has_shares = instance.shortage == "share" or held.shape[1] > 1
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
        if not self._has_shares or not len(self.points):
            return np.ones((len(self._stock), 1), bool), np.zeros(len(self.points), np.int64)
        reach, group = np.unique(
            self.hours(np.arange(len(self._stock))) < np.inf, axis=1, return_inverse=True
        )
        return reach, group.ravel()

    @cached_property
    def claims(self) -> Floats:
        """The need by (good, group)."""
        return np.array([np.bincount(self.groups[1], need, 1) for need in self.need.T], float)

    def shares(self, sets: Ints) -> Floats:
        """A row per open set, and a column per claim."""
        if not self._has_shares:
            return np.ones((sets.shape[1], 1))
        reach, goods = self.groups[0][sets], zip(self.claims, self._held.T, strict=True)
        return np.hstack([fair_shares(need, reach, held[sets]) for need, held in goods])

    def unmet(self, sets: Ints) -> Floats:
        """What each open set adds to the expected unmet need."""
        return self.weights.sum() * (1 - self.shares(sets)) @ self.claims.ravel()

    def point_sets(self, members: Mask, depots: Ints) -> PointSets:
        """`members` has a row per set, none empty, and a column per needy point."""
        which, point = np.nonzero(members)
        starts = np.flatnonzero(np.diff(which, prepend=-1))
        nearest = np.array([np.minimum.reduceat(row[point], starts) for row in self.hours(depots)])
        cells = self.groups[1][point] * len(members) + which
        need = [np.bincount(cells, each, self.claims.shape[1] * len(members)) for each in self.need[point].T]
        return PointSets(nearest, np.array(need, float).reshape(-1, len(members)))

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


def _by_good(conditions: Conditions, points: Ints) -> tuple[Floats, Floats]:
    """The weight that the points need and that the depots can give, each with a column per good."""
    if len(conditions.instance.good_ids) < 2:
        return conditions.demand[points, None], conditions.stock[:, None]
    weights = conditions.instance.piece_weights
    need = conditions.pieces_needed[points] * weights
    # A depot full of what nobody needs is as good as empty.
    return need, np.minimum(conditions.pieces_held * weights, need.sum(axis=0))
