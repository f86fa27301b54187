"""A plan in a few lines that a planner can read."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan, is_proven
from scheloc_cp.views.text import counted, duration, one_line, quantity, table


def summary(instance: Instance, plan: Plan) -> str:
    lines = [f"Open {len(plan.open)} of {counted(len(instance.depots), 'depot')}:"]
    lines += [f"  {one_line(instance.depots[instance.depot_index[depot]].label)}" for depot in plan.open]
    lines += ["", "The last truck is loaded after:"]
    times = list(_completion_times(plan))
    width = max(len(label) for label, _ in times)
    lines += [f"  {label:<{width}}  {duration(hours):>12}  ({hours:.6g} h)" for label, hours in times]
    if plan.haul is not None:
        haul = f"{quantity(plan.haul)} {one_line(instance.unit)} x h"
        loads = quantity(round(plan.expected_loads, 1))
        lines += ["", f"On average {loads} load{'' if loads == '1' else 's'} and a haul of {haul}."]
    return "\n".join([*lines, "", *_status(plan), *_remarks(plan)])


def _completion_times(plan: Plan) -> Iterator[tuple[str, float]]:
    yield "expected", plan.expected_makespan
    if plan.undisrupted_makespan is not None:
        yield "undisrupted", plan.undisrupted_makespan
    if plan.risk.level is not None:
        yield f"mean of the worst {100 * (1 - plan.risk.level):.4g}%", plan.objective
    yield "worst case", plan.worst_makespan


def _status(plan: Plan) -> Iterator[str]:
    goal = {"expected": "expected time", "worst": "worst case", "cvar": "CVaR"}[plan.risk.kind]
    among = " for these depots" if plan.fixed_open else ""
    proof = f"no plan{among} beats {plan.bound:.6g} h (gap {plan.gap:.2%})"
    if (estimate := plan.estimate) is not None:
        yield (
            f"Status: estimated from {estimate.samples:,} sampled scenarios. The {goal} is "
            f"{estimate.low:.6g} to {estimate.high:.6g} h with {estimate.confidence:.0%} confidence. "
            f"No plan{among} beats {plan.bound:.6g} h."
        )
    elif plan.status == "optimal":
        yield f"Status: optimal. For the {goal}, {proof}."
    else:
        yield f"Status: feasible, not proven best. For the {goal}, {proof}."
    yield f"Method {plan.method}, {counted(len(plan.scenarios), 'scenario')}, {plan.seconds:.2f} s."


def _remarks(plan: Plan) -> Iterator[str]:
    details, total = plan.details, len(plan.scenarios)
    if (greedy := details.get("greedy_scenarios")) == total:
        yield "This is still the greedy start: the method found nothing better."
    elif greedy:
        yield f"{greedy:,} of {total:,} scenarios still have the greedy start's schedule."
    if hurried := details.get("scenarios_without_least_haul"):
        yield f"Time ran out before the haul was shortened in {hurried:,} of {total:,} scenarios."
    if relaxed := details.get("with_splits"):
        yield _price_of_whole_demands(plan, relaxed["objective"], relaxed["bound"])
    yield from details.get("notes", ())


def _price_of_whole_demands(plan: Plan, objective: float, bound: float) -> str:
    price = max(plan.objective - objective, 0.0)
    proven = plan.status == "optimal" and is_proven(objective, bound)
    cost = f"{duration(price)} ({price / objective:.2%})" if price > 1e-7 * objective else "nothing"
    about = "" if proven or cost == "nothing" else "about "
    return f"Forbidding splits costs {about}{cost}: a plan with splits takes {objective:.6g} h."


def trace_table(trace: Sequence[Mapping[str, Any]]) -> str:
    """A row per iteration of a kernel search."""
    if not trace:
        return "The kernel search ran no iteration."

    def cell(value: Any) -> str:
        return "-" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value)

    columns = list(trace[0])
    rows = [[cell(step.get(column)) for column in columns] for step in trace]
    return table([column.replace("_", " ") for column in columns], rows, right=range(1, len(columns)))
