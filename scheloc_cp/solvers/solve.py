"""`solve`: an instance in, a checked plan out."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from scheloc_cp.errors import InputError, UnsupportedError, did_you_mean
from scheloc_cp.problem.checker import require_valid
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.infeasibility import (
    NoOpenSetError,
    explain_no_open_set,
    refuse_if_plainly_infeasible,
)
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Answer, Outcome, Progress, Task
from scheloc_cp.solvers.methods import METHODS, choose_method
from scheloc_cp.solvers.plan_building import GRACE_SECONDS, finishing_seconds, to_plan, with_loads

MOST_FINISHING_SHARE = 0.35


@dataclass(frozen=True)
class Result:
    """A plan that has passed the checker. `interrupted` says that `stop` ended the run."""

    plan: Plan
    interrupted: bool = False

    @property
    def method(self) -> str:
        return self.plan.method

    @property
    def status(self) -> str:
        return self.plan.status

    @property
    def objective(self) -> float:
        return self.plan.objective

    @property
    def bound(self) -> float:
        return self.plan.bound

    @property
    def gap(self) -> float:
        return self.plan.gap

    @property
    def seconds(self) -> float:
        return self.plan.seconds

    @property
    def trace(self) -> list[dict[str, Any]]:
        """The iterations of a kernel search; empty for other methods."""
        return list(self.plan.details.get("trace", ()))


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Result:
    """Choose the depots and schedule every scenario.

    `options` are the flags of `scheloc solve`: `time_limit=60`, `objective="worst"`, `open=["D1"]` and so on.
    `progress` is called as the run goes on. Setting `stop` ends it early with the best plan so far.

    Raises `InputError` for a wrong option, `UnsupportedError` for one that the method cannot honour,
    `InfeasibleError` when there is no plan, and `NoPlanError` when none was found in time.
    """
    for name in options.keys() - Options.__dataclass_fields__:
        raise InputError(f"unknown option {name!r}{did_you_mean(name, Options.__dataclass_fields__)}")
    settings = Options(**options)
    clock = Clock(settings.time_limit, stop)
    if settings.split and not instance.split:
        raise UnsupportedError(
            "the instance has split: false, and an option cannot lift a rule of the instance"
        )
    lowered = Lowered.of(instance, settings)
    name = choose_method(method, lowered, settings)
    refuse_if_plainly_infeasible(instance, lowered)
    least_haul = method in ("auto", "flow") if settings.least_haul is None else settings.least_haul
    kept_back = min(finishing_seconds(lowered, least_haul), MOST_FINISHING_SHARE * settings.time_limit)
    with Workers(settings.worker_count) as workers:
        task = Task(
            lowered, settings, clock.within(clock.remaining - kept_back), progress or _ignore, workers
        )
        if len(lowered.demand):
            try:
                answer = METHODS[name].load()(task)
            except NoOpenSetError:
                raise explain_no_open_set(instance, lowered) from None
            left = clock.remaining - finishing_seconds(lowered, least_haul=False)
            # Even a run that is out of time, or interrupted, gets a moment to tidy its loads.
            finishing = Clock(left, clock.stop) if left > GRACE_SECONDS else Clock(GRACE_SECONDS)
            answer = with_loads(task, answer, least_haul, finishing)
        else:
            answer = _nothing_to_load(lowered)
    task.progress(Progress("checking the plan"))
    plan = to_plan(instance, task, answer, name, METHODS[name].certifies)
    require_valid(instance, plan, f"internal error: the plan of method {name}")
    return Result(replace(plan, seconds=clock.elapsed), clock.stop.is_set())


def _ignore(_: Progress) -> None:
    return None


def _nothing_to_load(lowered: Lowered) -> Answer:
    """With no demand, only the depots that must open do, or else the first."""
    depots = np.flatnonzero(lowered.must_open) if lowered.must_open.any() else np.zeros(1, np.int64)
    if lowered.disruptions.count(depots) > 2**16:
        raise UnsupportedError("every demand is 0, so there is nothing to plan")
    scenarios = lowered.disruptions.scenarios(depots)
    nothing = Amounts.from_matrix(np.zeros((0, len(depots))))
    return Answer(depots, scenarios, [Outcome(0.0, 0.0, nothing, np.zeros(0, bool))] * len(scenarios), 0.0)
