"""Whole numbers for CP-SAT, rounded so that every real schedule stays possible.

Amounts count load units. Each depot's clock counts the units that it could have loaded since time 0, so an
interval's size is its amount whatever the loading rate. The makespan counts ticks above a proven bound.
Demands and releases are rounded down, and stock and capacity up: a bound on the grid is a real one.

That needs a flow in whole units wherever there is one in fractions, which holds for a single good. Several
goods are rounded one at a time, and each may add a unit to any run of a depot's loads, so the clocks get a
unit for each good.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.solvers.core.scenario import Scenario

TICK = 1e-6  # of the bound
FEWEST_UNITS_PER_TICK = 1000
LARGEST_CLOCK = 2**44  # CP-SAT needs the domains of all variables to add up within 64 bits
SNAP = 1e-14  # 0.3 / 0.1 is a whole number, though not in floats


@dataclass(frozen=True)
class Grid:
    """A grid for the makespans from `lower_bound` to `lower_bound + ticks * tick` hours.

    After τ ticks, depot k's clock shows `clock_at_bound[k] + units_per_tick[k] * τ`. `good_demand` is by
    (point, good), and `good_stock` by (depot, good).
    """

    lower_bound: float
    tick: float
    ticks: int
    unit: float
    rate: Floats
    good_demand: Ints
    good_stock: Ints
    clock_at_bound: Ints
    units_per_tick: Ints

    @classmethod
    def of(cls, scenario: Scenario, lower_bound: float, horizon: float, fineness: float = 1.0) -> "Grid":
        """`lower_bound` must be above 0. A `fineness` above 1 makes the load unit smaller."""
        rate, tick, (demand, stock) = scenario.rate, TICK * lower_bound, scenario.goods
        # Giving each point back what rounding took then delays no depot by more than a tick.
        unit = tick * rate.min() / max(2 * demand.size, FEWEST_UNITS_PER_TICK)
        if np.isfinite(stock).any():
            unit = min(unit, demand[demand > 0].min() / FEWEST_UNITS_PER_TICK)
        # A power of ten holds the amounts that people write exactly.
        smallest = 10.0 ** math.ceil(math.log10(rate.max() * horizon / LARGEST_CLOCK))
        unit = max(10.0 ** math.floor(math.log10(unit / fineness)), smallest)
        tick = max(tick, unit / rate.max())
        units = _round_down(demand / unit)
        # A demand below one unit still needs a load, and every depot gets the room for it.
        lifted = (units == 0) & (demand > 0)
        spare_units = lifted.sum() + (demand.shape[1] if scenario.by_good else 0)
        stock = np.minimum(stock, 2 * demand.sum(axis=0)) / unit
        return cls(
            lower_bound=lower_bound,
            tick=tick,
            ticks=max(math.ceil((horizon - lower_bound) / tick), 0) + 1,
            unit=unit,
            rate=rate,
            good_demand=units + lifted,
            good_stock=_round_up(stock * (1 + STOCK_SLACK)) + lifted.sum(axis=0) * (stock > 0),
            clock_at_bound=_round_up(rate * lower_bound / unit) + spare_units,
            units_per_tick=_round_up(rate * tick / unit),
        )

    @cached_property
    def demand(self) -> Ints:
        """By point, of all goods together."""
        return self.good_demand.sum(axis=1)

    @cached_property
    def stock(self) -> Ints:
        """By depot, of all goods together."""
        return self.good_stock.sum(axis=1)

    @property
    def horizon(self) -> float:
        return self.lower_bound + self.ticks * self.tick

    def clock(self, release: Floats) -> Ints:
        """Hours, with a column per depot, on each depot's clock. Times past the horizon stop there."""
        return _round_down(np.minimum(release, self.horizon) * self.rate / self.unit)

    def bound(self, least_ticks: float) -> float:
        """The real bound, given that the grid has no schedule in fewer ticks than these."""
        return self.lower_bound + max(math.ceil(least_ticks - 1e-6) - 1, 0) * self.tick


def _round_down(values: Floats) -> Ints:
    return np.floor(values * (1 + SNAP)).astype(np.int64)


def _round_up(values: Floats) -> Ints:
    return np.ceil(values * (1 - SNAP)).astype(np.int64)
