"""A dispatch sheet as a schedule, so that the views of a plan can draw it."""

from dataclasses import replace

from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Loads, Plan, Schedule
from scheloc_cp.views.dispatch import DispatchSheet


def sheet_schedule(instance: Instance, plan: Plan, sheet: DispatchSheet) -> Schedule:
    """It has the chance and the certificate of the plan's own scenario, if the day is one of those."""
    event = instance.events_by_name.get(sheet.event)
    schedule = Schedule(
        probability=0.0,
        down={depot: hours for depot, hours in sheet.down.items() if not (event and depot in event.lost)},
        makespan=sheet.makespan,
        loads=Loads.of(load.as_load() for load in sheet.trucks),
        name=sheet.event,
        event=event.name if event else None,
        unmet={short.point: short.unmet for short in sheet.short},
    )
    for own in plan.scenarios:
        if (own.event, own.down) == (schedule.event, schedule.down):
            return replace(schedule, probability=own.probability, certificate=own.certificate)
    return schedule
