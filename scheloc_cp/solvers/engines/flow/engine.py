"""The engine of `flow`: maximum flows, and a linear program where goods compete for the bays."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.engine import Engine, Job
from scheloc_cp.solvers.engines.flow.goods import solve_goods
from scheloc_cp.solvers.engines.flow.max_flow import load_by, solve_scenario
from scheloc_cp.solvers.engines.flow.network import STRETCHES


class FlowEngine(Engine):
    largest_batch = 64

    def __init__(self, workers: Workers) -> None:
        self._workers = workers

    def solve(self, jobs: Sequence[Job], clock: Clock) -> list[Outcome | None]:
        return self._workers.map(solve_job, clock, jobs, clock)

    def total_load_decides(self, undisrupted: Scenario) -> bool:
        """Whether the bound of all points is the optimum under any downtimes. One flow decides it.

        Leaving points out of the set of all costs each depot `θ x` the wait for its new first truck, at
        most; downtime and stock only shorten that loss. If the undisrupted bound comes after every arrival
        and a flow meets it, the demand left out always outweighs the loss, so no smaller set ever binds.
        """
        if undisrupted.by_good is not None and np.isfinite(undisrupted.stock).any():
            return False
        unlimited = replace(undisrupted, stock=np.full(len(undisrupted.rate), np.inf))
        level = unlimited.bound(np.ones(len(undisrupted.demand), bool))
        return level > undisrupted.release.max() and isinstance(
            load_by(unlimited, level * (1 + STRETCHES[0])), Amounts
        )


def solve_job(clock: Clock, job: Job) -> Outcome:
    """The scenario's optimum. Only several goods can be cut short by the clock, and then leave a gap."""
    return solve_scenario(job) if job.scenario.by_good is None else solve_goods(job, clock)
