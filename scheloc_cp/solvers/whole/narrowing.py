"""A model's problem, cut down to the open sets that its own floors leave in the running."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mip_reference import Problem, Solution
from mip_reference.open_sets import list_open_sets
from mip_reference.problem import CUTOFF_SLACK
from mip_reference.solving import BOUND_SLACK
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock

MOST_RANKED = 5000
RANKING_SHARE = 0.3  # of the time left; the ranking is given up as soon as it seems to need more
FEWEST_TIMED = 20  # open sets, before their pace is trusted


@dataclass(frozen=True)
class Narrowed:
    """`part` has only `depots`, and scenario s of `whole` is its `same[s]`.

    No plan with `part` beats `floor`, and no other plan beats `outside`.
    """

    whole: Problem
    part: Problem
    depots: Ints
    same: Ints
    floor: float
    outside: float

    @classmethod
    def of(cls, problem: Problem, cutoff: float, guess: Ints | None, clock: Clock) -> "Narrowed":
        """To the open sets that may reach `cutoff`; with a `guess`, to the one with the least floor.

        Where open sets are too many to rank, every depot stays, or else those of the guess.
        """
        open_sets, floors = _ranked(problem, clock.within(RANKING_SHARE * clock.remaining))
        if len(open_sets):
            hopeful = np.count_nonzero(np.isfinite(floors) & (floors <= cutoff * (1 + CUTOFF_SLACK)))
            count = max(int(hopeful), 1) if guess is None else 1
            sets = open_sets[:count]
            floor, outside = np.append(floors, math.inf)[[0, count]].tolist()
            uses = np.bincount(sets[sets >= 0], minlength=len(problem.rate))
            depots, fixed = np.flatnonzero(uses), uses == count
        elif guess is None:
            depots, fixed, floor, outside = np.arange(len(problem.rate)), problem.must_open, 0.0, math.inf
        else:
            depots, fixed, floor, outside = guess, np.ones_like(problem.must_open), 0.0, 0.0
        part, same = problem.only(depots)
        return cls(problem, replace(part, must_open=fixed[depots]), depots, same, floor, outside)

    def widen(self, solution: Solution) -> Solution:
        """A solution of `part` as one of `whole`."""
        return replace(
            solution,
            bound=min(max(solution.bound, self.floor), self.outside),
            open=self._by_candidate(solution.open),
            share=self._by_candidate(None if solution.share is None else solution.share[self.same]),
            stock=self._by_candidate(solution.stock),
        )

    def _by_candidate(self, values: Floats | None) -> Floats | None:
        if values is None:
            return None
        wide = np.zeros((*values.shape[:-1], len(self.whole.rate)))
        wide[..., self.depots] = values
        return wide


def _ranked(problem: Problem, clock: Clock) -> tuple[Ints, Floats]:
    """The open sets, and the objective of each one's floors, ascending; or none."""
    open_sets = list_open_sets(problem.must_open, problem.max_open, problem.cost, problem.budget, MOST_RANKED)
    floors, seconds = np.zeros(len(open_sets)), clock.remaining
    for done, depots in enumerate(open_sets):
        if clock.expired or (done >= FEWEST_TIMED and clock.elapsed * len(open_sets) > seconds * done):
            return open_sets[:0], floors[:0]
        floors[done] = problem.objective(problem.bounds_with(depots)) * (1 - BOUND_SLACK)
    order = np.argsort(floors, kind="stable")
    return open_sets[order], floors[order]
