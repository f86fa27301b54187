"""Need before time: the depots and the placement that leave the least expected need unmet.

For one open set that is an LP, whose duals price each group's need. With any prices, no placement meets more
than the need at those prices plus what its stock is worth at the rest. So each LP gives a Benders cut, which
bounds every open set.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import Branch
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.core.linear_program import LinearProgram
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.placement.supply import Supply, stocked
from scheloc_cp.solvers.search.least_unmet import NeedSearch
from scheloc_cp.solvers.search.unmet import Unmet

MOST_CUTS = 64


class PlacedNeedSearch(NeedSearch):
    """The search for the least unmet need, with the stock to be placed. `unmet` takes every depot as full."""

    def __init__(self, task: Task, supply: Supply) -> None:
        task = replace(task, lowered=replace(task.lowered, shares_shortage=True))
        self._supply, self._full = supply, replace(task.lowered, capacity=supply.room[:-1])
        super().__init__(task, Unmet(self._full))
        self._cuts: list[tuple[float, Floats]] = []
        short = task.lowered.need > supply.total * supply.left.max(axis=0)
        self._add_cut(supply.chance * (short[supply.impact] | ~supply.reach.any(axis=0)))

    def run(self) -> OpenSet:
        """The best open set with its stock. The greedy depots go first, and give the first cut."""
        ranges = self._supply.ranges(first := greedy_depots(self._full))
        self.enter(stocked(self.task.lowered, first, ranges.nearest(ranges.low)))
        if self.narrowed(self.task.lowered.choices.root):
            self.try_set(first)
        return super().run()

    def lower_bounds(self, open_sets: Ints) -> Floats:
        ranges = self._supply.ranges(open_sets.T)
        by_cut = [need + ranges.least(-worth[open_sets.T]) for need, worth in self._cuts[-MOST_CUTS:]]
        return np.maximum(np.max(by_cut, axis=0), super().lower_bounds(open_sets))

    def narrowed(self, branch: Branch) -> Branch | None:
        supply = self._supply
        if self.unmet.most < 0:
            return None
        for need, worth in self._cuts[-MOST_CUTS:]:
            # With any price on the total, each depot adds what its room is worth beyond that price.
            prices = np.append(np.unique(worth[np.append(branch.fixed, branch.candidates)])[-32:], 0.0)
            gains = np.maximum(worth - prices[:, None], 0) * supply.room
            best_free = -np.sort(-gains[:, branch.candidates])[:, : branch.slots]
            served = prices * supply.total + gains[:, branch.fixed].sum(axis=1) + best_free.sum(axis=1)
            if need - served.min() > self.unmet.most:
                return None
        return super().narrowed(branch)

    def try_set(self, depots: Ints) -> None:
        """The LP is solved in floats, so only the bound from its duals counts as proven of this open set."""
        if (stock := self._place(depots)) is not None:
            self.enter(stocked(self.task.lowered, depots, stock))
        self.set_aside = min(self.set_aside, self.lower_bounds(depots[None])[0])

    def _place(self, depots: Ints) -> Floats | None:
        """The placement that meets most need, if its LP is solved in time."""
        supply, ranges, program = self._supply, self._supply.ranges(depots), LinearProgram()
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
        if (solution := program.solve(self.task.clock)).values is None:
            return None
        self._add_cut((supply.chance + solution.duals[needs][merged.ravel()]).clip(0, supply.chance))
        return ranges.nearest(solution.values[stock] * unit)

    def _add_cut(self, price: Floats) -> None:
        """`price` is what a unit more for each group would count, from 0 to its chance."""
        supply = self._supply
        self._cuts.append((float(price @ supply.need), supply.worth(np.arange(len(supply.room)), price)))
