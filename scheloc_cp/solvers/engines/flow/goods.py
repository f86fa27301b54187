"""One scenario with several goods: a multi-commodity flow, in which the goods share the depots' time.

Each step is taken only if those before it leave a gap:

1. The flow of the summed weights. It is a lower bound, and the answer if every load can have its point's mix.
2. The flow of each good alone, a lower bound too. In a large scenario, one after another gives a schedule.
3. The linear program of the least haul among the schedules that end by the bound. Any solution is optimal.
4. The linear program of the least makespan, over the loads that are released by the bound. Its duals raise
   the bound (`core/prices.py`), which releases more loads. This is repeated until bound and schedule meet.

No claim rests on the LP solver's tolerances: schedules are timed again, and any prices give a valid bound.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.linear_program import LinearProgram, LinearSolution
from scheloc_cp.solvers.core.prices import Prices
from scheloc_cp.solvers.core.restoring import restore
from scheloc_cp.solvers.core.scenario import GoodAlone, Scenario
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.engines.flow.haul import least_haul
from scheloc_cp.solvers.engines.flow.max_flow import solve_scenario
from scheloc_cp.solvers.engines.flow.network import STRETCHES

TOLERANCE = 1e-7  # of the makespan; about that of the LP solver
SLIVER = 1e-9  # of the makespan; a need or a stock that is worth less is below the solver's tolerance
MOST_LOADS_FOR_LP_FIRST = 2000  # of one good each; past this, a flow for each good is far quicker than the LP
PENALTY = 100.0  # for leaving a need out, in times the hours that the slowest depot would take to load it


def solve_goods(job: Job, clock: Clock) -> Outcome:
    """The least makespan and its loads, or the best schedule and bound when the clock ends."""
    scenario, summed = job.scenario, solve_scenario(job)
    if summed.amounts is None:
        return summed
    if amounts := _with_own_mix(scenario, summed.amounts):
        return replace(summed, amounts=amounts)
    slowest_first = sorted(scenario.each_good, key=lambda good: -_all_points(good.scenario).bound)
    known = _each_good_alone(scenario, slowest_first, summed)
    if known.bound == np.inf:
        return known
    if is_large := scenario.usable.sum() > MOST_LOADS_FOR_LP_FIRST:
        known = _or_better(scenario, known, _one_after_another(scenario, slowest_first))
    if not known.is_within(TOLERANCE) and (amounts := _least_haul_program(scenario, known.bound, clock)):
        return replace(_or_better(scenario, known, amounts), least_haul=True)
    while not known.is_within(TOLERANCE) and not clock.expired:
        before = known.bound
        amounts, prices = _GoodsProgram(scenario, before).least_makespan(clock)
        bound = float(prices.lower_bounds(scenario, scenario.yard.downtime[None])[0]) if prices else 0.0
        known = replace(_or_better(scenario, known, amounts), bound=max(before, bound), prices=prices)
        if bound <= before * (1 + TOLERANCE / 100):
            break
    if known.amounts or is_large:
        return known
    return _or_better(scenario, known, _one_after_another(scenario, slowest_first))


def _or_better(scenario: Scenario, known: Outcome, amounts: Amounts | None) -> Outcome:
    """`known`, with these amounts if they end sooner than its own."""
    makespan = makespan_of(scenario, amounts) if amounts else np.inf
    return replace(known, makespan=makespan, amounts=amounts) if makespan < known.makespan else known


def least_haul_of_goods(scenario: Scenario, makespan: float, clock: Clock) -> Amounts | None:
    """The loads with least haul that end by `makespan`; None if the clock ends, or rounding hides them."""
    if (summed := least_haul(scenario, makespan, clock)) and (amounts := _with_own_mix(scenario, summed)):
        return amounts
    return _least_haul_program(scenario, makespan, clock)


def _least_haul_program(scenario: Scenario, makespan: float, clock: Clock) -> Amounts | None:
    amounts = _GoodsProgram(scenario, makespan).least_haul(clock)
    return amounts if amounts and makespan_of(scenario, amounts) <= makespan * (1 + TOLERANCE) else None


def _with_own_mix(scenario: Scenario, summed: Amounts) -> Amounts | None:
    """Loads of summed weights, each with the mix that its point needs; None if that passes some stock."""
    demand, stock = scenario.goods
    share = summed.amount / np.bincount(summed.point, summed.amount)[summed.point]
    weights, given = share[:, None] * demand[summed.point], np.zeros(stock.shape)
    np.add.at(given, summed.depot, weights)
    fits = (given <= stock * (1 + 4 * STOCK_SLACK)).all()
    return Amounts.of_goods(summed.point, summed.depot, weights) if fits else None


def _each_good_alone(scenario: Scenario, goods: list[GoodAlone], summed: Outcome) -> Outcome:
    """The bound of the sums, raised to the optimum of each good alone. It has no schedule."""
    known = Outcome(np.inf, summed.bound, None, summed.bottleneck)
    for good in goods:
        alone = solve_scenario(Job(good.scenario, known.bound, np.ones(len(good.points), bool)))
        if alone.bound > known.bound and alone.bottleneck is not None:
            known = replace(known, bound=alone.bound, good_bottleneck=good.among(scenario, alone.bottleneck))
    return known


def _one_after_another(scenario: Scenario, goods: list[GoodAlone]) -> Amounts | None:
    """A heuristic schedule: each good in turn ends as early as the loads of those before it allow."""
    parts: dict[int, Amounts] = {}
    loaded = np.zeros(scenario.release.shape)
    for good, points, own in goods:
        delayed = Scenario.of(_delayed_release(scenario, loaded)[points], own.demand, own.rate, own.stock)
        if (found := solve_scenario(_all_points(delayed)).amounts) and (part := restore(own, found)):
            parts[good] = part
            loaded[points] += part.matrix(own)
    return Amounts.combined(scenario, [parts.get(each.good) for each in scenario.each_good])


def _all_points(scenario: Scenario) -> Job:
    everyone = np.ones(len(scenario.demand), bool)
    return Job(scenario, scenario.bound(everyone), everyone)


def _delayed_release(scenario: Scenario, loaded: Floats) -> Floats:
    """The releases that leave room for what is `loaded` already, by (point, depot)."""
    hours = np.take_along_axis(loaded.T, scenario.queue_order, axis=1) / scenario.rate[:, None]
    from_here_on = hours[:, ::-1].cumsum(axis=1)[:, ::-1]
    delayed = np.maximum.accumulate(scenario.queue_release + from_here_on, axis=1)
    return np.take_along_axis(delayed, scenario.queue_rank, axis=1).T


class _GoodsProgram:
    """The linear program of the loads that are released by `hours`, in which times count in that unit.

    x is the weight of a good that a depot loads for a point. A depot's loads with the same release r form a
    block, which starts at t ≥ r and ends by the start of the next; the last ends by the makespan. A need may
    be left out at a penalty, so that there are duals even if the loads released so far cannot meet it.
    Every row and variable is scaled to about 1, whatever the amounts are.
    """

    def __init__(self, scenario: Scenario, hours: float) -> None:
        self._scenario, self._hours, self._program = scenario, hours, LinearProgram()
        demand, stock = scenario.goods
        released = scenario.release <= hours * (1 + TOLERANCE / 10)
        self._loads = point, depot, good = np.nonzero(scenario.usable & released[..., None])
        self._unit = np.minimum(demand[point, good], stock[depot, good])
        self._x = self._program.variables(len(point))
        self._makespan = self._program.variables(1)
        self._meet_needs()
        self._keep_to_stock()
        self._queue_up()

    def _meet_needs(self) -> None:
        program, demand, (point, _, good) = self._program, self._scenario.goods.demand, self._loads
        self._need_rows = np.zeros(demand.shape, np.int64)
        self._need_rows[demand > 0] = rows = program.rows(int(np.count_nonzero(demand)), low=1.0)
        program.add(self._need_rows[point, good], self._x, self._unit / demand[point, good])
        longest = demand[demand > 0] / self._scenario.rate.min() / self._hours
        self._left_out = program.variables(len(rows), cost=PENALTY * (1 + longest))
        program.add(rows, self._left_out)

    def _keep_to_stock(self) -> None:
        (demand, stock), (_, depot, good) = self._scenario.goods, self._loads
        self._limited = (stock > 0) & (stock < demand.sum(axis=0))
        self._stock_rows = np.zeros(stock.shape, np.int64)
        self._stock_rows[self._limited] = self._program.rows(int(self._limited.sum()), high=1.0)
        loads = self._limited[depot, good]
        weight = self._unit / stock[depot, good]
        self._program.add(self._stock_rows[depot, good][loads], self._x[loads], weight[loads])

    def _queue_up(self) -> None:
        program, scenario, (point, depot, _) = self._program, self._scenario, self._loads
        releases, rank = np.unique(scenario.release[point, depot], return_inverse=True)
        blocks, block = np.unique(depot * len(releases) + rank, return_inverse=True)
        start = program.variables(len(blocks), low=releases[blocks % len(releases)] / self._hours)
        is_last = np.diff(blocks // len(releases), append=-1) != 0
        rows = program.rows(len(blocks), high=0.0)
        program.add(rows, start)
        program.add(rows[block], self._x, self._unit / scenario.rate[depot] / self._hours)
        program.add(rows, np.where(is_last, self._makespan, start + 1), -1.0)

    def least_makespan(self, clock: Clock) -> tuple[Amounts | None, Prices | None]:
        """The earliest schedule of these loads, and the duals. Either is None if it was not found."""
        self._program.cost[self._makespan] = 1.0
        if (solution := self._program.solve(clock, dual_simplex=True)).values is None:
            return None, None
        return self._amounts(solution), self._prices(solution.duals)

    def _prices(self, duals: Floats) -> Prices:
        """The duals for a unit of weight. Those of a sliver are noise, and would spoil the bound.

        So a sliver of need earns nothing, and a sliver of stock costs all that it could earn.
        """
        demand, stock = self._scenario.goods
        need_values = np.where((demand > 0) & (duals[self._need_rows] > SLIVER), duals[self._need_rows], 0.0)
        need_prices = need_values / np.where(demand > 0, demand, 1.0)
        held, dearest = np.where(self._limited, stock, 1.0), need_prices.max(axis=0)
        stock_prices = np.where(dearest * held > SLIVER, -duals[self._stock_rows] / held, dearest)
        return Prices(need_prices, np.maximum(stock_prices, 0.0) * self._limited)

    def least_haul(self, clock: Clock) -> Amounts | None:
        """The loads with least haul among those that end by `hours`."""
        program, (point, depot, _) = self._program, self._loads
        haul = self._unit * self._scenario.drive[point, depot]
        program.cost[self._x] = haul / (haul.max() or 1.0)
        program.high[self._left_out], program.high[self._makespan] = 0.0, 1 + STRETCHES[1]
        return self._amounts(program.solve(clock, dual_simplex=True))

    def _amounts(self, solution: LinearSolution) -> Amounts | None:
        if solution.values is None or solution.values[self._left_out].max() > TOLERANCE:
            return None
        weights = np.zeros((*self._scenario.release.shape, self._limited.shape[1]))
        weights[self._loads] = solution.values[self._x] * self._unit
        return restore(self._scenario, Amounts.from_weights(weights))
