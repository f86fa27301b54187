"""Polishing a plan by fix and optimise: with its pairs and the order of its fair shares fixed, it is an LP.

Optima lie on edges, where a depot holds exactly what some points need, and only an LP lands on them. Its
placement is a suggestion, which is then solved like any other.
"""

import numpy as np

from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer, Outcome
from scheloc_cp.solvers.core.linear_program import LinearProgram
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.placement.supply import Supply

MOST_PAIRS_IN_TIME = 4_000  # over all scenarios; past this only the pairs in use may be used
MOST_PAIRS = 30_000
DUST = 1e-11  # of the total


def polished(answer: Answer, supply: Supply, risk: Risk, unmet: float, clock: Clock) -> Floats | None:
    """Stock for the answer's depots that leaves at most `unmet`; None if no LP finds any in time."""
    open_set, scenarios, ranges = answer.open_set, answer.scenarios, supply.ranges(answer.depots)
    points = np.array([len(impact.points) for impact in open_set.lowered.impacts])[scenarios.impact].sum()
    if points > MOST_PAIRS or not ranges.total:
        return None
    model = _Model(answer, supply, risk, unmet)
    for index, outcome in enumerate(answer.outcomes):
        if outcome.makespan > 0:
            scenario = open_set.scenario(scenarios, index)
            pairs = _pairs(scenario, outcome, only_used=points * len(answer.depots) > MOST_PAIRS_IN_TIME)
            model.schedule(index, scenario, pairs)
    if (values := model.program.solve(clock).values) is None:
        return None
    stock = values[model.stock]
    return ranges.nearest(stock * ranges.total) * (stock > DUST)


def _pairs(scenario: Scenario, outcome: Outcome, only_used: bool) -> Mask:
    in_time = scenario.release < outcome.makespan * (1 - 1e-9)
    if outcome.amounts is None:
        return in_time
    used = in_time & (outcome.amounts.matrix(scenario) > 0)
    return used if only_used else scenario.release <= scenario.release[used].max(initial=0.0)


class _Model:
    """Amounts count in units of the total, and hours in units of the answer's objective."""

    def __init__(self, answer: Answer, supply: Supply, risk: Risk, unmet: float) -> None:
        self._answer, self._left, ranges = answer, supply.left[answer.depots], supply.ranges(answer.depots)
        self._unit, self._hours = float(ranges.total), answer.objective(risk) or 1.0
        self.program = program = LinearProgram()
        self.stock = program.variables(len(answer.depots), high=ranges.high / self._unit)
        program.add(program.rows(1, 1.0, 1.0), self.stock)
        self._makespan = self._objective(risk, answer.scenarios.probability)
        rounding = 1e-14 * max(supply.expected_need, self._unit)  # a small stock is lost in a large need
        self._served = program.rows(1, low=(supply.expected_need - unmet - rounding) / self._unit)
        self._shares = [self._fair_shares(impact) for impact in range(len(answer.open_set.lowered.impacts))]

    def _objective(self, risk: Risk, probability: Floats) -> Ints:
        program, count = self.program, len(probability)
        if risk.kind == "expected":
            return program.variables(count, cost=probability)
        makespan, within = program.variables(count), program.rows(count, high=0.0)
        program.add(within, makespan)
        program.add(within, program.variables(1, cost=1.0), -1.0)
        if risk.level is not None:
            program.add(within, program.variables(count, cost=probability / (1 - risk.level)), -1.0)
        return makespan

    def _fair_shares(self, impact: int) -> tuple[Ints, Floats, Mask]:
        """By row of the impact's scenarios: its share's variable, its need, and who may serve it."""
        program, open_set = self.program, self._answer.open_set
        struck, rows = open_set.lowered.impacts[impact], open_set.rows(impact)
        levels, level = np.unique((open_set.served(impact) / struck.demand).round(10), return_inverse=True)
        shares = program.variables(len(levels), low=1.0 * (levels == 1), high=np.sign(levels))
        ordered = program.rows(max(len(levels) - 1, 0), high=0.0)
        program.add(ordered, shares[:-1])
        program.add(ordered, shares[1:], -1.0)
        need = struck.demand / self._unit
        program.add(self._served, shares[level], open_set.lowered.impact_probability[impact] * need)
        reaching = np.where(np.isfinite(struck.drive[:, open_set.depots]), level[:, None], len(levels))
        return (
            shares[level][rows],
            need[rows],
            (level[:, None] == reaching.min(axis=0, initial=len(levels)))[rows],
        )

    def schedule(self, index: int, scenario: Scenario, pairs: Mask) -> None:
        """`onward` is a load together with all later ones at its depot."""
        program, impact = self.program, int(self._answer.scenarios.impact[index])
        shares, need, fair = self._shares[impact]
        pairs = pairs & fair & (self._left[:, impact] > 0)
        depot, place = np.nonzero(np.take_along_axis(pairs.T, scenario.queue_order, axis=1))
        point, follows = scenario.queue_order[depot, place], np.flatnonzero(np.diff(depot) == 0)
        onward, served = program.variables(len(point)), program.rows(len(need), 0.0, 0.0)
        program.add(served, shares, -need)
        program.add(served[point], onward)
        program.add(served[point[follows]], onward[follows + 1], -1.0)
        positive = program.rows(len(follows), low=0.0)
        program.add(positive, onward[follows])
        program.add(positive, onward[follows + 1], -1.0)
        ends = program.rows(len(point), high=-scenario.release[point, depot] / self._hours)
        program.add(ends, onward, self._unit / self._hours / scenario.rate[depot])
        program.add(ends, self._makespan[index], -1.0)
        first = np.flatnonzero(np.diff(depot, prepend=-1))
        held = program.rows(len(first), high=0.0)
        program.add(held, onward[first])
        program.add(held, self.stock[depot[first]], -self._left[depot[first], impact])
