"""Which depots may be open together: those that must, at most so many, and within a budget.

One more depot never hurts, so only the maximal open sets matter: those to which none can be added. In a table
an open set is a row, and each of its entries is a *slot*, which holds a depot. Under a budget the sets differ
in size, and the spare slots hold `NOBODY`.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask

NOBODY = -1
BUDGET_SLACK = 1e-12  # costs that equal the budget on paper may pass it in floats


def total(values: Floats, open_sets: Ints) -> Floats:
    """The sum of the depots' values in each open set (row)."""
    return np.append(values, 0.0)[open_sets].sum(axis=-1)


def members(row: Ints) -> Ints:
    """The depots of one open set, ascending."""
    return np.sort(row[row != NOBODY])


class Requirement(NamedTuple):
    """What an open set needs in order to be of any use: its depots' `worth` adds up to `needed`."""

    worth: Floats
    needed: float

    def met_by(self, open_sets: Ints) -> Mask:
        return total(self.worth, open_sets) >= self.needed


@dataclass(frozen=True)
class Choices:
    """The rules on open sets: at `most` so many depots, whose `cost` is within `budget` (inf for none)."""

    must_open: Mask
    most: int
    cost: Floats
    budget: float

    @cached_property
    def root(self) -> "Branch":
        return self.branch(np.flatnonzero(self.must_open), np.flatnonzero(~self.must_open))

    @property
    def size(self) -> int:
        """The most depots that an open set has."""
        return len(self.root.fixed) + self.root.slots

    def money_left(self, open_sets: Ints) -> Floats:
        return self.budget * (1 + BUDGET_SLACK) - total(self.cost, open_sets)

    def branch(self, fixed: Ints, candidates: Ints) -> "Branch":
        money = float(self.money_left(fixed))
        candidates = candidates[self.cost[candidates] <= money]
        affordable = int(np.searchsorted(np.sort(self.cost[candidates]).cumsum(), money, side="right"))
        return Branch(self, fixed, candidates, max(min(self.most - len(fixed), affordable), 0), money)

    def addable(self, open_sets: Ints) -> Mask:
        """By (open set, depot): whether the depot could still join."""
        fits = np.append(self.cost, np.inf) <= np.minimum(self.money_left(open_sets), 1e300)[:, None]
        np.put_along_axis(fits, open_sets, False, axis=1)
        return fits[:, :-1] & ((open_sets != NOBODY).sum(axis=1) < self.most)[:, None]

    def filled(self, open_sets: Ints, worth: Floats) -> Ints:
        """The open sets, as wide as the largest, each with the worthiest depots that can still join."""
        rows = np.full((len(open_sets), self.size), NOBODY)
        rows[:, : open_sets.shape[1]] = open_sets
        short = np.flatnonzero((rows == NOBODY).any(axis=1))
        while len(short):
            addable = self.addable(rows[short])
            short, addable = short[addable.any(axis=1)], addable[addable.any(axis=1)]
            rows[short, rows[short].argmin(axis=1)] = np.where(addable, worth, -np.inf).argmax(axis=1)
        return rows


@dataclass(frozen=True)
class Branch:
    """The open sets that hold `fixed`, and up to `slots` of the `candidates` for the `money` that is left."""

    choices: Choices
    fixed: Ints
    candidates: Ints
    slots: int
    money: float

    @property
    def count(self) -> int:
        """At most how many open sets it has."""
        return sum(math.comb(len(self.candidates), size) for size in self._sizes)

    @cached_property
    def fewest(self) -> int:
        """The fewest depots of an open set to which none can be added."""
        dearest_first = -np.sort(-self.choices.cost[self.candidates])
        return len(self.fixed) + min(
            int(dearest_first.cumsum().searchsorted(self.money, "right")), self.slots
        )

    @property
    def _sizes(self) -> range:
        return range(self.fewest - len(self.fixed), self.slots + 1)

    @property
    def is_needless(self) -> bool:
        """Whether a depot that was left out could join even all of its own."""
        every = np.concatenate([self.fixed, self.candidates])
        return len(every) < self.choices.most and bool(self.choices.addable(every[None]).any())

    def open_sets(self) -> Ints:
        """A row for each, `fixed` first."""
        tables, fixed = [], len(self.fixed)
        for size in self._sizes:
            chosen = self.candidates[_combinations(len(self.candidates), size)]
            rows = np.full((len(chosen), fixed + self.slots), NOBODY)
            rows[:, :fixed], rows[:, fixed : fixed + size] = self.fixed, chosen
            if self.money < np.inf:
                rows = rows[self.choices.money_left(rows) >= 0]
            tables.append(
                rows if fixed + size == self.choices.most else rows[~self.choices.addable(rows).any(1)]
            )
        return np.vstack(tables)

    def halves(self) -> Iterator["Branch"]:
        """The branch without its first candidate, and then with it."""
        for fixed in (self.fixed, np.append(self.fixed, self.candidates[0])):
            if not (half := self.choices.branch(fixed, self.candidates[1:])).is_needless:
                yield half

    def narrowed(self, requirement: Requirement) -> "Branch | None":
        """Its candidates best first, less those that fail the requirement even with the best others."""
        worth, price = requirement.worth, self.best_mix(requirement.worth)[1]
        net = worth[self.candidates] - price * self.choices.cost[self.candidates]
        order = np.argsort(-net, kind="stable")
        best = np.maximum(net[order[: self.slots]], 0)
        spare = worth[self.fixed].sum() + best.sum() + (price and price * self.money) - requirement.needed
        if spare < 0:
            return None
        hopeful = self.candidates[order[net[order] + spare >= best.min(initial=np.inf)]]
        return None if (branch := self.choices.branch(self.fixed, hopeful)).is_needless else branch

    def best_mix(self, worth: Floats) -> tuple[Floats, float]:
        """The parts of the candidates that are worth most together, and the worth of a unit of money.

        That is the LP of a knapsack with a limit on the count. The price is where a choice over the budget
        and one within it are equally good, and none is better.
        """
        worth, cost = worth[self.candidates], self.choices.cost[self.candidates]

        def best_at(price: float) -> Floats:
            net, chosen = worth - price * cost, np.zeros(len(worth))
            chosen[np.argsort(-net, kind="stable")[: self.slots]] = 1
            return chosen * (net >= 0)

        over, within = best_at(0.0), np.zeros(len(worth))
        if cost @ over <= self.money:
            return over, 0.0
        while True:
            price = max(float(worth @ (over - within) / (cost @ (over - within))), 0.0)
            chosen = best_at(price)
            if (worth - price * cost) @ (chosen - within) <= 1e-13 * (worth @ over):
                return within + (over - within) * (self.money - cost @ within) / (
                    cost @ (over - within)
                ), price
            over, within = (chosen, within) if cost @ chosen > self.money else (over, chosen)


@lru_cache(maxsize=128)
def _combinations(count: int, size: int) -> Ints:
    flat = np.fromiter(itertools.chain.from_iterable(itertools.combinations(range(count), size)), np.int16)
    return flat.reshape(math.comb(count, size), size)  # type: ignore[return-value]
