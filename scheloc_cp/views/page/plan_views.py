"""The views of a plan, each a piece of HTML that stands on its own in a `markup.document`."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from markupsafe import Markup

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.disruptions import chances_down
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan, Schedule
from scheloc_cp.views import assumptions
from scheloc_cp.views.deliveries import (
    GoodSupply,
    first_to_run_out,
    milestones,
    supply_of_goods,
    trucks_sentence,
)
from scheloc_cp.views.holdings import Holdings
from scheloc_cp.views.page.distribution import Distribution
from scheloc_cp.views.page.drives import Drives
from scheloc_cp.views.page.events import EventRow, event_rows
from scheloc_cp.views.page.failures import FailureCosts
from scheloc_cp.views.page.gantt import Gantt
from scheloc_cp.views.page.limits import Limit, find_limit
from scheloc_cp.views.page.markup import macros, render
from scheloc_cp.views.page.overlay import Overlay
from scheloc_cp.views.page.pace import Pace
from scheloc_cp.views.page.placement import arrows
from scheloc_cp.views.page.scenario import ScenarioView, depot_colours, most_telling_first
from scheloc_cp.views.page.site_map import SiteMap
from scheloc_cp.views.page.sweep_charts import sweep_charts
from scheloc_cp.views.shortfall import expected_shortfalls, share_met
from scheloc_cp.views.stock import StockToHold, opening_costs
from scheloc_cp.views.sweep_steps import SweepStep
from scheloc_cp.views.text import long_date

MOST_SCENARIOS, FEWEST_SCENARIOS = 128, 3
SCENARIO_BYTES = 2_000_000

Bottleneck = Callable[[Schedule], Sequence[str]]


class _Drawn(NamedTuple):
    """A scenario with its markup for each place where it appears."""

    scenario: ScenarioView
    limit: Limit | None
    where: Markup
    facts: Markup
    gantt: Markup


def sites_map(instance: InstanceData, open: Sequence[str] = ()) -> Markup:
    """The depots and points before there is a plan; empty without coordinates."""
    if not (instance.axes and (instance.depots or instance.points)):
        return Markup()
    return macros("map.html").figure(SiteMap(instance, open))


class PlanViews:
    """For a checked plan. `bottleneck` names the points that hold a schedule up."""

    def __init__(
        self, instance: Instance, plan: Plan, bottleneck: Bottleneck = lambda own: own.certificate or ()
    ) -> None:
        self.instance, self.plan = plan.apply_to(instance), plan
        self._max_open, self._bottleneck = instance.max_open, bottleneck

    def headline(self) -> Markup:
        return self.render(
            "headline.html",
            distribution=Distribution(self.plan),
            met=share_met(self.instance, self.plan),
            events=self._events,
            usual_max_open=self._max_open,
            costs=opening_costs(self.instance, self.plan),
            trucks=trucks_sentence(self.instance, self.plan),
            runs_out=first_to_run_out(self._goods) if self._goods else "",
        )

    def basis(self, day: date | None = None, file: str = "") -> Markup:
        """What the plan rests on: its date, its files or else `file`, and all that was assumed."""
        return self.render(
            "basis.html",
            date=day and long_date(day),
            files=[name for name in self.instance.sources or [file] if name],
            assumptions=list(assumptions.of_the_plan(self.instance)),
        )

    def goods(self) -> Markup:
        return self.render("goods.html", goods=self._goods, runs_out=first_to_run_out(self._goods))

    def pace(self) -> Markup:
        """The share of the need that is served by each hour, for a plan that loads something."""
        pace = Pace(self.instance, self.plan, self._goods)
        return self.render(
            "pace.html", pace=pace, goods=self._goods, milestones=milestones(self.instance, self.plan)
        )

    def scenarios(self) -> Markup:
        """A picker over the map, the facts and the Gantt chart of the most telling scenarios."""
        drawn = self._drawn
        places = {event.name: place for place, event in enumerate(self.instance.scenarios or ())}
        in_order = sorted(drawn, key=lambda one: _place_in_picker(one.scenario.schedule, places))
        return self.render("picker.html", map=self.site_map, first=drawn[0], drawn=in_order)

    def map(self, schedule: Schedule) -> Markup:
        """Without coordinates, a chart of the drives."""
        (one,) = self._draw([schedule])
        return macros("map.html").figure(self.site_map, one.where, [one]) if self.site_map else one.where

    def facts(self, schedule: Schedule) -> Markup:
        return next(self._draw([schedule])).facts

    def gantt(self, schedule: Schedule) -> Markup:
        return macros("gantt.html").gantt(Gantt(ScenarioView(self.instance, self.plan, schedule)))

    def shortfalls(self) -> Markup:
        return self.render("shortfalls.html", shortfalls=expected_shortfalls(self.instance, self.plan))

    def events(self) -> Markup:
        return self.render("events.html", events=self._events)

    def stock(self) -> Markup:
        costs = opening_costs(self.instance, self.plan)
        return self.render("stock.html", stock=StockToHold.of(self.instance, self.plan), costs=costs)

    def holdings(self, holdings: Holdings) -> Markup:
        """Today's layout beside the best one, and the transfers between them."""
        opened, site_map = tuple(holdings.best.stock), self.site_map
        if site_map and opened != self.plan.open:
            site_map = SiteMap(self.instance, opened)
        moves = list(arrows(site_map, holdings.transfers)) if site_map else []
        return self.render("holdings.html", holdings=holdings, map=site_map, arrows=moves)

    def more_or_less(self, by: str, steps: Sequence[SweepStep], own: float) -> Markup:
        """The plan, which has `own` of what is varied, among those with more and fewer trucks or stock."""
        return self.render("more_or_less.html", charts=sweep_charts(self.instance, by, steps, own))

    def distribution(self) -> Markup:
        return self.render("distribution.html", distribution=Distribution(self.plan))

    def failures(self, costs: FailureCosts) -> Markup:
        return self.render("failures.html", costs=costs, chances_down=chances_down(self.instance))

    def limits(self) -> Markup:
        likeliest = self._drawn[0]
        worst = max(self._drawn, key=lambda one: one.scenario.schedule.makespan)
        varies = worst is not likeliest and Distribution(self.plan).varies
        return self.render("limits.html", likeliest=likeliest, worst=worst if varies else None)

    def render(self, template: str, **values: Any) -> Markup:
        """A template, with what every view of the plan may use."""
        instance, plan = self.instance, self.plan
        opened = [instance.depots[instance.depot_index[depot]] for depot in plan.open]
        return render(
            template, instance=instance, plan=plan, opened=opened, colours=depot_colours(plan), **values
        )

    @cached_property
    def site_map(self) -> SiteMap | None:
        return SiteMap(self.instance, self.plan.open) if self.instance.axes else None

    @cached_property
    def _goods(self) -> list[GoodSupply]:
        return supply_of_goods(self.instance, self.plan)

    @cached_property
    def _events(self) -> list[EventRow]:
        return event_rows(self.instance, self.plan)

    @cached_property
    def _drawn(self) -> list[_Drawn]:
        return list(self._draw(most_telling_first(self.plan)))

    def _draw(self, schedules: Sequence[Schedule]) -> Iterator[_Drawn]:
        """The first of them, as many as keep the page small."""
        size = 0
        for count, schedule in enumerate(schedules[:MOST_SCENARIOS]):
            scenario = ScenarioView(self.instance, self.plan, schedule)
            limit = find_limit(scenario, self._bottleneck(schedule))
            if self.site_map:
                where = macros("map.html").overlay(Overlay(self.site_map, scenario), limit)
            else:
                where = macros("scenario.html").drives(Drives(scenario))
            facts = macros("scenario.html").facts(scenario, limit)
            markup = where, facts, macros("gantt.html").gantt(Gantt(scenario))
            size += sum(len(part.encode()) for part in markup)
            if size > SCENARIO_BYTES and count >= FEWEST_SCENARIOS:
                return
            yield _Drawn(scenario, limit, *markup)


def _place_in_picker(schedule: Schedule, events: dict[str | None, int]) -> tuple[int, int, float]:
    return events[schedule.event] if schedule.event else 0, len(schedule.down), -schedule.probability
