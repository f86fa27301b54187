"""How a day stands at some hour: what is done, what is under way, and what is left."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.planning.day import LOST, Day
from scheloc_cp.planning.rest.earlier_sheet import Earlier
from scheloc_cp.planning.trucks import by_pair, drive, finish
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.fair_shares import fair_shares
from scheloc_cp.views.dispatch import LOADING, ON_THE_ROAD, Truck
from scheloc_cp.views.dispatch_ledger import Ledger

MOMENT = 1e-7  # hours; a sheet's times are rounded


class Waiting(NamedTuple):
    """A truck of the earlier sheet that is still to be loaded, and the earliest that it is at its depot."""

    truck: Truck
    arrival: float


@dataclass(frozen=True)
class Standing:
    day: Day
    done: Ledger
    loading: Sequence[Truck]
    waiting: Sequence[Waiting]

    @classmethod
    def of(cls, day: Day, earlier: Earlier, at: float) -> "Standing":
        if at < earlier.ledger.at:
            raise InputError(f"--at: is {at:g}, but that sheet begins at hour {earlier.ledger.at:g}")
        instance, loading, waiting = day.instance, [], []
        loads, until = defaultdict(float, earlier.ledger.loads), earlier.ledger.until
        for truck, done in zip(earlier.trucks, earlier.done, strict=True):
            hours, ended = drive(instance, truck), truck.end <= at + MOMENT
            after = 0.0 if instance.trip == "collect" else hours
            if done or (done is None and ended):
                loads[truck.depot, truck.point] += truck.amount
                until = max(until, min(truck.end, at) + (after if after < math.inf else 0.0))
            elif (
                not ended
                and truck.start < at - MOMENT
                and day.down.get(truck.depot, 0) <= at
                and after < math.inf
            ):
                # The earlier sheet may have had another trip, under which a truck leaves at another time.
                leave = truck.end if instance.trip == "deliver" else min(truck.leave, truck.start)
                loading.append(truck._replace(state=LOADING, leave=leave))
            elif not ended and truck.leave < at - MOMENT and instance.trip != "deliver":
                # A truck comes just as its turn starts, unless a sheet moved that turn after it had set off.
                arrival = min(truck.leave + hours, truck.start) if truck.state else truck.start
                waiting.append(Waiting(truck._replace(state=ON_THE_ROAD), arrival))
            else:
                waiting.append(
                    Waiting(truck._replace(state=""), at + (0 if instance.trip == "deliver" else hours))
                )
        return cls(day, Ledger(at, until, dict(loads)), loading, waiting)

    @property
    def instance(self) -> Instance:
        return self.day.instance

    @cached_property
    def floor(self) -> float:
        """The hour at which the clock stops for the loads that are done or under way."""
        return max(self.done.until, finish(self.instance, self.loading))

    @cached_property
    def settled(self) -> Floats:
        """By point and depot: what is done or under way."""
        done = ((*pair, amount) for pair, amount in self.done.loads.items())
        return by_pair(self.instance, [*done, *self.loading])

    @cached_property
    def ready(self) -> list[list[float]]:
        """By depot and bay: the hour from which it is free."""
        instance = self.instance
        ready = [[max(self.done.at, self.day.down.get(d.id, 0.0))] * d.bays for d in instance.depots]
        for truck in self.loading:
            bays = ready[instance.depot_index[truck.depot]]
            bays[truck.bay - 1] = max(bays[truck.bay - 1], truck.end)
        return ready

    @cached_property
    def roads(self) -> Mask:
        """The pairs of a point and a depot that have a road, and a depot that is not lost."""
        return np.isfinite(self.instance.travel) & [bays[0] != LOST for bays in self.ready]

    @cached_property
    def promised(self) -> Floats:
        """By point and depot: what the waiting trucks can still fetch."""
        return by_pair(self.instance, (each.truck for each in self.waiting)) * self.roads

    @cached_property
    def stock(self) -> Floats:
        """What each depot has left."""
        held, promised = self.instance.stocks, self.promised.sum(axis=0)
        left = np.maximum(held - self.settled.sum(axis=0), 0.0)
        return np.where(np.isfinite(held) & (np.abs(left - promised) <= rounding(held)), promised, left)

    @cached_property
    def need(self) -> Floats:
        """What each point is still to get."""
        demand, got, promised = self.instance.demands, self.settled.sum(axis=1), self.promised.sum(axis=1)
        need = np.maximum(demand * self._shares(got) - got, 0.0)
        need = np.where(np.abs(need - promised) <= rounding(demand), promised, need)
        if (needy := need > 0).any():
            shares = np.ones(len(need))
            shares[needy] = fair_shares(self.roads[needy], need[needy], self.stock)
            if (need * (1 - shares) <= rounding(demand)).all():  # stock that is short by rounding alone
                need = need * np.where(shares < 1, shares * (1 - STOCK_SLACK), 1.0)
        return need

    @cached_property
    def reach(self) -> Mask:
        """`roads`; but without splits a point stays with the depot that has begun to serve it, if it can."""
        if self.instance.split:
            return self.roads
        begun = (self.settled > 0) & self.roads
        begun &= self.need @ begun <= self.stock * (1 + STOCK_SLACK)
        return np.where(begun.any(axis=1, keepdims=True), begun, self.roads)

    def _shares(self, got: Floats) -> Floats:
        """Fair shares of the whole day's need. What a point has got is a stock that it alone can reach."""
        demand, shares = self.instance.demands, np.ones(len(got))
        if self.instance.shortage != "share" or not (needy := demand > got).any():
            return shares
        # Points with the same roads and the same share so far fare alike, so they count as one.
        alike = np.column_stack([self.roads[needy], (got[needy] / demand[needy]).round(9)])
        kinds, kind = np.unique(alike, axis=0, return_inverse=True)
        reach = np.hstack([kinds[:, :-1] > 0, np.eye(len(kinds), dtype=bool)])
        stock = np.concatenate([self.stock, np.bincount(kind, got[needy]).astype(float)])
        shares[needy] = fair_shares(reach, np.bincount(kind, demand[needy]).astype(float), stock)[kind]
        return shares


def rounding(whole: Floats) -> Floats:
    """How far the parts of `whole` may miss it, once a spreadsheet has saved them with three decimals."""
    return np.maximum(np.minimum(0.005, 1e-3 * whole), 1e-6 * whole)
