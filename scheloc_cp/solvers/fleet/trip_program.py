"""A lower bound on one scenario's makespan T, from a linear program over fractional numbers of trips.

Every schedule gives a solution of the program: count its trips by class of truck, point, depot and size. The
rows hold for every schedule, so the least T of the program is a lower bound.

    needs        the trips carry each point's need, within stock, and are enough once rounded to whole trucks
    flow         a truck begins at a depot, and each trip but its last leads back to a depot
    hours        the trucks of a class work and wait for at most T each; after a release R, for at most T - R
    first queue  trucks whose first load is at the same depot wait for each other's loading
    bays         what goes to points a drive of d or more away is loaded by T - d

Some rows are not linear in T. So the program is stated for a T between `low` and `high`, and is the tighter
the nearer they are.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.linear_program import LinearProgram
from scheloc_cp.solvers.fleet.problem import FleetScenario
from scheloc_cp.solvers.fleet.truck_classes import MOST_CLASSES, TruckClasses

SAFETY = 1e-7  # the share by which the solver's optimum is lowered, for its rounding
MOST_COLUMNS = 40_000  # for each size of load, roughly
NARROW = 1.1  # a second program is stated up to this many times the bound of the first
SIZE_LEVELS, QUEUE_PLACES, BAY_WINDOWS, RELEASES = (
    10,
    24,
    10,
    4,
)  # the most of each, for a depot or class


def suits_trip_counts(scenario: FleetScenario) -> bool:
    """Whether the program is small enough to be solved."""
    return scenario.drive.size * min(len(scenario.kinds), MOST_CLASSES) ** 2 <= MOST_COLUMNS


def trip_bound(scenario: FleetScenario, low: float, high: float, clock: Clock) -> float:
    """A lower bound of at most `high`, given that `low` is one. It is `low` if the clock ends first."""
    latest = (scenario.release + scenario.drive).max(initial=0.0, where=scenario.can_serve)
    for ceiling in (np.inf, NARROW):
        was, top = low, min(high, ceiling * low)
        if top > low:
            least = _TripProgram(scenario, low, top).program.solve(clock).bound
            low = float(np.clip(least * top * (1 - SAFETY), low, top))
        if was >= latest:  # then every row was linear from `low` to `high`
            break
    return low


class _TripProgram:
    """The program, with hours as shares of `high`.

    A column of `trips` counts those of one class, point, depot and size that are, or are not, a truck's
    first. Every row is linear in a load's weight between two sizes, so a load in between is a mix of them.
    """

    def __init__(self, scenario: FleetScenario, low: float, high: float) -> None:
        self.scenario, self.low, self.high, self.program = scenario, low, high, LinearProgram()
        self.makespan = self.program.variables(1, low / high, 1.0, cost=1.0)
        self.classes = TruckClasses(scenario)
        self._add_trips()
        self._add_needs()
        self._add_flow()
        self._add_first_queue()
        self._add_hours()
        self._add_bays()

    def _add_trips(self) -> None:
        scenario, start, sizes = self.scenario, self.classes.start, self.classes.bends()
        is_new = np.diff(sizes, prepend=-1.0) > 0
        starts = np.stack([[scenario.later_start(first) for first in start], start], axis=-1)
        in_time = starts[:, None] + scenario.drive[..., None] <= self.high
        possible = in_time[:, :, :, None] & is_new[:, :, None, :, None]
        self.truck, self.point, self.depot, size, is_first = np.nonzero(possible)
        self.size, self.is_first = sizes[self.truck, self.point, size], is_first == 1
        self.trips = self.program.variables(len(size))
        self.shape = len(start), *scenario.drive.shape

    def _add_needs(self) -> None:
        program, (_, points, depots) = self.program, self.shape
        for cover in self.classes.cover(self.truck, self.point, self.size).T:
            program.add(program.rows(points, low=1 - SAFETY)[self.point], self.trips, cover)
        given = self.size / self.scenario.stock.sum(axis=1)[self.depot]
        program.add(program.rows(depots, high=1 + SAFETY)[self.depot], self.trips, given)

    def _add_flow(self) -> None:
        """`starts` is by (kind, depot), `idle` by kind, `returns` and `lasts` by (class, point, depot)."""
        program, (classes, points, depots) = self.program, self.shape
        truck, point, depot, first = self.truck, self.point, self.depot, self.is_first
        self.starts = self._variables(self.classes.kind_start <= self.high)
        self.idle = program.variables(len(self.classes.kind_count))
        rows = program.rows(len(self.idle), self.classes.kind_count, self.classes.kind_count)
        program.add(rows[:, None], np.column_stack([self.starts, self.idle]))
        rows = self._balances(classes, depots)
        program.add(rows[self.classes.of_kind], self.starts, -1.0)
        program.add(rows[truck, depot][first], self.trips[first])

        can_drive = np.broadcast_to(self.scenario.drive <= self.high, self.shape)
        self.returns, self.lasts = self._variables(can_drive), self._variables(can_drive)
        rows = self._balances(classes, depots)
        program.add(rows[:, None], self.returns, -1.0)
        program.add(rows[truck, depot][~first], self.trips[~first])
        rows = self._balances(classes, points)
        program.add(rows[..., None], np.stack([self.returns, self.lasts]), -1.0)
        program.add(rows[truck, point], self.trips)
        rows = program.rows(self.lasts.size, low=0.0).reshape(self.shape)
        program.add(rows, self.lasts, -1.0)
        program.add(rows[truck, point, depot], self.trips)

    def _add_first_queue(self) -> None:
        """`waits`, by (class, depot), is the time from the depot's release until the first loadings start.

        A load that p others follow at its bay delays each of them. That sum is least when the heaviest loads
        are last. So it is counted in layers of weight: the loads that reach a layer take the cheapest places.
        """
        scenario, program, (classes, _, depots), first = (
            self.scenario,
            self.program,
            self.shape,
            self.is_first,
        )
        self.release = np.minimum(scenario.release, self.high)
        self.waits = program.variables(classes * depots).reshape(classes, depots)
        rows = program.rows(self.waits.size, low=0.0).reshape(self.waits.shape)
        program.add(rows, self.waits)
        late = np.minimum(self.classes.kind_start, self.high) - self.release
        program.add(rows[self.classes.of_kind], self.starts, -late / self.high)

        layer, trucks = self.size.max(initial=0.0) / SIZE_LEVELS or 1.0, int(self.classes.count.sum())
        reached = np.clip(self.size[first, None] / layer - np.arange(SIZE_LEVELS, dtype=float), 0.0, 1.0)
        layers = self._balances(depots, SIZE_LEVELS)
        program.add(layers[self.depot[first]], self.trips[first, None], reached)
        rows = program.rows(depots, low=0.0)
        program.add(rows, self.waits)
        for depot, bays in enumerate(scenario.bays.tolist()):
            followers = np.unique(np.linspace(0, -(-trucks // bays), QUEUE_PLACES + 1).astype(np.int64))
            room = np.tile(np.diff(followers) * bays, SIZE_LEVELS)
            places = program.variables(len(room), high=room).reshape(SIZE_LEVELS, -1)
            program.add(layers[depot, :, None], places, -1.0)
            program.add(rows[depot], places, -followers[:-1] * layer / scenario.rate[depot] / self.high)

    def _add_hours(self) -> None:
        scenario, program, high, release = self.scenario, self.program, self.high, self.release
        drive = np.minimum(scenario.drive, high)
        outward = self.size / scenario.rate[self.depot] + drive[self.point, self.depot]
        nearest_return = scenario.unloading + drive.min(axis=1)
        for since in _spread(release[release < high], RELEASES):
            counted = release >= since
            slope, offset = self._time_after(np.array([since]))
            rows = program.rows(len(self.classes.count), high=self.classes.count * offset)
            program.add(rows, self.makespan, -self.classes.count * slope)
            program.add(rows[self.classes.of_kind], self.idle, max(self.low - since, 0.0) / high)
            program.add(rows[self.classes.of_kind, None], self.starts, counted * (release - since) / high)
            program.add(rows[:, None], self.waits, counted)
            program.add(rows[self.truck], self.trips, counted[self.depot] * outward / high)
            if counted.all():
                program.add(rows[:, None, None], self.returns, (scenario.unloading + drive) / high)
            else:  # where a return began is not known, so each trip from these depots takes the nearest
                program.add(
                    rows[self.truck], self.trips, counted[self.depot] * nearest_return[self.point] / high
                )
                program.add(rows[:, None, None], self.lasts, -(counted * nearest_return[:, None]) / high)

    def _add_bays(self) -> None:
        scenario, program = self.scenario, self.program
        for depot in np.unique(self.depot).tolist():
            here = np.flatnonzero((self.depot == depot) & (self.size > 0))
            drive = scenario.drive[self.point[here], depot]
            distances = _spread(drive, BAY_WINDOWS)
            # By window: the hours of loading for the points that are that far, or farther.
            loading = program.variables(len(distances))
            rows = self._balances(len(distances))
            program.add(rows, loading, -1.0)
            program.add(rows[:-1], loading[1:])
            hours = self.size[here] / scenario.rate[depot] / self.high
            program.add(rows[distances.searchsorted(drive, "right") - 1], self.trips[here], hours)
            opens = np.maximum(scenario.bay_ready[depot], scenario.release[depot])
            slope, offset = (each.sum(axis=1) for each in self._time_after(distances[:, None] + opens))
            rows = program.rows(len(distances), high=offset)
            program.add(rows, loading)
            program.add(rows, self.makespan, -slope)

    def _time_after(self, hour: Floats) -> tuple[Floats, Floats]:
        """The slope and offset of the chord of max(T - hour, 0), which is above it from `low` to `high`."""
        at_low, at_high = (np.maximum(end - hour, 0.0) for end in (self.low, self.high))
        slope = (at_high - at_low) / (self.high - self.low)
        return slope, at_high / self.high - slope

    def _variables(self, possible: np.ndarray) -> Ints:
        high = np.where(possible, np.inf, 0.0).ravel()
        return self.program.variables(len(high), high=high).reshape(possible.shape)

    def _balances(self, *shape: int) -> Ints:
        """Rows that sum to 0."""
        return self.program.rows(int(np.prod(shape)), 0.0, 0.0).reshape(shape)


def _spread(values: Floats, most: int) -> Floats:
    """Up to `most` of the distinct values, rising, from the least to the greatest."""
    values = np.unique(values)
    return values[np.unique(np.linspace(0, len(values) - 1, min(most, len(values))).astype(np.int64))]
