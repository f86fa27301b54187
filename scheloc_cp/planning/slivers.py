"""Merging the loads that are too small to be worth a truck, at the cost of less than a minute."""

from collections import defaultdict
from collections.abc import Sequence

from scheloc_cp.problem.day.state import DayState
from scheloc_cp.problem.day.truckload import (
    ROUNDING,
    Truckload,
    cargo_of,
    carrying,
    in_queue_order,
    last_hour,
    starting,
    totals,
    trucks_filled,
)

SLIVER_SHARE = 0.2  # of the load that it would join
MOST_MERGE_HOURS = 1 / 60


def without_slivers(state: DayState, loads: Sequence[Truckload]) -> list[Truckload]:
    """Put each sliver, the smallest first, on another of its point's trucks that has room for it.

    No depot gives more than it has. Loads of the earlier sheet stay, and so do the trips of a fleet.
    """
    instance = state.instance
    if instance.fleet or instance.full_trucks:
        return list(loads)
    deadline = last_hour(instance, loads) + MOST_MERGE_HOURS * (1 - ROUNDING)
    spare = dict(zip(instance.depot_ids, state.held - state.given - totals(instance, loads)[1], strict=True))
    left, staying = dict(enumerate(in_queue_order(instance, loads))), {load[:3] for load in state.waiting}
    cargo = cargo_of(instance, list(left.values()))
    at_bay, of_point = defaultdict(list), defaultdict(list)
    for (row, load), filled in zip(left.items(), trucks_filled(instance, cargo), strict=True):
        at_bay[load.depot, load.bay].append(row)
        if filled < 1 - ROUNDING:  # full trucks take no sliver, and may be many
            of_point[load.point].append(row)

    def joining(sliver_row: int, host_row: int) -> dict[int, Truckload]:
        """The host and the loads that it delays; empty if the sliver cannot join it."""
        sliver, host, both = left[sliver_row], left[host_row], cargo[sliver_row] + cargo[host_row]
        if sliver.amount >= SLIVER_SHARE * host.amount or trucks_filled(instance, both) > 1 + ROUNDING:
            return {}
        if host.depot != sliver.depot and (cargo[sliver_row] > spare[host.depot].clip(min=0)).any():
            return {}
        last = starting(instance, carrying(instance, host, both), host.start)
        moved = {host_row: last}
        for row in at_bay[host.depot, host.bay]:
            if row > host_row and row != sliver_row and row in left:
                if left[row].start >= last.end:
                    break
                last = moved[row] = starting(instance, left[row], last.end)
        return moved if last_hour(instance, moved.values()) < deadline else {}

    for row in sorted(left, key=lambda row: left[row].amount):
        if (sliver := left[row]).state or sliver[:3] in staying:
            continue
        hosts = (host for host in of_point[sliver.point] if host in left)
        if choices := [moved for host in hosts if (moved := joining(row, host))]:
            moved = min(choices, key=lambda moved: last_hour(instance, moved.values()))
            host = next(iter(moved))
            spare[left.pop(row).depot] += cargo[row]
            spare[left[host].depot] -= cargo[row]
            cargo[host] += cargo[row]
            left |= moved
    return list(left.values())
