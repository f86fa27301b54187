"""The scenarios that a set of open depots can meet, worked out from the instance alone."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import msgspec
import numpy as np

from scheloc_cp.problem.data import InstanceData
from scheloc_cp.problem.records import ListedScenario


class Case(NamedTuple):
    """What tells a scenario from the others. `event` is None where listed scenarios are merged."""

    event: str | None
    down: frozenset[tuple[str, float]]


def possible_events(instance: InstanceData) -> list[ListedScenario]:
    """The events that can happen, with probabilities that sum to 1.

    Without listed scenarios there is one, in which each depot runs its own risk.
    """
    if instance.scenarios is None:
        risks = {depot.id: depot.disruption_probability for depot in instance.depots}
        return [ListedScenario(probability=1.0, at_risk=risks)]
    total = math.fsum(event.probability for event in instance.scenarios)
    return [
        msgspec.structs.replace(event, probability=event.probability / total)
        for event in instance.scenarios
        if event.probability > 0
    ]


def real_risks(instance: InstanceData, event: ListedScenario) -> dict[str, float]:
    """The event's `at_risk`, without the depots that cannot fail or that recover at once."""
    depots, index = instance.depots, instance.depot_index
    risks = event.at_risk.items()
    return {
        depot: chance for depot, chance in risks if chance > 0 and depots[index[depot]].recovery_hours > 0
    }


def chances_down(instance: InstanceData) -> dict[str, float]:
    """The probability that each depot is down at the start, or lost."""
    chances = dict.fromkeys(instance.depot_ids, 0.0)
    for event in possible_events(instance):
        out = [*event.lost, *(depot for depot, hours in event.down.items() if hours > 0)]
        for depot, chance in (real_risks(instance, event) | dict.fromkeys(out, 1.0)).items():
            chances[depot] += event.probability * chance
    return chances


class Cases:
    """The cases of some open depots, each with its probability."""

    def __init__(self, instance: InstanceData, open_depots: Sequence[str]) -> None:
        self._named = instance.has_events
        self._recovery = {d: instance.depots[instance.depot_index[d]].recovery_hours for d in open_depots}
        self._events = possible_events(instance)
        self._risks = [
            {
                depot: chance
                for depot, chance in real_risks(instance, event).items()
                if depot in self._recovery
            }
            for event in self._events
        ]

    def of(self, event: str | None, down: Mapping[str, float]) -> Case:
        """Closed depots make no difference, and being down for no time is being up."""
        seen = frozenset((depot, hours) for depot, hours in down.items() if hours and depot in self._recovery)
        return Case(event if self._named else None, seen)

    def from_risks(self) -> int:
        """How many cases the depots at risk give rise to, without listing them."""
        return sum(2 ** sum(chance < 1 for chance in risks.values()) for risks in self._risks if risks)

    def all(self) -> dict[Case, float]:
        cases: dict[Case, float] = defaultdict(float)
        for event, risks in zip(self._events, self._risks, strict=True):
            name, surely_down = self.of(event.name, event.down)
            ways = {surely_down: event.probability}
            for depot, chance in risks.items():
                down = {way | {(depot, self._recovery[depot])}: p * chance for way, p in ways.items()}
                ways = ({way: p * (1 - chance) for way, p in ways.items()} if chance < 1 else {}) | down
            for way, probability in ways.items():
                cases[Case(name, way)] += probability
        return dict(cases)

    def sampled(self, samples: int, seed: int) -> dict[Case, float]:
        """The draws of a seed, and each event's mildest and worst case with no weight of their own."""
        cases = {}
        for event, risks in zip(self._events, self._risks, strict=True):
            cases[self._failing(event, [depot for depot, chance in risks.items() if chance == 1])] = 0.0
            cases[self._failing(event, list(risks))] = 0.0
        # Saved plans are checked by drawing again, and only RandomState's stream is promised never to change.
        luck = np.random.RandomState([seed, 0]).random_sample((samples, len(self._recovery)))
        ends = np.cumsum([event.probability for event in self._events])
        drawn = np.searchsorted(ends, np.random.RandomState([seed, 1]).random_sample(samples), side="right")
        for index, row in zip(drawn.clip(max=len(ends) - 1).tolist(), luck, strict=True):
            risks, rolls = self._risks[index], zip(self._recovery, row.tolist(), strict=True)
            case = self._failing(self._events[index], [d for d, roll in rolls if roll < risks.get(d, 0.0)])
            cases[case] = cases.get(case, 0.0) + 1 / samples
        return cases

    def _failing(self, event: ListedScenario, depots: Sequence[str]) -> Case:
        return self.of(event.name, event.down | {depot: self._recovery[depot] for depot in depots})
