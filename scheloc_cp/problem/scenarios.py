"""Which depots are down, for how long, and how likely that is."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.types import Floats, Ints, Mask

MAX_UNCERTAIN_DEPOTS = 12  # 4,096 scenarios; past this they are sampled


@dataclass(frozen=True)
class Scenarios:
    """A row per scenario. `downtime` has a column per depot: the hours until it can load, 0 when it is up."""

    probability: Floats
    downtime: Floats
    names: tuple[str | None, ...] | None = None

    @classmethod
    def certain(cls, downtime: Floats) -> "Scenarios":
        """The one scenario with these hours of downtime."""
        return cls(np.ones(1), downtime[None])

    def __len__(self) -> int:
        return len(self.probability)

    def seen_by(self, depots: Ints) -> "Scenarios":
        """These scenarios for the given columns alone, with those that then agree merged."""
        downtime = self.downtime[:, depots] + 0.0  # turns -0.0 into 0.0, so equal rows have equal bytes
        groups: dict[bytes, list[int]] = {}
        for index, row in enumerate(downtime):
            groups.setdefault(row.tobytes(), []).append(index)
        members = list(groups.values())
        names = None
        if (known := self.names) is not None:
            names = tuple(", ".join(filter(None, (known[i] for i in group))) or None for group in members)
        probability = np.array([self.probability[group].sum() for group in members])
        return Scenarios(np.minimum(probability, 1.0), downtime[[group[0] for group in members]], names)


@cache
def down_patterns(count: int) -> Mask:
    """Every way in which `count` depots can be down, a row each; the first row has none down."""
    return (np.arange(2**count)[:, None] >> np.arange(count)) & 1 == 1


@dataclass(frozen=True)
class Disruptions:
    """The disruptions of all candidate depots: independent, unless `listed` replaces them."""

    probability: Floats
    recovery: Floats
    listed: Scenarios | None = None

    @classmethod
    def of(cls, instance: Instance) -> "Disruptions":
        if instance.scenarios is None:
            return cls(
                np.array([depot.disruption_probability for depot in instance.depots], float),
                np.array([depot.recovery_hours for depot in instance.depots], float),
            )
        possible = [scenario for scenario in instance.scenarios if scenario.probability > 0]
        downtime = np.zeros((len(possible), len(instance.depots)))
        for row, scenario in zip(downtime, possible, strict=True):
            for depot_id, hours in scenario.down.items():
                row[instance.depot_index[depot_id]] = hours
        probability = np.array([scenario.probability for scenario in possible], float)
        names = tuple(scenario.name for scenario in possible)
        return cls.from_list(Scenarios(probability / probability.sum(), downtime, names))

    @classmethod
    def from_list(cls, listed: Scenarios) -> "Disruptions":
        never = np.zeros(listed.downtime.shape[1])
        return cls(never, never, listed)

    @property
    def uncertain(self) -> Mask:
        """The depots that double the number of scenarios when they are opened."""
        return (self.probability > 0) & (self.probability < 1) & (self.recovery > 0)

    @property
    def least_downtime(self) -> Floats:
        if self.listed is not None:
            return self.listed.downtime.min(axis=0)
        return np.where(self.probability == 1, self.recovery, 0.0)

    @property
    def most_downtime(self) -> Floats:
        if self.listed is not None:
            return self.listed.downtime.max(axis=0)
        return np.where(self.probability > 0, self.recovery, 0.0)

    def count(self, depots: Ints) -> int:
        """At most how many scenarios `depots` have, without listing them."""
        return len(self.listed) if self.listed is not None else 2 ** int(self.uncertain[depots].sum())

    def scenarios(self, depots: Ints) -> Scenarios:
        """Every case of positive probability for `depots`, with a column for each in the given order."""
        if self.listed is not None:
            return self.listed.seen_by(depots)
        uncertain = self.uncertain[depots]
        down = down_patterns(int(uncertain.sum()))
        chance = self.probability[depots][uncertain]
        downtime = np.tile(self.least_downtime[depots], (len(down), 1))
        downtime[:, uncertain] = down * self.recovery[depots][uncertain]
        return Scenarios(np.where(down, chance, 1 - chance).prod(axis=1), downtime)

    def draw(self, depots: Ints, count: int, seed: int, stream: int = 0) -> Scenarios:
        """`count` independent draws for `depots`, unmerged. A shorter sample is the start of a longer one."""
        # Saved plans are checked by drawing again, and only RandomState's stream is promised never to change.
        uniform = np.random.RandomState([seed, stream]).random_sample((count, len(depots)))
        downtime = (uniform < self.probability[depots]) * self.recovery[depots]
        return Scenarios(np.full(count, 1 / count), downtime)
