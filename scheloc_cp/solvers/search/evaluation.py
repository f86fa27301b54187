"""Solving the scenarios of one open set, and giving up as soon as it cannot win.

Every scenario has a lower bound from the start. The weightiest are solved first, and each solve gives a
bottleneck that raises the bounds of the others, so most open sets are left after a few scenarios.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Floats
from scheloc_cp.solvers.core.amounts import Amounts, makespan_of
from scheloc_cp.solvers.core.answer import NOTHING_TO_LOAD, Answer, Outcome
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.events import Key, Scenarios
from scheloc_cp.solvers.core.greedy import greedy_outcomes, makeshift
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.restoring import restore
from scheloc_cp.solvers.core.scenario import ALL_GOODS
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.engines.engine import Engine, Job, Origin
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.scenario_bounds import ScenarioBounds

BATCH_SECONDS = 0.25  # batches double until they take this long; between them the bound is looked at


class Evaluation:
    """One open set with what is known of each of its scenarios."""

    def __init__(self, task: Task, pool: Pool, open_set: OpenSet, scenarios: Scenarios | None = None) -> None:
        self._task, self._pool, self.open_set = task, pool, open_set
        self.scenarios = task.lowered.events.scenarios(open_set.depots) if scenarios is None else scenarios
        self._water = ScenarioBounds(pool, open_set, self.scenarios)
        self._proven = np.zeros(len(self.scenarios))
        self._spare: dict[int, Amounts] = {}
        self.outcomes: list[Outcome | None] = [
            None if level else NOTHING_TO_LOAD for level in self._water.levels
        ]

    @property
    def lower_bounds(self) -> Floats:
        """By scenario: a lower bound on its makespan."""
        least = self._pool.least_makespan[self.scenarios.impact]
        return np.maximum(np.maximum(self._water.levels, self._proven), least)

    @property
    def bound(self) -> float:
        return self._task.risk.value(self.lower_bounds, self.scenarios.probability)

    @property
    def makespans(self) -> Floats:
        return np.array([np.inf if outcome is None else outcome.makespan for outcome in self.outcomes])

    @property
    def objective(self) -> float:
        """Infinite until every scenario has a schedule."""
        return self._task.risk.value(self.makespans, self.scenarios.probability)

    def answer(self, bound: float) -> Answer:
        outcomes = [outcome for outcome in self.outcomes if outcome is not None]
        assert len(outcomes) == len(self.outcomes)
        return Answer(self.open_set, self.scenarios, outcomes, bound)

    def job(self, index: int) -> Job:
        scenarios, water = self.scenarios, self._water
        origin = Origin(self.open_set.depots, int(scenarios.impact[index]), scenarios.downtime[index])
        return Job(
            self.open_set.scenario(scenarios, index),
            float(water.levels[index]),
            water.bottleneck(index),
            origin,
        )

    def find_bottlenecks(self, cutoff: float, most: int | None = None) -> None:
        """Raise the bounds without the engine, in the `most` weightiest scenarios."""
        for index in self._waiting()[:most]:
            if self._task.clock.expired or self.bound >= cutoff:
                return
            job = self.job(index)
            bound, points = find_bottleneck(job.scenario, job.bottleneck)
            if bound > job.bound * (1 + 1e-9):
                self._water.learn([(index, ALL_GOODS, points)])
        if most:
            self._credit()

    def _credit(self) -> None:
        self._pool.credit(
            self._water.sets, self._task.risk.weights(self.lower_bounds, self.scenarios.probability)
        )

    def inherit(self, other: "Evaluation") -> None:
        """Take over what another evaluation of the same depots solved, and its loads as the last resort."""
        solved = dict(zip(other.scenarios.identities(), other.outcomes, strict=True))
        for index, key in enumerate(self.scenarios.identities()):
            if (outcome := solved.get(key)) is not None and not outcome.greedy:
                self.outcomes[index], self._proven[index] = outcome, outcome.bound
        self._spare = other._any_amounts()

    def in_every_scenario(self, task: Task, engine: Engine) -> "Evaluation":
        """The same open set with a schedule in each of the task's scenarios, reusing those solved here."""
        evaluation = Evaluation(task, self._pool, self.open_set)
        evaluation.inherit(self)
        evaluation.solve(engine, np.inf)
        evaluation.fill_gaps()
        return evaluation

    def solve(self, engine: Engine, cutoff: float, in_order: bool = False) -> None:
        """Solve the scenarios, weightiest first, until the bound reaches `cutoff` or time is up."""
        if self.bound < cutoff:
            self._solve_by_total_load(engine)
        waiting = sorted(self._waiting()) if in_order else self._waiting()
        size, clock = engine.largest_batch if engine.costly else 1, self._task.clock
        while waiting and self.bound < cutoff and not clock.expired:
            started, batch, waiting = clock.elapsed, waiting[:size], waiting[size:]
            outcomes = engine.solve([self.job(index) for index in batch], clock)
            solved = [(index, outcome) for index, outcome in zip(batch, outcomes, strict=True) if outcome]
            for index, outcome in solved:
                self.record(index, outcome)
            self._water.learn([(index, *found) for index, outcome in solved for found in outcome.bottlenecks])
            if cutoff == np.inf:
                total = len(self.outcomes)
                self._task.progress(Progress(f"scenario {total - len(waiting):,} of {total:,}"))
            if clock.elapsed - started < BATCH_SECONDS:
                size = min(2 * size, engine.largest_batch)
        self._credit()

    def _solve_by_total_load(self, engine: Engine) -> None:
        for impact, rows in self.scenarios.by_impact().items():
            if (
                len(rows) > 1
                and self._water.levels[rows[0]]
                and engine.total_load_decides(self.open_set.undisrupted(impact))
            ):
                everyone = np.ones(len(self.open_set.undisrupted(impact).demand), bool)
                for index, level in zip(rows, self._water.levels[rows].tolist(), strict=True):
                    self.outcomes[index] = Outcome(level, level, None, everyone)

    def record(self, index: int, outcome: Outcome) -> None:
        known = self.outcomes[index]
        self.outcomes[index] = outcome if known is None else outcome.best_of(known)
        self._proven[index] = max(self._proven[index], outcome.bound)
        if outcome.prices is not None:
            rows = self.scenarios.impact == (impact := int(self.scenarios.impact[index]))
            bounds = outcome.prices.lower_bounds(
                self.open_set.undisrupted(impact), self.scenarios.downtime[rows]
            )
            self._proven[rows] = np.maximum(self._proven[rows], bounds)

    def offer(self, impact: int, amounts: Amounts) -> None:
        """Let the impact's scenarios with a gap take these loads, if they end sooner than their own."""
        rows = np.flatnonzero(
            (self.scenarios.impact == impact) & (self.makespans > self.lower_bounds * (1 + 1e-9))
        )
        if len(rows) and (real := restore(self.open_set.undisrupted(impact), amounts)):
            for index in rows.tolist():
                known, taken = (
                    self.outcomes[index],
                    makeshift(self.open_set.scenario(self.scenarios, index), real),
                )
                self.record(index, replace(taken, greedy=known is None or known.greedy or not known.amounts))

    def take(self, loads: dict[Key, Amounts]) -> None:
        """Take the loads that were found elsewhere for some scenarios, and keep them to fill the others."""
        for row, key in enumerate(self.scenarios.identities() if loads else ()):
            if key in loads:
                scenario = self.open_set.scenario(self.scenarios, row)
                if real := restore(scenario, loads[key], self.open_set.lowered.split):
                    self._spare[key[0]] = real
                    self.record(
                        row, Outcome(makespan_of(scenario, real), float(self.lower_bounds[row]), real)
                    )

    def fill_gaps(self) -> None:
        """Give each scenario that has no schedule a greedy one, or else the loads of another scenario.

        Inherited loads are offered to all with a gap: those of the worst scenario end no later in any other.
        """
        missing = np.flatnonzero(np.isinf(self.makespans))
        if self.bound == np.inf:
            return
        filled = greedy_outcomes(self.open_set, self.scenarios.take(missing))
        for index, outcome, bound in zip(
            missing.tolist(), filled, self.lower_bounds[missing].tolist(), strict=True
        ):
            if outcome.amounts is not None:
                self.record(index, replace(outcome, bound=bound))
        lacking = set(self.scenarios.impact[np.isinf(self.makespans)].tolist())
        donors = {impact: each for impact, each in self._any_amounts().items() if impact in lacking}
        for impact, amounts in (donors | self._spare).items():
            self.offer(impact, amounts)

    def _any_amounts(self) -> dict[int, Amounts]:
        """By impact: the loads of its first scenario that has any."""
        pairs = list(zip(self.scenarios.impact.tolist(), self.outcomes, strict=True))
        return self._spare | {impact: each.amounts for impact, each in pairs[::-1] if each and each.amounts}

    def _waiting(self) -> list[int]:
        """The scenarios that have no outcome, weightiest first."""
        weights = self._task.risk.weights(self.lower_bounds, self.scenarios.probability)
        return [
            index
            for index in np.lexsort((-self.lower_bounds, -weights)).tolist()
            if self.outcomes[index] is None
        ]
