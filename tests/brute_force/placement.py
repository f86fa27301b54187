"""The best placement of a total stock at given depots: a plain MILP, since amounts cannot be listed."""

import math
from collections import defaultdict

import numpy as np

from tests.brute_force.events import cases, demands, events_of, supplies, surviving_share


class _Program:
    """Variables are any keys, 0 or more; those that start with "uses" are binary."""

    def __init__(self):
        self.rows = []

    def at_most(self, terms, limit):
        self.rows.append((terms, -math.inf, limit))

    def equal(self, terms, value):
        self.rows.append((terms, value, value))

    def minimum(self, costs):
        from scipy.optimize import Bounds, LinearConstraint, milp

        terms, low, high = zip(*self.rows, strict=True)
        keys = list(dict.fromkeys(key for row in (costs, *terms) for key in row))
        binary = np.array([key[0] == "uses" for key in keys])
        result = milp(
            [costs.get(key, 0) for key in keys],
            constraints=LinearConstraint([[row.get(key, 0) for key in keys] for row in terms], low, high),
            integrality=binary,
            bounds=Bounds(0, np.where(binary, 1, np.inf)),
            options={"mip_rel_gap": 1e-8},
        )
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else math.inf


def _placing(instance, depots):
    """The stock and each event's shares. Returns the program, and minus the expected amount served."""
    program, served = _Program(), {}
    program.at_most({("stock", k): 1 for k in depots}, instance.total_stock)
    for k in depots:
        if instance.depots[k].stock is not None:
            program.at_most({("stock", k): 1}, instance.depots[k].stock)
    for e, (chance, event) in enumerate(events_of(instance)):
        _serve(program, instance, e, event, dict.fromkeys(depots, 0), e)
        for j, need in demands(instance, event).items():
            (program.at_most if instance.shortage == "share" else program.equal)({("share", e, j): 1}, 1)
            served["share", e, j] = -chance * need
    return program, served


def _serve(program, instance, e, event, down, label):
    """Amounts that give each point its share of event `e`. Returns each depot's supply and points."""
    needs, usable = demands(instance, event), {}
    for k, supply in zip(down, supplies(instance, down, event), strict=True):
        usable[k] = supply, [j for j in needs if j in supply.windows]
        left = surviving_share(instance.depots[k], event)
        program.at_most({("amount", label, j, k): 1 for j in usable[k][1]} | {("stock", k): -left}, 0)
    for j, need in needs.items():
        sources = {("amount", label, j, k): 1 for k in down if j in usable[k][1]}
        program.equal(sources | {("share", e, j): -need}, 0)
    return usable


def least_unmet(instance, depots):
    program, served = _placing(instance, depots)
    return program.minimum(served) - sum(served.values())


def best_value(instance, depots, objective, tail):
    program, served = _placing(instance, depots)
    if instance.shortage == "share":
        program.at_most(served, program.minimum(served) + 1e-9)
    costs = defaultdict(float, {} if objective == "expected" else {("quantile",): 1})
    for e, (weight, event) in enumerate(events_of(instance)):
        needs = demands(instance, event)
        for number, (chance, down) in enumerate(cases(instance, depots, [(weight, event)])):
            label = e, number
            finish = {("quantile",): -1} if objective != "expected" else {}
            if objective != "worst":
                finish["beyond", label] = -1
                costs["beyond", label] = chance / (tail if objective == "cvar" else 1)
            for k, (supply, points) in _serve(program, instance, e, event, down, label).items():
                for j in points:
                    uses, release = ("uses", label, j, k), sum(supply.windows[j])
                    program.at_most({("amount", label, j, k): 1, uses: -needs[j]}, 0)
                    later = [i for i in points if sum(supply.windows[i]) >= release]
                    work = {("amount", label, i, k): 1 / (supply.rate * supply.bays) for i in later}
                    program.at_most(work | {uses: release} | finish, 0)
                    # Fair shares: whoever uses a depot is no better served than any other that reaches it.
                    for i in points if instance.shortage == "share" else ():
                        if i != j:
                            program.at_most({("share", e, j): 1, ("share", e, i): -1, uses: 1}, 1)
    return program.minimum(costs)
