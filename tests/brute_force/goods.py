"""Several goods. Each is shared out as an instance of its own, and a scenario is tried at every release."""

import math
from dataclasses import replace
from functools import lru_cache

from msgspec.structs import replace as changed
from scipy.optimize import linprog

from tests.brute_force.events import amounts, demands, supplies


def alone(instance, good, event):
    """The instance and the event as they would be with only this good, counted by weight."""

    def weight(amount):
        pieces = amount.get(good.id, 0) if isinstance(amount, dict) else amount * (good.per_person or 0)
        return pieces * good.weight

    event = event and changed(event, demand={point: weight(need) for point, need in event.demand.items()})
    plain = replace(
        instance,
        goods=None,
        truck_volume=None,
        scenarios=None,
        points=[changed(point, demand=weight(point.demand)) for point in instance.points],
        depots=[changed(d, stock=None if d.stock is None else weight(d.stock)) for d in instance.depots],
    )
    return plain, event


def unmet(instance, depots, event):
    parts = [alone(instance, good, event) for good in instance.goods]
    return sum(
        sum(demands(*part).values()) - sum(amounts(part[0], depots, part[1]).values()) for part in parts
    )


def least_makespan(instance, down, event):
    parts = [alone(instance, good, event) for good in instance.goods]
    needs = [(j, g, x) for g, (one, e) in enumerate(parts) for j, x in amounts(one, down, e).items()]
    by_good = [supplies(one, down, e) for one, e in parts]
    stocks = [(k, g, supply.stock) for g, each in enumerate(by_good) for k, supply in enumerate(each)]
    releases = [
        (j, k, sum(each)) for k, supply in enumerate(by_good[0]) for j, each in supply.windows.items()
    ]
    rates = [supply.rate * supply.bays for supply in by_good[0]]
    return _least_makespan(*map(tuple, (needs, stocks, releases, rates))) if needs else 0.0


@lru_cache(maxsize=4096)
def _least_makespan(needs, stocks, releases, rates):
    """Every release is tried as the last that the plan uses."""
    best = math.inf
    for last in sorted({hours for _, _, hours in releases}):
        if last < best:
            best = min(best, _within(needs, stocks, [each for each in releases if each[2] <= last], rates))
    return best


def _within(needs, stocks, releases, rates):
    """A linear program in the loads and the makespan: what is released from any time on must fit after it."""
    loads = [(j, k, g, hours) for j, k, hours in releases for point, g, _ in needs if point == j]
    met = [([(j, g) == (load[0], load[2]) for load in loads] + [0], need) for j, g, need in needs]
    within = [
        ([(k, g) == load[1:3] for load in loads] + [0], stock) for k, g, stock in stocks if stock < math.inf
    ]
    for _, k, since in releases:
        within.append(([(load[1] == k and load[3] >= since) / rates[k] for load in loads] + [-1], -since))
    found = linprog([0] * len(loads) + [1], *zip(*within, strict=True), *zip(*met, strict=True))
    assert found.status in (0, 2), found.message
    return found.fun if found.status == 0 else math.inf
