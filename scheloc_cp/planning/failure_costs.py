"""What the failure of each of a plan's depots would cost."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import msgspec

from scheloc_cp.errors import InfeasibleError, NoPlanError
from scheloc_cp.planning.what_if import LEAST_SECONDS, listed_downtime, planned_schedule, usual_downtime
from scheloc_cp.problem.day.situation import LOST
from scheloc_cp.problem.disruptions import possible_events
from scheloc_cp.problem.instance import Instance, ListedScenario
from scheloc_cp.problem.plan import Plan, is_proven
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.solve import solve
from scheloc_cp.views.page.failures import FailureCosts, Finish, busiest_depots
from scheloc_cp.views.shortfall import share_met
from scheloc_cp.views.text import cause_of

MOST_EVENTS = 100


def failure_costs(instance: Instance, plan: Plan, seconds: float) -> FailureCosts:
    """Each depot down, and lost for good. What the plan does not hold is solved within `seconds`."""
    problem, clock = plan.apply_to(instance), Clock(seconds)
    depots = busiest_depots(problem, plan)
    # Listed scenarios come first, since they are what the plan and its chances rest on.
    known = {d.id: listed_downtime(problem, d.id) or usual_downtime(problem, d.id) for d in depots}
    downtime = {depot: hours for depot, hours in known.items() if hours}
    failures = [(depot.id, hours) for depot in depots for hours in (known[depot.id], LOST) if hours]
    events = possible_events(problem) if problem.has_events else []
    events = sorted(events, key=lambda event: -event.probability)[:MOST_EVENTS]
    # A few figures that can be compared are worth more than many from solves that were cut short.
    least = max(0.0 if problem.fleet else min(plan.seconds, seconds / 4), LEAST_SECONDS)
    finishes: list[Finish | None] = []
    for down in [{}, *({depot: hours} for depot, hours in failures)]:
        limit = max(clock.remaining / (1 + len(failures) - len(finishes)), least)
        finishes.append(None if clock.expired else _finish(problem, plan, events, down, limit))
    found = dict(zip(failures, finishes[1:], strict=True))
    return FailureCosts(
        depots,
        downtime,
        undisrupted=finishes[0],
        down={depot: found[depot, hours] for depot, hours in downtime.items()},
        lost={depot.id: found[depot.id, LOST] for depot in depots},
        events=len(events),
        chance=math.fsum(event.probability for event in events) if events else 1.0,
    )


def _finish(
    problem: Instance, plan: Plan, events: Sequence[ListedScenario], down: Mapping[str, float], seconds: float
) -> Finish | None:
    """The mean over the events, if any, with these depots down too. None if time runs out."""
    planned = None if events else planned_schedule(problem, plan, None, down)
    # Any other plan's own schedule may be a poor one, beside which losing a depot could seem a gain.
    if planned and plan.status == "optimal" and plan.risk.kind == "expected":
        return Finish(planned.makespan, met=share_met(problem, plan))
    depots = [msgspec.structs.replace(depot, must_open=False) for depot in problem.depots]
    if plan.stock is not None:
        depots = [msgspec.structs.replace(depot, stock=plan.stock.get(depot.id, 0.0)) for depot in depots]
    events = events or [ListedScenario(name=f"{' and '.join(down) or 'nothing'} fails", probability=1.0)]
    chance = math.fsum(event.probability for event in events)
    scenarios = [_also_down(event, down, event.probability / chance) for event in events]
    struck = replace(problem, depots=depots, total_stock=None, scenarios=scenarios)
    try:
        found = solve(struck, open=plan.open, time_limit=seconds, least_haul=False, workers=1).plan
    except InfeasibleError as error:
        return Finish(reason=cause_of(error))
    except NoPlanError:
        return None
    hours = min(found.expected_makespan, planned.makespan if planned else math.inf)
    return Finish(hours, is_proven(hours, found.bound), met=share_met(struck, found))


def _also_down(event: ListedScenario, down: Mapping[str, float], probability: float) -> ListedScenario:
    """The event's certain damage, with these depots down at least so long."""
    certain = {**event.down, **dict.fromkeys(event.lost, LOST)}
    hours = certain | {depot: max(certain.get(depot, 0.0), down[depot]) for depot in down}
    return msgspec.structs.replace(
        event,
        probability=probability,
        at_risk={},
        down={depot: wait for depot, wait in hours.items() if wait != LOST},
        lost=tuple(depot for depot, wait in hours.items() if wait == LOST),
        stock_left={depot: left for depot, left in event.stock_left.items() if hours.get(depot) != LOST},
    )
