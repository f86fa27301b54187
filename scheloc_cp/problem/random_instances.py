"""Small random instances that mix every rule, for checking methods against each other."""

import random
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

from msgspec import structs

from scheloc_cp.problem.instance import Depot, Instance, ListedScenario, Point
from scheloc_cp.problem.rules import RULES

RULE_CHANCE = 0.3
TINY, HUGE = 1e-5, 1e6


def random_small_instance(
    seed: int,
    most_points: int = 6,
    most_depots: int = 4,
    split: bool = True,
    rules: Collection[str] = (),
    always: Collection[str] = (),
) -> Instance:
    """An instance that uses each of `rules` now and then, and each of `always`; both name entries of `RULES`.

    Of `rules`, one that no method honours beside those already chosen is left out.
    """
    rng = random.Random(f"rules {seed}")
    chosen = [RULES[name] for name in (*always, *(() if split else ("unsplit",)))]
    for rule in rng.sample([RULES[name] for name in sorted(rules)], len(rules)):
        clash = any(rule.name in other.excludes or other.name in rule.excludes for other in chosen)
        if rng.random() < RULE_CHANCE and not clash:
            chosen.append(rule)
    instance = _plain_instance(seed, most_points, most_depots)
    for rule in RULES.values():
        if rule in chosen:
            instance = cast(Instance, rule.draw(rng, instance))
    return instance


def with_extreme_amounts(instance: Instance, seed: int) -> Instance:
    """The instance with some demands and stocks near `TINY`, and others near `HUGE`.

    A tolerance that suits one size hides the other. One huge demand would need too many trucks, so where they
    are counted, everything that does not become tiny grows together.
    """
    rng = random.Random(f"amounts {seed}")
    counts_trucks = bool(instance.fleet or instance.truck_capacity or instance.truck_volume)
    unit = rng.choice([1.0, HUGE / 50]) if counts_trucks else 1.0
    sizes = [None, None, None, TINY, rng.choice([TINY, 1e-2]), None if counts_trucks else HUGE]
    # Unless a shortage is shared, small stocks would leave most of these instances without a plan.
    stock_sizes = sizes if instance.shortage == "share" else [None, TINY, HUGE, 10 * HUGE]

    def changed(amount: Any, sizes: Sequence[float | None] = (None,)) -> Any:
        if isinstance(amount, Mapping):  # by point, or by good
            return {name: changed(each, sizes) for name, each in amount.items()}
        size = rng.choice(sizes)
        return amount and (float(f"{size * rng.uniform(0.5, 3):.4g}") if size else amount * unit)

    def each_changed(records: Any, **fields: Sequence[float | None]) -> Any:
        return records and [
            structs.replace(each, **{name: changed(getattr(each, name), fields[name]) for name in fields})
            for each in records
        ]

    return replace(
        instance,
        points=each_changed(instance.points, demand=sizes),
        depots=each_changed(instance.depots, stock=stock_sizes, loading_rate=[None]),
        scenarios=each_changed(instance.scenarios, demand=sizes),
        fleet=each_changed(instance.fleet, capacity=[None], volume=[None]),
        total_stock=changed(instance.total_stock, stock_sizes),
        truck_capacity=changed(instance.truck_capacity),
        truck_volume=changed(instance.truck_volume),
    )


def _plain_instance(seed: int, most_points: int, most_depots: int) -> Instance:
    """Slow or fast loading, with or without ties, stock, unreachable pairs, `must_open` and listed scenarios.

    Stock and reach make a few of them infeasible, on purpose.
    """
    rng = random.Random(seed)
    point_count, depot_count = rng.randint(1, most_points), rng.randint(1, most_depots)
    max_open = rng.randint(1, depot_count + (rng.random() < 0.1))
    digits = rng.choice([0, 3])  # whole numbers make ties
    uses = {rule: rng.random() < 0.3 for rule in ("stock", "unreachable", "must_open", "listed")}

    def draw(low: float, high: float) -> float:
        return round(rng.uniform(low, high), digits)

    demands = [0.0 if rng.random() < 0.08 else draw(1, 60) for _ in range(point_count)]
    rate, equal_rates = rng.choice([10, 20, 100, 400, 2000]), rng.random() < 0.4
    fair_stock = sum(demands) / min(max_open, depot_count)
    depots = []
    for index in range(depot_count):
        rules: dict[str, Any] = {}
        if not uses["listed"]:
            chance = rng.choice([0.0, 1.0]) if rng.random() < 0.2 else round(rng.uniform(0.05, 0.6), 2)
            rules = {"disruption_probability": chance, "recovery_hours": draw(0, 8)}
        if uses["stock"] and rng.random() < 0.8:
            rules["stock"] = draw(0.7 * fair_stock, 1.8 * fair_stock)
        rules["must_open"] = uses["must_open"] and index == seed % depot_count
        depots.append(
            Depot(id=f"D{index + 1}", loading_rate=rate if equal_rates else draw(rate / 2, 2 * rate), **rules)
        )
    travel: list[list[float | None]] = [[draw(0, 4) for _ in depots] for _ in demands]
    for row in travel if uses["unreachable"] else ():
        for column in rng.sample(range(depot_count), rng.randint(0, depot_count // 2)):
            row[column] = None
    weights = [rng.randint(1, 9) for _ in range(rng.randint(1, 4))]
    events = [
        ListedScenario(
            name=f"event {number}",
            probability=weight / sum(weights),
            down={depot.id: draw(1, 8) for depot in depots if rng.random() < 0.4},
        )
        for number, weight in enumerate(weights, 1)
    ]
    return Instance(
        name=f"random-{seed}",
        depots=depots,
        points=[Point(id=f"P{number}", demand=demand) for number, demand in enumerate(demands, 1)],
        max_open=max_open,
        travel_hours=travel,
        scenarios=events if uses["listed"] else None,
    )
