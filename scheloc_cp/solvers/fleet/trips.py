"""The schedule of one scenario with a fleet, and how trips in an order of loading get their times."""

from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.amounts import Amounts, Timetable
from scheloc_cp.solvers.fleet.problem import FleetScenario

TOKEN = 1e-9  # of a need, a stock or a truck; well within what the checker takes for rounding


class Trips(NamedTuple):
    """An entry per trip, in an order in which each follows those before it on its truck and at its bay.

    `point` and `depot` are a row and a column of the scenario. `truck` and `bay` count from 0. `cargo` is the
    weight by (trip, good). `start` and `end` are those of the loading, and `makespan` is the last arrival.
    """

    truck: Ints
    depot: Ints
    point: Ints
    cargo: Floats
    bay: Ints
    start: Floats
    end: Floats
    makespan: float

    @classmethod
    def none(cls, scenario: FleetScenario) -> "Trips":
        """The schedule of a scenario in which nothing is needed."""
        whole, hours = np.zeros(0, np.int64), np.zeros(0)
        return cls(whole, whole, whole, scenario.need, whole, hours, hours, 0.0)

    def retimed(self, scenario: FleetScenario) -> "Trips":
        """The same trips in a scenario with other downtimes."""
        return timed(scenario, self.truck, self.depot, self.point, self.cargo)

    def timetable(self, scenario: FleetScenario) -> Timetable:
        """As a plan lists them: by depot and start, with their bays only if some depot has several."""
        order = np.lexsort((self.start, self.depot))
        amounts = Amounts.of_goods(self.point[order], self.depot[order], self.cargo[order])
        bay = self.bay[order] + 1 if scenario.bays.max() > 1 else None
        return Timetable(amounts, self.start[order], self.end[order], self.makespan, bay, self.truck[order])


def timed(scenario: FleetScenario, truck: Ints, depot: Ints, point: Ints, cargo: Floats) -> Trips:
    """The trips, each loaded as soon as its truck and a bay are free of those before it in this order.

    That is list scheduling. Given the trips of any schedule by their starts, it starts none of them later.
    The makespan is infinite if a road that they need is cut.
    """
    duration, drive = (cargo.sum(axis=1) / scenario.rate[depot]).tolist(), scenario.drive.tolist()
    bay_free, makespan = scenario.bay_ready.tolist(), 0.0
    unloaded: dict[int, tuple[float, int]] = {}
    bays, starts = [], []
    for t, k, j, hours in zip(truck.tolist(), depot.tolist(), point.tolist(), duration, strict=True):
        arrival = unloaded[t][0] + drive[unloaded[t][1]][k] if t in unloaded else scenario.truck_ready[t, k]
        start = max(arrival, min(bay_free[k]))
        bay = next(bay for bay, free in enumerate(bay_free[k]) if free <= start)
        bay_free[k][bay] = start + hours
        unloaded[t] = start + hours + drive[j][k] + scenario.unloading, j
        makespan = max(makespan, start + hours + drive[j][k])
        bays.append(bay)
        starts.append(start)
    begin = np.array(starts, float)
    return Trips(
        truck, depot, point, cargo, np.array(bays, np.int64), begin, begin + duration, float(makespan)
    )


def token_cargo(scenario: FleetScenario, depot: Ints | int, point: Ints | int) -> Floats:
    """By good: what a trip carries that only takes its truck towards another depot, as none may be empty."""
    on_offer = np.minimum(scenario.need[point], scenario.stock[depot])
    return TOKEN * np.minimum(on_offer, scenario.capacity.min())
