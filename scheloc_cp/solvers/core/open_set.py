"""The problem once the depots are chosen, and its scenarios as the engines see them."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.fair_shares import fair_shares
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.scenario import Scenario, release_of
from scheloc_cp.solvers.core.yard import Yard

MOST_PAIRS_KEPT = (
    1_000_000  # sorted queues serve every scenario of an impact, but there may be 10,000 impacts
)


class OpenSet:
    """`depots` are candidates, ascending, and the columns of every scenario."""

    def __init__(self, lowered: Lowered, depots: Ints) -> None:
        self.lowered, self.depots = lowered, depots
        self._served: dict[int, Floats] = {}
        self._undisrupted: dict[int, Scenario] = {}

    def served(self, impact: int) -> Floats:
        """The amount that each of the impact's points gets."""
        lowered, struck = self.lowered, self.lowered.impacts[impact]
        if not lowered.shares_shortage or not len(struck.points):
            return struck.demand
        if impact not in self._served:
            reach, stock = np.isfinite(struck.drive[:, self.depots]), lowered.stock[impact, self.depots]
            self._served[impact] = struck.demand * fair_shares(reach, struck.demand, stock)
        return self._served[impact]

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
            undisrupted = Scenario.of(
                release_of(lowered.trip, drive, 0.0), self.served(impact)[rows], *supply
            )
            trucks = lowered.truck_capacity or np.inf, lowered.full_trucks
            yard = Yard(lowered.trip, lowered.bays[self.depots], undisrupted.yard.downtime, *trucks)
            self._undisrupted[impact] = replace(undisrupted, drive=drive, yard=yard)
        return self._undisrupted[impact]

    def scenario(self, scenarios: Scenarios, index: int) -> Scenario:
        undisrupted = self.undisrupted(int(scenarios.impact[index]))
        downtime = scenarios.downtime[index]
        release = release_of(self.lowered.trip, undisrupted.drive, downtime)
        return replace(undisrupted, release=release, yard=replace(undisrupted.yard, downtime=downtime))
