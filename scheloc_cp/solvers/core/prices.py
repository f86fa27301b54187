"""A Lagrangian lower bound on a scenario with several goods: water filling with prices.

Give each need a price u_jg, and each stock a price σ_kg. A unit that depot k loads for point j then earns at
most v_jk = max_g (u_jg − σ_kg), and any schedule earns at least Σ u_jg d_jg − Σ σ_kg s_kg. At each moment a
depot earns no more than its rate times the best v_jk among the points released by then. The time that the
depots need to earn that much is a lower bound, whatever the prices are; with the duals of the scenario's
linear program it is the optimum. Prices of 0 and 1 give plain water filling.
"""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats
from scheloc_cp.problem.water import STOCK_SLACK, water_level
from scheloc_cp.solvers.core.scenario import Scenario, release_of


class Prices(NamedTuple):
    """For a unit of weight: `need` by (point, good), and `stock` by (open depot, good). None is negative."""

    need: Floats
    stock: Floats

    def lower_bounds(self, scenario: Scenario, downtimes: Floats) -> Floats:
        """A lower bound on the scenario's makespan for each row of `downtimes`, in place of its own."""
        demand, stock = scenario.goods
        stock_value = (self.stock * np.where(self.stock > 0, stock, 0.0)).sum() * (1 + 2 * STOCK_SLACK)
        to_earn = (self.need * demand).sum() - stock_value
        earning = np.where(scenario.usable, self.need[:, None] - self.stock, 0.0).max(axis=2, initial=0.0)
        best_so_far = np.maximum.accumulate(np.take_along_axis(earning.T, scenario.queue_order, 1), axis=1)
        # Each rise in a depot's best earning works like a further depot, which starts at that release.
        rise = np.diff(best_so_far, axis=1, prepend=0.0)
        depot, place = np.nonzero(rise)
        if to_earn <= 0 or not len(depot):
            return np.full(len(downtimes), 0.0 if to_earn <= 0 else np.inf)
        drive = scenario.drive[scenario.queue_order[depot, place], depot]
        release = release_of(scenario.yard.trip, drive[:, None], downtimes.T[depot])
        return water_level(release, (scenario.rate[depot] * rise[depot, place])[:, None], None, to_earn)
