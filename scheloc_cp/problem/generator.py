"""Random instances by the paper's recipe."""

import random
from dataclasses import dataclass

import numpy as np

from scheloc_cp.errors import InputError
from scheloc_cp.problem.geometry import straight_line_km
from scheloc_cp.problem.instance import Depot, Instance, Point
from scheloc_cp.problem.validation import check_size, range_fault

Range = tuple[float, float]


@dataclass(frozen=True)
class Recipe:
    """The ranges to draw from, uniformly; the defaults are the paper's."""

    coordinates: Range = (1, 200)
    demand: Range = (20, 60)
    rate: Range = (20, 20)
    probability: Range = (0.1, 0.4)
    recovery: Range = (2, 8)
    speed_kmh: float = 60

    def __post_init__(self) -> None:
        for option, field, (low, high) in (
            ("coordinates", "x", self.coordinates),
            ("demand", "demand", self.demand),
            ("rate", "loading_rate", self.rate),
            ("probability", "probability", self.probability),
            ("recovery", "recovery_hours", self.recovery),
            ("speed", "speed_kmh", (self.speed_kmh, self.speed_kmh)),
        ):
            if fault := range_fault(field, low) or range_fault(field, high):
                raise InputError(f"--{option}: {fault}")
            if low > high:
                raise InputError(f"--{option}: the low end, {low:g}, is above the high end, {high:g}")


def generate(
    points: int, depots: int, max_open: int | None = None, seed: int = 0, recipe: Recipe | None = None
) -> Instance:
    """A random instance. `max_open` defaults to `depots - 2`, and distances are rounded down to whole km.

    A range with whole ends gives whole numbers, but probabilities have two decimals.
    """
    if points < 1 or depots < 1:
        raise InputError(f"--points and --depots must be 1 or more, not {points} and {depots}")
    check_size(points, depots)
    recipe = recipe or Recipe()
    uniform = random.Random(seed).random  # the one method whose stream Python promises to keep

    def draw(ends: Range, steps_per_unit: int = 1) -> float:
        low, high = (round(end * steps_per_unit, 9) for end in ends)
        if low % 1 or high % 1:
            return ends[0] + (ends[1] - ends[0]) * uniform()
        return (low + int((high - low + 1) * uniform())) / steps_per_unit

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
    km = straight_line_km(
        np.array([(p.x, p.y) for p in point_list]), np.array([(d.x, d.y) for d in depot_list])
    )
    return Instance(
        name=f"generated-{points}x{depots}-seed{seed}",
        depots=depot_list,
        points=point_list,
        max_open=max(depots - 2, 1) if max_open is None else max_open,
        speed_kmh=recipe.speed_kmh,
        travel_hours=np.floor(km + 1e-9) / recipe.speed_kmh,
    )
