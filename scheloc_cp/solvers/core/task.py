"""What every method is given."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from scheloc_cp.problem.risk import Risk
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.events import Scenarios
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options


class Progress(NamedTuple):
    """What a run is doing, with its best objective and bound so far where it has them."""

    stage: str
    objective: float | None = None
    bound: float | None = None


class ProgressWithDepots(Progress):
    """Progress with the best plan's `depots` too, as the instance numbers them. It unpacks into three."""

    depots: tuple[int, ...] = ()


def unheard(_: Progress) -> None:
    """The `progress` of a run that nobody follows."""


@dataclass(frozen=True)
class Task:
    """One run of a method. In some event, some point has demand. The method returns when `clock` ends."""

    lowered: Lowered
    options: Options
    clock: Clock
    progress: Callable[[Progress], None] = unheard
    workers: Workers = field(default_factory=lambda: Workers(1))

    @cached_property
    def risk(self) -> Risk:
        return self.options.risk

    def part(self, time_share: float, scenarios: Scenarios | None = None) -> "Task":
        """The task with a share of the time that is left, and perhaps other scenarios."""
        lowered = self.lowered if scenarios is None else self.lowered.under(scenarios)
        return replace(self, lowered=lowered, clock=self.clock.within(time_share * self.clock.remaining))

    def quietly(self) -> "Task":
        """The task without progress, for a side problem whose objective and bound would mislead."""
        return replace(self, progress=unheard)
