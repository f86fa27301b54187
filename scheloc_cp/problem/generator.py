"""Random instances by the paper's recipe, with events and the other rules on request."""

import random
from collections.abc import Sequence
from itertools import compress
from typing import cast

import msgspec
import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.geometry import straight_line_km
from scheloc_cp.problem.instance import Depot, Drive, Good, Instance, ListedScenario, Point
from scheloc_cp.problem.recipe import Range, Recipe
from scheloc_cp.problem.rules.events import MAX_EVENT_ENTRIES
from scheloc_cp.problem.shorthand import parse_fleet
from scheloc_cp.problem.types import Floats
from scheloc_cp.problem.validation import check_size

__all__ = ["Recipe", "generate"]

_PASSED_ON = ("shortage", "budget", "total_stock", "trip", "truck_capacity", "full_trucks", "truck_volume")
_PEOPLE_PER_UNIT = 100


class _Dice:
    def __init__(self, seed: int) -> None:
        self.uniform = random.Random(seed).random  # the one method whose stream Python promises to keep

    def draw(self, ends: Range, steps_per_unit: int = 1) -> float:
        low, high = (round(end * steps_per_unit, 9) for end in ends)
        if low % 1 or high % 1:
            return ends[0] + (ends[1] - ends[0]) * self.uniform()
        return (low + int((high - low + 1) * self.uniform())) / steps_per_unit


def generate(
    points: int, depots: int, max_open: int | None = None, seed: int = 0, recipe: Recipe | None = None
) -> Instance:
    """A random instance. `max_open` defaults to `depots - 2`, or to all of them under a budget.

    Distances are rounded down to whole km. A range with whole ends gives whole numbers, but probabilities
    have two decimals. A seed gives the same sites whichever rules are asked for.
    """
    for name, count in (("points", points), ("depots", depots)):
        if count < 1:
            raise InputError(f"must be 1 or more, not {count}", place=Setting(name))
    check_size(points, depots)
    recipe, dice = recipe or Recipe(), _Dice(seed)
    draw = dice.draw
    depot_list = [
        Depot(
            id=f"D{number}",
            x=draw(recipe.coordinates),
            y=draw(recipe.coordinates),
            loading_rate=draw(recipe.rate),
            disruption_probability=draw(recipe.probability, steps_per_unit=100),
            recovery_hours=draw(recipe.recovery),
        )
        for number in range(1, depots + 1)
    ]
    point_list = [
        Point(
            id=f"P{number}",
            x=draw(recipe.coordinates),
            y=draw(recipe.coordinates),
            demand=draw(recipe.demand),
        )
        for number in range(1, points + 1)
    ]
    hours = np.floor(straight_line_km(_xy(point_list), _xy(depot_list)) + 1e-9) / recipe.speed_kmh
    events = _draw_events(dice, recipe, point_list, depot_list, hours)
    if events:
        point_list = [msgspec.structs.replace(point, demand=0.0) for point in point_list]
    for field, kind in (("stock", float), ("opening_cost", float), ("bays", int)):
        if ends := getattr(recipe, field):
            depot_list = [msgspec.structs.replace(depot, **{field: kind(draw(ends))}) for depot in depot_list]
    goods = _draw_goods(dice, recipe.goods)
    if goods:
        point_list = [msgspec.structs.replace(p, demand=_people(p.demand)) for p in point_list]
        events = [
            msgspec.structs.replace(event, demand={point: _people(n) for point, n in event.demand.items()})
            for event in events
        ]
        if stock := recipe.stock:
            depot_list = [
                msgspec.structs.replace(d, stock=_draw_pieces(dice, stock, goods)) for d in depot_list
            ]
    if max_open is None:
        max_open = max(depots - 2, 1) if recipe.budget is None else depots
    return Instance(
        name=f"generated-{points}x{depots}-seed{seed}",
        depots=depot_list,
        points=point_list,
        max_open=max_open,
        speed_kmh=recipe.speed_kmh,
        travel_hours=hours,
        scenarios=events or None,
        goods=goods or None,
        fleet=parse_fleet(recipe.trucks) or None,
        unloading_hours=recipe.unloading,
        **{field: getattr(recipe, field) for field in _PASSED_ON},
    )


def _people(amount: object) -> float:
    """How many people's rations weigh this amount."""
    return cast(float, amount) * _PEOPLE_PER_UNIT


def _draw_goods(dice: _Dice, count: int) -> list[Good]:
    """Pieces of 1 to 50 kg that fill 1 to 8 m³ a tonne. Each good is an equal part of a ration's weight."""
    weights = [dice.draw((0.001, 0.05), steps_per_unit=1000) for _ in range(count)]
    return [
        Good(
            id=f"G{number}",
            weight=weight,
            volume=round(weight * dice.draw((1, 8)), 9),
            per_person=1 / (_PEOPLE_PER_UNIT * count * weight),
        )
        for number, weight in enumerate(weights, 1)
    ]


def _draw_pieces(dice: _Dice, stock: Range, goods: Sequence[Good]) -> dict[str, float]:
    """Whole pieces of each good, whose weights add up to about one draw from `stock`."""
    return {good.id: float(round(dice.draw(stock) / len(goods) / good.weight)) for good in goods}


def _xy(sites: Sequence[Point | Depot]) -> Floats:
    return np.array([(site.x, site.y) for site in sites], float)


def _draw_events(
    dice: _Dice, recipe: Recipe, points: Sequence[Point], depots: Sequence[Depot], hours: Floats
) -> list[ListedScenario]:
    size = max(len(points) // 4, 1) if recipe.event_points is None else recipe.event_points
    if not 1 <= size <= len(points):
        cause = f"must be between 1 and the {len(points):,} points, not {size:,}"
        raise InputError(cause, place=Setting("event_points"))
    if (entries := recipe.events * size * (1 + recipe.damage * len(depots))) > MAX_EVENT_ENTRIES:
        raise InputError(
            f"about {entries:,.0f} demands and drives in all is past the limit of {MAX_EVENT_ENTRIES:,}",
            place=Setting("events"),
            remedy=Message("ask for fewer events, or for fewer ", Setting("event_points")),
        )
    events, point_xy, depot_xy = [], _xy(points), _xy(depots)
    for number in range(1, recipe.events + 1):
        centre = point_xy[[int(dice.uniform() * len(points))]]
        km = straight_line_km(centre, point_xy)[0]
        struck = np.sort(np.argsort(km, kind="stable")[:size]).tolist()
        exposed = list(compress(depots, straight_line_km(centre, depot_xy)[0] <= km[struck].max()))
        # A harmed depot keeps half of its stock or is lost, and a harmed road takes twice as long or is cut.
        harm = {depot.id: dice.uniform() for depot in exposed}
        lost = [depot for depot, roll in harm.items() if roll < recipe.damage / 4]
        drives = [
            Drive(points[j].id, depot.id, None if roll < recipe.damage / 4 else 2 * float(hours[j, k]))
            for j in (struck if recipe.damage else ())
            for k, depot in enumerate(depots)
            if (roll := dice.uniform()) < recipe.damage
        ]
        events.append(
            ListedScenario(
                name=f"E{number}",
                probability=1 / recipe.events,
                lost=lost,
                stock_left={d: 0.5 for d, roll in harm.items() if roll < recipe.damage and d not in lost},
                at_risk={depot.id: depot.disruption_probability for depot in exposed if depot.id not in lost},
                demand={points[j].id: dice.draw(recipe.demand) for j in struck},
                travel=drives,
            )
        )
    return events
