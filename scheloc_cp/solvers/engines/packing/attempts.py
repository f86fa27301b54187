"""One timed attempt on one scenario. It is plain data, so a thread or a Dask worker can run it."""

import threading
from dataclasses import dataclass, replace

import numpy as np

from scheloc_cp.problem.types import Floats, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.lowering import OpenSet
from scheloc_cp.solvers.core.task import Outcome, ScenarioJob
from scheloc_cp.solvers.engines.cp import scenario as cp
from scheloc_cp.solvers.engines.packing import local_search

# CP-SAT's LP pays where the load decides, and only slows it where the distances do.
LOCAL_SEARCH, CP_SAT, CP_SAT_WITHOUT_LP = ENGINES = range(3)
STEPS_PER_SECOND = 3000  # for each target, so that an attempt has the time for all of them


@dataclass(frozen=True)
class Attempt:
    """`known` is None for a scenario that has not been looked at."""

    open_set: OpenSet
    job: ScenarioJob
    known: Outcome | None
    engine: int
    seconds: float
    seed: int


def run_attempt(attempt: Attempt, stop: threading.Event | None = None) -> Outcome:
    open_set, downtime, clock = attempt.open_set, attempt.job.downtime, Clock(attempt.seconds, stop)
    known = attempt.known
    if known is None or known.greedy:
        first = local_search.start(open_set, attempt.job, clock, attempt.seed)
        known = first if known is None else first.best_of(known)
    if local_search.is_closed(known):
        return known
    if attempt.engine == LOCAL_SEARCH:
        steps = attempt.seconds * min(STEPS_PER_SECOND, 10 * len(open_set.demand) ** 2)
        return local_search.improve(open_set, downtime, known, clock, attempt.seed, int(steps) + 1)
    allowed, amounts = break_symmetry(open_set, downtime, known.amounts)
    with_lp = attempt.engine == CP_SAT
    scenario = cp.Scenario(open_set, downtime, False, allowed, attempt.seed, with_lp)
    return cp.improve(scenario, replace(known, amounts=amounts), clock)


def break_symmetry(
    open_set: OpenSet, downtime: Floats, amounts: Amounts | None
) -> tuple[Mask, Amounts | None]:
    """The pairs to allow, and `amounts` renumbered to keep to them.

    Identical depots can be put in the order of their largest demands. The i-th largest demand then uses
    one of the first i.
    """
    columns = np.vstack([open_set.release(downtime), open_set.rate, open_set.stock]).T
    twins: dict[bytes, list[int]] = {}
    for depot, column in enumerate(columns):
        twins.setdefault(column.tobytes(), []).append(depot)
    rank = np.argsort(np.argsort(-open_set.demand, kind="stable"))
    best_rank = np.full(len(columns), len(rank))
    if amounts is not None:
        np.minimum.at(best_rank, amounts.depot, rank[amounts.point])
    position, renumbered = np.zeros(len(columns), np.int64), np.arange(len(columns))
    for depots in map(np.array, twins.values()):
        position[depots] = np.arange(len(depots))
        renumbered[depots[np.argsort(best_rank[depots], kind="stable")]] = depots
    return position <= rank[:, None], amounts and replace(amounts, depot=renumbered[amounts.depot])
