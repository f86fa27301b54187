"""The best plan for each number of depots, budget or total stock, beside one that ignores disruption."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import msgspec

from scheloc_cp.errors import InfeasibleError, InputError, NoPlanError, UnsupportedError, did_you_mean
from scheloc_cp.planning.sweep_values import MOST_STEPS, values_of
from scheloc_cp.problem.instance import Instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.options import Options, flag
from scheloc_cp.solvers.core.task import Progress, unheard
from scheloc_cp.solvers.solve import solve
from scheloc_cp.views.sweep import Sweep
from scheloc_cp.views.sweep_steps import Choice, Step

SWEPT = ("max_open", "budget", "total_stock")
LEAST_SECONDS = 0.05
# Of the time that a step has left: for its own plan, then for the blind choice, then for measuring that.
OWN_SHARE, BLIND_SHARE, MEASURE_SHARE = 0.6, 0.5, 1.0


def sweep(
    instance: Instance,
    method: str = "auto",
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Sweep:
    """Solve for each of several values: `max_open=range(1, 6)`, `budget=[100, 200]` or `total_stock=[...]`.

    With no such list, it goes by the number of depots. `options` are otherwise those of `solve`, and all
    steps share `time_limit`. Setting `stop` ends it with the steps so far. A step without a plan says why.
    """
    for name in options.keys() - Options.__dataclass_fields__:
        raise InputError(f"unknown option {name!r}{did_you_mean(name, Options.__dataclass_fields__)}")
    by, *others = [name for name in SWEPT if isinstance(options.get(name), Iterable)] or ["max_open"]
    if others:
        raise InputError(f"{flag(by)} and {flag(others[0])} both have several values; sweep one at a time")
    given = options.pop(by, None)
    settings = Options(**options)
    clock, problem = Clock(settings.time_limit, stop), settings.apply_to(instance)
    values = _checked(by, given if isinstance(given, Iterable) else values_of(problem, by, last=given))
    # The stock that ignores disruption is no one layout, and placing it takes long.
    calm = None if by == "total_stock" or settings.open else _without_failures(instance)
    steps: list[Step] = []
    for value in values:
        if not clock.stop.is_set():
            step_clock = clock.within(clock.remaining / (len(values) - len(steps)))
            runs = _Runs(by, value, method, options, step_clock, progress or unheard)
            steps.append(runs.step(instance, calm))
    return Sweep(problem, by, settings.risk, steps)


def _checked(by: str, values: Iterable[Any]) -> list[float]:
    checked = set()
    for count, value in enumerate(values):
        if count == MOST_STEPS:
            raise InputError(f"{flag(by)}: has more values than the limit of {MOST_STEPS:,}")
        checked.add(getattr(Options(**{by: value}), by))
    if not checked or None in checked:
        raise InputError(f"{flag(by)}: needs one number or more")
    return sorted(checked)


def _without_failures(instance: Instance) -> Instance:
    """Events keep their needs and their roads."""
    steady = [msgspec.structs.replace(depot, disruption_probability=0.0) for depot in instance.depots]
    spared: dict[str, Any] = {"down": {}, "lost": (), "stock_left": {}, "at_risk": {}}
    events = [msgspec.structs.replace(event, **spared) for event in instance.events_by_name.values()]
    return replace(instance, depots=steady, scenarios=events or None)


@dataclass(frozen=True)
class _Runs:
    """The solves for one value."""

    by: str
    value: float
    method: str
    options: dict[str, Any]
    clock: Clock
    progress: Callable[[Progress], None]

    def step(self, instance: Instance, calm: Instance | None) -> Step:
        try:
            best = self._solve(instance, 1.0 if calm is None else OWN_SHARE)
        except (InfeasibleError, NoPlanError, UnsupportedError) as error:
            return Step(self.value, failure=error)
        if calm is None:
            return Step(self.value, best)
        if self.by == "max_open" and self.value >= len(instance.depots) and best.cost is None:
            return Step(self.value, best, best)
        try:
            chosen = self._solve(calm, BLIND_SHARE, objective="expected", cvar_level=None, samples=None)
            blind = (
                best if chosen.open == best.open else self._solve(instance, MEASURE_SHARE, open=chosen.open)
            )
        except (InfeasibleError, NoPlanError, UnsupportedError):
            return Step(self.value, best)
        if chosen.status != "optimal" and blind.status == "optimal":
            blind = msgspec.structs.replace(blind, status=chosen.status)
        return Step(self.value, best, blind)

    def _solve(self, instance: Instance, share: float, **changes: Any) -> Choice:
        seconds = max(share * self.clock.remaining, LEAST_SECONDS)
        options = self.options | {self.by: self.value, "least_haul": False, "time_limit": seconds} | changes
        result = solve(instance, self.method, progress=self._report, stop=self.clock.stop, **options)
        return Choice.of(instance, result.plan)

    def _report(self, progress: Progress) -> None:
        self.progress(Progress(f"{self.by} {self.value:.12g}: {progress.stage}"))
