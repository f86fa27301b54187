"""The best plan for each number of depots or trucks, each budget or each total stock."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from numbers import Number
from typing import Any, Unpack

import msgspec

from scheloc_cp.errors import (
    InfeasibleError,
    InputError,
    NoPlanError,
    UnsupportedError,
    refuse_unknown_options,
)
from scheloc_cp.io.files import FilePath
from scheloc_cp.messages import Message, Setting
from scheloc_cp.planning.arguments import SolveOptions, as_instance, with_options_listed
from scheloc_cp.planning.sweep_values import checked_values, fleet_with, values_of
from scheloc_cp.problem.instance import Instance, TruckType
from scheloc_cp.problem.plan import is_proven
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Progress, unheard
from scheloc_cp.solvers.solve import solve
from scheloc_cp.views.sweep import Sweep
from scheloc_cp.views.sweep_steps import Choice, SweepStep

SWEPT = ("max_open", "budget", "total_stock", "trucks")
LEAST_SECONDS = 0.05
# Of the time that a step has left: for its own plan, and then for the depots that ignore disruption.
OWN_SHARE, BLIND_SHARE = 0.6, 0.5


@with_options_listed
def sweep(  # type: ignore[misc]  # four of the options are named here, as they also take lists
    instance: Instance | FilePath,
    method: str = "auto",
    *,
    by: str | None = None,
    max_open: int | Iterable[int] | None = None,
    budget: float | Iterable[float] | None = None,
    total_stock: float | Iterable[float] | None = None,
    trucks: Iterable[int] | Iterable[str | TruckType] | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **options: Unpack[SolveOptions],
) -> Sweep:
    """The best plan for each of several values of one setting, as in `sweep(instance, max_open=range(1, 6))`.

    A step that has no plan says why.

    Args:
        instance: The problem, or the path of its file.
        method: As for `solve`.
        by: The setting to vary over its usual values, if none is given a list: "max_open" (the default),
            "budget", "total_stock" or "trucks".
        max_open: The numbers of depots to try, or one number as for `solve`.
        budget: The budgets to try, or one.
        total_stock: The amounts of stock to place, or one.
        trucks: The counts to try for the fleet's first entry, or a fleet as for `solve`.
        progress: Called as the run goes on, with its stage.
        stop: Set it from another thread to end the sweep with the steps so far.
        **options: Those of `solve`. All steps share `time_limit`.

    Raises:
        InputError: The file or an argument is wrong.
    """
    instance = as_instance(instance)
    if not isinstance(method, str):
        raise InputError(
            f"must be the name of a method, not a {type(method).__name__}",
            place=Setting("method"),
            remedy=Message("give the values to try by name, as in ", Setting("max_open", [1, 2])),
        )
    refuse_unknown_options(options, Options.__dataclass_fields__)
    fixed: dict[str, Any] = dict(zip(SWEPT, (max_open, budget, total_stock, trucks), strict=True), **options)
    by, values = _take_swept(fixed, by)
    settings = Options(**fixed)
    clock, problem = Clock(settings.time_limit, stop), settings.apply_to(instance)
    if not isinstance(values, Iterable):
        values = values_of(problem, by, last=values)
    values = checked_values(problem, by, values)
    compared = by in ("max_open", "budget") and not settings.open
    undisrupted = _without_failures(instance) if compared else None
    steps: list[SweepStep] = []
    for value in values:
        if clock.stop.is_set():
            break
        setting = {by: fleet_with(problem, int(value)) if by == "trucks" else value}
        step_clock = clock.within(clock.remaining / (len(values) - len(steps)))
        runs = _Runs(by, value, method, fixed | setting, step_clock, progress or unheard)
        step = runs.step(instance, undisrupted)
        steps.append(no_slower_than(steps[-1], step) if steps and by == "trucks" else step)
    return Sweep(problem, by, settings.risk, steps)


def _take_swept(options: dict[str, Any], by: str | None) -> tuple[str, Any]:
    """The setting to vary, and its values or its last value. These are taken out of `options`."""
    if by not in (None, *SWEPT):
        raise InputError(f"must be {' or '.join(SWEPT)}, not {by!r}", place=Setting("by"))
    listed = [name for name in SWEPT if isinstance(options[name], Iterable)]
    if "trucks" in listed:
        trucks = options["trucks"]
        options["trucks"] = trucks = trucks if isinstance(trucks, range | str) else list(trucks)
        if trucks and not isinstance(trucks[0], Number):
            listed.remove("trucks")
    by = by or next(iter(listed), "max_open")
    for other in listed:
        if other != by:
            raise InputError(
                Message(Setting(by), " and ", Setting(other), " both have several values"),
                remedy="sweep one at a time",
            )
    return by, None if by == "trucks" and not listed else options.pop(by)


def _without_failures(instance: Instance) -> Instance:
    """The instance in which no depot fails. Events keep their needs and their roads."""
    steady = [msgspec.structs.replace(depot, disruption_probability=0.0) for depot in instance.depots]
    spared: dict[str, Any] = {"down": {}, "lost": (), "stock_left": {}, "at_risk": {}}
    events = [msgspec.structs.replace(event, **spared) for event in instance.events_by_name.values()]
    return replace(instance, depots=steady, scenarios=events or None)


def no_slower_than(fewer: SweepStep, step: SweepStep) -> SweepStep:
    """The step, with the plan for `fewer` trucks if its own search did worse: extra trucks can stand idle."""
    before, own = fewer.best, step.best
    if not (before and own and own.status == "feasible" and own.meets_as_much_as(before)):
        return step
    best = min(own, before, key=lambda choice: choice.objective)
    status = "optimal" if is_proven(best.objective, own.bound) else "feasible"
    return replace(step, best=msgspec.structs.replace(best, bound=own.bound, status=status))


@dataclass(frozen=True)
class _Runs:
    """The solves for one value."""

    by: str
    value: float
    method: str
    options: dict[str, Any]
    clock: Clock
    progress: Callable[[Progress], None]

    def step(self, instance: Instance, undisrupted: Instance | None) -> SweepStep:
        """The best plan, and how the best depots of the `undisrupted` instance do in the real one."""
        try:
            best = self._solve(instance, 1.0 if undisrupted is None else OWN_SHARE)
        except (InfeasibleError, NoPlanError, UnsupportedError) as error:
            return SweepStep(self.value, failure=error)
        if undisrupted is None:
            return SweepStep(self.value, best)
        if self.by == "max_open" and self.value >= len(instance.depots) and best.cost is None:
            return SweepStep(self.value, best, best)
        try:
            chosen = self._solve(
                undisrupted, BLIND_SHARE, objective="expected", cvar_level=None, samples=None
            )
            blind = best if chosen.open == best.open else self._solve(instance, 1.0, open=chosen.open)
        except (InfeasibleError, NoPlanError, UnsupportedError):
            return SweepStep(self.value, best)
        if chosen.status != "optimal" and blind.status == "optimal":
            blind = msgspec.structs.replace(blind, status=chosen.status)
        return SweepStep(self.value, best, blind)

    def _solve(self, instance: Instance, share: float, **changes: Any) -> Choice:
        seconds = max(share * self.clock.remaining, LEAST_SECONDS)
        options = self.options | {"least_haul": False, "time_limit": seconds} | changes
        result = solve(instance, self.method, progress=self._report, stop=self.clock.stop, **options)
        return Choice.of(instance, result.plan)

    def _report(self, progress: Progress) -> None:
        self.progress(Progress(f"{self.by} {self.value:.12g}: {progress.stage}"))
