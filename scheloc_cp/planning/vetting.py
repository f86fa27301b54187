"""What may be used of a plan that comes from a caller, for an instance that may have changed since."""

from collections.abc import Callable
from dataclasses import replace

from scheloc_cp.errors import InputError, InvalidPlanError
from scheloc_cp.problem.checker import require_valid, without_claims
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.rules import RULES

STALE = "the instance has changed since it was solved; it is still valid, but a better plan may exist"


class UnusablePlanError(InputError):
    """The plan fails the checker. A command adds the name of its file."""


def usable_plan(instance: Instance, plan: Plan, warn: Callable[[str], None]) -> Plan:
    """The plan, once it has passed the checker.

    The checker cannot confirm a bound, so that is kept only if it was proven for this very instance.
    """
    try:
        if plan.fingerprint != instance.fingerprint:
            plan = without_claims(instance, plan)
        require_valid(instance, plan)
    except (InvalidPlanError, InputError) as error:
        raise UnusablePlanError(error.message + ". Was it made for this instance, as it is now?") from None
    if plan.fingerprint not in (None, instance.fingerprint):
        warn(STALE)
    # Another program's plan may list closed depots as down, or open ones as down for no time.
    schedules = (replace(schedule, down=plan.open_and_down(schedule.down)) for schedule in plan.scenarios)
    return replace(plan, scenarios=tuple(schedules))


def depots_of(instance: Instance, plan: Plan) -> Plan:
    """The plan without its schedules: its depots, and the stock that it has placed there."""
    for fault in RULES["total_stock"].plan_faults(plan.apply_to(instance), plan):
        raise UnusablePlanError(f"the plan fails the checker: {fault}")
    return replace(plan, open=tuple(dict.fromkeys(plan.open)), scenarios=())
