"""What a planner gains by moving stock: today's holdings, the best layout, and the transfers between them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from scheloc_cp.errors import InfeasibleError, NoPlanError, UnsupportedError
from scheloc_cp.problem.geometry import great_circle_km, straight_line_km
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.types import Floats
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.solve import solve
from scheloc_cp.views.holdings import Holdings, StockLayout, Transfer
from scheloc_cp.views.shortfall import share_met
from scheloc_cp.views.stock import StockToHold
from scheloc_cp.views.text import cause_of

LEAST_SECONDS = 0.2
TODAY_SHARE, PLACING_SHARE = 0.15, 0.4  # of a run's time limit
DUST = 1e-7  # of the total
STEPS = 2**24  # of the longest distance


def held_today(instance: Instance) -> dict[str, float]:
    return {depot.id: depot.held for depot in instance.depots if depot.held}


def comparing_share(problem: Instance) -> float:
    """The share of a run's time to keep back for `beside_today`."""
    if problem.total_stock is None or not (held := held_today(problem)):
        return 0.0
    return TODAY_SHARE + PLACING_SHARE * (not math.isclose(problem.total_stock, sum(held.values())))


def beside_today(instance: Instance, plan: Plan, time_limit: float, **options: Any) -> Holdings | None:
    """None unless the plan places stock and some depot has `held`. `options` go to `solve`.

    The best layout is the plan's own if that has today's total, and is otherwise solved for.
    """
    problem, held, clock = plan.apply_to(instance), held_today(instance), Clock(time_limit)
    if problem.total_stock is None or not held:
        return None
    total = sum(held.values())
    options |= {"objective": plan.risk.kind, "cvar_level": plan.risk.level, "least_haul": False}
    today = _today(problem, held, time_limit * TODAY_SHARE / comparing_share(problem), options)
    if math.isclose(problem.total_stock, total):
        best = _layout(problem, plan, _placed(problem, plan))
    else:
        options["open"] = plan.open if plan.fixed_open else None
        best = _solved(replace(problem, total_stock=total), None, clock.remaining, options)
    return Holdings(total, today, best, [] if best.reason else transfers(problem, held, best.stock))


def _today(
    problem: Instance, held: Mapping[str, float], seconds: float, options: dict[str, Any]
) -> StockLayout:
    """Every depot that holds something is open, whatever the count or the budget allows."""
    depots = [msgspec.structs.replace(d, stock=held.get(d.id, 0.0), must_open=False) for d in problem.depots]
    as_it_is = replace(problem, depots=depots, max_open=len(held), budget=None, total_stock=None)
    return _solved(as_it_is, held, seconds, options | {"open": tuple(held)})


def _solved(
    problem: Instance, stock: Mapping[str, float] | None, seconds: float, options: dict[str, Any]
) -> StockLayout:
    """A layout that cannot meet every need is measured by how much it does meet."""
    clock = Clock(seconds)
    try:
        try:
            plan = solve(problem, time_limit=max(seconds, LEAST_SECONDS), **options).plan
        except InfeasibleError:
            plan = solve(
                problem, time_limit=max(clock.remaining, LEAST_SECONDS), shortage="share", **options
            ).plan
    except (InfeasibleError, NoPlanError, UnsupportedError) as error:
        return StockLayout(stock or {}, reason=cause_of(error))
    return _layout(problem, plan, stock or _placed(problem, plan))


def _placed(problem: Instance, plan: Plan) -> Mapping[str, float]:
    """The summary's figures, which work as shown; or all digits, where those figures pass the total."""
    stock = StockToHold.of(problem, plan)
    return (plan.stock or {}) if stock.excess else stock.amounts


def _layout(problem: Instance, plan: Plan, stock: Mapping[str, float]) -> StockLayout:
    return StockLayout(
        stock, share_met(problem, plan), plan.expected_makespan, plan.worst_makespan, plan.status
    )


def transfers(instance: Instance, today: Mapping[str, float], best: Mapping[str, float]) -> list[Transfer]:
    """The moves from one layout to the other with the least amount x distance."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    ids, total = instance.depot_ids, sum(today.values())
    surplus = np.array([today.get(depot, 0.0) - best.get(depot, 0.0) for depot in ids])
    givers, takers = np.flatnonzero(surplus > DUST * total), np.flatnonzero(surplus < -DUST * total)
    if not (len(givers) and len(takers)):
        return []
    distance, unit = _distances(instance, givers.tolist(), takers.tolist()), total / 2**40
    sources, targets, flow = np.repeat(givers, len(takers)), np.tile(takers, len(givers)), SimpleMinCostFlow()
    cost = (distance.ravel() / (distance.max() or 1.0) * STEPS).astype(np.int64)
    arcs = flow.add_arcs_with_capacity_and_unit_cost(sources, targets, np.full(len(cost), 2**40), cost)
    nodes = np.concatenate([givers, takers])
    flow.set_nodes_supplies(nodes, (surplus[nodes] / unit).round().astype(np.int64))
    status = flow.solve_max_flow_with_min_cost()
    assert status == flow.OPTIMAL, status
    digits = 10 - math.floor(math.log10(total))  # the last that the flow's unit leaves true
    moves = zip(sources.tolist(), targets.tolist(), (flow.flows(arcs) * unit).tolist(), strict=True)
    return [
        Transfer(ids[a], ids[b], round(amount, digits)) for a, b, amount in moves if amount > DUST * total
    ]


def _distances(instance: Instance, givers: list[int], takers: list[int]) -> Floats:
    """As the crow flies; without positions, the quickest drive by way of a point."""
    if instance.axes is not None:
        positions = instance.positions(instance.depots)
        between = straight_line_km if instance.axes == ("x", "y") else great_circle_km
        return between(positions[givers], positions[takers])
    travel = instance.travel
    hours = np.array([(travel[:, [giver]] + travel[:, takers]).min(axis=0) for giver in givers])
    return np.where(hours < np.inf, hours, 2 * hours.max(initial=1.0, where=hours < np.inf))
