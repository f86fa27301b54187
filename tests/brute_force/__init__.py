"""The optimum by trying everything, in plain Python, sharing no code with the product.

It is for tiny instances: some 6 points and 4 depots, and with full trucks some 10 trucks.
"""

import itertools
import math

from tests.brute_force import fleet, goods, placement
from tests.brute_force.events import amounts, cases, demands, events_of, supplies
from tests.brute_force.schedules import least_makespan

__all__ = ["amounts", "best", "cases", "makespan", "open_sets", "optimum", "unmet_of", "value_of"]


def optimum(instance, objective="expected", level=None):
    """The best objective over every open set; infinite when there is no plan."""
    return best(instance, objective, level)[1]


def best(instance, objective="expected", level=None):
    """The least expected unmet amount, and the best objective among the open sets that reach it."""
    unmet = {depots: unmet_of(instance, depots) for depots in open_sets(instance)}
    least = min(unmet.values(), default=0.0)
    tied = [depots for depots in unmet if unmet[depots] <= least + 1e-7]
    return least, min((value_of(instance, depots, objective, level) for depots in tied), default=math.inf)


def open_sets(instance):
    """Every choice of depots (by index) that is allowed."""
    required = {index for index, depot in enumerate(instance.depots) if depot.must_open}
    budget = math.inf if instance.budget is None else instance.budget
    return [
        depots
        for size in range(1, min(instance.max_open, len(instance.depots)) + 1)
        for depots in itertools.combinations(range(len(instance.depots)), size)
        if required <= set(depots) and sum(instance.depots[k].opening_cost for k in depots) <= budget + 1e-9
    ]


def unmet_of(instance, depots):
    if instance.shortage != "share":
        return 0.0
    if instance.total_stock is not None:
        return placement.least_unmet(instance, depots)
    if instance.goods:
        return sum(chance * goods.unmet(instance, depots, event) for chance, event in events_of(instance))
    return sum(
        chance * (sum(demands(instance, event).values()) - sum(amounts(instance, depots, event).values()))
        for chance, event in events_of(instance)
    )


def value_of(instance, depots, objective="expected", level=None):
    tail = 1 - (0.9 if level is None else level)
    if instance.total_stock is not None:
        return placement.best_value(instance, depots, objective, tail)
    outcomes = [
        (makespan(instance, down, event), weight * chance)
        for weight, event in events_of(instance)
        for chance, down in cases(instance, depots, [(1.0, event)])
    ]
    worst = max(outcomes)[0]
    if objective == "worst" or worst == math.inf:
        return worst
    if objective == "expected":
        return sum(hours * chance for hours, chance in outcomes)
    # Rockafellar and Uryasev: CVaR is the least of q + E[(X - q)+] / (1 - level).
    return min(q + sum(chance * max(hours - q, 0) for hours, chance in outcomes) / tail for q, _ in outcomes)


def makespan(instance, down, event=None):
    """The least makespan of one scenario; `down` has a key for each open depot."""
    if instance.fleet:
        return fleet.least_makespan(instance, down, event)
    if instance.goods:
        return goods.least_makespan(instance, down, event)
    return least_makespan(instance, amounts(instance, down, event), supplies(instance, down, event))
