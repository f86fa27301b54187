"""The engine for full trucks: a quick schedule first, then packing and CP-SAT in attempts."""

from functools import partial

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.engine import HeuristicEngine, Tactic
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


class TruckEngine(HeuristicEngine):
    tolerance = TOLERANCE

    def __init__(self, workers: Workers, split: bool, seed: int) -> None:
        super().__init__(workers, seed, partial(packing.start, split=split))
        self.tactics = (
            Tactic(self._attempt(partial(_repack, split)), 0.1),
            Tactic(self._attempt(partial(_cp_sat, split)), 0.5, True, PRESOLVE_WORK_PER_PAIR, MOST_INTERVALS),
        )


def _repack(split: bool, scenario: Scenario, known: Outcome, clock: Clock, seed: int) -> Outcome:
    return packing.improve(scenario, known, split, clock, seed, patience=len(scenario.demand))


def _cp_sat(split: bool, scenario: Scenario, known: Outcome, clock: Clock, seed: int) -> Outcome:
    """The whole scenario if it is small, or has no schedule yet; else a few bays at a time."""
    in_parts = known.amounts and interval_count(scenario) > QUICK_INTERVALS
    return (repair if in_parts else solve_whole)(scenario, known, split, seed, clock)
