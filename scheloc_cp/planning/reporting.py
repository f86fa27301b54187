"""`report`: a plan as one page to hand out."""

import html
import os
import warnings
from collections.abc import Iterator, Set
from contextlib import suppress
from datetime import date
from functools import partial
from itertools import accumulate
from pathlib import Path
from typing import Any

from markupsafe import Markup

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath, check_writable, write_atomically
from scheloc_cp.messages import Setting
from scheloc_cp.planning.arguments import as_instance, as_plan
from scheloc_cp.planning.failure_costs import failure_costs
from scheloc_cp.planning.holdings import beside_today
from scheloc_cp.planning.sweep import no_slower_than, sweep
from scheloc_cp.planning.vetting import usable_plan
from scheloc_cp.planning.what_if import LEAST_SECONDS, bottleneck
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.views.holdings import Holdings
from scheloc_cp.views.page.markup import document
from scheloc_cp.views.page.plan_views import PlanViews
from scheloc_cp.views.sweep_steps import Choice, SweepStep

SECONDS = 10.0
OTHER_TOTALS = (0.5, 0.75, 1.25, 1.5)  # times the plan's
OTHER_FLEETS = (0.5, 0.75, 1.5, 2)


class Report(str):
    """The page's HTML. A notebook shows it in a frame, which keeps its styles to itself."""

    def _repr_html_(self) -> str:
        frame = 'title="Depot plan" sandbox="allow-scripts" style="width:100%;height:80vh;border:0"'
        return f'<iframe {frame} srcdoc="{html.escape(self)}"></iframe>'


def report(
    instance: Instance | FilePath,
    plan: Plan | FilePath,
    path: FilePath | None = None,
    *,
    time_limit: float = SECONDS,
) -> Report:
    """The plan as one HTML page that works offline.

    Args:
        instance: The problem, or the path of its file.
        plan: A plan for it, the result of `solve`, or the path of a plan's file.
        path: Where to write the page too.
        time_limit: The seconds for working out what the depots' failures cost. Other numbers of trucks,
            or other totals of stock and today's holdings, get as long again.

    Raises:
        InputError: A file is wrong, or the plan fails the checker.
    """
    if not time_limit >= 0:
        raise InputError(f"must be at least 0 seconds, not {time_limit}", place=Setting("time_limit"))
    if path is not None:
        check_writable(path, *(each for each in (instance, plan) if isinstance(each, str | os.PathLike)))
    problem, file = as_instance(instance), "" if isinstance(instance, Instance) else Path(instance).name
    page = report_html(problem, usable_plan(problem, as_plan(plan), warnings.warn), time_limit, file=file)
    if path is not None:
        write_atomically(path, page.encode())
    return Report(page)


def report_html(
    instance: Instance, plan: Plan, seconds: float = SECONDS, holdings: Holdings | None = None, file: str = ""
) -> str:
    """The page of a checked plan. `holdings` are worked out unless given. `file` names the instance's."""
    views = PlanViews(instance, plan, partial(bottleneck, instance, plan))
    sections = [views.headline(), views.basis(date.today(), file), views.goods()]
    sections += [views.scenarios(), views.shortfalls(), views.events()]
    if plan.worst_makespan:
        sections += [views.pace(), views.stock(), *_alternatives(instance, views, seconds, holdings)]
        sections += [
            views.distribution(),
            views.failures(failure_costs(instance, plan, seconds)),
            views.limits(),
        ]
    sections.append(views.render("footer.html", outlined=views.site_map and views.site_map.land))
    return document(f"Depot plan: {instance.name}" if instance.name else "Depot plan", sections)


def _alternatives(
    instance: Instance, views: PlanViews, seconds: float, holdings: Holdings | None
) -> Iterator[Markup]:
    """The plan beside those with other numbers of trucks; or with today's stock, and other totals of it."""
    problem, plan, clock = views.instance, views.plan, Clock(seconds)
    if problem.fleet:
        own = problem.fleet[0].count
        counts = {max(round(share * own), 1) for share in OTHER_FLEETS}
        with suppress(InputError):  # twice the fleet may pass the limit of its size
            yield views.more_or_less("trucks", _among(problem, plan, "trucks", own, counts, seconds), own)
    elif (total := problem.total_stock) is not None and plan.stock is not None:
        if holdings := holdings or beside_today(instance, plan, seconds / 2):
            yield views.holdings(holdings)
        totals = {float(f"{share * total:.3g}") for share in OTHER_TOTALS}
        steps = _among(problem, plan, "total_stock", total, totals, clock.remaining)
        yield views.more_or_less("total_stock", steps, total)


def _among(
    problem: Instance, plan: Plan, by: str, own: float, values: Set[float], seconds: float
) -> list[SweepStep]:
    """The plan, which has `own` of `by`, among those for other values with the same depots."""
    options: dict[str, Any] = {by: sorted(values - {own}) or [own], "time_limit": max(seconds, LEAST_SECONDS)}
    others = sweep(problem, open=plan.open, objective=plan.risk.kind, cvar_level=plan.risk.level, **options)
    steps = {step.value: step for step in others.steps} | {own: SweepStep(own, Choice.of(problem, plan))}
    rising = [steps[value] for value in sorted(steps)]
    return list(accumulate(rising, no_slower_than)) if by == "trucks" else rising
