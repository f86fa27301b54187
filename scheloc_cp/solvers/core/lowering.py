"""An instance as the solvers see it: plain arrays, to which the options and every rule are reduced.

"Lowering" is the compiler's word for such a step. Trips become release times, bays one pooled rate, pieces
weights, and every kind of disruption a list of events. A solver asks `Lowered`, and never the instance.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.instance import Instance, ListedScenario
from scheloc_cp.problem.records import Truck
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.solvers.core.choices import Choices
from scheloc_cp.solvers.core.events import Events, Scenarios, scenario_count
from scheloc_cp.solvers.core.impacts import Impact, impacts_of
from scheloc_cp.solvers.core.options import Options


@dataclass(frozen=True)
class Lowered:
    """The candidates are the instance's `depots`, or only those of the option `open`, which all must open.

    `rate` is that of all `bays` together. `capacity` is the stock before any event, infinite where it is
    unlimited; under `total_stock` it is the most that a depot can hold. With `shares_shortage`, the demand
    of a scenario is the points' fair shares.

    Amounts are weights, and an instance without goods has a single one. `bulk` is the volume of a unit of
    each good's weight, and `good_capacity` is `capacity` by (candidate, good). `fleet` is empty where every
    load has a truck of its own; with one, the fields before it describe the relaxation with ample trucks.
    """

    depots: Ints
    choices: Choices
    events: Events
    impacts: tuple[Impact, ...]
    rate: Floats
    bays: Ints
    capacity: Floats
    total_stock: float | None
    shares_shortage: bool
    split: bool
    trip: str
    truck_capacity: float | None
    full_trucks: bool
    truck_volume: float | None
    bulk: Floats
    good_capacity: Floats
    fleet: tuple[Truck, ...]
    unloading_hours: float

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "Lowered":
        instance = options.apply_to(instance)
        depots = _fixed_depots(instance, options) if options.open else np.arange(len(instance.depots))
        kept = [instance.depots[index] for index in depots]
        bays = np.array([depot.bays for depot in kept], np.int64)
        return cls(
            depots=depots,
            choices=Choices(
                must_open=np.array([depot.must_open or bool(options.open) for depot in kept]),
                most=min(int(instance.max_open), len(depots)),
                cost=np.array([depot.opening_cost for depot in kept], float),
                budget=np.inf if instance.budget is None else float(instance.budget),
            ),
            events=_events(instance, depots),
            impacts=impacts_of(instance, depots),
            rate=bays * np.array([depot.loading_rate for depot in kept], float),
            bays=bays,
            capacity=instance.stocks[depots],
            total_stock=instance.total_stock,
            shares_shortage=instance.shortage == "share",
            split=instance.split,
            trip=instance.trip,
            truck_capacity=instance.full_load,
            full_trucks=instance.full_trucks,
            truck_volume=instance.truck_volume,
            bulk=instance.piece_volumes / instance.piece_weights if instance.goods else np.zeros(1),
            good_capacity=instance.weights_of(depot.stock for depot in kept),
            fleet=instance.trucks,
            unloading_hours=instance.unloading_hours,
        )

    def under(self, scenarios: Scenarios) -> "Lowered":
        """The same problem with these scenarios in place of its own."""
        return replace(self, events=Events.certain(scenarios))

    @property
    def has_several_goods(self) -> bool:
        return len(self.bulk) > 1

    @property
    def goods_compete(self) -> bool:
        """Whether several goods have limited stock. If not, their summed weights tell the whole story."""
        return self.has_several_goods and not self.is_unlimited

    @property
    def truck_fill(self) -> Floats | None:
        """The share of a truck's volume that a unit of each good takes, if there are several."""
        return self.bulk / self.truck_volume if self.truck_volume and self.has_several_goods else None

    def approach(self, impact: int) -> Floats:
        """The hours that each truck needs to get to its first depot, by (truck, candidate)."""
        hours, anywhere = self.impacts[impact].approach, np.zeros(len(self.depots))
        return np.array([anywhere if truck.depot is None else hours[truck.depot] for truck in self.fleet])

    @cached_property
    def good_stock(self) -> Floats:
        """What each event leaves, by (impact, candidate, good)."""
        # Placing stock changes `capacity` alone, and there is a single good then.
        held = self.good_capacity if self.has_several_goods else self.capacity[:, None]
        left = np.array([impact.stock_left for impact in self.impacts])[:, :, None]
        return np.where(left > 0, held, 0.0) * left

    @cached_property
    def stock(self) -> Floats:
        """By (impact, candidate). Of several goods, each counts only as far as the impact needs it."""
        stock = self.good_stock
        if not self.has_several_goods:
            return stock[:, :, 0]
        return np.where(stock < np.inf, np.minimum(stock, self.good_need[:, None]), np.inf).sum(axis=2)

    @cached_property
    def good_need(self) -> Floats:
        """The whole demand, by (impact, good)."""
        return np.array([impact.good_demand.sum(axis=0) for impact in self.impacts])

    @cached_property
    def is_unlimited(self) -> bool:
        return bool(np.isinf(self.stock).all())

    @cached_property
    def need(self) -> Floats:
        """By impact: the whole demand."""
        return np.array([impact.demand.sum() for impact in self.impacts])

    @cached_property
    def impact_probability(self) -> Floats:
        return np.bincount(self.events.impact, self.events.probability, len(self.impacts)).astype(float)

    @cached_property
    def mean_points(self) -> float:
        """The points in need, in a usual scenario."""
        return max(float(np.mean([len(impact.points) for impact in self.impacts])), 1.0)

    @cached_property
    def mean_loads(self) -> float:
        """About how many loads a usual scenario has: the trucks that its demand, or else the stock, fills."""
        capacity = np.mean([truck.capacity for truck in self.fleet] or self.truck_capacity or np.inf)
        volume = np.mean([truck.volume for truck in self.fleet] or self.truck_volume or np.inf)
        if capacity == volume == np.inf:
            return self.mean_points
        most_stock = np.sort(self.good_capacity, axis=0)[::-1][: self.choices.size].sum(axis=0)
        most_stock, trucks = np.minimum(most_stock, self.total_stock or np.inf), []
        for impact, need in zip(self.impacts, self.good_need, strict=True):
            served = impact.good_demand * np.divide(
                most_stock, need, np.ones(len(need)), where=most_stock < need
            )
            trucks.append(
                np.ceil(np.maximum(served.sum(axis=1) / capacity, served @ self.bulk / volume)).sum()
            )
        return max(float(np.mean(trucks)), self.mean_points)

    @cached_property
    def longest_drive(self) -> float:
        drives = (impact.drive for impact in self.impacts)
        return max(float(hours.max(initial=0.0, where=hours < np.inf)) for hours in drives)

    @cached_property
    def most_pairs(self) -> int:
        """The most points x open depots that a scenario can have."""
        return max(len(impact.points) for impact in self.impacts) * self.choices.size

    @cached_property
    def most_at_risk(self) -> Ints:
        """By event: the most depots of an open set that may or may not be down."""
        root = self.choices.root
        return self.events.at_risk(root.fixed) + np.minimum(self.events.at_risk(root.candidates), root.slots)

    @cached_property
    def most_scenarios(self) -> int:
        return scenario_count(self.most_at_risk)


def _events(instance: Instance, depots: Ints) -> Events:
    own_risks = {depot.id: depot.disruption_probability for depot in instance.depots}
    listed = instance.scenarios or [ListedScenario(probability=1.0, at_risk=own_risks)]
    listed = [event for event in listed if event.probability > 0]

    def by_depot(field: str) -> Floats:
        table = np.zeros((len(listed), len(instance.depots)))
        for row, event in zip(table, listed, strict=True):
            for depot, value in (getattr(event, field) or {}).items():
                row[instance.depot_index[depot]] = value
        return table[:, depots]

    recovery, risk = (
        np.array([instance.depots[index].recovery_hours for index in depots], float),
        by_depot("at_risk"),
    )
    probability = np.array([event.probability for event in listed], float)
    events = Events(
        probability=probability / probability.sum(),
        impact=np.arange(len(listed)) * instance.has_events,
        downtime=np.where(risk == 1, recovery, by_depot("down")),
        failure_chance=np.where((risk < 1) & (recovery > 0), risk, 0.0),
        recovery=recovery,
    )
    if instance.has_events or instance.scenarios is None:
        return events
    return Events.certain(replace(events.mildest, names=tuple(event.name for event in listed)).merged())


def _fixed_depots(instance: Instance, options: Options) -> Ints:
    place = Setting("open")
    chosen = {instance.find_depot(depot, place) for depot in options.open or ()}
    if len(chosen) > instance.max_open:
        raise InputError(
            f"names {len(chosen)} depots, but max_open is {instance.max_open}",
            place=place,
            remedy=Message("add ", Setting("max_open", len(chosen))),
        )
    left_out = [d.id for index, d in enumerate(instance.depots) if d.must_open and index not in chosen]
    if left_out:
        raise InputError(
            f"leaves out {some_names(left_out)}, which the instance marks must_open", place=place
        )
    return np.array(sorted(chosen), np.int64)
