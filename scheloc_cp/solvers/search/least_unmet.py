"""Under `shortage: share`, need comes before time: the least expected unmet amount of any open set."""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.choices import NOBODY
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.search.unmet import Unmet

MOST_LISTED_CELLS = 50_000  # open sets x groups; bounding these at once costs about as much as a branch


class LeastUnmet(NamedTuple):
    """`unmet` admits the open sets that are as good as `depots`; it is None where those meet every need."""

    depots: Ints
    unmet: Unmet | None
    proven: bool


def least_unmet(task: Task) -> LeastUnmet:
    """Depth first, the depot that adds most first, so that the first open set is the greedy one."""
    lowered, unmet = task.lowered, Unmet(task.lowered)
    branches, best, least = [lowered.choices.root], None, np.inf
    while branches and least > 0 and (best is None or not task.clock.expired):
        task.progress(Progress("meeting the most need"))
        branch = branches.pop()
        if unmet.of_branch(branch) is None or not (narrower := branch.narrowed(unmet.requirement(branch))):
            continue
        if narrower.count > max(MOST_LISTED_CELLS // unmet.groups, 1):
            branches += narrower.halves()
            continue
        open_sets = narrower.open_sets()
        floors = unmet.floors(open_sets)
        for row in np.argsort(floors, kind="stable"):
            if floors[row] > unmet.most or (best is not None and task.clock.expired):
                branches += [narrower] * bool(floors[row] <= unmet.most)
                break
            depots = np.sort(open_sets[row][open_sets[row] != NOBODY])
            if (amount := OpenSet(lowered, depots).expected_unmet) < least:
                best, least, unmet.most = depots, amount, amount - unmet.tie
    assert best is not None
    unmet.most = least + unmet.tie
    return LeastUnmet(best, unmet if least > 0 else None, not branches or least == 0)
