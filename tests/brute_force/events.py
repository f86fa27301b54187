"""What holds in each event. Points and depots are indices, and the event None changes nothing."""

import itertools
import math
from typing import NamedTuple


class Supply(NamedTuple):
    """An open depot. `windows` maps each point that reaches it to its earliest start and its last drive."""

    rate: float
    bays: int
    stock: float
    windows: dict


def events_of(instance):
    if instance.scenarios is None:
        return [(1.0, None)]
    return [(event.probability, event) for event in instance.scenarios if event.probability > 0]


def cases(instance, depots, events=None):
    """Pairs of a probability and the hours that each open depot is down."""
    every = []
    for weight, event in events or events_of(instance):
        states = []
        for depot in (instance.depots[k] for k in depots):
            risk = event.at_risk.get(depot.id, 0) if event else depot.disruption_probability
            states.append(
                [(1 - risk, event.down.get(depot.id, 0) if event else 0), (risk, depot.recovery_hours)]
            )
        for state in itertools.product(*states):
            down = {k: hours for k, (_, hours) in zip(depots, state, strict=True)}
            every.append((weight * math.prod(chance for chance, _ in state), down))
    return [(chance, down) for chance, down in every if chance > 0]


def demands(instance, event):
    own = event.demand if event else {}
    needs = {j: own.get(point.id, point.demand) for j, point in enumerate(instance.points)}
    return {j: need for j, need in needs.items() if need > 0}


def surviving_share(depot, event):
    return 1 if event is None else 0 if depot.id in event.lost else event.stock_left.get(depot.id, 1)


def first_drive(instance, truck, k, event):
    """From where a truck stands to depot k, through the best point."""
    if truck.depot in (None, instance.depots[k].id):
        return 0.0
    changed = {(drive.point, drive.depot): drive.hours for drive in event.travel} if event else {}
    ends = instance.depot_index[truck.depot], k
    ways = (
        [changed.get((point.id, instance.depots[end].id), instance.travel[j, end]) for end in ends]
        for j, point in enumerate(instance.points)
    )
    return min((sum(legs) for legs in ways if None not in legs), default=math.inf)


def supplies(instance, down, event):
    changed = {(drive.point, drive.depot): drive.hours for drive in event.travel} if event else {}
    result = []
    for k, downtime in down.items():
        depot, windows = instance.depots[k], {}
        for j, point in enumerate(instance.points):
            hours = changed.get((point.id, depot.id), float(instance.travel[j, k]))
            if hours not in (None, math.inf):
                there, back = (
                    (0 if instance.trip == "deliver" else hours),
                    (instance.trip != "collect") * hours,
                )
                windows[j] = max(there, downtime), back
        share = surviving_share(depot, event)
        if instance.fleet and all(
            first_drive(instance, each, k, event) == math.inf for each in instance.trucks
        ):
            share = 0
        stock = share and share * (math.inf if depot.stock is None else depot.stock)
        result.append(Supply(depot.loading_rate, depot.bays, stock, windows))
    return result


def amounts(instance, depots, event=None):
    """What each point is to get: its demand, or else its fair share."""
    waiting = demands(instance, event)
    if instance.shortage != "share":
        return waiting
    left, served = supplies(instance, dict.fromkeys(depots, 0), event), {}
    # All shares rise together, until some group has used all the stock that it can reach.
    while waiting:
        groups = (g for size in range(len(waiting)) for g in itertools.combinations(waiting, size + 1))
        share, group = min(
            (sum(s.stock for s in left if s.windows.keys() & group) / sum(waiting[j] for j in group), group)
            for group in groups
        )
        if share >= 1:
            break
        served |= {j: share * waiting.pop(j) for j in group}
        left = [supply for supply in left if not supply.windows.keys() & group]
    return {j: amount for j, amount in (served | waiting).items() if amount > 0}
