"""What each open depot must hold, in figures that work as they are shown, and what opening them costs."""

import math
from dataclasses import dataclass

import numpy as np

from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.types import Floats
from scheloc_cp.views.deliveries import pieces_of_loads
from scheloc_cp.views.shortfall import share_met
from scheloc_cp.views.text import exact, percent, quantity

FEWEST_DIGITS, MOST_DIGITS = 4, 7  # of the largest amount
DUST = 1e-9  # far inside the checker's tolerance


@dataclass(frozen=True)
class StockToHold:
    """The stock with which each open depot can play its part in the plan, which meets `met` of the need.

    Under a `total`, the `amounts` are the placed stock. With goods, `pieces` has each depot's, by the
    good's name, and the `amounts` are their weights.
    """

    amounts: dict[str, float]
    pieces: dict[str, dict[str, int]]
    total: float | None
    met: float
    allows_for_losses: bool
    sampled: bool

    @classmethod
    def of(cls, problem: Instance, plan: Plan) -> "StockToHold":
        """Rounding never goes below what the loads take. More digits are shown if that keeps to the total."""
        opened = [problem.depot_index[depot] for depot in plan.open]
        given, by_good = (amounts[opened] for amounts in _most_taken(problem, plan))
        needed = by_good @ problem.piece_weights if problem.goods else by_good[:, 0]
        placed = np.array([(plan.stock or {}).get(depot, 0.0) for depot in plan.open], float)
        total = None if plan.stock is None else problem.total_stock
        roundings = [
            np.minimum(_rounded(needed, placed, digits), problem.stocks[opened])
            for digits in range(FEWEST_DIGITS, MOST_DIGITS + 1)
        ]
        fitting = (each for each in roundings if total is None or each.sum() <= total * (1 + DUST))
        amounts = dict(zip(plan.open, next(fitting, roundings[0]).tolist(), strict=True))
        names = [good.name or good.id for good in problem.goods or ()]
        pieces = {
            depot: {name: math.ceil(count - 1e-6) for name, count in zip(names, row, strict=True) if count}
            for depot, row in zip(plan.open, by_good.tolist(), strict=True)
            if names
        }
        has_losses = bool((by_good > given).any())
        return cls(amounts, pieces, total, share_met(problem, plan), has_losses, plan.estimate is not None)

    @property
    def placed(self) -> bool:
        return self.total is not None

    @property
    def excess(self) -> float:
        """By how much rounding up has passed the total."""
        held = math.fsum(self.amounts.values())
        return held - self.total if self.total is not None and held > self.total * (1 + DUST) else 0.0

    def figure(self, amount: float) -> str:
        """With all its digits; but of goods it is the pieces that must be exact, and not their weight."""
        return quantity(amount) if self.pieces else exact(amount)

    def remark(self, unit: str) -> str:
        """A sentence on what this stock is enough for."""
        held = math.fsum(self.amounts.values())
        if self.total is None:
            cases = "every sampled case" if self.sampled else "every case"
            losses = ", allowing for stock that events destroy" if self.allows_for_losses else ""
            if self.met < 1:
                met = f"meets only {percent(self.met)} of the need"
                return (
                    f"These {self.figure(held)} {unit} cover the plan's loads in {cases}{losses}. It {met}."
                )
            mix = ", in the right mix of goods," if self.pieces else ""
            return f"These {self.figure(held)} {unit}{mix} meet the whole need in {cases}{losses}."
        if self.excess:
            excess = f"{self.excess:.4g} {unit}"
            return f"Rounded up so that they work, these pass the {exact(self.total)} {unit} by {excess}."
        return f"The plan places {exact(held)} of {exact(self.total)} {unit}."


def opening_costs(problem: Instance, plan: Plan) -> str:
    """A sentence, or nothing where the instance has neither costs nor a budget."""
    cost = math.fsum(problem.depots[problem.depot_index[depot]].opening_cost for depot in plan.open)
    if problem.budget is not None:
        return f"Opening them costs {exact(cost)} of a budget of {exact(problem.budget)}."
    return f"Opening them costs {exact(cost)}." if cost else ""


def _most_taken(instance: Instance, plan: Plan) -> tuple[Floats, Floats]:
    """The most that each depot gives in a scenario, and the most that it must have held before the event.

    Both are by (depot, good) in pieces. Without goods they have one column, of amounts.
    """
    most_given, needed = np.zeros((2, len(instance.depots), len(instance.good_ids) or 1))
    for schedule in plan.scenarios:
        loads = schedule.loads
        event = instance.events_by_name.get(schedule.event)
        columns = pieces_of_loads(instance, loads).T if instance.goods else [loads.amount]
        totals = np.column_stack([np.bincount(loads.depot, each, len(loads.depot_ids)) for each in columns])
        for own in np.flatnonzero(totals.any(axis=1)).tolist():
            depot = instance.depot_index[name := loads.depot_ids[own]]
            left = event.stock_left.get(name, 1.0) if event else 1.0
            most_given[depot] = np.maximum(most_given[depot], totals[own])
            needed[depot] = np.maximum(needed[depot], totals[own] / left if left else 0.0)
    return most_given, needed


def _rounded(needed: Floats, placed: Floats, digits: int) -> Floats:
    """What is needed rounds up, and what is placed beyond that rounds down. Whole units are always shown."""
    largest = max(needed.max(initial=0.0), placed.max(initial=0.0)) or 1.0
    scale = 10.0 ** max(digits - 1 - math.floor(math.log10(largest)), 0)
    return np.maximum(np.ceil(needed * scale * (1 - DUST)), np.floor(placed * scale * (1 + DUST))) / scale
