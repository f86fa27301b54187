"""The values that a sweep takes: the usual ones, and the check of those that are given."""

from collections.abc import Iterable, Sequence
from itertools import islice
from numbers import Real
from typing import Any

import msgspec
import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.instance import Instance, TruckType
from scheloc_cp.problem.rules.rule import largest_need
from scheloc_cp.problem.validation import MAX_DEPOTS, range_fault
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.views.text import counted

USUAL_LAST = 12
PAST_MAX_OPEN = 2
USUAL_STEPS = 7
MOST_STEPS = MAX_DEPOTS
FLEET_MULTIPLES = (1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3)
FIRST, LAST = Setting("first"), Setting("last")


def values_of(
    instance: Instance,
    by: str,
    first: float | None = None,
    last: float | None = None,
    steps: int | None = None,
) -> Sequence[float]:
    """Every count from `first` to `last`, or so many `steps` of an amount, with the instance's own."""
    if first is not None and last is not None and first > last:
        raise InputError(Message(f"is {first:.12g}, but ", LAST, f" is {last:.12g}"), place=FIRST)
    if by == "max_open":
        if steps is not None:
            raise InputError(
                "is for a sweep of budget, stock or trucks; every number of depots gets a row",
                place=Setting("steps"),
            )
        return _depot_counts(instance, first, last)
    if by == "trucks":
        return _truck_counts(instance, first, last, steps)
    for place, end in ((FIRST, first), (LAST, last)):
        if fault := range_fault(by, end or 0.0):
            raise InputError(fault, place=place)
    low, high = _budgets(instance) if by == "budget" else _stocks(instance)
    if first is not None:
        low, high = first, high if high > first else 2 * first
    if last is not None:
        low, high = low if low <= last else last / 2, last
    # Round figures, but fine enough that no two steps merge.
    between = np.linspace(low, high, steps or USUAL_STEPS)[1:-1]
    digits = 1 - int(np.floor(np.log10((high - low) / (len(between) + 1) or 1)))
    now = getattr(instance, by)
    if now is None and by == "total_stock":
        now = _held(instance) or None
    own = [value for value in [now] if value is not None and low <= value <= high]
    return sorted({low, *between.round(digits).tolist(), high, *own})


def checked_values(instance: Instance, by: str, values: Iterable[Any]) -> list[float]:
    """The distinct values, rising. Raises `InputError` for one that the setting cannot have."""
    if len(given := list(islice(values, MOST_STEPS + 1))) > MOST_STEPS:
        raise InputError(f"has more values than the limit of {MOST_STEPS:,}", place=Setting(by))
    if not given or any(value is None for value in given):
        raise InputError("needs one number or more", place=Setting(by))
    if by != "trucks":
        return sorted({getattr(Options(**{by: value}), by) for value in given})
    counts = sorted({_whole(value, "trucks", _fewest_trucks(instance), Setting(by)) for value in given})
    Options(trucks=fleet_with(instance, counts[-1])).apply_to(instance)  # refuses too many before any solve
    return list(counts)


def fleet_with(instance: Instance, count: int) -> list[TruckType]:
    """The instance's fleet with `count` trucks in its first entry."""
    first, *others = _fleet(instance)
    return [msgspec.structs.replace(first, count=count), *others] if count else others


def _fleet(instance: Instance) -> Sequence[TruckType]:
    if not instance.fleet:
        raise InputError(
            "the instance has no fleet",
            place=Setting("by", "trucks"),
            remedy=Message("say what the trucks carry, as in ", Setting("trucks", "6x10")),
        )
    return instance.fleet


def _fewest_trucks(instance: Instance) -> int:
    """The first entry may be left out if there are others."""
    return int(len(_fleet(instance)) == 1)


def _whole(count: object, things: str, least: int, place: Setting) -> int:
    if not (isinstance(count, Real) and float(count).is_integer() and float(count) >= least):
        raise InputError(f"must be a whole number of {things}, {least} or more, not {count}", place=place)
    return int(float(count))


def _truck_counts(
    instance: Instance, first: float | None, last: float | None, steps: int | None
) -> Sequence[int]:
    own, fewest = _fleet(instance)[0].count, _fewest_trucks(instance)
    if first is None and last is None and steps is None:
        return sorted({max(round(own * multiple), 1) for multiple in FLEET_MULTIPLES})
    low = 1 if first is None else _whole(first, "trucks", fewest, FIRST)
    high = 2 * max(own, low) if last is None else _whole(last, "trucks", fewest, LAST)
    if steps is None:
        return range(min(low, high), high + 1)
    return sorted({round(count) for count in np.linspace(low, high, steps).tolist()})


def _depot_counts(instance: Instance, first: float | None, last: float | None) -> range:
    total, must_open = len(instance.depots), sum(depot.must_open for depot in instance.depots)
    low = max(must_open, 1) if first is None else _whole(first, "depots", 1, FIRST)
    if low > total:
        raise InputError(f"is {low:.12g}, but the instance has {counted(total, 'depot')}", place=FIRST)
    # A budget leaves max_open at the number of candidates, which says nothing of how many can open.
    usual = low if instance.budget is not None and instance.max_open >= total else max(instance.max_open, low)
    high = max(USUAL_LAST, usual + PAST_MAX_OPEN) if last is None else _whole(last, "depots", 1, LAST)
    return range(min(low, high, total), min(high, total) + 1)


def _budgets(instance: Instance) -> tuple[float, float]:
    """From the least that opens anything to twice the budget, or to what buys any depots that may open."""
    costs = sorted(depot.opening_cost for depot in instance.depots)
    if not costs[-1]:
        raise InputError("no depot has an opening_cost", place=Setting("by", "budget"))
    least = max(sum(depot.opening_cost for depot in instance.depots if depot.must_open), costs[0])
    most = sum(costs[-instance.max_open :])
    if instance.budget is not None:
        most = max(min(most, 2 * instance.budget), instance.budget)
    return float(f"{least:.12g}"), float(f"{max(least, most):.12g}")


def _stocks(instance: Instance) -> tuple[float, float]:
    """From half to twice the total stock; without one, today's holdings, or else the largest need."""
    middle = instance.total_stock or _held(instance) or largest_need(instance)
    return float(f"{middle / 2:.12g}"), float(f"{middle * 2:.12g}")


def _held(instance: Instance) -> float:
    return float(f"{sum(depot.held or 0.0 for depot in instance.depots):.12g}")
