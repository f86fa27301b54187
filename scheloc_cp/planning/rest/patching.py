"""What a yard would do by hand: keep every load that can stay, and add the others where they end soonest."""

from collections import defaultdict

import numpy as np

from scheloc_cp.planning.rest.queues import BAY, Queues, all_places
from scheloc_cp.planning.rest.standing import Standing
from scheloc_cp.planning.trucks import ROUNDING


def patched(standing: Standing) -> Queues:
    """Whole trucks, or without a capacity whole needs. The queues may be short of the need, or past it."""
    instance, places = standing.instance, all_places(standing, np.inf, standing.reach)
    need, stock, rates = standing.need.copy(), standing.stock.copy(), instance.loading_rates.tolist()
    amounts, free, open_to = (
        [0.0] * len(places),
        defaultdict[tuple[int, int], float](float),
        defaultdict(list),
    )
    depot_of: dict[int, int] = {}

    def end(row: int, amount: float) -> float:
        return max(free[BAY(places[row])], places[row].head) + amount / rates[places[row].depot]

    def add(row: int, amount: float) -> None:
        place = places[row]
        free[BAY(place)], depot_of[place.point] = end(row, amount), place.depot
        amounts[row] += amount
        need[place.point] -= amount
        stock[place.depot] -= amount

    for row, place in enumerate(places):
        if place.old:
            add(row, place.old.truck.amount)
        else:
            open_to[place.point].append(row)
    for point in np.argsort(-need).tolist():
        while need[point] > ROUNDING * standing.need[point]:
            amount = min(float(need[point]), instance.truck_capacity or np.inf)
            rows = [row for row in open_to[point] if stock[places[row].depot] >= amount]
            if not instance.split and point in depot_of:
                rows = [row for row in rows if places[row].depot == depot_of[point]]
            if not rows:
                break
            add(min(rows, key=lambda row: end(row, amount) + places[row].tail), amount)
    return [(place, amount) for place, amount in zip(places, amounts, strict=True) if amount]
