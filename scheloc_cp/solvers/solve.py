"""`solve`: an instance in, a checked plan out."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from scheloc_cp.errors import NoPlanError, UnsupportedError, refuse_unknown_options
from scheloc_cp.problem.checker import require_valid
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.answer import NOTHING_TO_LOAD, Answer
from scheloc_cp.solvers.core.events import scenario_count
from scheloc_cp.solvers.core.infeasibility import (
    NoOpenSetError,
    explain_no_open_set,
    explain_no_plan,
    refuse_if_plainly_infeasible,
)
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Progress, Task, unheard
from scheloc_cp.solvers.finishing import finish, finishing_seconds
from scheloc_cp.solvers.methods import METHODS, choose_method
from scheloc_cp.solvers.to_plan import to_plan

MOST_FINISHING_SHARE = 0.35  # of the time limit; the forecast is rough, and the search matters more


@dataclass(frozen=True)
class Result:
    """A plan that has passed the checker, and how its run went.

    Attributes:
        plan: The depots to open, and the loads of every scenario.
        interrupted: Whether `stop` ended the run early.
        scenario_bounds: A lower bound for each of the plan's scenarios, with its depots and stock.
    """

    plan: Plan
    interrupted: bool = False
    scenario_bounds: tuple[float, ...] = field(default=(), repr=False)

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

    def to_frame(self, library: str = "pandas") -> Any:
        """The plan's loads as a `pandas` or `polars` frame, a row each."""
        return self.plan.to_frame(library)

    def _repr_html_(self) -> str:
        note = "<p>Interrupted: this is the best plan so far.</p>" if self.interrupted else ""
        return self.plan._repr_html_() + note


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Result:
    """Choose the depots and schedule every scenario.

    `options` are the fields of `Options`: `time_limit=60`, `objective="worst"`, `open=["D1"]` and so on.
    `progress` is called as the run goes on. Setting `stop` ends it early with the best plan so far.

    Raises `InputError` for a wrong option, `UnsupportedError` for one that the method cannot honour,
    `InfeasibleError` when there is no plan, and `NoPlanError` when none was found in time.
    """
    refuse_unknown_options(options, Options.__dataclass_fields__)
    return run_method(instance, method, Options(**options), progress, stop)


def run_method(
    instance: Instance,
    method: str,
    settings: Options,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    independent: bool = False,
) -> Result:
    """As `solve`. With `independent`, a reference method takes no bound from the others."""
    clock = Clock(settings.time_limit, stop)
    problem = settings.apply_to(instance)
    name, lowered = choose_method(method, problem, settings), Lowered.of(problem, settings)
    independent = independent and METHODS[name].independent_entry is not None
    refuse_if_plainly_infeasible(problem, lowered, clock, supply=not independent)
    least_haul = method in ("auto", "flow") if settings.least_haul is None else settings.least_haul
    kept_back = min(finishing_seconds(lowered, least_haul), MOST_FINISHING_SHARE * settings.time_limit)
    with Workers(settings.worker_count) as workers:
        task = Task(
            lowered, settings, clock.within(clock.remaining - kept_back), progress or unheard, workers
        )
        try:
            answer = (
                METHODS[name].load(independent)(task) if lowered.need.any() else _nothing_to_load(lowered)
            )
        except NoOpenSetError:
            raise explain_no_open_set(problem, lowered, clock) from None
        except NoPlanError as error:
            raise explain_no_plan(problem, lowered, error) from None
        answer = finish(task, answer, least_haul, clock)
    task.progress(Progress("checking the plan"))
    plan = to_plan(instance, task, answer, name, METHODS[name].certifies)
    require_valid(instance, plan, f"internal error: the plan of method {name}")
    bounds = tuple(float(outcome.bound) for outcome in answer.outcomes)
    return Result(replace(plan, seconds=clock.elapsed), clock.stop.is_set(), bounds)


def _nothing_to_load(lowered: Lowered) -> Answer:
    """With no demand, only the depots that must open do, or else the first that may."""
    root = lowered.choices.root
    depots = root.fixed if len(root.fixed) else root.candidates[:1]
    if scenario_count(lowered.events.at_risk(depots)) > 2**16:
        raise UnsupportedError("every demand is 0, so there is nothing to plan")
    scenarios, empty = lowered.events.scenarios(depots), replace(lowered, capacity=0 * lowered.rate)
    return Answer(OpenSet(empty, depots), scenarios, [NOTHING_TO_LOAD] * len(scenarios), 0.0, proof=list)
