"""The record of one method on one instance. Its fields are the columns of a results file."""

import sys
from enum import StrEnum
from typing import Annotated

import msgspec

from scheloc_cp.compare.scenario_times import ScenarioTimes
from scheloc_cp.problem.plan import STATUSES

_Amount = Annotated[float, msgspec.Meta(ge=0, le=sys.float_info.max)]


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    ESTIMATED = "estimated"
    INFEASIBLE = "infeasible"
    REFUSED = "refused"
    NO_PLAN = "no-plan"  # the method gave up at its limit
    TIMEOUT = "timeout"  # it overran the limit, and was killed
    INVALID = "invalid"
    CRASHED = "crashed"


class Run(msgspec.Struct, frozen=True, kw_only=True):
    """`objective` and `bound` are None without a checked plan; `note` then says why there is none.

    `expected_unmet` and `expected_need` are there where shortage is shared. `scenarios` is not saved.
    """

    instance: str
    method: str
    status: Status
    objective: _Amount | None = None
    bound: _Amount | None = None
    seconds: _Amount
    peak_mb: _Amount | None = None
    points: int
    depots: int
    variables: int | None = None
    constraints: int | None = None
    source: str = ""
    greedy_scenarios: int | None = None
    time_limit: float
    cores: int
    settings: str = ""
    note: str = ""
    expected_unmet: _Amount | None = None
    expected_need: _Amount | None = None
    scenarios: ScenarioTimes | None = None
    # Last, and of fixed length, so that a row that was cut short never reads as a whole one.
    fingerprint: Annotated[str, msgspec.Meta(pattern="^x[0-9a-f]{16}$")]

    def __post_init__(self) -> None:
        has_plan = self.status in STATUSES
        if (self.objective is not None, self.bound is not None) != (has_plan, has_plan):
            raise ValueError(
                f"status {self.status} goes with {'an' if has_plan else 'no'} objective and bound"
            )

    @property
    def job(self) -> tuple[str, ...]:
        """What a rerun must match to count as done. A spreadsheet may have rounded the limit."""
        return self.fingerprint, self.method, f"{self.time_limit:.6g}", self.settings

    @property
    def is_proof(self) -> bool:
        return self.status in (Status.OPTIMAL, Status.INFEASIBLE)

    @property
    def exact_objective(self) -> float | None:
        """The value of a plan that exists. A sample's mean may lie below the optimum, so it is none."""
        return None if self.status is Status.ESTIMATED else self.objective


def figure(value: float | None, spec: str) -> str:
    """A number for a table, or a dash where there is none."""
    return "-" if value is None else format(value, spec)
