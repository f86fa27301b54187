"""A day's loads as trucks, and the merging of those too small to be worth a truck."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from scheloc_cp.planning.day import LOST, Day, with_amounts
from scheloc_cp.problem.evidence import Faults
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Load, Loads, Plan, Schedule
from scheloc_cp.problem.schedule_checker import ScheduleChecker
from scheloc_cp.problem.types import Floats
from scheloc_cp.views.dispatch import LOADING, Truck

SLIVER_SHARE = 0.2  # of the load that it would join
MOST_MERGE_HOURS = 1 / 60
ROUNDING = 1e-9


def drive(instance: Instance, load: Load | Truck) -> float:
    return float(instance.travel[instance.point_index[load.point], instance.depot_index[load.depot]])


def truck_for(instance: Instance, load: Load) -> Truck:
    """A truck that sets off at `leave` comes just as its turn starts."""
    truck = Truck(load.depot, load.point, float(load.amount), 0.0, 0.0, 0.0, 0.0, load.bay)
    return starting(instance, truck, float(load.start))


def starting(instance: Instance, truck: Truck, start: float) -> Truck:
    """The truck with the times that follow from `start`. One that has set off keeps its `leave`."""
    hours = drive(instance, truck)
    end = start + truck.amount / instance.depots[instance.depot_index[truck.depot]].loading_rate
    leave = end if instance.trip == "deliver" else truck.leave if truck.state else max(start - hours, 0.0)
    return truck._replace(start=start, end=end, leave=leave, arrive=end + hours)


def finish(instance: Instance, trucks: Iterable[Truck]) -> float:
    """The hour at which the clock stops."""
    return max((truck.end if instance.trip == "collect" else truck.arrive for truck in trucks), default=0.0)


def by_pair(instance: Instance, loads: Iterable[Truck | tuple[str, str, float]]) -> Floats:
    """The sums of (depot, point, amount), with a row per point."""
    amounts = np.zeros(instance.travel.shape)
    for depot, point, amount in (load[:3] for load in loads):
        amounts[instance.point_index[point], instance.depot_index[depot]] += amount
    return amounts


def by_depot(instance: Instance, trucks: Iterable[Truck]) -> list[Truck]:
    return sorted(trucks, key=lambda truck: (instance.depot_index[truck.depot], truck.start, truck.bay))


def truck_faults(day: Day, trucks: Sequence[Truck], unmet: Mapping[str, float]) -> Faults:
    """What the plans' checker finds wrong with these trucks as a whole day."""
    lost = [day.down.get(depot) == LOST for depot in day.instance.depot_ids]
    instance = with_amounts(day.instance, day.instance.demands, np.where(lost, 0.0, day.instance.stocks))
    loads = Loads.of(Load(*truck[:5], truck.bay) for truck in trucks)
    schedule = Schedule(
        probability=1.0, down=day.down, makespan=finish(instance, trucks), loads=loads, unmet=unmet
    )
    plan = Plan(
        method="", status="", objective=0, bound=0, seconds=0, open=instance.depot_ids, scenarios=(schedule,)
    )
    return ScheduleChecker(instance, plan).faults(schedule)


def without_slivers(
    instance: Instance, trucks: Sequence[Truck], stock: Floats, kept: Iterable[Truck] = ()
) -> list[Truck]:
    """Put each sliver, the smallest first, on another of its point's trucks that has room for it.

    The makespan grows by less than a minute in all, and no depot gives more than its `stock`.
    Trucks that have set off stay, as do those whose depot, point and amount are among the `kept`.
    """
    deadline = finish(instance, trucks) + MOST_MERGE_HOURS * (1 - ROUNDING)
    spare = dict(zip(instance.depot_ids, stock - by_pair(instance, trucks).sum(axis=0), strict=True))
    capacity = instance.truck_capacity or float("inf")
    room = capacity * (1 + ROUNDING)
    left, staying = dict(enumerate(by_depot(instance, trucks))), {truck[:3] for truck in kept}
    at_bay, of_point = defaultdict(list), defaultdict(list)
    for row, truck in left.items():
        at_bay[truck.depot, truck.bay].append(row)
        if truck.amount < capacity * (1 - ROUNDING):  # full trucks take no sliver, and may be many
            of_point[truck.point].append(row)

    def joining(sliver_row: int, host_row: int) -> dict[int, Truck]:
        """The host and the trucks that it delays; empty if the sliver cannot join it."""
        sliver, host = left[sliver_row], left[host_row]
        in_stock = host.depot == sliver.depot or sliver.amount <= spare[host.depot]
        fits = sliver.amount < SLIVER_SHARE * host.amount and host.amount + sliver.amount <= room
        if host.state == LOADING or not (fits and in_stock):
            return {}
        last = starting(instance, host._replace(amount=host.amount + sliver.amount), host.start)
        moved = {host_row: last}
        for row in at_bay[host.depot, host.bay]:
            if row > host_row and row != sliver_row and row in left:
                if left[row].start >= last.end:
                    break
                last = moved[row] = starting(instance, left[row], last.end)
        return moved if finish(instance, moved.values()) < deadline else {}

    for row in sorted(left, key=lambda row: left[row].amount):
        if (sliver := left[row]).state or sliver[:3] in staying or instance.full_trucks:
            continue
        hosts = (host for host in of_point[sliver.point] if host in left)
        if choices := [moved for host in hosts if (moved := joining(row, host))]:
            moved = min(choices, key=lambda moved: finish(instance, moved.values()))
            spare[left.pop(row).depot] += sliver.amount
            spare[next(iter(moved.values())).depot] -= sliver.amount
            left |= moved
    return by_depot(instance, left.values())
