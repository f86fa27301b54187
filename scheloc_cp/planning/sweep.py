"""The best plan for each number of depots, beside the plan of someone who ignores disruption."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import msgspec

from scheloc_cp.errors import InfeasibleError, NoPlanError, SchelocError, UnsupportedError
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Progress
from scheloc_cp.solvers.solve import solve

LEAST_SECONDS = 0.05
# Of the time that a step has left: for its own plan, then for the blind choice, then for measuring that.
OWN_SHARE, BLIND_SHARE, MEASURE_SHARE = 0.6, 0.5, 1.0


class Choice(msgspec.Struct, frozen=True):
    """Open depots, and how they do under the instance's disruptions."""

    open: tuple[str, ...]
    status: str
    objective: float
    bound: float
    expected: float
    worst: float

    @classmethod
    def of(cls, plan: Plan) -> "Choice":
        times = plan.objective, plan.bound, plan.expected_makespan, plan.worst_makespan
        return cls(plan.open, plan.status, *times)


@dataclass(frozen=True)
class Step:
    """One number of depots. `blind` is the choice that is best if nothing ever fails.

    Without `best`, `failure` says why. Without `blind`, the method ran out of time or past its limits.
    """

    max_open: int
    best: Choice | None = None
    blind: Choice | None = None
    failure: SchelocError | None = None


def sweep(
    instance: Instance,
    counts: range,
    method: str = "auto",
    *,
    progress: Callable[[Progress], None] = lambda _: None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Iterator[Step]:
    """A step for each count, until `stop` is set. `options` are those of `solve`; all share `time_limit`."""
    clock = Clock(Options(**options).time_limit, stop)
    steady = [msgspec.structs.replace(depot, disruption_probability=0.0) for depot in instance.depots]
    calm = replace(instance, depots=steady, scenarios=None)
    for done, count in enumerate(counts):
        if clock.stop.is_set():
            return
        step_clock = clock.within(clock.remaining / (len(counts) - done))
        yield _Runs(count, method, options, step_clock, progress).step(instance, calm)


@dataclass(frozen=True)
class _Runs:
    """The solves for one number of depots."""

    count: int
    method: str
    options: dict[str, Any]
    clock: Clock
    progress: Callable[[Progress], None]

    def step(self, instance: Instance, calm: Instance) -> Step:
        try:
            best = self._solve(instance, OWN_SHARE)
        except (InfeasibleError, NoPlanError, UnsupportedError) as error:
            return Step(self.count, failure=error)
        if self.count >= len(instance.depots):
            return Step(self.count, best, best)
        try:
            chosen = self._solve(calm, BLIND_SHARE, objective="expected", cvar_level=None, samples=None)
            blind = (
                best if chosen.open == best.open else self._solve(instance, MEASURE_SHARE, open=chosen.open)
            )
        except (NoPlanError, UnsupportedError):
            return Step(self.count, best)
        if chosen.status != "optimal" and blind.status == "optimal":
            blind = msgspec.structs.replace(blind, status=chosen.status)
        return Step(self.count, best, blind)

    def _solve(self, instance: Instance, share: float, **changes: Any) -> Choice:
        seconds = max(share * self.clock.remaining, LEAST_SECONDS)
        options = (
            self.options | {"max_open": self.count, "least_haul": False, "time_limit": seconds} | changes
        )
        result = solve(instance, self.method, progress=self._report, stop=self.clock.stop, **options)
        return Choice.of(result.plan)

    def _report(self, progress: Progress) -> None:
        self.progress(Progress(f"{self.count} open: {progress.stage}"))
