"""A lower bound on one scenario's makespan from whole routes, by column generation.

For a trial makespan T, a linear program mixes routes that end by T, so that they cover the needs within the
trucks, the stock, and the bays' time in each short period. Unlike a count of trips, it knows that a truck's
day holds only whole trips, and it sees every queue: the first, the last, and those after a downtime.

Its duals price the needs, the stock and the bays. If all trucks on their best routes earn less than the
needs are worth, less the stock and the bays, then no schedule ends by T. That holds for any prices, so the
bound does not rest on the solver's tolerances. T is bisected, and the routes found serve every later trial.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.linear_program import LinearProgram, LinearSolution
from scheloc_cp.solvers.fleet.problem import FleetScenario
from scheloc_cp.solvers.fleet.routes import BestRoutes
from scheloc_cp.solvers.fleet.truck_classes import TruckClasses

TICKS, PERIOD = 800, 10  # until the known makespan, and in a period of a bay
PRECISION = 0.006  # of the makespan: the bisection ends here
COVERED = 0.002  # of the needs: a mix that leaves so little would hardly be improved on
SMOOTHING = 0.7  # the weight of the best prices so far, against the program's, which swing widely
MOST_ROUNDS, KEPT_ROUTES = 100, 150
MOST_LOADS = 20_000  # lengths of loading x depots x points, which the longest path tries at every tick
MOST_TRIPS_EACH = 8  # on longer routes, rounding the times loses what whole trips gain
SAFETY = 1e-7


def suits_routes(scenario: FleetScenario, makespan: float) -> bool:
    """Whether the bound is affordable, and likely to be better than that of trip counts."""
    tick, heaviest = makespan / TICKS, min(scenario.capacity.max(), scenario.weight.max())
    return bool(
        scenario.fewest_trips.sum() <= MOST_TRIPS_EACH * len(scenario.capacity)
        and (heaviest / scenario.rate.min() / tick + 1) * scenario.drive.size <= MOST_LOADS
        and scenario.unloading + scenario.drive.min() >= 2 * tick
    )


def route_bound(scenario: FleetScenario, low: float, high: float, clock: Clock) -> float:
    """A lower bound of at most `high`, given that `low` is one, and that the scenario `suits_routes`."""
    program = _RouteProgram(scenario, high / TICKS)
    proven, enough = int(low / program.tick), TICKS  # no route mix ends before `proven`; one does by `enough`
    best_prices, best_deficit = np.zeros(0), np.full(TICKS + 1, -np.inf)
    for _ in range(MOST_ROUNDS):
        trial = (proven + enough) // 2
        if enough - proven <= PRECISION * TICKS or (solution := program.solve(trial, clock)).values is None:
            break
        if solution.objective < COVERED:
            enough = trial
            continue
        duals, known = solution.duals.clip(min=0), len(program.ends)
        smoothed = [SMOOTHING * best_prices + (1 - SMOOTHING) * duals] if len(best_prices) else []
        for prices in (*smoothed, duals):
            deficit = program.add_routes(prices, duals, trial, enough)
            if deficit[trial] > best_deficit[trial]:
                best_prices, best_deficit = prices, deficit
            proven = max(proven, int(np.count_nonzero(deficit > SAFETY)))
            if len(program.ends) > known:
                break
    return float(np.clip(proven * program.tick, low, high))


class _RouteProgram:
    """Each of `columns` is what a route adds to the rows, which must reach their `limit`.

    The rows are the covers of each point, and then, negated, the trucks, the stock and the bays by period.
    """

    def __init__(self, scenario: FleetScenario, tick: float) -> None:
        self.scenario, self.tick, self.classes = scenario, tick, TruckClasses(scenario)
        (points, depots), per_tick = scenario.drive.shape, scenario.rate[:, None] * tick
        stock = scenario.stock.sum(axis=1, keepdims=True)
        # By class, and then by (ticks of loading, depot, point).
        self.cover, self.stock_use = [], []
        for number, fullest in enumerate(self.classes.fullest):
            least = np.arange(int(fullest.max() / per_tick.min()) + 1)[:, None, None] * per_tick
            self.cover.append(
                self.classes.cover(number, np.arange(points), np.minimum(least + per_tick, fullest))
            )
            self.stock_use.append(least / np.where(stock > 0, stock, np.inf))
        self.edges = np.arange(0, TICKS + PERIOD + 1, PERIOD)
        opens = np.floor(scenario.bay_ready / tick)[..., None]
        room = np.clip(self.edges[1:] - opens, 0, PERIOD).sum(axis=1) / PERIOD
        covers = self.cover[0].shape[-1]
        self.limit = np.concatenate(
            [np.ones(points * covers), -self.classes.count, -np.ones(depots), -room.ravel()]
        )
        self.parts = np.cumsum([points * covers, len(self.cover), depots])
        hours = (2 * scenario.drive.min(axis=1) + scenario.unloading) * scenario.fewest_trips
        self.penalty = np.repeat(hours / hours.sum(), covers)
        self.columns, self.ends = np.zeros((0, len(self.limit))), np.zeros(0, np.int64)

    def solve(self, deadline: int, clock: Clock) -> LinearSolution:
        """The mix of routes that end by `deadline` which leaves least uncovered. Drops the least useful."""
        program, in_time = LinearProgram(), np.flatnonzero(self.ends <= deadline)
        rows, columns = program.rows(len(self.limit), low=self.limit), self.columns[in_time]
        route, row = np.nonzero(columns)
        program.add(row, program.variables(len(columns))[route], columns[route, row])
        program.add(rows[: self.parts[0]], program.variables(self.parts[0], cost=self.penalty))
        if (solution := program.solve(clock)).values is not None and len(in_time) > 2 * KEPT_ROUTES:
            useless = in_time[np.argsort(-(columns @ solution.duals))[KEPT_ROUTES:]]
            self.columns, self.ends = np.delete(self.columns, useless, 0), np.delete(self.ends, useless)
        return solution

    def add_routes(self, prices: Floats, duals: Floats, deadline: int, horizon: int) -> Floats:
        """By tick: how far the trucks' earnings fall short at `prices`. Keeps routes that pay at `duals`."""
        need, trucks, stock, bays = np.split(prices, self.parts)
        rent = np.repeat(bays.reshape(len(stock), -1).T / PERIOD, PERIOD, axis=0)
        rent = (rent.cumsum(axis=0) - rent)[: horizon + 1]
        deficit = np.full(horizon + 1, self.limit @ prices + trucks @ self.classes.count)
        for number, (cover, stock_use) in enumerate(zip(self.cover, self.stock_use, strict=True)):
            worth = (cover * need.reshape(cover.shape[2:])).sum(axis=-1) - stock_use * stock[:, None]
            routes = BestRoutes(self.scenario, self.tick, self.classes.start[number], worth, rent)
            deficit -= self.classes.count[number] * routes.earnings
            ends, trips = routes.trips(deadline)
            columns = self._columns(number, len(ends), trips)
            wanted = columns @ duals > SAFETY
            self.columns, self.ends = (
                np.vstack([self.columns, columns[wanted]]),
                np.append(self.ends, ends[wanted]),
            )
        return deficit

    def _columns(self, number: int, count: int, trips: Ints) -> Floats:
        (route, depot, point, start, length), cover = trips, self.cover[number]
        need, stock = np.zeros((count, *cover.shape[2:])), np.zeros((count, cover.shape[1]))
        trucks, bays = np.zeros((count, len(self.cover))), np.zeros((*stock.shape, len(self.edges) - 1))
        trucks[:, number] = 1
        np.add.at(need, (route, point), cover[length, depot, point])
        np.add.at(stock, (route, depot), self.stock_use[number][length, depot, 0])
        np.add.at(
            bays, (route, depot), np.diff(self.edges.clip(start[:, None], (start + length)[:, None])) / PERIOD
        )
        return np.hstack(
            [part.reshape(count, np.prod(part.shape[1:])) for part in (need, -trucks, -stock, -bays)]
        )
