"""A row of a dispatch sheet: what one truck takes from one depot to one point, and when."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Load
from scheloc_cp.problem.types import Floats, Ints

# The states of a load on a sheet for the rest of a day, and of one that has left the queues.
LOADING, ON_THE_ROAD = "loading", "on the road"
DONE, CANCELLED, STRANDED = "done", "cancelled", "stranded"

ROUNDING = 1e-9  # relative; an amount this little above a limit is within it


class Truckload(NamedTuple):
    """One load of a day. Times are hours from hour 0.

    Attributes:
        depot: The id of the depot that loads it.
        point: The id of the point that gets it.
        amount: Its weight.
        start: When the loading starts.
        end: When the loading ends.
        leave: When the truck sets off: from its point, or from the depot if depots deliver.
        arrive: When the load reaches the point.
        bay: From 1.
        state: In the rest of a day, "loading" or "on the road" if it is already under way.
        changed: In the rest of a day, "new", "amount", "truck", "bay" or "time" if it differs from before.
        truck: With a fleet, the truck's name.
        goods: With goods, the pieces of each.
        serial: Counts the day's loads at its depot. A load keeps it when the day is planned again.
    """

    depot: str
    point: str
    amount: float
    start: float = 0.0
    end: float = 0.0
    leave: float = 0.0
    arrive: float = 0.0
    bay: int = 1
    state: str = ""
    changed: str = ""
    truck: str | None = None
    goods: dict[str, int | float] | None = None
    serial: int = 0

    @property
    def number(self) -> str:
        """The number of its waybill, as in `PORT-3`."""
        return f"{self.depot}-{self.serial}"

    def as_load(self) -> Load:
        return Load(*self[:5], self.bay, self.truck, self.goods)


def truckload_of(instance: Instance, load: Load) -> Truckload:
    """A load of a plan as a row of a sheet."""
    row = Truckload(
        load.depot, load.point, float(load.amount), bay=load.bay, truck=load.truck, goods=load.goods
    )
    return starting(instance, row, float(load.start))


def drive(instance: Instance, load: Truckload) -> float:
    """The hours between the load's depot and its point."""
    return float(instance.travel[instance.point_index[load.point], instance.depot_index[load.depot]])


def drive_after(instance: Instance, load: Truckload) -> float:
    """The hours that stay on the clock once it is loaded."""
    return 0.0 if instance.trip == "collect" else drive(instance, load)


def loading_hours(instance: Instance, load: Truckload) -> float:
    return load.amount / instance.depots[instance.depot_index[load.depot]].loading_rate


def starting(instance: Instance, load: Truckload, start: float) -> Truckload:
    """The load with the times that follow from `start`.

    A point's truck leaves so as to come just as its turn starts. One that has set off keeps its `leave`.
    """
    hours, end = drive(instance, load), start + loading_hours(instance, load)
    leave = end if instance.trip == "deliver" else load.leave if load.state else max(start - hours, 0.0)
    return load._replace(start=start, end=end, leave=leave, arrive=end + hours)


def last_hour(instance: Instance, loads: Iterable[Truckload]) -> float:
    """The hour at which the clock stops for these loads: their makespan."""
    return max((load.end if instance.trip == "collect" else load.arrive for load in loads), default=0.0)


def in_queue_order(instance: Instance, loads: Iterable[Truckload]) -> list[Truckload]:
    return sorted(loads, key=lambda load: (instance.depot_index[load.depot], load.start, load.bay))


def numbered(loads: Sequence[Truckload], earlier: Sequence[Truckload]) -> list[Truckload]:
    """The loads, where each without a serial has its depot's next. No `earlier` number is used again."""
    last = Counter[str]()
    for load in (*loads, *earlier):
        last[load.depot] = max(last[load.depot], load.serial)
    rows = []
    for load in loads:
        last[load.depot] += not load.serial
        rows.append(load if load.serial else load._replace(serial=last[load.depot]))
    return rows


def sites_of(instance: Instance, loads: Sequence[Truckload]) -> tuple[Ints, Ints]:
    """The index of each load's point, and of its depot."""
    points = np.array([instance.point_index[load.point] for load in loads], np.int64)
    return points, np.array([instance.depot_index[load.depot] for load in loads], np.int64)


def cargo_of(instance: Instance, loads: Sequence[Truckload]) -> Floats:
    """Weights by (load, good). Without goods there is one column."""
    return instance.weights_of((load.goods or {}) if instance.goods else load.amount for load in loads)


def carrying(instance: Instance, load: Truckload, cargo: Floats) -> Truckload:
    """The load with this weight of each good. Its times are not moved."""
    if not instance.goods:
        return load._replace(amount=float(cargo[0]))
    pieces = zip(instance.good_ids, (cargo / instance.piece_weights).tolist(), strict=True)
    return load._replace(amount=float(cargo.sum()), goods={good: count for good, count in pieces if count})


def totals(instance: Instance, loads: Sequence[Truckload]) -> tuple[Floats, Floats]:
    """The weights that these loads bring, by (point, good), and that they take, by (depot, good)."""
    cargo, (points, depots) = cargo_of(instance, loads), sites_of(instance, loads)
    received, given = (np.zeros((count, cargo.shape[1])) for count in instance.travel.shape)
    np.add.at(received, points, cargo)
    np.add.at(given, depots, cargo)
    return received, given


def bulk_of(instance: Instance) -> Floats:
    """By good: the volume of a unit of its weight."""
    return instance.piece_volumes / instance.piece_weights if instance.goods else np.zeros(1)


def trucks_filled(instance: Instance, cargo: Floats) -> Floats:
    """How many trucks each cargo fills, by weight or by volume, where there is a truck for every load."""
    by_weight = cargo.sum(axis=-1) / (instance.truck_capacity or np.inf)
    return np.maximum(by_weight, cargo @ bulk_of(instance) / (instance.truck_volume or np.inf))
