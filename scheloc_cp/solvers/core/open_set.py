"""The problem once the depots are chosen, and its scenarios as the engines see them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.fair_shares import fair_shares
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.scenario import ByGood, Scenario, release_of

MOST_PAIRS_KEPT = 1_000_000  # an impact's sorted queues serve all its scenarios, but impacts can be many


class OpenSet:
    """`depots` are candidates, ascending, and the columns of every scenario."""

    def __init__(self, lowered: Lowered, depots: Ints) -> None:
        self.lowered, self.depots = lowered, depots
        self._served: dict[int, Floats] = {}
        self._undisrupted: dict[int, Scenario] = {}

    def served_goods(self, impact: int) -> Floats:
        """The weight that the impact's points get, by (point, good). Each good is shared on its own."""
        lowered, needs = self.lowered, self.lowered.impacts[impact].good_demand
        if not lowered.shares_shortage or not len(needs):
            return needs
        if impact not in self._served:
            reach = np.isfinite(lowered.impacts[impact].drive[:, self.depots])
            served = np.zeros(needs.shape)
            for good, stock in enumerate(lowered.good_stock[impact, self.depots].T):
                need = needs[:, good]
                rows = slice(None) if need.all() else need > 0
                served[rows, good] = need[rows] * fair_shares(reach[rows], need[rows], stock)
            self._served[impact] = served
        return self._served[impact]

    def served(self, impact: int) -> Floats:
        """The weight that each of the impact's points gets, of all goods together."""
        served = self.served_goods(impact)
        return served[:, 0] if served.shape[1] == 1 else served.sum(axis=1)

    def rows(self, impact: int) -> Ints | slice:
        """Those of the impact's points that get anything, which are the rows of its scenarios."""
        served = self.served(impact)
        return slice(None) if served.all() else np.flatnonzero(served)

    @cached_property
    def expected_unmet(self) -> float:
        lowered = self.lowered
        unmet = [(struck.demand - self.served(index)).sum() for index, struck in enumerate(lowered.impacts)]
        return float(lowered.impact_probability @ unmet)

    def undisrupted(self, impact: int) -> Scenario:
        """The impact's scenario with no depot down."""
        if impact not in self._undisrupted:
            lowered, rows = self.lowered, self.rows(impact)
            if len(self._undisrupted) * lowered.most_pairs > MOST_PAIRS_KEPT:
                self._undisrupted.clear()
            drive = lowered.impacts[impact].drive[:, self.depots][rows]
            supply = lowered.rate[self.depots], lowered.stock[impact, self.depots]
            plain = Scenario.of(release_of(lowered.trip, drive, 0.0), self.served(impact)[rows], *supply)
            yard = replace(
                plain.yard,
                trip=lowered.trip,
                bays=lowered.bays[self.depots],
                truck_capacity=lowered.truck_capacity or np.inf,
                full_trucks=lowered.full_trucks,
                truck_fill=lowered.truck_fill,
            )
            by_good = None
            if lowered.has_several_goods:
                by_good = ByGood(self.served_goods(impact)[rows], lowered.good_stock[impact, self.depots])
            self._undisrupted[impact] = replace(
                plain, drive=drive, yard=yard, by_good=by_good, shares=self._shares(impact)
            )
        return self._undisrupted[impact]

    def _shares(self, impact: int) -> Floats | None:
        """The part of each need that is served, by (row, good); None if all of them are, in full."""
        rows = self.rows(impact)
        served, needs = self.served_goods(impact)[rows], self.lowered.impacts[impact].good_demand[rows]
        short = served < needs
        return np.divide(served, needs, np.ones(needs.shape), where=short) if short.any() else None

    def scenario(self, scenarios: Scenarios, index: int) -> Scenario:
        undisrupted = self.undisrupted(int(scenarios.impact[index]))
        downtime = scenarios.downtime[index]
        release = release_of(self.lowered.trip, undisrupted.drive, downtime)
        return replace(undisrupted, release=release, yard=replace(undisrupted.yard, downtime=downtime))
