"""The engine for full trucks: a quick schedule first, then packing and CP-SAT in attempts."""

from collections.abc import Callable, Sequence
from functools import partial

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.engine import Engine, Job, Tactic
from scheloc_cp.solvers.engines.packing.engine import MOST_START_WORK
from scheloc_cp.solvers.engines.trucks import packing
from scheloc_cp.solvers.engines.trucks.model import interval_count
from scheloc_cp.solvers.engines.trucks.repair import (
    MOST_INTERVALS,
    QUICK_INTERVALS,
    TOLERANCE,
    repair,
    solve_whole,
)

PRESOLVE_WORK_PER_PAIR = 1e-3

Step = Callable[[Scenario, Outcome, bool, int, Clock], Outcome]


class TruckEngine(Engine):
    tolerance = TOLERANCE
    largest_batch = 16

    def __init__(self, workers: Workers, split: bool, seed: int) -> None:
        self._workers, self._split, self._seed = workers, split, seed
        self.tactics = (
            Tactic(partial(_attempt, _repack, split), 0.1),
            Tactic(partial(_attempt, _cp_sat, split), 0.5, True, PRESOLVE_WORK_PER_PAIR, MOST_INTERVALS),
        )

    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        return self._workers.map(_start, (self._split, clock, self._seed), jobs, clock)


def _start(shared: tuple[bool, Clock, int], job: Job) -> Outcome:
    split, clock, seed = shared
    return packing.start(job, split, clock.within(work=MOST_START_WORK), seed)


def _attempt(step: Step, split: bool, job: Job, known: Outcome | None, seed: int, clock: Clock) -> Outcome:
    if known is None or known.greedy:
        first = packing.start(job, split, clock, seed)
        known = first if known is None else first.best_of(known)
    return step(job.scenario, known, split, seed, clock)


def _repack(scenario: Scenario, known: Outcome, split: bool, seed: int, clock: Clock) -> Outcome:
    return packing.improve(scenario, known, split, clock, seed, patience=len(scenario.demand))


def _cp_sat(scenario: Scenario, known: Outcome, split: bool, seed: int, clock: Clock) -> Outcome:
    """The whole scenario if it is small, or has no schedule yet; else a few bays at a time."""
    in_parts = known.amounts and interval_count(scenario) > QUICK_INTERVALS
    return (repair if in_parts else solve_whole)(scenario, known, split, seed, clock)
