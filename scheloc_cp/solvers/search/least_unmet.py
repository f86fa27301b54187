"""Under `shortage: share`, need comes before time: the open set that leaves the least expected need unmet.

It is a maximal covering problem with capacities, solved by depth-first branch and bound. A branch is dropped
when even the most stock that it could have in reach leaves more unmet than the incumbent does.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.branch_and_bound import Node, branch_and_bound
from scheloc_cp.solvers.core.choices import Branch, members
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.search.unmet import Unmet

MOST_LISTED_CELLS = 100_000  # open sets x groups; bounding these at once costs about as much as a branch


class LeastUnmet(NamedTuple):
    """The best `open_set`, whether that is `proven`, and an `unmet` that admits those which are as good.

    `unmet` is None where they meet every need.
    """

    open_set: OpenSet
    unmet: Unmet | None
    proven: bool


def least_unmet(task: Task) -> LeastUnmet:
    """The open set that meets most need, or the best that is found in time."""
    search = NeedSearch(task, Unmet(task.lowered))
    return LeastUnmet(search.run(), search.unmet if search.objective > 0 else None, search.is_done)


class NeedSearch(Incumbent[OpenSet]):
    """Its objective is the expected unmet need. No gap is accepted in that, and progress leaves it out."""

    def __init__(self, task: Task, unmet: Unmet) -> None:
        exact = replace(task.options, gap=None)
        super().__init__(
            replace(task, options=exact, progress=lambda now: task.progress(Progress(now.stage)))
        )
        self.unmet = unmet

    def run(self) -> OpenSet:
        """The best open set; there is one however short the time. Then `unmet` admits those as good."""
        root = _Branch(self, self.task.lowered.choices.root)
        branch_and_bound(
            self, root, "meeting the most need", lambda: self.best is not None and self.task.clock.expired
        )
        self.unmet.most = self.objective + self.unmet.tie
        return self.require_best()

    def lower_bounds(self, open_sets: Ints) -> Floats:
        """On the expected unmet need of each open set (row)."""
        return self.unmet.lower_bounds(open_sets)

    def narrowed(self, branch: Branch) -> Branch | None:
        """The branch less the candidates with which more than `unmet.most` is left; None if that is all."""
        if self.unmet.of_branch(branch) is None:
            return None
        return branch.narrowed(self.unmet.requirement(branch))

    def try_set(self, depots: Ints) -> None:
        self.enter(OpenSet(self.task.lowered, members(depots)))

    def enter(self, open_set: OpenSet) -> None:
        if self.offer(open_set, open_set.expected_unmet, open_set.depots):
            self.unmet.most = self.objective - self.unmet.tie


class _DepthFirst:
    """A node that claims no bound, so that the driver always takes the newest."""

    def bound(self) -> float:  # not a lower bound
        return 0.0


class _Branch(_DepthFirst):
    def __init__(self, search: NeedSearch, branch: Branch) -> None:
        self._search, self._branch = search, branch

    def split(self) -> Iterator[Node]:
        search = self._search
        if (branch := search.narrowed(self._branch)) is None:
            return
        if branch.count <= max(MOST_LISTED_CELLS // search.unmet.groups, 1):
            yield _Listed(search, branch.open_sets())
        else:
            yield from (_Branch(search, half) for half in branch.halves())


class _Listed(_DepthFirst):
    """Open sets, of which each split tries the most promising."""

    def __init__(self, search: NeedSearch, open_sets: Ints) -> None:
        self._search, self._open_sets = search, open_sets

    def split(self) -> Iterator[Node]:
        bounds = self._search.lower_bounds(self._open_sets)
        if len(rows := np.flatnonzero(bounds <= self._search.unmet.most)):
            self._search.try_set(self._open_sets[best := bounds.argmin()])
            yield _Listed(self._search, self._open_sets[rows[rows != best]])
