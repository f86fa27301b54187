"""The engine for whole demands: a quick schedule first, then local search and CP-SAT in attempts."""

from dataclasses import replace
from functools import partial

import numpy as np

from scheloc_cp.problem.types import Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.cp import windows
from scheloc_cp.solvers.engines.cp.model import MAX_INTERVALS
from scheloc_cp.solvers.engines.engine import HeuristicEngine, Tactic
from scheloc_cp.solvers.engines.packing import local_search

STEPS_PER_WORK = 3000  # for each target, so that an attempt has the work for all of them
PRESOLVE_WORK_PER_PAIR = 5e-4


class PackingEngine(HeuristicEngine):
    tolerance = windows.GRID_TOLERANCE
    takes_assignments = True

    def __init__(self, workers: Workers, seed: int) -> None:
        super().__init__(workers, seed, local_search.start)
        # CP-SAT's LP pays where the load decides, and only slows it where the distances do.
        by_cp_sat = (self._attempt(partial(_cp_sat, with_lp)) for with_lp in (True, False))
        self.tactics = (
            Tactic(self._attempt(_repack), 0.1),
            *(Tactic(attempt, 0.5, True, PRESOLVE_WORK_PER_PAIR, MAX_INTERVALS) for attempt in by_cp_sat),
        )


def _repack(scenario: Scenario, known: Outcome, clock: Clock, seed: int) -> Outcome:
    steps = clock.work * min(STEPS_PER_WORK, 10 * len(scenario.demand) ** 2)
    return local_search.improve(scenario, known, clock, seed, int(steps) + 1)


def _cp_sat(with_lp: bool, scenario: Scenario, known: Outcome, clock: Clock, seed: int) -> Outcome:
    if known.is_within(local_search.CLOSED):
        return known
    allowed, amounts = break_symmetry(scenario, known.amounts)
    setup = windows.Setup(False, allowed, seed, with_lp)
    return windows.improve(scenario, setup, replace(known, amounts=amounts), clock)


def break_symmetry(scenario: Scenario, amounts: Amounts | None) -> tuple[Mask, Amounts | None]:
    """The pairs to allow, and `amounts` renumbered to keep to them.

    Identical depots can be put in the order of their largest demands. The i-th largest demand then uses
    one of the first i.
    """
    columns = np.vstack([scenario.release, scenario.rate, scenario.stock]).T
    twins: dict[bytes, list[int]] = {}
    for depot, column in enumerate(columns):
        twins.setdefault(column.tobytes(), []).append(depot)
    rank = np.argsort(np.argsort(-scenario.demand, kind="stable"))
    best_rank = np.full(len(columns), len(rank))
    if amounts is not None:
        np.minimum.at(best_rank, amounts.depot, rank[amounts.point])
    position, renumbered = np.zeros(len(columns), np.int64), np.arange(len(columns))
    for depots in map(np.array, twins.values()):
        position[depots] = np.arange(len(depots))
        renumbered[depots[np.argsort(best_rank[depots], kind="stable")]] = depots
    return position <= rank[:, None], amounts and replace(amounts, depot=renumbered[amounts.depot])
