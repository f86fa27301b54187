"""`dispatch`: a plan and the day's facts in, a checked sheet out."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from os import PathLike
from typing import Any

from scheloc_cp.errors import InputError, did_you_mean
from scheloc_cp.io.files import FilePath
from scheloc_cp.planning.day import Day, find_event
from scheloc_cp.planning.facts import Amounts, Down, Facts, Figure, hours, zero_hour
from scheloc_cp.planning.sheets import Dispatch, whole_day
from scheloc_cp.planning.vetting import UnusablePlanError, depots_of, usable_plan
from scheloc_cp.planning.what_if import WhatIf, planned_schedule, quickest, usual_downtime
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.views.text import counted, in_words, quantity

RULE_OPTIONS = ("shortage", "trip", "truck_capacity", "full_trucks")
MOST_TRUCKS = 50_000
RUN_OPTIONS = ("time_limit", "workers", "seed")


def dispatch(
    instance: Instance,
    plan: Plan,
    down: Down = (),
    *,
    event: str | None = None,
    needs: Mapping[str, Figure] | FilePath | None = None,
    cut: Iterable[tuple[str, str] | str] = (),
    stock: Amounts = (),
    at: Figure | None = None,
    done: Dispatch | FilePath | None = None,
    start: datetime | str | None = None,
    afresh: bool = False,
    warn: Callable[[str], None] = warnings.warn,
    **options: Any,
) -> Dispatch:
    """Each depot's queue and each driver's instructions for one day, with the plan's depots.

    The arguments are the flags of `scheloc dispatch`: `down={"D1": 2, "D2": "lost", "D3": None}`, where
    None is the usual time; `needs={"P1": 80}` or a file; `cut=[("P1", "D2")]`; `stock={"D1": 50}`. With `at`
    and `done`, an earlier result or its file, it plans the rest of the day. `options` are `progress` and
    `stop` as for `solve`, the `RUN_OPTIONS`, and the `RULE_OPTIONS`, which replace the plan's.

    Raises `InputError` for a wrong argument or plan, and `InfeasibleError` if the day's need cannot be met.
    """
    known = (*RULE_OPTIONS, *RUN_OPTIONS, "progress", "stop")
    for name in options.keys() - known:
        raise InputError(f"unknown option {name!r}{did_you_mean(name, known)}")
    if (at is None) != (done is None):
        raise InputError("--at and --done go together: the hour, and the sheet that has been used until then")
    Options(**{name: options[name] for name in RUN_OPTIONS if name in options})
    rules = Options(**{name: options.pop(name, None) for name in RULE_OPTIONS})
    now, clock_start = 0.0 if at is None else hours(at, "--at"), zero_hour(start)
    plan = _vetted(instance, plan, afresh, warn)
    as_planned, struck, facts = plan.apply_to(instance), find_event(instance, event), Facts(instance, plan)
    problem, roads, held = rules.apply_to(as_planned), facts.roads(cut), facts.stock(stock)
    assessed = _needs(instance, facts, needs, warn)
    day = Day.of(problem, plan, struck, assessed, roads, held)
    if instance.has_events and struck is None and needs is None and not day.instance.demands.any():
        raise InputError("the needs are those of the events: give --event NAME, or today's with --needs FILE")
    _require_few_trucks(day.instance)
    if done is None:
        downtimes = facts.downtimes(
            down, now, lambda depot: day.down.get(depot) or usual_downtime(instance, depot)
        )
        day = day.with_down(downtimes)
        usual = problem is as_planned and not (assessed or roads or held)
        planned = planned_schedule(instance, plan, struck, downtimes) if usual else None
        sheet = whole_day(
            day, WhatIf(planned) if planned and not afresh else quickest(day, planned, **options)
        )
    else:
        from scheloc_cp.planning.rest.earlier_sheet import earlier_from
        from scheloc_cp.planning.rest.sheet import rest_of_day

        earlier = earlier_from(done, day.instance, warn)

        def usual_hour(depot: str) -> float | None:
            hours = day.down.get(depot) or usual_downtime(instance, depot)
            return hours and hours + (0.0 if earlier.waited_for(depot, hours) else now)

        sheet = rest_of_day(day.with_down(facts.downtimes(down, now, usual_hour)), earlier, now, **options)
    notes = list(_notes(day.instance, assessed, roads, held))
    if instance.has_events and struck is None and needs is None:
        notes.append("No event is named, so the points have their own demands.")
    return replace(sheet, event=event, zero_hour=clock_start, notes=notes)


def _require_few_trucks(instance: Instance) -> None:
    if (capacity := instance.truck_capacity) is None:
        return
    trucks = min(instance.demands.sum(), instance.stocks.sum()) / capacity
    if trucks > MOST_TRUCKS:
        raise InputError(
            f"truck_capacity: {capacity:g} {instance.unit} needs about {trucks:,.0f} trucks, "
            f"past the limit of {MOST_TRUCKS:,} in a sheet; is it in the unit of the demands?"
        )


def _vetted(instance: Instance, plan: Plan, afresh: bool, warn: Callable[[str], None]) -> Plan:
    try:
        return usable_plan(instance, plan, lambda text: warn(f"the plan: {text}"))
    except UnusablePlanError as error:
        if not set(plan.open) <= set(instance.depot_ids):
            raise
        if not afresh:
            raise UnusablePlanError(
                f"{error} To keep its depots and make a new sheet, add --afresh"
            ) from None
    warn("the plan's schedules do not fit the instance as it is now, so only its depots are kept")
    return depots_of(instance, plan)


def _needs(
    instance: Instance,
    facts: Facts,
    needs: Mapping[str, Figure] | FilePath | None,
    warn: Callable[[str], None],
) -> dict[str, float]:
    if needs is None or isinstance(needs, Mapping):
        return facts.needs(needs or {})
    if not isinstance(needs, str | PathLike):
        raise InputError(f"needs: must be a file or a dict of points' needs, not {type(needs).__name__}")
    from scheloc_cp.io.importing.day_tables import read_needs

    return read_needs(needs, instance, warn)


def _notes(
    instance: Instance, needs: Mapping[str, float], cut: list[tuple[str, str]], stock: Mapping[str, float]
) -> Iterator[str]:
    """The day's facts, so that a printed sheet says what it rests on."""
    if needs:
        others = [point.id for point in instance.points if point.demand and point.id not in needs]
        kept = f"; not assessed, and served as planned: {in_words(others)}" if others else ""
        yield f"The needs of {counted(len(needs), 'point')} are today's{kept}."
    if cut:
        yield f"Cut off: {in_words([f'{point} from {depot}' for point, depot in cut])}."
    if stock:
        amounts = [f"{quantity(amount)} {instance.unit} at {depot}" for depot, amount in stock.items()]
        yield f"Stock at hour 0: {in_words(amounts)}."
