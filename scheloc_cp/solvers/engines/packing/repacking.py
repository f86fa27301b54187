"""Evening out the last minutes, which single moves and swaps cannot: pack a few depots again by subset sum.

For a target time, a depot's overload is how much it would have to shed. A step pools the points of a few
depots, fills each but the last to the brim, and gives the last what is left. There are two kinds:

- Levelling takes any depots around an overloaded one, and must not add overload.
- Gathering fills others from one overloaded depot and one with room. That pair collects the spare room and
  the small demands, until it can be split evenly.
"""

import math
import random

from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.packing.bounds import common_grain

MOST_POOLED = 48
MOST_BITS_PER_DEMAND = 2**15
LEVELLING_SIZES = (2, 3, 4, 5)
GATHERING_SIZES = (3, 4, 5, 6)
LEVELLING_PATIENCE = 40  # steps per depot without progress, and then:
GATHERING_STEPS = 160
USEFUL_ROOM = 20  # times the overload; more room is a gap that no demand fits, and must not grow
LOSS_CHANCE = 0.02  # that the gathering pair gives up a point
TAKE_CHANCE = 0.65  # of a point that a full set can do with or without
WORK_PER_STEP, WORK_PER_POINT = 8e-5, 4.5e-6

Queue = list[int]


class Packing:
    """The points of each depot, as plain lists: a step touches too few for numpy to pay."""

    def __init__(self, scenario: Scenario, amounts: Amounts, rng: random.Random) -> None:
        self._rng = rng
        self._release: list[list[float]] = scenario.release.T.tolist()
        self._demand: list[float] = scenario.demand.tolist()
        self._rate: list[float] = scenario.rate.tolist()
        self._stock: list[float] = (scenario.stock * (1 + STOCK_SLACK)).tolist()
        self._bit = max(common_grain(scenario.demand) or 0.0, max(self._demand) / MOST_BITS_PER_DEMAND)
        self._bits = [round(demand / self._bit) for demand in self._demand]
        self._target = math.inf
        self._overloads: list[float] = []
        self.queues: list[Queue] = [
            amounts.point[amounts.depot == k].tolist() for k in range(len(scenario.rate))
        ]

    def reach(self, target: float, steps: int, clock: Clock) -> bool:
        """Try to end by `target`, within stock. On failure the queues are only a place to go on from."""
        self._target = target
        self._overloads = [self._overload(depot, queue) for depot, queue in enumerate(self.queues)]
        idle, count = 0, len(self.queues)
        pair: list[int] = []
        work = WORK_PER_STEP + WORK_PER_POINT * min(4 * len(self._demand) / count, MOST_POOLED)
        for _ in range(steps if count > 1 else 0):
            if max(self._overloads) <= 0 or clock.expired:
                break
            clock.spend(work)
            if idle < LEVELLING_PATIENCE * count or count < 3:
                idle, pair = 0 if self._level() else idle + 1, []
                continue
            if not pair or max(self._overloads[depot] for depot in pair) <= 0:
                pair = self._choose_pair()
            self._gather(pair)
            idle = (idle + 1) % ((LEVELLING_PATIENCE + GATHERING_STEPS) * count)
        return max(self._overloads) <= 0

    def _level(self) -> bool:
        """True if the step lowered the overload."""
        group = self._with_others(self._choose_pair(), self._rng.choice(LEVELLING_SIZES))
        self._rng.shuffle(group)
        queues, overloads = self._repack(group, large_first=False)
        before = sum(max(self._overloads[depot], 0) for depot in group)
        after = sum(max(overload, 0) for overload in overloads)
        lowered = after < before * (1 - 1e-9)
        most_room = max(-min(self._overloads[depot] for depot in group), USEFUL_ROOM * before)
        if lowered or (after <= before * (1 + 1e-9) and -min(overloads) <= most_room):
            self._keep(group, queues, overloads)
        return lowered

    def _gather(self, pair: list[int]) -> None:
        self._rng.shuffle(pair)
        group = self._with_others(pair, self._rng.choice(GATHERING_SIZES))[::-1]
        queues, overloads = self._repack(group, large_first=True)
        filled = [self._overloads[depot] for depot in group[:-2]]
        fuller = max(overloads[:-2]) <= 0 and sum(overloads[:-2]) >= sum(filled) - self._bit / 2
        more_points = len(queues[-1]) + len(queues[-2]) - sum(len(self.queues[depot]) for depot in pair)
        if max(overloads) <= 0 or (fuller and self._rng.random() < LOSS_CHANCE ** max(-more_points, 0)):
            self._keep(group, queues, overloads)

    def _choose_pair(self) -> list[int]:
        """An overloaded depot, and one with room if there is any."""
        depots, overloads = range(len(self.queues)), self._overloads
        pair = [self._rng.choice([depot for depot in depots if overloads[depot] > 0])]
        if min(overloads) < 0:
            useful = USEFUL_ROOM * overloads[pair[0]]
            pair += self._rng.choices(depots, [min(max(-overload, 0), useful) for overload in overloads])
        return self._with_others(pair, 2)

    def _with_others(self, depots: list[int], size: int) -> list[int]:
        others = self._rng.sample(range(len(self.queues)), min(size, len(self.queues)))
        return list(dict.fromkeys(depots + others))[:size]

    def _keep(self, group: list[int], queues: list[Queue], overloads: list[float]) -> None:
        for depot, queue, overload in zip(group, queues, overloads, strict=True):
            self.queues[depot], self._overloads[depot] = queue, overload

    def _room(self, depot: int, release: float) -> float:
        """The most that the depot can load for points released then or later."""
        return min(self._rate[depot] * (self._target - release), self._stock[depot])

    def _overload(self, depot: int, queue: Queue) -> float:
        """Negative when there is room to spare."""
        release, demand, rate = self._release[depot], self._demand, self._rate[depot]
        if not queue:
            return -max(self._room(depot, min(release)), 0.0)
        load, most = 0.0, -math.inf
        for point in sorted(queue, key=release.__getitem__, reverse=True):
            load += demand[point]
            if (needed := load + rate * release[point]) > most:
                most = needed
        return max(most - rate * self._target, load - self._stock[depot])

    def _repack(self, group: list[int], large_first: bool) -> tuple[list[Queue], list[float]]:
        """New queues for the group, and their overloads."""
        each, queues, pool = MOST_POOLED // len(group), [], []
        for queue in (self.queues[depot] for depot in group):
            if len(queue) > each:
                self._rng.shuffle(queue)
            pool += queue[:each]
            queues.append(queue[each:])
        self._rng.shuffle(pool)
        if large_first:
            pool.sort(key=self._demand.__getitem__)
        for position, depot in enumerate(group[:-1]):
            free: Queue = []
            for point in pool:
                (free if self._fits_any(group[position + 1 :], point) else queues[position]).append(point)
            taken = self._fill(depot, queues[position], free)
            queues[position] += taken
            pool = [point for point in free if point not in taken]
        queues[-1] += pool
        return queues, [self._overload(depot, queue) for depot, queue in zip(group, queues, strict=True)]

    def _fits_any(self, depots: list[int], point: int) -> bool:
        for depot in depots:  # noqa: SIM110 - twice as fast as any(), in the innermost loop
            if self._demand[point] <= self._room(depot, self._release[depot][point]):
                return True
        return False

    def _fill(self, depot: int, kept: Queue, free: Queue) -> Queue:
        """One of the sets of free points that fill the depot most, with a taste for the last in `free`.

        Bit s of `sums` says that some set adds up to s. Taken from the last release to the first, each
        place's limit applies to the sum so far.
        """
        release, is_free = self._release[depot], set(free)
        sums, kept_load = 1, 0.0
        history: list[tuple[int, int]] = []
        for point in sorted(kept + free, key=release.__getitem__, reverse=True):
            if point in is_free:
                history.append((point, sums))
                sums |= sums << self._bits[point]
            else:
                kept_load += self._demand[point]
            room = max(self._room(depot, release[point]) - kept_load, 0.0) / self._bit
            if sums.bit_length() > room + 1:
                sums &= (2 << int(room)) - 1
        total, taken = sums.bit_length() - 1, []
        for point, before in reversed(history):
            rest = total - self._bits[point]
            if (
                rest >= 0
                and before >> rest & 1
                and (not before >> total & 1 or self._rng.random() < TAKE_CHANCE)
            ):
                taken.append(point)
                total = rest
        return taken
