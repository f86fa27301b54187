"""Bisection on a trial makespan: a trial either finds a plan that ends by then, or proves it a lower bound.

Trials are limited by work and not by the clock, so a run that ends in time always ends alike.
"""

from collections.abc import Iterator

import numpy as np

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.branch_and_bound import Node, branch_and_bound
from scheloc_cp.solvers.search.depot_search import DepotSearch

ANY_TIME = 1e200  # the trial that only asks whether there is a plan
FIRST_WORK = 1.5  # for one trial
MORE_WORK = 3  # times as much, after a trial just below the best plan that stayed undecided
HALFWAY_SHARE = 0.25  # of that work, for a trial that cannot end the search
QUICK_WORK = 0.05  # of a trial that found a plan at once
NEAR = 0.98  # of the best plan; above this, halving is about as hard as a trial just below it


class UndecidedError(Exception):
    """The clock ended before a trial had its answer."""


class Bisection:
    """The makespans between the bound and the best plan, as a node that each trial narrows.

    Halving alone never ends where the optimum is a jump, so every other trial is a *closing* one: just below
    the best plan. Subclasses decide the trials.
    """

    stage = ""

    def __init__(self, search: DepotSearch) -> None:
        self.search, self.spent, self.undecided = search, 0.0, 0
        self._work, self._aim, self._closing = FIRST_WORK, 0.5, True

    def run(self, until_feasible: bool = False) -> None:
        """Narrow the gap. `until_feasible` stops at the first plan; that suits any objective."""
        search = self.search
        branch_and_bound(
            search,
            self,
            self.stage,
            lambda: (
                search.task.clock.expired or (search.best is not None and (until_feasible or self.gives_up()))
            ),
        )

    def decide(self, trial: float, clock: Clock, is_closing: bool) -> None:
        """Give the search a plan that ends by `trial`, or a bound; or raise `UndecidedError`."""
        raise NotImplementedError

    def adjusted(self, trial: float) -> float:
        """The makespan to try in place of `trial`. It lies above the bound, and not above the target."""
        return trial

    def finds_plans_well(self) -> bool:
        """Whether closing trials will find the plans, so that the others should look for an easier proof."""
        return True

    def gives_up(self) -> bool:
        return False

    def bound(self) -> float:
        return self.search.proven

    def split(self) -> Iterator[Node]:
        search, before = self.search, self.search.proven
        halfway = before + self._aim * (search.target - before)
        is_closing = not self._closing or not before < halfway < search.target * (1 - 1e-9)
        trial = self.adjusted(search.target if is_closing else halfway) if search.best else ANY_TIME
        self._closing = trial >= min(search.target, ANY_TIME)
        granted = self._work if self._closing else max(HALFWAY_SHARE * self._work, FIRST_WORK)
        allowed = search.task.clock.within(work=granted)
        try:
            self.decide(trial, allowed, self._closing)
            if search.proven > before:  # if the closing trials may never end, only halving gives a bound
                self._closing = self._work > FIRST_WORK and search.proven < NEAR * search.target
            elif self.undecided and granted - allowed.work < QUICK_WORK:
                self._closing = False  # plans still come easily, and halving does not
        except UndecidedError:
            self.undecided += 1
            if self._closing:
                self._work *= MORE_WORK
            else:
                self._aim = self._aim / 2 if self.finds_plans_well() else (1 + self._aim) / 2
        self.spent += granted - allowed.work
        yield self


def proven_by(trial: float) -> float:
    """What it proves that no plan ends by `trial`."""
    return trial if trial < ANY_TIME else np.inf
