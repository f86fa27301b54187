"""Puts the report together: one HTML file that needs nothing else."""

import base64
import hashlib
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import jinja2
from markupsafe import Markup

from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan, Schedule
from scheloc_cp.views import text
from scheloc_cp.views.page.distribution import Distribution
from scheloc_cp.views.page.drawing import clipped
from scheloc_cp.views.page.drives import Drives
from scheloc_cp.views.page.failures import FailureCosts, chances_down
from scheloc_cp.views.page.gantt import Gantt
from scheloc_cp.views.page.limits import Limit, find_limit
from scheloc_cp.views.page.scenario import Scenario, depot_colours, most_telling_first, short_name
from scheloc_cp.views.page.site_map import SiteMap

MOST_SCENARIOS = 128
SCENARIO_BYTES = 2_000_000

Bottleneck = Callable[[Schedule], Sequence[str]]


class _Drawn(NamedTuple):
    """A scenario with its markup for each place where it appears."""

    scenario: Scenario
    limit: Limit | None
    where: Markup
    facts: Markup
    gantt: Markup


def report_html(instance: Instance, plan: Plan, costs: FailureCosts, bottleneck: Bottleneck) -> str:
    """The page for a checked plan. `bottleneck` names the points that hold a schedule up."""
    templates = _templates()
    site_map = SiteMap(instance, plan) if instance.axes else None
    drawn = list(_draw_scenarios(instance, plan, site_map, bottleneck))
    script = templates.get_template("picker.js").render()
    return templates.get_template("page.html").render(
        instance=instance,
        plan=plan,
        opened=[instance.depots[instance.depot_index[depot]] for depot in plan.open],
        colours=depot_colours(plan),
        map=site_map,
        likeliest=drawn[0],
        worst=max(drawn, key=lambda one: one.scenario.schedule.makespan),
        drawn=sorted(drawn, key=_place_in_picker),
        distribution=Distribution(plan),
        costs=costs,
        chances_down=chances_down(instance),
        script=Markup(script),
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )


def _draw_scenarios(
    instance: Instance, plan: Plan, site_map: SiteMap | None, bottleneck: Bottleneck
) -> Iterator[_Drawn]:
    """The most telling scenarios, as many as keep the file small."""
    parts: Any = _templates().get_template("scenario.html").module
    size = 0
    for count, schedule in enumerate(most_telling_first(plan)[:MOST_SCENARIOS]):
        scenario = Scenario(instance, plan, schedule)
        limit = find_limit(instance, plan, schedule, bottleneck(schedule))
        where = parts.flows(site_map, scenario, limit) if site_map else parts.drives(Drives(scenario))
        markup = where, parts.facts(scenario, limit), parts.gantt(Gantt(scenario))
        size += sum(len(part.encode()) for part in markup)
        if size > SCENARIO_BYTES and count >= 2:
            return
        yield _Drawn(scenario, limit, *markup)


def _place_in_picker(drawn: _Drawn) -> tuple[int, float]:
    schedule = drawn.scenario.schedule
    return len(schedule.down), -schedule.probability


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("scheloc_cp.views.page"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    wording = text.counted, text.duration, text.in_words, text.percent, text.quantity, text.round_duration
    environment.filters |= {function.__name__: function for function in (*wording, clipped, short_name)}
    return environment
