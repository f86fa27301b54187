"""The choices of depots that matter. One more depot never hurts, so they are those with room for no other."""

import math
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from mip_reference.filling import Floats

Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

MOST_OPEN_SETS = 128  # a model has a variable for each, in each scenario
MOST_SETS_SEEN = 20_000  # affordable ones, on the way to those that are full
BUDGET_SLACK = 1e-12  # costs that add up to the budget on paper may pass it in floats


def list_open_sets(
    must_open: Mask, max_open: int, cost: Floats | None, budget: float, most: int = MOST_OPEN_SETS
) -> Ints:
    """A row of `max_open` places each, with -1 in those that the budget leaves empty; none past `most`."""
    fixed, free = np.flatnonzero(must_open).tolist(), np.flatnonzero(~must_open).tolist()
    places = max_open - len(fixed)
    if cost is not None and budget < math.inf:
        money = budget * (1 + BUDGET_SLACK) - cost[fixed].sum()
        choices = _full_choices({depot: float(cost[depot]) for depot in free}, places, money, most)
    else:
        choices = list(combinations(free, places)) if math.comb(len(free), places) <= most else []
    rows = [[*fixed, *choice] + [-1] * (places - len(choice)) for choice in choices if fixed or choice]
    return np.array(rows, np.int64).reshape(-1, max_open)


def _full_choices(cost: dict[int, float], places: int, money: float, most: int) -> list[tuple[int, ...]]:
    full: list[tuple[int, ...]] = []
    affordable: list[tuple[tuple[int, ...], float]] = [((), money)] if money >= 0 else []
    for choice, left in affordable:
        fitting = [k for k in cost if len(choice) < places and k not in choice and cost[k] <= left]
        if not fitting:
            full.append(choice)
        affordable += [((*choice, k), left - cost[k]) for k in fitting if not choice or k > choice[-1]]
        if len(affordable) > MOST_SETS_SEEN or len(full) > most:
            return []
    return full
