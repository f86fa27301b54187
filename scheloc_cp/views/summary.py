"""A plan in a few lines that a planner can read."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from scheloc_cp.problem.disruptions import possible_events
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan, is_proven
from scheloc_cp.views.assumptions import of_the_files
from scheloc_cp.views.deliveries import first_to_run_out, milestones, supply_of_goods, trucks_sentence
from scheloc_cp.views.shortfall import expected_shortfalls, share_met
from scheloc_cp.views.stock import StockToHold, opening_costs
from scheloc_cp.views.text import (
    CLOCK_STOPS,
    counted,
    duration,
    exact,
    in_words,
    long_date,
    one_line,
    percent,
    quantity,
    table,
)

MOST_SHORTFALLS = 8


def summary(instance: Instance, plan: Plan, file: str = "") -> str:
    """What `scheloc solve` prints of a plan. `file` is the name of the instance's own file."""
    problem = plan.apply_to(instance)
    paragraphs = (
        _need_met(problem, plan),
        _depots(problem, plan),
        _times(problem, plan),
        _goods(problem, plan),
        _basis(problem, file),
        _shortfalls(problem, plan),
        _haul(problem, plan),
        [*_status(plan), *_remarks(problem, plan)],
    )
    return "\n\n".join(filter(None, map("\n".join, paragraphs)))


def _need_met(instance: Instance, plan: Plan) -> Iterator[str]:
    events = counted(len(possible_events(instance)), "event") if instance.has_events else ""
    if plan.expected_unmet:
        mean = f", on average over {events}" if events else ""
        short = f"{quantity(plan.expected_unmet)} {one_line(instance.unit)}"
        yield f"{percent(share_met(instance, plan))} of the need is met{mean}: {short} short."
    elif events or instance.shortage == "share":
        yield f"100% of the need is met{f', over {events}' if events else ''}."


def _depots(instance: Instance, plan: Plan) -> Iterator[str]:
    stock, unit = StockToHold.of(instance, plan), one_line(instance.unit)
    depots = [instance.depots[instance.depot_index[depot]] for depot in plan.open]
    columns = {
        "depot": [depot.label for depot in depots],
        f"{'hold' if stock.placed else 'stock used'} ({unit})": list(
            map(stock.figure, stock.amounts.values())
        ),
    }
    if costs := opening_costs(instance, plan):
        columns["opening cost"] = [exact(depot.opening_cost) for depot in depots]
    yield f"Open {len(depots)} of {counted(len(instance.depots), 'depot')}:"
    yield from _indented(list(columns), zip(*columns.values(), strict=True), right=(1, 2))
    yield from filter(None, (stock.remark(unit), costs))


def _times(instance: Instance, plan: Plan) -> Iterator[str]:
    yield f"{CLOCK_STOPS[instance.trip]} after:"
    times = list(_completion_times(plan))
    width = max(len(label) for label, _ in times)
    yield from (f"  {label:<{width}}  {duration(hours):>12}  ({hours:.6g} h)" for label, hours in times)
    if plan.worst_makespan:
        yield trucks_sentence(instance, plan)
        yield milestones(instance, plan)


def _goods(instance: Instance, plan: Plan) -> Iterator[str]:
    if supplies := supply_of_goods(instance, plan):
        yield first_to_run_out(supplies) + (" On average over the events:" if instance.has_events else "")
        rows = [
            (
                each.name,
                quantity(each.needed),
                percent(each.met),
                "-" if each.people is None else f"{each.people:,}",
            )
            for each in supplies
        ]
        yield from _indented(("good", "pieces needed", "need met", "people served"), rows, right=(1, 2, 3))


def _basis(instance: Instance, file: str) -> Iterator[str]:
    files = in_words([one_line(name) for name in instance.sources or [file] if name])
    yield f"Planned on {long_date(date.today())}{f' from {files}' if files else ''}."
    if assumed := of_the_files(instance):
        yield "Assumed:"
        yield from (f"  {assumption}" for assumption in assumed)


def _indented(headers: Sequence[str], rows: Iterable[Sequence[str]], right: Container[int]) -> list[str]:
    return [f"  {line}" for line in table(headers, rows, right).split("\n")]


def _shortfalls(instance: Instance, plan: Plan) -> Iterator[str]:
    if not (short := expected_shortfalls(instance, plan)):
        return
    yield f"Who falls short{', on average' if instance.has_events else ''}:"
    rows = [
        (instance.points[instance.point_index[point]].label, quantity(lack), percent(lack / need), reason)
        for point, need, lack, reason in short[:MOST_SHORTFALLS]
    ]
    headers = "point", f"short ({instance.unit})", "share it lacks", "why"
    yield from _indented(headers, rows, right=(1, 2))
    rest = short[MOST_SHORTFALLS:]
    for reason in sorted({each.reason for each in rest}):
        lacks = [each.unmet for each in rest if each.reason == reason]
        yield f"  and {len(lacks):,} more, by {quantity(sum(lacks))} {one_line(instance.unit)} ({reason})"


def _haul(instance: Instance, plan: Plan) -> Iterator[str]:
    if plan.haul is not None:
        haul = f"{quantity(plan.haul)} {one_line(instance.unit)} x h"
        loads = quantity(round(plan.expected_loads, 1))
        yield f"On average {loads} load{'' if loads == '1' else 's'} and a haul of {haul}."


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
    if plan.expected_unmet:
        among += " that meets as much need"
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


def _remarks(instance: Instance, plan: Plan) -> Iterator[str]:
    details, total = plan.details, len(plan.scenarios)
    if (greedy := details.get("greedy_scenarios")) == total:
        yield "This is still the greedy start: the method found nothing better."
    elif greedy:
        yield f"{greedy:,} of {total:,} scenarios still have the greedy start's schedule."
    if hurried := details.get("scenarios_without_least_haul"):
        yield f"Time ran out before the haul was shortened in {hurried:,} of {total:,} scenarios."
    if relaxed := details.get("with_splits"):
        yield _price_of_whole_loads(plan, instance.full_trucks, relaxed["objective"], relaxed["bound"])
    yield from details.get("notes", ())


def _price_of_whole_loads(plan: Plan, full_trucks: bool, objective: float, bound: float) -> str:
    price = max(plan.objective - objective, 0.0)
    proven = plan.status == "optimal" and is_proven(objective, bound)
    cost = f"{duration(price)} ({price / objective:.2%})" if price > 1e-7 * objective else "nothing"
    about = "" if proven or cost == "nothing" else "about "
    if full_trucks:
        return f"Full trucks cost {about}{cost}: a plan with splits and any fill takes {objective:.6g} h."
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
