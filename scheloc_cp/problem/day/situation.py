"""The facts of one day: the plan's depots, with an event's facts and the day's own applied."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from msgspec import structs

from scheloc_cp.errors import InputError, did_you_mean, some_names
from scheloc_cp.messages import Setting
from scheloc_cp.problem.conditions import Conditions
from scheloc_cp.problem.driving import drives_from_depot
from scheloc_cp.problem.instance import Instance, ListedScenario
from scheloc_cp.problem.plan import Plan
from scheloc_cp.problem.types import Floats

LOST = math.inf
"""The downtime of a depot that never recovers."""

Amount = float | Mapping[str, float]
"""A demand or a stock as an instance states it: a number, or the pieces of each good."""


@dataclass(frozen=True)
class Day:
    """A day with no uncertainty left.

    Attributes:
        instance: Has only the open depots, with the day's demand, stock and travel.
        down: The hour at which each failed depot works again, or `LOST`.
        trucks_out: The trucks of the fleet that do nothing further.
        homes: The depot at which a truck stands at hour 0. It is kept here, as it need not be open.
        from_home: For each of those depots, the hours to each open one.
    """

    instance: Instance
    down: Mapping[str, float]
    trucks_out: Sequence[str] = ()
    homes: Mapping[str, str] = field(default_factory=dict)
    from_home: Mapping[str, Sequence[float]] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        problem: Instance,
        plan: Plan,
        event: ListedScenario | None,
        needs: Mapping[str, Amount] | None = None,
        cut: Iterable[tuple[str, str]] = (),
        stock: Mapping[str, Amount] | None = None,
        trucks_out: Collection[str] = (),
    ) -> "Day":
        """Each of the day's facts replaces the event's. `cut` has pairs of a point and a depot."""
        conditions = Conditions(problem, event and structs.replace(event, lost=()), plan.stock)
        travel = conditions.travel.copy()
        for point, depot in cut:
            travel[problem.point_index[point], problem.depot_index[depot]] = np.inf
        opened = [problem.depot_index[depot] for depot in plan.open]
        instance = replace(
            problem,
            depots=[problem.depots[index] for index in opened],
            travel_hours=travel[:, opened],
            max_open=len(opened),
            budget=None,
            total_stock=None,
            scenarios=[ListedScenario(probability=1.0)],
            fleet=problem.fleet and [structs.replace(kind, depot=None) for kind in problem.fleet],
        )
        demands = {**conditions.event.demand, **(needs or {})}
        demand = problem.weights_of(demands.get(point.id, point.demand) for point in problem.points)
        homes = {truck.name: truck.depot for truck in problem.trucks if truck.depot is not None}
        from_home = {
            home: drives_from_depot(travel, problem.depot_index[home])[opened].tolist()
            for home in set(homes.values())
        }
        instance = with_amounts(instance, demand, _held(conditions, stock or {})[opened])
        return cls(instance, {}, tuple(trucks_out), homes, from_home).with_down(failures(event))

    def with_down(self, down: Mapping[str, float]) -> "Day":
        """With these failures too. A downtime of 0 lifts one."""
        down = {**self.down, **down}
        return replace(
            self, down={depot: down[depot] for depot in self.instance.depot_ids if down.get(depot)}
        )

    @property
    def lost(self) -> list[str]:
        return [depot for depot, hour in self.down.items() if hour == LOST]

    def drives_from(self, depot: str) -> Floats:
        """The hours from an open depot, or a truck's home, to each open depot."""
        if depot in self.from_home:
            return np.array(self.from_home[depot], float)
        return drives_from_depot(self.instance.travel, self.instance.depot_index[depot])


def _held(conditions: Conditions, counted: Mapping[str, Amount]) -> Floats:
    """Weights by (depot, good): what was `counted` today, and for the rest what the event leaves."""
    instance = conditions.instance
    several = len(instance.good_ids) > 1
    held = conditions.pieces_held * instance.piece_weights if several else conditions.stock[:, None].copy()
    for depot, amount in counted.items():
        if not isinstance(amount, Mapping):
            held[instance.depot_index[depot]] = amount
            continue
        for good, pieces in amount.items():
            column = instance.good_ids.index(good)
            held[instance.depot_index[depot], column] = pieces * instance.piece_weights[column]
    return held


def with_amounts(instance: Instance, demand: Floats, stock: Floats) -> Instance:
    """The instance with these weights by (point, good) and by (depot, good). Infinite stock has no limit."""

    def stated(weights: Floats) -> float | dict[str, float]:
        if not instance.goods:
            return float(weights[0])
        pieces = weights / instance.piece_weights
        pieces = np.where(np.isclose(pieces, pieces.round(), 1e-12, 0), pieces.round(), pieces)
        return dict(zip(instance.good_ids, pieces.tolist(), strict=True))

    # A depot that limits some goods must state them all, so the others get more than can be used.
    plenty = 2 * demand.sum(axis=0) + (instance.piece_weights if instance.goods else 0.0)
    stocks = [None if np.isinf(row).all() else stated(np.where(np.isinf(row), plenty, row)) for row in stock]
    return replace(
        instance,
        points=[
            structs.replace(p, demand=stated(row)) for p, row in zip(instance.points, demand, strict=True)
        ],
        depots=[structs.replace(d, stock=held) for d, held in zip(instance.depots, stocks, strict=True)],
    )


def failures(event: ListedScenario | None) -> dict[str, float]:
    """The depots that are certain to fail in an event. Whether one at risk does is seen on the day."""
    return {} if event is None else {**event.down, **dict.fromkeys(event.lost, LOST)}


def find_event(instance: Instance, name: str | None) -> ListedScenario | None:
    if name is None:
        return None
    events = {event.name: event for event in instance.scenarios or () if event.name}
    if name not in events:
        known = f"there are {some_names(list(events))}" if events else "the instance names none"
        hint = did_you_mean(str(name), events) or known
        raise InputError(f"no event is called {name!r}", place=Setting("event"), remedy=hint)
    return events[name]
