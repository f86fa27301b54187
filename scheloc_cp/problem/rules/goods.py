"""`goods`: needs and stock are by good, each load lists its pieces, and none overfills `truck_volume`.

The rules on demand, stock and fair shares judge each good on its own, through `Evidence.goods`. A single good
is the plain problem in other units, so only several count as using this rule.
"""

from collections.abc import Sequence
from dataclasses import replace
from random import Random

import numpy as np
from msgspec import structs

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.disruptions import possible_events
from scheloc_cp.problem.evidence import TOLERANCE, Evidence, Fault, Faults, first_fault
from scheloc_cp.problem.records import Good
from scheloc_cp.problem.rules.rule import Rule, largest_need
from scheloc_cp.problem.rules.truck_capacity import refuse_too_many_loads
from scheloc_cp.problem.validation import MAX_PAIRS, check_number


class Goods(Rule):
    name = "goods"
    label = "several goods"
    excludes = ("unsplit", "full_trucks", "total_stock")

    def used_by(self, instance: InstanceData) -> bool:
        return len(instance.good_ids) > 1

    def validate(self, instance: InstanceData) -> None:
        size = len(instance.points) * min(instance.max_open, len(instance.depots)) * len(instance.good_ids)
        if size > MAX_PAIRS:
            raise InputError(
                f"{size:,} is past the limit of {MAX_PAIRS:,}",
                place="points x open depots x goods",
                remedy="list goods that always travel together as one kit",
            )
        if instance.truck_volume is not None:
            check_number("truck_volume", "truck_volume", instance.truck_volume)
            if not instance.goods:
                raise InputError("needs goods, each with the volume of a piece", place="truck_volume")
            if not instance.fleet:  # whose trips have a limit of their own
                refuse_too_many_loads(
                    instance, "truck_volume", f"{instance.truck_volume:g} m³", "cubic metres"
                )

    def cuts_loads(self, instance: InstanceData) -> bool:
        return instance.truck_volume is not None

    def figures(self, instance: InstanceData) -> Sequence[float | None]:
        if not instance.goods:
            return []
        amounts = [
            *(point.demand for point in instance.points),
            *(depot.stock for depot in instance.depots),
            *(need for event in instance.events_by_name.values() for _, need in sorted(event.demand.items())),
        ]
        sizes = *instance.piece_weights, *instance.piece_volumes
        return [instance.truck_volume, *sizes, *instance.pieces_of(amounts).ravel()]

    def schedule_faults(self, evidence: Evidence) -> Faults:
        instance, loads = evidence.instance, evidence.loads
        if unknown := [good for good in loads.good_ids if good not in instance.good_ids]:
            yield Fault("unknown good", f"loads hold {some_names(unknown)}, which the instance does not have")
        if not instance.goods:
            return
        pieces = evidence.pieces
        yield from first_fault(
            "pieces",
            ~((pieces.min(axis=1) >= 0) & (pieces.max(axis=1) < np.inf)),
            lambda i: f"{evidence.load(i)} has a number of pieces that is negative or not finite",
        )
        weight, volume = pieces @ instance.piece_weights, pieces @ instance.piece_volumes
        yield from first_fault(
            "goods",
            np.abs(weight - loads.amount) > TOLERANCE * np.abs(loads.amount),
            lambda i: f"{evidence.load(i)} is {loads.amount[i]:.9g}, but its pieces weigh {weight[i]:.9g}",
        )
        if instance.truck_volume is not None and not instance.fleet:  # a fleet's trucks may have their own
            yield from first_fault(
                "truck_volume",
                volume > instance.truck_volume * (1 + TOLERANCE),
                lambda i: (
                    f"{evidence.load(i)} fills {volume[i]:.9g} m³, but a truck takes "
                    f"{instance.truck_volume:.9g}"
                ),
            )

    def draw(self, rng: Random, instance: InstanceData) -> InstanceData:
        """Share each demand and stock out among two or three goods, unevenly, so that the mix matters."""
        shares = [rng.randint(1, 4) for _ in range(rng.randint(2, 3))]
        goods = []
        for number, share in enumerate(shares, 1):
            weight = rng.choice([0.05, 0.5, 1, 2])
            ration = share / sum(shares) / weight  # so a person needs a unit of weight in all
            goods.append(
                Good(id=f"G{number}", weight=weight, volume=rng.randint(0, 4) * weight, per_person=ration)
            )

        def pieces(weight: float, factors: Sequence[float]) -> dict[str, float]:
            drawn = {good.id: weight * (good.per_person or 0) * rng.choice(factors) for good in goods}
            return {good: count for good, count in drawn.items() if count}

        def need(weight: float | dict[str, float]) -> float | dict[str, float]:
            return weight if rng.random() < 0.5 else pieces(instance.weight_of(weight), [0, 1, 1.5])

        def stock(held: float) -> dict[str, float] | None:
            if held == np.inf and rng.random() < 0.3:
                return None
            factors = [0, 0.4, 1, 2, 3] if instance.shortage == "share" else [0, 0.4, 1.5, 2, 3, 4]
            return pieces(min(held, largest_need(instance)), factors)

        drawn = replace(
            instance,
            goods=goods,
            points=[structs.replace(point, demand=need(point.demand)) for point in instance.points],
            depots=[
                structs.replace(depot, stock=stock(held))
                for depot, held in zip(instance.depots, instance.stocks.tolist(), strict=True)
            ],
            scenarios=instance.scenarios
            and [
                structs.replace(event, demand={point: need(each) for point, each in event.demand.items()})
                for event in instance.scenarios
            ],
        )
        bulkiest = max(
            float((Conditions(drawn, event).pieces_needed @ drawn.piece_volumes).max())
            for event in possible_events(drawn)
        )
        return replace(drawn, truck_volume=rng.choice([None, round(0.6 * bulkiest, 1) or None]))
