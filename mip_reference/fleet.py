"""One scenario with a limited fleet, as a MILP: a list of trips for each truck, and an order at each bay.

Trip i is a place in one truck's list. The binary y says from which depot k it serves which point j, and x is
its load of a good, as a share of what k can offer j. z says that its truck then drives from j to a depot.
With s the start of its loading, p the hours of that, d the drives, u the unloading and i' the next trip:

    s_i' >= s_i + p_i + Σ d y_i + Σ (u + d) z_i        T >= s_i + p_i + Σ d y_i

The binary b puts a trip at a bay. Of two trips at the same bay, one ends before the other starts.
A trip may be empty here: it is the limit of ever smaller loads that take a truck to another depot.
"""

import math
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mip_reference.problem import Floats
from mip_reference.program import Program
from mip_reference.solving import BOUND_SLACK, RELATIVE_GAP, Limits, run_scip

ROUGH_GAP = 0.3  # a schedule without queues is only a start

Terms = dict[int, float]


@dataclass(frozen=True)
class FleetProblem:
    """All depots are open, amounts are weights, and a time is infinite where it never comes.

    `travel` is by (point, depot), `demand` by (point, good) and `stock` by (depot, good). `bulk` is the
    volume of a unit of each good. `arrival` is by (truck, depot): the hour at which it can first be there.
    `offer` is the most that a depot may give a point, by (point, depot, good), and `to_empty` marks the stock
    that must all be given.
    """

    travel: Floats
    demand: Floats
    stock: Floats
    bulk: Floats
    bay_rate: Floats
    bays: NDArray[np.int64]
    downtime: Floats
    capacity: Floats
    volume: Floats
    arrival: Floats
    unloading: float
    offer: Floats
    to_empty: NDArray[np.bool_]

    def trips_by(self, makespan: float) -> Floats:
        """By truck: the most trips that it can make by then. Infinite if a trip can take no time."""
        first = (np.maximum(self.arrival, self.downtime) + self.travel.min(axis=0)).min(axis=1)
        left, shortest = makespan * (1 + BOUND_SLACK) - first, self.unloading + 2 * self.travel.min()
        return np.where(left < 0, 0.0, 1 + np.floor(left / shortest) if shortest else np.inf)

    def trips_for_any_schedule(self) -> int:
        """If there is a schedule, there is one in which no truck makes more trips than this.

        Fill all trips but one for each point and depot, and let a truck pass each depot between two of them.
        """
        loads = self.demand.sum() / self.capacity.min() + (self.demand @ self.bulk).sum() / self.volume.min()
        return math.ceil(loads + self.travel.size) * len(self.bays)


class FleetSolution(NamedTuple):
    """`trips` are (truck, depot, point, weight of each good), in the order of their starts.

    No schedule within the given numbers of trips ends before `bound`, which is infinite if there is none.
    """

    bound: float
    trips: list[tuple[int, int, int, Floats]]


def solve_fleet(
    problem: FleetProblem, trips: list[int], unit: float, horizon: float, limits: Limits
) -> FleetSolution:
    """The best schedule that ends by `horizon`, in which each truck makes at most its number of `trips`.

    With an infinite horizon, trucks never wait for a bay. The model counts time in `unit` hours.
    """
    model = _FleetModel(problem, trips, unit, horizon)
    # Cutting planes cost these models ten times what they save.
    response, finished = run_scip(
        model.program, limits, RELATIVE_GAP if horizon < math.inf else ROUGH_GAP, cuts=False
    )
    if not response.variable_value:
        return FleetSolution(math.inf if finished else 0.0, [])
    values, made = np.array(response.variable_value), []
    for trip in model.trips:
        for (point, depot), y in trip.serves.items():
            if values[y] > 0.5:
                cargo = values[trip.carries[point, depot]].clip(min=0) * problem.offer[point, depot]
                # Just after the start, so that of two that start together the shorter loading comes first.
                begun = values[trip.start] + values[trip.loading] / 1000
                made.append((begun, trip.truck, depot, point, cargo))
    made.sort(key=lambda each: round(each[0], 7))
    return FleetSolution(
        response.best_objective_bound * unit * (1 - BOUND_SLACK), [each[1:] for each in made]
    )


class _Trip(NamedTuple):
    """The variables of one place in a truck's list. `serves` (y) and `carries` (x) are by (point, depot)."""

    truck: int
    start: int
    loading: int
    serves: dict[tuple[int, int], int]
    carries: dict[tuple[int, int], list[int]]

    def at(self, depot: int, coefficient: float = 1.0) -> Terms:
        return {y: coefficient for (_, k), y in self.serves.items() if k == depot}


class _FleetModel:
    def __init__(self, problem: FleetProblem, trips: list[int], unit: float, horizon: float) -> None:
        self.program, self._problem, self._unit = Program(named=False), problem, unit
        self._latest = horizon / unit * (1 + BOUND_SLACK)
        self._makespan = self.program.continuous(("T",), 0.0, self._latest)
        lists = [[self._trip(truck, place) for place in range(count)] for truck, count in enumerate(trips)]
        self.trips = [trip for own in lists for trip in own]
        for own in lists:
            for trip, following in pairwise(own):
                self._link(trip, following)
        self._meet_needs_within_stock()
        if horizon < math.inf:
            self._share_bays()
        self.program.minimise({self._makespan: 1})

    def _trip(self, truck: int, place: int) -> _Trip:
        problem, program, unit = self._problem, self.program, self._unit
        trip = _Trip(truck, program.continuous(("s",)), program.continuous(("p",)), {}, {})
        earliest = np.maximum(problem.downtime, problem.arrival[truck] if place == 0 else 0.0) / unit
        has_something = (problem.demand > 0) @ (problem.stock > 0).T
        hours, start, end = {trip.loading: -1.0}, {trip.start: -1.0}, {trip.start: 1.0, trip.loading: 1.0}
        in_time = earliest + problem.travel / unit < self._latest
        for point, depot in np.argwhere(in_time & has_something).tolist():
            y, offer = program.binary(("y",)), problem.offer[point, depot]
            x = [program.continuous(("x",), 0.0, float(held > 0)) for held in offer]
            trip.serves[point, depot], trip.carries[point, depot] = y, x
            for use in (offer / problem.capacity[truck], offer * problem.bulk / problem.volume[truck]):
                program.at_most(("fits",), dict(zip(x, use, strict=True)) | {y: -1}, 0)
            for share in x:
                program.at_most(("made",), {share: 1, y: -1}, 0)
            hours |= dict(zip(x, offer / problem.bay_rate[depot] / unit, strict=True))
            start[y], end[y] = earliest[depot], problem.travel[point, depot] / unit
        program.at_most(("one",), dict.fromkeys(trip.serves.values(), 1), 1)
        program.equal(("loading",), hours, 0)
        program.at_most(("start",), start, 0)
        program.at_most(("end",), end | {self._makespan: -1}, 0)
        return trip

    def _link(self, trip: _Trip, following: _Trip) -> None:
        problem, program, (points, depots) = self._problem, self.program, self._problem.travel.shape
        z = {(j, k): program.continuous(("z",)) for j, k in np.argwhere(np.isfinite(problem.travel)).tolist()}
        for point in range(points):
            there = {y: -1.0 for (j, _), y in trip.serves.items() if j == point}
            program.at_most(("leave",), there | {back: 1 for (j, _), back in z.items() if j == point}, 0)
        for depot in range(depots):
            arriving = {back: 1.0 for (_, k), back in z.items() if k == depot}
            program.equal(("arrive",), arriving | following.at(depot, -1), 0)
        hours = {y: problem.travel[pair] / self._unit for pair, y in trip.serves.items()}
        hours |= {back: (problem.unloading + problem.travel[pair]) / self._unit for pair, back in z.items()}
        program.at_most(("next",), hours | {trip.start: 1, trip.loading: 1, following.start: -1}, 0)

    def _meet_needs_within_stock(self) -> None:
        demand, stock, offer = self._problem.demand, self._problem.stock, self._problem.offer
        loads = [(*pair, x) for trip in self.trips for pair, x in trip.carries.items()]
        for point, good in np.argwhere(demand > 0).tolist():
            received = {x[good]: offer[j, k, good] / demand[j, good] for j, k, x in loads if j == point}
            self.program.equal(("need",), received, 1)
        for depot, good in np.argwhere((stock > 0) & (stock < math.inf)).tolist():
            given = {x[good]: offer[j, k, good] / stock[k, good] for j, k, x in loads if k == depot}
            row = self.program.equal if self._problem.to_empty[depot, good] else self.program.at_most
            row(("stock",), given, 1)
        # Whole trips: these rows cut off no schedule, and much of the linear relaxation.
        for point, loads_needed in enumerate(demand.sum(axis=1) / self._problem.capacity.max()):
            visits = {y: 1.0 for trip in self.trips for (j, _), y in trip.serves.items() if j == point}
            self.program.at_least(("visits",), visits, math.ceil(loads_needed * (1 - BOUND_SLACK)))

    def _share_bays(self) -> None:
        program, latest, bays = self.program, self._latest, self._problem.bays
        crowded = np.flatnonzero(bays < len(self._problem.capacity)).tolist()
        places: list[list[int]] = []
        for trip in self.trips:
            places.append([])
            for depot in crowded:
                b = [program.binary(("b",)) for _ in range(bays[depot])]
                program.equal(("bay",), dict.fromkeys(b, 1.0) | trip.at(depot, -1), 0)
                places[-1] += b
        for (one, its_bays), (other, other_bays) in combinations(zip(self.trips, places, strict=True), 2):
            if one.truck == other.truck or not crowded:
                continue
            orders = {}
            for first, second in ((one, other), (other, one)):
                orders[before := program.binary(("o",))] = -1.0
                terms = {first.start: 1, first.loading: 1, second.start: -1, before: latest}
                program.at_most(("order",), terms, latest)
            for here, there in zip(its_bays, other_bays, strict=True):
                program.at_most(("apart",), orders | {here: 1, there: 1}, 1)
