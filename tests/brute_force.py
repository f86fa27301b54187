"""The optimum by trying everything, in plain Python, sharing no code with the product."""

import itertools
import math


def optimum(instance, objective="expected", level=None):
    """The best objective over every open set; infinite when there is no plan."""
    required = {index for index, depot in enumerate(instance.depots) if depot.must_open}
    values = [
        value_of(instance, depots, objective, level)
        for size in range(1, min(instance.max_open, len(instance.depots)) + 1)
        for depots in itertools.combinations(range(len(instance.depots)), size)
        if required <= set(depots)
    ]
    return min(values, default=math.inf)


def value_of(instance, depots, objective="expected", level=None):
    outcomes = [(makespan(instance, down), chance) for chance, down in cases(instance, depots)]
    worst = max(outcomes)[0]
    if objective == "worst" or worst == math.inf:
        return worst
    if objective == "expected":
        return sum(hours * chance for hours, chance in outcomes)
    # Rockafellar and Uryasev: CVaR is the least of q + E[(X - q)+] / (1 - level).
    tail = 1 - (0.9 if level is None else level)
    return min(q + sum(chance * max(hours - q, 0) for hours, chance in outcomes) / tail for q, _ in outcomes)


def cases(instance, depots):
    """Pairs of a probability and the hours that each open depot (by index) is down."""
    if instance.scenarios is not None:
        every = [
            (event.probability, {k: event.down.get(instance.depots[k].id, 0) for k in depots})
            for event in instance.scenarios
        ]
    else:
        states = [
            [(1 - depot.disruption_probability, 0), (depot.disruption_probability, depot.recovery_hours)]
            for depot in (instance.depots[k] for k in depots)
        ]
        every = [
            (math.prod(p for p, _ in state), {k: hours for k, (_, hours) in zip(depots, state, strict=True)})
            for state in itertools.product(*states)
        ]
    return [(chance, down) for chance, down in every if chance > 0]


def makespan(instance, down):
    """The least makespan of one scenario; `down` has a key for each open depot."""
    demands = {j: point.demand for j, point in enumerate(instance.points) if point.demand > 0}
    travel = instance.travel.tolist()
    depots = [
        (
            instance.depots[k].loading_rate,
            math.inf if instance.depots[k].stock is None else instance.depots[k].stock,
            {j: max(travel[j][k], hours) for j in demands},
        )
        for k, hours in down.items()
    ]
    return (_split if instance.split else _whole)(demands, depots) if demands else 0.0


def _split(demands, depots):
    """By Hall's theorem, a time is enough exactly when it is enough for every subset of the points."""
    latest = 0.0
    for size in range(len(demands), 0, -1):
        for subset in itertools.combinations(demands, size):
            needed = sum(demands[j] for j in subset) * (1 - 1e-13)
            supplies = [(rate, stock, min(release[j] for j in subset)) for rate, stock, release in depots]
            supplies = [supply for supply in supplies if supply[2] < math.inf]
            if _loaded(supplies, latest) >= needed:
                continue
            high = max((first + 2 * needed / rate for rate, _, first in supplies), default=0) * (1 + 1e-12)
            if _loaded(supplies, high) < needed:
                return math.inf
            while high - latest > 1e-12 * high:
                middle = (latest + high) / 2
                latest, high = (latest, middle) if _loaded(supplies, middle) >= needed else (middle, high)
            latest = high
    return latest


def _loaded(supplies, time):
    return sum(min(stock, rate * max(time - first, 0)) for rate, stock, first in supplies)


def _whole(demands, depots):
    best = math.inf
    for assignment in itertools.product(range(len(depots)), repeat=len(demands)):
        latest = 0.0
        for k, (rate, stock, release) in enumerate(depots):
            queue = sorted((j for j, at in zip(demands, assignment, strict=True) if at == k), key=release.get)
            free = math.inf if sum(demands[j] for j in queue) > stock * (1 + 1e-12) else 0.0
            for j in queue:
                free = max(free, release[j]) + demands[j] / rate
            latest = max(latest, free)
        best = min(best, latest)
    return best
