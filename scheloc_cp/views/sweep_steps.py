"""What a sweep finds for one value."""

from collections.abc import Mapping
from dataclasses import dataclass

import msgspec

from scheloc_cp.errors import InfeasibleError, SchelocError
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan, relative_gap
from scheloc_cp.views.shortfall import Shortfall, expected_shortfalls, share_met

SAME_SHARE = 1e-6


class Choice(msgspec.Struct, frozen=True, omit_defaults=True):
    """Open depots, and how they do under the instance's disruptions.

    Under `shortage: share`, `met` is the share of the expected need, and `short` who lacks the rest.
    `stock` is what the plan places, and `cost` what opening takes from a budget.
    """

    open: tuple[str, ...]
    status: str
    objective: float
    bound: float
    expected: float
    worst: float
    met: float | None = None
    short: tuple[Shortfall, ...] = ()
    stock: Mapping[str, float] | None = None
    cost: float | None = None

    @classmethod
    def of(cls, instance: Instance, plan: Plan) -> "Choice":
        problem = plan.apply_to(instance)
        return cls(
            open=plan.open,
            status=plan.status,
            objective=plan.objective,
            bound=plan.bound,
            expected=plan.expected_makespan,
            worst=plan.worst_makespan,
            met=share_met(problem, plan) if problem.shortage == "share" else None,
            short=tuple(expected_shortfalls(problem, plan)),
            stock=plan.stock,
            cost=None
            if problem.budget is None
            else sum(d.opening_cost for d in problem.depots if d.id in plan.open),
        )

    def meets_as_much_as(self, other: "Choice") -> bool:
        """Whether both meet the same share of the need. Only then can their times be compared."""
        return abs((self.met or 0.0) - (other.met or 0.0)) <= SAME_SHARE

    @property
    def proof(self) -> str:
        return (
            f"gap {relative_gap(self.objective, self.bound):.2%}"
            if self.status == "feasible"
            else self.status
        )


@dataclass(frozen=True)
class SweepStep:
    """One value of what is swept. `blind` is the choice that is best if no depot ever fails.

    Without `best`, `failure` says why. Without `blind`, that has no plan, or the method found none.
    """

    value: float
    best: Choice | None = None
    blind: Choice | None = None
    failure: SchelocError | None = None

    @property
    def status(self) -> str:
        if self.best is not None:
            return self.best.status
        return "infeasible" if isinstance(self.failure, InfeasibleError) else "no plan"
