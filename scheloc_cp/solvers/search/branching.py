"""Branch and bound on the depots: a node fixes some open and some closed, and `relax` bounds it.

The bound also says what each candidate is worth, so those that cannot reach the cutoff are dropped, as in
reduced-cost fixing. A branch with few open sets left is listed, and screened as a batch.
"""

from collections.abc import Iterator

import numpy as np

from scheloc_cp.solvers.core.branch_and_bound import Node, branch_and_bound
from scheloc_cp.solvers.core.choices import Branch
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.relaxation import relax

MOST_LISTED = 20_000  # open sets that the relaxation sifts in about the time of one more branch


def branch_on_depots(search: DepotSearch, most_effort: float = np.inf) -> None:
    """Find the best open set and prove it; or stop at `most_effort`, once there is a plan."""

    def must_stop() -> bool:
        return search.task.clock.expired or (search.best is not None and search.effort > most_effort)

    branch_and_bound(
        search, _Branch(search, search.task.lowered.choices.root), "proving the depots", must_stop
    )


class _Branch:
    """A node of the search. `untried` is a lower bound on those of its open sets not yet tried."""

    def __init__(self, search: DepotSearch, branch: Branch, untried: float = 0.0) -> None:
        self._search, self._branch, self._untried = search, branch, untried

    def bound(self) -> float:
        search = self._search
        self._relaxation = relax(search.task, search.pool, search.unmet, self._branch)
        return max(self._relaxation.bound, self._untried)

    def split(self) -> Iterator[Node]:
        search, requirement = self._search, self._relaxation.requirement(self._search.cutoff)
        branch = self._branch.narrowed(requirement)
        if branch and search.unmet:
            branch = branch.narrowed(search.unmet.requirement(branch))
        if branch is None:
            return
        if branch.count <= MOST_LISTED:
            open_sets = branch.open_sets()
            if len(open_sets := open_sets[requirement.met_by(open_sets)]) <= search.batch_size:
                if len(open_sets) and (untried := search.try_batch(open_sets)) < search.cutoff:
                    yield _Branch(search, branch, untried)
                return
        yield from (_Branch(search, half) for half in branch.halves())
