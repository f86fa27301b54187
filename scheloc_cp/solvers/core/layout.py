"""From amounts to loads with times."""

from typing import NamedTuple

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.amounts import Amounts, queue_up
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.scenario import Scenario


class Layout(NamedTuple):
    """An entry per load, with the scenario's own points and depots. `bay` is None where all depots have one."""

    amounts: Amounts
    start: Floats
    end: Floats
    makespan: float
    bay: Ints | None = None


def lay_out(open_set: OpenSet, downtime: Floats, scenario: Scenario, amounts: Amounts) -> Layout:
    amounts, start, end = queue_up(scenario, amounts)
    return Layout(amounts, start, end, float(end.max(initial=0.0)))
