"""Running the compiled search on all cores, in rounds, with the pool's best sets."""

from collections.abc import Iterator
from concurrent.futures import Executor
from functools import partial
from types import ModuleType

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.choices import NOBODY, Requirement
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.regions import tables
from scheloc_cp.solvers.search.regions.tree import Regions
from scheloc_cp.solvers.search.relaxation import relax

ROUND_WORK = 40_000_000  # a tenth of a second; between rounds the clock is looked at and the sets are ranked
MOST_SETS, MOST_TABLE_CELLS = 192, 500_000  # the tables are made again for every round


def highest_threshold(search: DepotSearch) -> float:
    """The search's target, as near as single floats can prove it."""
    return min(search.target, search.objective * (1 - tables.TOLERANCE))


class Explorer:
    """Searches one tree of regions, for open sets like `depots`. `work` counts all that it has done."""

    def __init__(
        self, search: DepotSearch, compiled: ModuleType, threads: Executor, regions: Regions, depots: Ints
    ) -> None:
        self._search, self._compiled, self._threads, self.regions = search, compiled, threads, regions
        self.work, self.threshold, lowered = 0, np.inf, search.task.lowered
        risk = lowered.events.probability @ lowered.events.failure_chance[:, depots].mean(axis=1)
        self._tables = tables.depot_tables(lowered, regions, float(risk))
        self._served = search.unmet.of_branch(lowered.choices.root) if search.unmet else None

    def node(self, depots: list[int], size: int) -> list[int]:
        """The open sets of this size that hold these depots."""
        empty = self._search.task.lowered.choices.size - size
        return depots + [self.regions.root] * (size - len(depots)) + [self.regions.empty] * empty

    def open_sets_below(self, nodes: Ints, threshold: float, improving: bool = False) -> Iterator[Ints]:
        """Round by round, until no node is left: the open sets that may beat `threshold`.

        That can be lowered between rounds. With `improving`, it follows the bounds of the open sets found.
        """
        search, cores, work = self._search, self._search.task.options.worker_count, ROUND_WORK // 64
        self.threshold = threshold
        self._require(threshold)
        while len(nodes):
            self.threshold, sets = min(self.threshold, highest_threshold(search)), self._rank_sets()
            explore = partial(
                self._compiled.explore, self._tables, threshold=self.threshold, work=work, improving=improving
            )
            done = list(
                self._threads.map(explore, (nodes[core::cores] for core in range(min(cores, len(nodes)))))
            )
            nodes, leaves = np.vstack([each.left for each in done]), np.vstack([each.leaves for each in done])
            credit = np.sum([each.credit for each in done], axis=0)
            search.pool.credit(sets.ravel(), credit.T.ravel() / max(credit.sum(), 1e-300))
            self.work += sum(each.work for each in done)
            self.threshold = min(each.threshold for each in done)
            work = min(4 * work, ROUND_WORK)  # short rounds first, which give every core nodes to work on
            leaves = np.where(leaves == self.regions.empty, NOBODY, leaves)
            yield leaves[search.task.lowered.choices.money_left(leaves) >= 0]

    def _require(self, threshold: float) -> None:
        """The relaxation's bound is the better one where the load decides."""
        search, choices = self._search, self._search.task.lowered.choices
        requirements = [relax(search.task, search.pool, search.unmet, choices.root).requirement(threshold)]
        if choices.budget < np.inf:
            requirements.append(Requirement(-choices.cost, -choices.budget * (1 + 1e-9)))
        self._tables = tables.with_requirements(self._tables, self.regions, requirements)

    def _rank_sets(self) -> Ints:
        """The pool's most useful sets, by (rank, event). They are put into the tables."""
        pool, lowered = self._search.pool, self._search.task.lowered
        most = min(max(MOST_TABLE_CELLS // lowered.events.failure_chance.size, 2), MOST_SETS)
        impacts = lowered.events.impact
        sets = pool.ranked(most)[:, impacts]
        demand = (
            pool.demand[sets] if self._served is None else self._served.of(pool.demand[sets], impacts)[:, 0]
        )
        self._tables = tables.with_sets(self._tables, lowered, self.regions, pool.nearest[sets, :-1], demand)
        return sets
