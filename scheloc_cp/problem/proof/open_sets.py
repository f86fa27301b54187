"""The open sets that a plan must be compared with. One more depot never hurts, so only full ones matter."""

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.types import Ints

COST_SLACK = 1e-12  # costs that equal the budget on paper may pass it in floats

DepotSet = tuple[int, ...]


def full_sets(instance: InstanceData) -> Iterator[DepotSet]:
    """Every allowed set to which no depot can be added."""
    required, free, slots = _choice(instance)
    if instance.budget is None:
        return (required + chosen for chosen in itertools.combinations(free, slots))
    cost = [depot.opening_cost for depot in instance.depots]
    money = instance.budget * (1 + COST_SLACK) - math.fsum(cost[k] for k in required)
    return (required + chosen for chosen in _affordable(free, cost, slots, max(money, 0.0)))


def count_full_sets(instance: InstanceData, limit: int) -> tuple[int, int]:
    """The number of full sets and the size of the largest. Under a budget, counting ends past `limit`."""
    if instance.budget is None:
        required, free, slots = _choice(instance)
        return math.comb(len(free), slots), len(required) + slots
    sizes = [len(depots) for depots in itertools.islice(full_sets(instance), limit + 1)]
    return len(sizes), max(sizes)


def batches(sets: Iterable[DepotSet], size: int, filler: int) -> Iterator[Ints]:
    """The sets as columns, `size` at a time. Short ones are made up with `filler`, which is no depot."""
    sets = iter(sets)
    while batch := list(itertools.islice(sets, size)):
        yield np.array(list(itertools.zip_longest(*batch, fillvalue=filler)) or [(filler,) * len(batch)])


def _choice(instance: InstanceData) -> tuple[DepotSet, list[int], int]:
    """The depots that must open, the others, and how many of those may."""
    required = tuple(k for k, depot in enumerate(instance.depots) if depot.must_open)
    free = [k for k, depot in enumerate(instance.depots) if not depot.must_open]
    return required, free, min(instance.max_open - len(required), len(free))


def _affordable(depots: list[int], cost: list[float], slots: int, money: float) -> Iterator[DepotSet]:
    """Dearest first, so that the last depot passed over is the cheapest that a set lacks."""
    depots = sorted(depots, key=lambda k: -cost[k])
    cost_from = [*itertools.accumulate((cost[k] for k in reversed(depots)), initial=0.0)][::-1]
    branches: list[tuple[DepotSet, int, float, float]] = [((), 0, money, math.inf)]
    while branches:
        chosen, rank, left, passed_over = branches.pop()
        room = slots - len(chosen)
        if room == 0:
            yield chosen
        elif len(depots) - rank <= room and cost_from[rank] <= max(left, 0.0):
            if len(depots) - rank == room or left - cost_from[rank] < passed_over:
                yield chosen + tuple(depots[rank:])
        else:
            price = cost[depots[rank]]
            branches.append((chosen, rank + 1, left, price))
            if price <= left:
                branches.append(((*chosen, depots[rank]), rank + 1, left - price, passed_over))
