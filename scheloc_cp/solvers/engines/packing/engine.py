"""The engine for whole demands: a quick schedule first, then local search and CP-SAT in attempts."""

from collections.abc import Sequence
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
from scheloc_cp.solvers.engines.engine import Engine, Job, Tactic
from scheloc_cp.solvers.engines.packing import local_search

MOST_START_WORK = 0.5  # every open set that may win gets a start in every scenario
STEPS_PER_WORK = 3000  # for each target, so that an attempt has the work for all of them
PRESOLVE_WORK_PER_PAIR = 5e-4


def _repack(job: Job, known: Outcome | None, seed: int, clock: Clock) -> Outcome:
    steps = clock.work * min(STEPS_PER_WORK, 10 * len(job.scenario.demand) ** 2)
    return local_search.improve(job.scenario, _started(job, known, seed, clock), clock, seed, int(steps) + 1)


def _cp_sat(job: Job, known: Outcome | None, seed: int, clock: Clock, with_lp: bool) -> Outcome:
    if (known := _started(job, known, seed, clock)).is_within(local_search.CLOSED):
        return known
    allowed, amounts = break_symmetry(job.scenario, known.amounts)
    setup = windows.Setup(False, allowed, seed, with_lp)
    return windows.improve(job.scenario, setup, replace(known, amounts=amounts), clock)


def _started(job: Job, known: Outcome | None, seed: int, clock: Clock) -> Outcome:
    if known is not None and not known.greedy:
        return known
    first = local_search.start(job, clock, seed)
    return first if known is None else first.best_of(known)


class PackingEngine(Engine):
    tolerance = windows.GRID_TOLERANCE
    largest_batch = 16
    takes_assignments = True
    # CP-SAT's LP pays where the load decides, and only slows it where the distances do.
    tactics = (
        Tactic(_repack, 0.1),
        Tactic(partial(_cp_sat, with_lp=True), 0.5, True, PRESOLVE_WORK_PER_PAIR, MAX_INTERVALS),
        Tactic(partial(_cp_sat, with_lp=False), 0.5, True, PRESOLVE_WORK_PER_PAIR, MAX_INTERVALS),
    )

    def __init__(self, workers: Workers, seed: int) -> None:
        self._workers, self._seed = workers, seed

    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        return self._workers.map(_start, (clock, self._seed), jobs, clock)


def _start(shared: tuple[Clock, int], job: Job) -> Outcome:
    clock, seed = shared
    return local_search.start(job, clock.within(work=MOST_START_WORK), seed)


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
