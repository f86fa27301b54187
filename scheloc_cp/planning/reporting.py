"""`report`: a plan as one page to hand out."""

import html
import warnings
from collections.abc import Iterator
from datetime import date
from functools import partial

from markupsafe import Markup

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath, check_writable, write_atomically
from scheloc_cp.messages import Setting
from scheloc_cp.planning.failure_costs import failure_costs
from scheloc_cp.planning.holdings import beside_today
from scheloc_cp.planning.sweep import sweep
from scheloc_cp.planning.vetting import usable_plan
from scheloc_cp.planning.what_if import LEAST_SECONDS, bottleneck
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.views.holdings import Holdings
from scheloc_cp.views.page.markup import document
from scheloc_cp.views.page.plan_views import PlanViews
from scheloc_cp.views.sweep_steps import Choice, Step

SECONDS = 10.0
OTHER_TOTALS = (0.5, 0.75, 1.25, 1.5)  # times the plan's


class Report(str):
    """The page's HTML. A notebook shows it in a frame, which keeps its styles to itself."""

    def _repr_html_(self) -> str:
        frame = 'title="Depot plan" sandbox="allow-scripts" style="width:100%;height:80vh;border:0"'
        return f'<iframe {frame} srcdoc="{html.escape(self)}"></iframe>'


def report(
    instance: Instance, plan: Plan, path: FilePath | None = None, *, time_limit: float = SECONDS
) -> Report:
    """The plan as one HTML page that works offline, also written to `path` if that is given.

    The depots' failures are solved for the page within `time_limit` seconds. Where the plan places stock,
    other totals and today's holdings get as long again. Raises `InputError` if the plan fails the checker.
    """
    if not time_limit >= 0:
        raise InputError(f"must be at least 0 seconds, not {time_limit}", place=Setting("time_limit"))
    if path is not None:
        check_writable(path)
    page = report_html(instance, usable_plan(instance, plan, warnings.warn), time_limit)
    if path is not None:
        write_atomically(path, page.encode())
    return Report(page)


def report_html(
    instance: Instance, plan: Plan, seconds: float = SECONDS, holdings: Holdings | None = None
) -> str:
    """The page of a plan that has been checked. `holdings` are worked out unless they are given."""
    title = f"Depot plan: {instance.name}" if instance.name else "Depot plan"
    return document(title, _sections(instance, plan, seconds, holdings))


def _sections(instance: Instance, plan: Plan, seconds: float, holdings: Holdings | None) -> Iterator[Markup]:
    views = PlanViews(instance, plan, partial(bottleneck, instance, plan))
    yield from (views.headline(), views.basis(date.today()), views.goods())
    yield from (views.scenarios(), views.shortfalls(), views.events())
    if plan.worst_makespan:
        yield from (views.pace(), views.stock())
        if plan.stock is not None:
            clock = Clock(seconds)
            if holdings := holdings or beside_today(instance, plan, seconds / 2):
                yield views.holdings(holdings)
            yield views.more_or_less(
                "total_stock",
                _other_totals(views.instance, plan, clock.remaining),
                views.instance.total_stock or 0.0,
            )
        yield from (
            views.distribution(),
            views.failures(failure_costs(instance, plan, seconds)),
            views.limits(),
        )
    yield views.render("footer.html", outlined=views.site_map and views.site_map.countries)


def _other_totals(problem: Instance, plan: Plan, seconds: float) -> list[Step]:
    """The plan among those for less and more stock. Keeping its depots makes them quick to solve."""
    total = problem.total_stock or 0.0
    others = sweep(
        problem,
        total_stock=[float(f"{share * total:.3g}") for share in OTHER_TOTALS],
        open=plan.open,
        objective=plan.risk.kind,
        cvar_level=plan.risk.level,
        time_limit=max(seconds, LEAST_SECONDS),
    )
    return sorted([*others.steps, Step(total, Choice.of(problem, plan))], key=lambda step: step.value)
