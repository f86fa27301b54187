"""An instance as the solvers see it: plain arrays, with the options applied."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scheloc_cp.errors import InputError, some_names
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.scenarios import Disruptions, Scenarios
from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import water_level
from scheloc_cp.solvers.core.options import Options


@dataclass(frozen=True)
class OpenSet:
    """The problem once the depots are chosen. Columns follow `depots`; with a downtime it is one scenario."""

    depots: Ints
    travel: Floats
    demand: Floats
    rate: Floats
    stock: Floats

    def release(self, downtime: Floats) -> Floats:
        """When each point (row) can first be loaded at each depot (column); infinite where unreachable."""
        return np.maximum(self.travel, downtime)

    @cached_property
    def queue_order(self) -> Ints:
        """A row per depot: the points by earliest release date (ERD), which is the same in every scenario."""
        return np.argsort(self.travel.T, axis=1, kind="stable")

    @cached_property
    def queue_travel(self) -> Floats:
        """The travel hours of the points in `queue_order`."""
        return np.take_along_axis(self.travel.T, self.queue_order, axis=1)

    def bound(self, points: Mask, downtime: Floats) -> float:
        """The water-filling bound that `points` put on the scenario's makespan."""
        release = np.maximum(self.travel[points].min(axis=0), downtime)
        return float(water_level(release, self.rate, self.stock, self.demand[points].sum()))

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}


@dataclass(frozen=True)
class Lowered:
    """The points that need something, and the depots that may open.

    `points` and `depots` give their indices in the instance; every other index in the solvers is into these
    arrays. One more depot never hurts, so a method may open exactly `open_count`. Stock is infinite where
    it is unlimited. Under `--open`, only those depots are here, and all must open.
    """

    points: Ints
    depots: Ints
    travel: Floats
    demand: Floats
    rate: Floats
    stock: Floats
    must_open: Mask
    open_count: int
    disruptions: Disruptions
    split: bool

    @classmethod
    def of(cls, instance: Instance, options: Options) -> "Lowered":
        demand = np.array([point.demand for point in instance.points], float)
        points = np.flatnonzero(demand > 0)
        max_open = options.max_open or instance.max_open
        if options.open:
            depots = _fixed_depots(instance, options, max_open)
        else:
            depots = np.arange(len(instance.depots))
        kept = [instance.depots[index] for index in depots]
        every = Disruptions.of(instance)
        listed = None if every.listed is None else every.listed.seen_by(depots)
        return cls(
            points=points,
            depots=depots,
            travel=instance.travel[np.ix_(points, depots)],
            demand=demand[points],
            rate=np.array([depot.loading_rate for depot in kept], float),
            stock=np.array([np.inf if depot.stock is None else depot.stock for depot in kept], float),
            must_open=np.array([depot.must_open or bool(options.open) for depot in kept]),
            open_count=min(int(max_open), len(depots)),
            disruptions=Disruptions(every.probability[depots], every.recovery[depots], listed),
            split=instance.split and options.split is not False,
        )

    def under(self, scenarios: Scenarios) -> "Lowered":
        """The same problem with these scenarios in place of its own."""
        return replace(self, disruptions=Disruptions.from_list(scenarios))

    def open_set(self, depots: Ints) -> OpenSet:
        return OpenSet(depots, self.travel[:, depots], self.demand, self.rate[depots], self.stock[depots])

    @property
    def most_scenarios(self) -> int:
        """The most scenarios that any open set can have."""
        order = np.lexsort((~self.disruptions.uncertain, ~self.must_open))
        return self.disruptions.count(order[: self.open_count])


def _fixed_depots(instance: Instance, options: Options, max_open: int) -> Ints:
    chosen = {instance.find_depot(depot, "--open") for depot in options.open or ()}
    if len(chosen) > max_open:
        raise InputError(
            f"--open: names {len(chosen)} depots, but max_open is {max_open}; add --max-open {len(chosen)}"
        )
    left_out = [d.id for index, d in enumerate(instance.depots) if d.must_open and index not in chosen]
    if left_out:
        raise InputError(f"--open: leaves out {some_names(left_out)}, which the instance marks must_open")
    return np.array(sorted(chosen), np.int64)
