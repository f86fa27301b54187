"""The least makespan of one scenario."""

import itertools
import math
from functools import cache


def least_makespan(instance, amounts, supplies):
    if instance.full_trucks:
        return _full_trucks(amounts, supplies, instance.truck_capacity, instance.split)
    if instance.split:
        return _divisible(amounts, supplies)

    def alone(k, taken):
        return _divisible(
            {j: amounts[j] for j, count in zip(amounts, taken, strict=True) if count}, [supplies[k]]
        )

    return _shared_out((1,) * len(amounts), len(supplies), alone)


def _divisible(amounts, supplies):
    """By Hall's theorem, a time is enough exactly when it is enough for every subset of the points."""
    latest = 0.0
    for size in range(len(amounts), 0, -1):
        for subset in itertools.combinations(amounts, size):
            needed = sum(amounts[j] for j in subset) * (1 - 1e-13)
            seen = [
                (supply.rate * supply.bays, supply.stock, windows)
                for supply in supplies
                if (windows := sorted(supply.windows[j] for j in subset if j in supply.windows))
            ]
            if _loaded(seen, latest) >= needed:
                continue
            high = max((sum(w[0]) + 2 * needed / rate for rate, _, w in seen), default=0) * (1 + 1e-12)
            if _loaded(seen, high) < needed * (1 - 1e-13):
                return math.inf
            while high - latest > 1e-12 * high:
                middle = (latest + high) / 2
                latest, high = (latest, middle) if _loaded(seen, middle) >= needed else (middle, high)
            latest = high
    return latest


def _loaded(seen, time):
    """A depot works whenever some point's window is open, whether or not the windows are nested."""
    total = 0.0
    for rate, stock, windows in seen:
        hours = reached = 0.0
        for start, last_drive in windows:
            if (end := time - last_drive) > reached and end > start:
                hours, reached = hours + end - max(start, reached), end
        total += min(stock, rate * hours)
    return total


def _shared_out(counts, takers, time_of, whole=lambda taken: True):
    """The least latest time over all ways to share out so many items of each kind."""
    time_of = cache(time_of)

    @cache
    def rest(taker, left):
        if taker == takers - 1:
            return time_of(taker, left)
        best = math.inf
        for taken in filter(whole, itertools.product(*(range(count + 1) for count in left))):
            if (own := time_of(taker, taken)) < best:
                others = rest(taker + 1, tuple(a - b for a, b in zip(left, taken, strict=True)))
                best = min(best, max(own, others))
        return best

    return rest(0, counts)


def _full_trucks(amounts, supplies, capacity, split):
    kinds = {}  # (point, amount): how many such trucks
    for j, amount in amounts.items():
        full = math.ceil(amount / capacity - 1e-9) - 1
        kinds[j, capacity] = full
        kinds[j, amount - full * capacity] = kinds.get((j, amount - full * capacity), 0) + 1

    @cache
    def at_bay(k, trucks):
        """Over every order: the pairs of when the bay is free and when the clock stops, bar the beaten."""
        ends = [] if any(trucks) else [(0.0, 0.0)]
        for last, (j, amount) in enumerate(kinds):
            if trucks[last] and j in supplies[k].windows:
                start, last_drive = supplies[k].windows[j]
                for free, latest in at_bay(k, tuple(n - (kind == last) for kind, n in enumerate(trucks))):
                    end = max(free, start) + amount / supplies[k].rate
                    ends.append((end, max(latest, end + last_drive)))
        ends.sort()
        return [end for index, end in enumerate(ends) if all(end[1] < other[1] for other in ends[:index])]

    def at_depot(k, trucks):
        if sum(n * amount for n, (_, amount) in zip(trucks, kinds, strict=True)) > supplies[k].stock + 1e-9:
            return math.inf
        return _shared_out(
            trucks,
            supplies[k].bays,
            lambda _, some: min((end for _, end in at_bay(k, some)), default=math.inf),
        )

    def whole_points(trucks):
        served = {j for n, (j, _) in zip(trucks, kinds, strict=True) if n}
        return split or all(
            n == kinds[kind] for n, kind in zip(trucks, kinds, strict=True) if kind[0] in served
        )

    return _shared_out(tuple(kinds.values()), len(supplies), at_depot, whole_points)
