"""The values that a sweep takes when it is not given them one by one."""

from collections.abc import Sequence

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.rules.rule import largest_need
from scheloc_cp.problem.validation import MAX_DEPOTS, check_number
from scheloc_cp.views.text import counted

USUAL_LAST = 12
PAST_MAX_OPEN = 2
USUAL_STEPS = 7
MOST_STEPS = MAX_DEPOTS


def values_of(
    instance: Instance,
    by: str,
    first: float | None = None,
    last: float | None = None,
    steps: int | None = None,
) -> Sequence[float]:
    """Every count from `first` to `last`, or so many `steps` of an amount, with the instance's own."""
    if first is not None and last is not None and first > last:
        raise InputError(f"--from: is {first:.12g}, but --to is {last:.12g}")
    if by == "max_open":
        if steps is not None:
            raise InputError("--steps: is for --by budget or --by stock; every number of depots gets a row")
        return _counts(instance, first, last)
    for place, end in (("--from", first), ("--to", last)):
        check_number(place, by, end or 0.0)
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


def _counts(instance: Instance, first: float | None, last: float | None) -> range:
    total = len(instance.depots)
    for place, count in (("--from", first), ("--to", last)):
        if count is not None and not (count >= 1 and float(count).is_integer()):
            raise InputError(f"{place}: must be a whole number of depots, 1 or more, not {count:g}")
    if first is not None and first > total:
        raise InputError(f"--from: is {first:.12g}, but the instance has {counted(total, 'depot')}")
    low = int(first or max(sum(depot.must_open for depot in instance.depots), 1))
    # A budget leaves max_open at the number of candidates, which says nothing of how many can open.
    usual = low if instance.budget is not None and instance.max_open >= total else max(instance.max_open, low)
    high = int(min(last or max(USUAL_LAST, usual + PAST_MAX_OPEN), total))
    return range(min(low, high), high + 1)


def _budgets(instance: Instance) -> tuple[float, float]:
    """From the least that opens anything to twice the budget, or to what buys any depots that may open."""
    costs = sorted(depot.opening_cost for depot in instance.depots)
    if not costs[-1]:
        raise InputError("--by budget: no depot has an opening_cost")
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
