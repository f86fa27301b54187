"""Need before time: the depots and the placement that leave the least expected need unmet.

For one open set that is an LP. Its duals price each group's need, and with any prices no placement meets
more than the need at those prices plus what its stock is worth at the rest. So one LP bounds every open set.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import Branch
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.placement.program import Program
from scheloc_cp.solvers.placement.supply import Supply, stocked
from scheloc_cp.solvers.search.unmet import Unmet

PROVEN_WITHIN = 5e-7  # of the expected need
MOST_LISTED_CELLS = 200_000  # open sets x groups
MOST_CUTS = 64
MOST_PAIRS_AT_ROOT = 5_000  # groups x candidates, for the LP in which all of them are open


class LeastUnmet(NamedTuple):
    """`open_set` leaves `amount` unmet, and no plan leaves less than `floor`. Up to `tie` more is as good."""

    open_set: OpenSet
    amount: float
    floor: float
    tie: float


class Need:
    """Bounds on the expected unmet need, from the depots' room and from the LPs solved so far."""

    def __init__(self, task: Task, supply: Supply) -> None:
        self._task, self._supply = task, supply
        self._lowered = replace(task.lowered, shares_shortage=True)
        self.by_room = Unmet(replace(self._lowered, capacity=supply.room[:-1]))
        self._cuts: list[tuple[float, Floats]] = []
        most_left = supply.total * supply.left.max(axis=0)
        self._learn(
            supply.chance * ((task.lowered.need > most_left)[supply.impact] | ~supply.reach.any(axis=0))
        )

    def floors(self, open_sets: Ints) -> Floats:
        """Each open set (row) leaves at least this much unmet."""
        ranges = self._supply.ranges(open_sets.T)
        by_cut = [need + ranges.least(-worth[open_sets.T]) for need, worth in self._cuts[-MOST_CUTS:]]
        return np.maximum(np.max(by_cut, axis=0), self.by_room.floors(open_sets))

    def narrowed(self, branch: Branch) -> Branch | None:
        """Less the candidates with which more than `by_room.most` is left unmet."""
        supply = self._supply
        if self.by_room.most < 0:
            return None
        for need, worth in self._cuts[-MOST_CUTS:]:
            # With any price on the total, each depot adds what its room is worth beyond that price.
            prices = np.append(np.unique(worth[np.append(branch.fixed, branch.candidates)])[-32:], 0.0)
            gains = np.maximum(worth - prices[:, None], 0) * supply.room
            best = gains[:, branch.fixed].sum(1) - np.sort(-gains[:, branch.candidates])[
                :, : branch.slots
            ].sum(1)
            if need - (prices * supply.total + best).min() > self.by_room.most:
                return None
        if self.by_room.of_branch(branch) is None:
            return None
        return branch.narrowed(self.by_room.requirement(branch))

    def least(self, first: Ints) -> LeastUnmet:
        """Depth first from the open set `first`. Afterwards, `by_room.most` admits whatever is as good."""
        clock, root, by_room = self._task.clock, self._lowered.choices.root, self.by_room
        ranges = self._supply.ranges(first)
        best = stocked(self._lowered, first, ranges.nearest(ranges.low))
        by_room.most, every = best.expected_unmet - by_room.tie, np.append(root.fixed, root.candidates)
        waiting: list[Branch | Ints] = [root, first[None]] if self.narrowed(root) else []
        if waiting and root.count > 1 and len(every) * by_room.groups <= MOST_PAIRS_AT_ROOT:
            self._place(every)
        floor = np.inf
        while waiting and best.expected_unmet > 0 and not clock.expired:
            self._task.progress(Progress("meeting the most need"))
            by_room.most = best.expected_unmet - by_room.tie
            if isinstance(item := waiting.pop(), Branch):
                if branch := self.narrowed(item):
                    few = branch.count <= max(MOST_LISTED_CELLS // by_room.groups, 1)
                    waiting += [branch.open_sets()] if few else branch.halves()
            elif len(item) and (floors := self.floors(item)).min() <= by_room.most:
                row = floors.argmin()
                waiting.append(item[(floors <= by_room.most) & (np.arange(len(item)) != row)])
                if (stock := self._place(item[row])) is not None:
                    placed = stocked(self._lowered, item[row], stock)
                    best = placed if placed.expected_unmet < best.expected_unmet else best
                floor = min(floor, self.floors(item[row, None])[0])
        amount = best.expected_unmet
        by_room.most = amount + by_room.tie
        return LeastUnmet(best, amount, 0.0 if waiting else min(floor, amount - by_room.tie), by_room.tie)

    def _place(self, depots: Ints) -> Floats | None:
        """The placement that meets most need, if its LP is solved in time."""
        supply, ranges, program = self._supply, self._supply.ranges(depots), Program()
        unit = supply.expected_need
        alike = np.vstack([supply.impact, np.packbits(supply.reach[depots], axis=0)])
        _, first, merged = np.unique(alike, True, True, axis=1)
        group, slot = np.nonzero(supply.reach[depots][:, first].T)
        stock = program.variables(len(depots), high=ranges.high / unit)
        amount = program.variables(len(group), cost=-supply.chance[first[group]])
        needs = program.rows(len(first), high=np.bincount(merged.ravel(), supply.need) / unit)
        gives = program.rows(len(depots) * len(supply.first), high=0.0).reshape(len(depots), -1)
        program.add(program.rows(1, high=ranges.total / unit), stock)
        program.add(needs[group], amount)
        program.add(gives[slot, supply.impact[first[group]]], amount)
        program.add(gives, stock[:, None], -supply.left[depots])
        if (solution := program.solve(self._task.clock)) is None:
            return None
        self._learn((supply.chance + solution.duals[needs][merged.ravel()]).clip(0, supply.chance))
        return ranges.nearest(solution.values[stock] * unit)

    def _learn(self, price: Floats) -> None:
        """`price` is what a unit more for each group would count, from 0 to its chance."""
        supply = self._supply
        self._cuts.append((float(price @ supply.need), supply.worth(np.arange(len(supply.room)), price)))
