"""A model's problem, cut down to the open sets that its own floors leave in the running."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mip_reference import Problem, Solution
from mip_reference.problem import CUTOFF_SLACK
from mip_reference.solving import BOUND_SLACK
from scheloc_cp.problem.types import Floats, Ints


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
    def of(cls, problem: Problem, cutoff: float, guess: Ints | None = None) -> "Narrowed":
        """To the open sets that may reach `cutoff`; with a `guess`, to the one with the least floor.

        Where open sets are too many to list, every depot stays, or else those of the guess.
        """
        if len(problem.open_sets):
            floors = problem.objective(problem.open_set_floors) * (1 - BOUND_SLACK)
            hopeful = np.count_nonzero(np.isfinite(floors) & (floors <= cutoff * (1 + CUTOFF_SLACK)))
            count = max(hopeful, 1) if guess is None else 1
            sets = problem.open_sets[np.argsort(floors, kind="stable")[:count]]
            floor, outside = np.append(np.sort(floors), math.inf)[[0, count]].tolist()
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
