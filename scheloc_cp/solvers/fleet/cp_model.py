"""One scenario with a fleet in CP-SAT: is there a schedule that ends sooner than the one that is known?

Each truck has a list of optional trips, and a trip chooses its point and its depot. Its interval from the
start of loading to the end of unloading is under the truck's NoOverlap. Its loading is an optional interval
at each bay, under the bay's NoOverlap.

Times and amounts are whole numbers, rounded down. So every real schedule stays possible, and a bound of the
model is a real one. Its solutions get exact amounts from a linear program.
"""

from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Floats
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.engines.cp.runner import has_solution, run_cp_sat
from scheloc_cp.solvers.fleet.cargo import with_best_amounts
from scheloc_cp.solvers.fleet.problem import FleetScenario
from scheloc_cp.solvers.fleet.trips import Trips, timed

TICKS = 10**7  # until the horizon
PARTS = 10**7  # of a point's need of a good, and of a capacity or a stock
MOST_PLACES = 80  # in all trucks' lists together
# Each of these is quick on some scenarios on which the other is slow, so they take turns.
PARAMETERS: list[dict[str, Any]] = [
    {"linearization_level": 2},
    {"linearization_level": 2, "add_lp_constraints_lazily": False, "stop_after_first_solution": True},
]


def solve_exactly(
    scenario: FleetScenario, horizon: float, turn: int, clock: Clock
) -> tuple[Trips | None, float]:
    """A schedule that ends by about `horizon`, if one is found, and a lower bound of at most that."""
    first = (scenario.first_start + scenario.drive.min(axis=0)).min(axis=1)
    shortest = max(scenario.unloading + 2 * scenario.drive.min(), horizon / TICKS)
    counts = np.floor((horizon - first) / shortest + 1 + 1e-9).clip(min=0)
    if counts.sum() > MOST_PLACES:
        return None, 0.0
    return _FleetModel(scenario, counts.astype(int).tolist(), horizon).solve(turn, clock)


class _Trip(NamedTuple):
    """The variables of one place in a truck's list. `serves` and `carries` are by (point, depot)."""

    truck: int
    start: cp_model.IntVar
    loading: cp_model.IntVar
    loaded: cp_model.IntVar
    arrival: cp_model.IntVar
    is_made: cp_model.IntVar
    serves: dict[tuple[int, int], cp_model.IntVar]
    carries: dict[tuple[int, int], list[cp_model.IntVar]]


class _FleetModel:
    """`counts` is the length of each truck's list."""

    def __init__(self, scenario: FleetScenario, counts: list[int], horizon: float) -> None:
        self._scenario, self._horizon, self._model = scenario, horizon, cp_model.CpModel()
        self._drive, self._unloading = self._ticks(scenario.drive), self._ticks(scenario.unloading)
        self._makespan, self._on_offer = self._time(), scenario.on_offer
        self._lists = [
            [self._trip(truck, place == 0) for place in range(count)] for truck, count in enumerate(counts)
        ]
        self._trips = [trip for own in self._lists for trip in own]
        for own in self._lists:
            self._keep_truck_in_one_place(own)
        self._share_bays()
        self._meet_needs_within_stock()
        self._order_equal_trucks()
        self._model.minimize(self._makespan)

    def _order_equal_trucks(self) -> None:
        """Of trucks that cannot be told apart, the first starts first. That leaves out only mirror images."""
        for kind in self._scenario.kinds:
            for one, other in pairwise(self._lists[truck][0] for truck in kind if self._lists[truck]):
                self._model.add_implication(other.is_made, one.is_made)
                self._model.add(one.start <= other.start).only_enforce_if(other.is_made)

    def solve(self, turn: int, clock: Clock) -> tuple[Trips | None, float]:
        """A schedule, if one is found, and a lower bound on those of the model."""
        solver, status = run_cp_sat(
            self._model, clock, random_seed=turn, **PARAMETERS[turn % len(PARAMETERS)]
        )
        if not has_solution(status):
            return None, self._horizon if status == cp_model.INFEASIBLE else 0.0
        by_start = sorted(self._trips, key=lambda trip: (solver.value(trip.start), solver.value(trip.loaded)))
        made = [
            (trip.truck, depot, point, [solver.value(part) / PARTS for part in trip.carries[point, depot]])
            for trip in by_start
            for (point, depot), serves in trip.serves.items()
            if solver.value(serves)
        ]
        truck, depot, point, share = map(np.array, zip(*made, strict=True))
        rough = timed(self._scenario, truck, depot, point, share * self._scenario.need[point])
        exact = with_best_amounts(self._scenario, rough, Clock(clock.remaining, clock.stop))
        return exact, solver.best_objective_bound * self._horizon / TICKS

    def _trip(self, truck: int, is_first: bool) -> _Trip:
        scenario, model = self._scenario, self._model
        trip = _Trip(
            truck, self._time(), self._time(), self._time(), self._time(), model.new_bool_var(""), {}, {}
        )
        earliest = scenario.first_start[truck] if is_first else scenario.release
        can_serve = scenario.can_serve & (earliest + scenario.drive <= self._horizon)
        hours = []
        for point, depot in np.argwhere(can_serve).tolist():
            serves, need = model.new_bool_var(""), scenario.need[point]
            uses = need / scenario.capacity[truck], need * scenario.bulk / scenario.volume[truck]
            loading = need / scenario.rate[depot] / self._horizon
            most = self._on_offer[point, depot] / np.where(need > 0, need, 1.0)
            most = (
                (np.minimum(most, 1 / np.max([*uses, loading], axis=0).clip(min=1)) * PARTS)
                .astype(int)
                .tolist()
            )
            parts = [model.new_int_var(0, limit, "") for limit in most]
            trip.serves[point, depot], trip.carries[point, depot] = serves, parts
            for part, limit in zip(parts, most, strict=True):
                model.add(part <= limit * serves)
            for use in uses if len(parts) > 1 else ():
                model.add(_weighted(parts, use) <= PARTS**2)
            hours.append(_weighted(parts, loading))
        model.add_exactly_one(~trip.is_made, *trip.serves.values())
        model.add(PARTS**2 // TICKS * (trip.loading + 1) >= sum(hours))
        start = self._ticks(earliest)
        model.add(trip.start >= sum(start[depot] * serves for (_, depot), serves in trip.serves.items()))
        model.add(trip.loaded == trip.start + trip.loading)
        drive = sum(self._drive[point][depot] * serves for (point, depot), serves in trip.serves.items())
        model.add(trip.arrival == trip.loaded + drive)
        model.add(self._makespan >= trip.arrival)
        return trip

    def _keep_truck_in_one_place(self, trips: list[_Trip]) -> None:
        model, away = self._model, []
        for trip in trips:
            length = model.new_int_var(self._unloading, TICKS + self._unloading, "")
            unloaded = trip.arrival + self._unloading
            away.append(model.new_optional_interval_var(trip.start, length, unloaded, trip.is_made, ""))
        model.add_no_overlap(away)
        for trip, following in pairwise(trips):
            points, depots = {point for point, _ in trip.serves}, {depot for _, depot in following.serves}
            returns = {(point, depot): model.new_bool_var("") for point in points for depot in depots}
            for point in points:
                model.add(_total(returns, 0, point) <= _total(trip.serves, 0, point))
            for depot in depots:
                model.add(_total(returns, 1, depot) == _total(following.serves, 1, depot))
            back = sum((self._unloading + self._drive[j][k]) * taken for (j, k), taken in returns.items())
            model.add(following.start >= trip.arrival + back)

    def _share_bays(self) -> None:
        model, bays = self._model, []
        for depot, ready in enumerate(self._scenario.bay_ready):
            # With a bay for each truck nobody waits, so the later bays are left out.
            opens = sorted(self._ticks(ready[ready < self._horizon]))[: len(self._lists)]
            uses = [[model.new_bool_var("") for _ in self._trips] for _ in opens]
            for index, trip in enumerate(self._trips):
                model.add(_total(trip.serves, 1, depot) == sum(bay[index] for bay in uses))
            for tick, bay in zip(opens, uses, strict=True):
                busy = []
                for trip, here in zip(self._trips, bay, strict=True):
                    model.add(trip.start >= tick * here)
                    busy.append(
                        model.new_optional_interval_var(trip.start, trip.loading, trip.loaded, here, "")
                    )
                model.add_no_overlap(busy)
            bays += uses
        self._order_loadings(bays)

    def _order_loadings(self, bays: list[list[cp_model.IntVar]]) -> None:
        """Say in linear terms which of two loadings at a bay comes first. `bays` has a literal for each trip.

        A NoOverlap hides that from the linear relaxation. CP-SAT would then refute a queue of loads whose
        sizes are free in steps of a few ticks, which takes a hundred times longer.
        """
        model = self._model
        for (i, one), (j, other) in combinations(enumerate(self._trips), 2):
            if one.truck != other.truck:
                before, after = model.new_bool_var(""), model.new_bool_var("")
                model.add(one.loaded <= other.start).only_enforce_if(before)
                model.add(other.loaded <= one.start).only_enforce_if(after)
                model.add_at_most_one(before, after)
                for bay in bays:
                    model.add_bool_or(~bay[i], ~bay[j], before, after)

    def _meet_needs_within_stock(self) -> None:
        scenario, model = self._scenario, self._model
        loads = [(*pair, parts) for trip in self._trips for pair, parts in trip.carries.items()]
        for point, good in np.argwhere(scenario.need > 0).tolist():
            received = [parts[good] for j, _, parts in loads if j == point]
            model.add(sum(received) >= PARTS - 2 * len(self._trips))  # each load was rounded down
        for point, fewest in enumerate(scenario.fewest_trips.astype(int).tolist()):
            model.add(sum(_total(trip.serves, 0, point) for trip in self._trips) >= fewest)
        for depot, good in np.argwhere(scenario.to_empty).tolist():  # even a stock that rounds to nothing
            takers = np.flatnonzero(self._on_offer[:, depot, good]).tolist()
            model.add_bool_or(
                [trip.serves.get((point, depot), False) for trip in self._trips for point in takers]
            )
        stock = scenario.stock
        for depot, good in np.argwhere((stock > 0) & (stock < scenario.need.sum(axis=0))).tolist():
            here = [(point, parts[good]) for point, k, parts in loads if k == depot]
            use = scenario.need[[point for point, _ in here], good] / stock[depot, good]
            model.add(_weighted([part for _, part in here], use) <= PARTS**2)

    def _time(self) -> cp_model.IntVar:
        return self._model.new_int_var(0, TICKS, "")

    def _ticks(self, hours: Floats | float) -> Any:
        """Whole ticks, in lists of the same shape. What lies past the horizon is put just past it."""
        return np.minimum(np.asarray(hours) / self._horizon * TICKS, TICKS + 1).astype(np.int64).tolist()


def _weighted(parts: list[cp_model.IntVar], whole: Floats) -> cp_model.LinearExpr:
    """The share of something that the parts take, in PARTS², where their whole needs take `whole`."""
    return cp_model.LinearExpr.weighted_sum(
        parts, (np.minimum(whole, PARTS) * PARTS).astype(np.int64).tolist()
    )


def _total(literals: dict[tuple[int, int], cp_model.IntVar], axis: int, index: int) -> cp_model.LinearExpr:
    """The sum of the literals of one point (axis 0), or of one depot (axis 1)."""
    return cp_model.LinearExpr.sum([literal for pair, literal in literals.items() if pair[axis] == index])
