"""What a plan's loads add up to: the trucks that they take, each good's share of need, and the pace."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.instance import Good, Instance
from scheloc_cp.problem.plan import Loads, Plan, Schedule
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.views.shortfall import each_event
from scheloc_cp.views.text import counted, one_line, percent, quantity, round_duration, round_step

MILESTONES = 7  # at most
ROUNDING = 1e-6  # a share this near to 1 is all of it, and times this near are the same


class GoodSupply(NamedTuple):
    """A good's pieces that are `needed`, `reachable` by road and `delivered`, as means over the events."""

    good: Good
    needed: float
    reachable: float
    delivered: float

    @property
    def name(self) -> str:
        return one_line(self.good.name or self.good.id)

    @property
    def met(self) -> float:
        """The share of the need that is met."""
        return 1.0 if self.delivered >= self.needed * (1 - ROUNDING) else self.delivered / self.needed

    @property
    def people(self) -> int | None:
        """How many people get their ration, or None for a good without one."""
        return round(self.delivered / self.good.per_person) if self.good.per_person else None


def supply_of_goods(problem: Instance, plan: Plan) -> list[GoodSupply]:
    """An entry for each good that anyone needs, the least met first."""
    if not problem.goods:
        return []
    # Shares do not depend on downtimes, so one scenario speaks for its event.
    loads_in = {schedule.event: schedule.loads for schedule in plan.scenarios}
    opened = np.array([problem.depot_index[depot] for depot in plan.open], np.int64)
    needed, reachable, delivered = np.zeros((3, len(problem.goods)))
    for chance, conditions in each_event(problem):
        has_road = np.isfinite(conditions.travel[:, opened[~conditions.lost[opened]]]).any(axis=1)
        needed += chance * conditions.pieces_needed.sum(axis=0)
        reachable += chance * conditions.pieces_needed[has_road].sum(axis=0)
        delivered += chance * pieces_of_loads(problem, loads_in[conditions.event.name]).sum(axis=0)
    supplies = map(GoodSupply, problem.goods, needed.tolist(), reachable.tolist(), delivered.tolist())
    return sorted((supply for supply in supplies if supply.needed), key=lambda supply: supply.met)


def first_to_run_out(supplies: list[GoodSupply]) -> str:
    """A sentence that names the good whose stock covers least of the need that trucks can reach."""
    short = [supply for supply in supplies if supply.delivered < supply.reachable * (1 - ROUNDING)]
    if not short:
        return "No good runs out."
    first = min(short, key=lambda supply: supply.delivered / supply.reachable)
    people = "" if first.people is None else f", for {counted(first.people, 'person', 'people')}"
    return f"The first good to run out is {first.name}: {percent(first.met)} of its need is met{people}."


def shares_by_hour(problem: Instance, plan: Plan, hours: Floats) -> Floats:
    """The expected share of the need that is served by each of the rising `hours`.

    The first row is by weight, and a row follows for each good. A load counts when it stops the clock.
    """
    served = np.zeros((1 + len(problem.good_ids), len(hours) + 1))
    needed = np.zeros(len(served))
    for schedule, conditions, _, _, drive in _each_scenario(problem, plan):
        loads = schedule.loads
        done = loads.end + (0.0 if problem.trip == "collect" else drive)
        first_counted = np.searchsorted(hours * (1 + ROUNDING), done)
        for row, amounts in enumerate((loads.amount, *pieces_of_loads(problem, loads).T)):
            served[row] += schedule.probability * np.bincount(first_counted, amounts, len(hours) + 1)
        needed[0] += schedule.probability * conditions.demand.sum()
        if problem.goods:
            needed[1:] += schedule.probability * conditions.pieces_needed.sum(axis=0)
    return (served.cumsum(axis=1)[:, :-1] / np.where(needed > 0, needed, 1.0)[:, None]).clip(max=1.0)


def milestones(problem: Instance, plan: Plan) -> str:
    """A sentence with the share of the need that is served by a few round hours."""
    step = round_step(plan.worst_makespan / MILESTONES)
    hours: Floats = step * np.arange(
        1, math.ceil(plan.worst_makespan / step * (1 - ROUNDING)) + 1, dtype=float
    )
    shares = shares_by_hour(problem, plan, hours)[0].round(9).tolist()
    first_reached: dict[str, float] = {}
    for share, hour in zip(shares, hours, strict=True):
        first_reached.setdefault(percent(share), hour)
    reached = [f"{share} by {round_duration(hour)}" for share, hour in first_reached.items()]
    served = "loaded" if problem.trip == "collect" else "delivered"
    mean = ", on average" if len(plan.scenarios) > 1 else ""
    return f"Share of the need {served}{mean}: {', '.join(reached)}."


def trucks_at_once(problem: Instance, plan: Plan) -> int:
    """How many trucks are enough for every scenario of a plan without a fleet.

    A truck belongs to a depot where depots deliver, and otherwise to a point. It is free again once it is
    back there. So each site needs as many trucks as it ever has away at one time.
    """
    most = 0
    for schedule, _, depots, points, drive in _each_scenario(problem, plan):
        loads = schedule.loads
        if problem.trip == "deliver":
            home, taken, back = depots, loads.start, loads.end + 2 * drive + problem.unloading_hours
        else:
            home, taken, back = points, loads.start - drive, loads.end + drive
        is_trip = loads.amount > 0
        if is_trip.sum() > most:
            most = max(most, _sum_of_peaks(home[is_trip], taken[is_trip], back[is_trip]))
    return most


def trucks_sentence(problem: Instance, plan: Plan) -> str:
    """The trucks that the plan's times rest on; nothing if it loads none."""
    unit = one_line(problem.unit)
    if problem.fleet:
        kinds = ", ".join(f"{kind.count:,} x {quantity(kind.capacity)} {unit}" for kind in problem.fleet)
        return f"That is with {counted(len(problem.trucks), 'truck')} ({kinds})."
    if not (trucks := trucks_at_once(problem, plan)):
        return ""
    largest = quantity(max(schedule.loads.amount.max(initial=0.0) for schedule in plan.scenarios))
    return f"That takes up to {counted(trucks, 'truck')} at once, with loads of up to {largest} {unit}."


def _sum_of_peaks(site: Ints, start: Floats, end: Floats) -> int:
    """The sum, over the sites, of the most intervals of each that overlap."""
    sites = np.concatenate([site, site])
    change = np.repeat([1, -1], len(site))
    order = np.lexsort((np.concatenate([start, end - ROUNDING * (end - start)]), sites))
    # Each site's changes add up to 0, so one running sum serves them all.
    firsts = np.flatnonzero(np.diff(sites[order], prepend=-1))
    return int(np.maximum.reduceat(change[order].cumsum(), firsts).sum())


def _each_scenario(
    problem: Instance, plan: Plan
) -> Iterator[tuple[Schedule, Conditions, Ints, Ints, Floats]]:
    """Each schedule with its conditions, and with its loads' depots, points and drives."""
    in_event = {conditions.event.name: conditions for _, conditions in each_event(problem)}
    for schedule in plan.scenarios:
        conditions = in_event.get(schedule.event) or Conditions.of(problem, plan, schedule)
        depots, points = schedule.loads.indices(problem.depot_index, problem.point_index)
        yield schedule, conditions, depots, points, conditions.hours(points, depots)


def pieces_of_loads(problem: Instance, loads: Loads) -> Floats:
    """The pieces by (load, good), with the goods in the instance's order."""
    pieces = np.zeros((len(loads), len(problem.good_ids)))
    if loads.pieces is not None:
        pieces[:, [problem.good_ids.index(good) for good in loads.good_ids]] = loads.pieces
    return pieces
