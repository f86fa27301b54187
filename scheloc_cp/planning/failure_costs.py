"""What the failure of each of a plan's depots would cost."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import msgspec

from scheloc_cp.errors import InfeasibleError, NoPlanError
from scheloc_cp.planning.what_if import LEAST_SECONDS, WhatIf, each_what_if, listed_downtime, usual_downtime
from scheloc_cp.problem.day.situation import LOST
from scheloc_cp.problem.disruptions import possible_events
from scheloc_cp.problem.instance import Instance, ListedScenario
from scheloc_cp.problem.plan import Plan
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.solve import solve
from scheloc_cp.views.page.failures import FailureCosts, Finish, busiest_depots
from scheloc_cp.views.shortfall import share_met
from scheloc_cp.views.text import cause_of

MOST_EVENTS = 100

Situations = Sequence[Mapping[str, float]]


def failure_costs(instance: Instance, plan: Plan, seconds: float) -> FailureCosts:
    """Each depot down, and lost for good. What the plan does not hold is solved within `seconds`."""
    problem = plan.apply_to(instance)
    depots = busiest_depots(problem, plan)
    # Listed scenarios come first, since they are what the plan and its chances rest on.
    known = {d.id: listed_downtime(problem, d.id) or usual_downtime(problem, d.id) for d in depots}
    downtime = {depot: hours for depot, hours in known.items() if hours}
    failures = [(depot.id, hours) for depot in depots for hours in (known[depot.id], LOST) if hours]
    situations = [{}, *({depot: hours} for depot, hours in failures)]
    events = possible_events(problem) if problem.has_events else []
    events = sorted(events, key=lambda event: -event.probability)[:MOST_EVENTS]
    if events:
        finishes = _means_over(events, problem, plan, situations, Clock(seconds))
    else:
        finishes = (_finish(problem, answer) for answer in each_what_if(instance, plan, situations, seconds))
    undisrupted, found = next(finishes), dict(zip(failures, finishes, strict=True))
    return FailureCosts(
        depots,
        downtime,
        undisrupted=undisrupted,
        down={depot: found[depot, hours] for depot, hours in downtime.items()},
        lost={depot.id: found[depot.id, LOST] for depot in depots},
        events=len(events),
        chance=math.fsum(event.probability for event in events) if events else 1.0,
    )


def _finish(instance: Instance, answer: WhatIf | InfeasibleError | None) -> Finish | None:
    if not isinstance(answer, WhatIf):
        return None if answer is None else Finish(reason=cause_of(answer))
    unmet = sum(answer.schedule.unmet.values())
    met = max(1 - unmet / float(instance.demands.sum()), 0.0) if unmet else 1.0
    return Finish(answer.schedule.makespan, answer.proven, met=met)


def _means_over(
    events: Sequence[ListedScenario], problem: Instance, plan: Plan, situations: Situations, clock: Clock
) -> Iterator[Finish | None]:
    """One solve for each situation, with all the events in it. None is one that time ran out on."""
    depots = [msgspec.structs.replace(depot, must_open=False) for depot in problem.depots]
    if plan.stock is not None:
        depots = [msgspec.structs.replace(depot, stock=plan.stock.get(depot.id, 0.0)) for depot in depots]
    chance = math.fsum(event.probability for event in events)
    # A few figures that can be compared are worth more than many from solves that were cut short.
    least = max(0.0 if problem.fleet else min(plan.seconds, clock.remaining / 4), LEAST_SECONDS)
    for done, down in enumerate(situations):
        if clock.expired:
            yield None
            continue
        scenarios = [_also_down(event, down, event.probability / chance) for event in events]
        struck = replace(problem, depots=depots, total_stock=None, scenarios=scenarios)
        limit = max(clock.remaining / (len(situations) - done), least)
        try:
            found = solve(struck, open=plan.open, time_limit=limit, least_haul=False, workers=1).plan
            yield Finish(found.expected_makespan, found.status == "optimal", met=share_met(struck, found))
        except InfeasibleError as error:
            yield Finish(reason=cause_of(error))
        except NoPlanError:
            yield None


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
