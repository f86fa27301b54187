"""One kind of uncertainty: one of some events happens, and in it each depot may fail on its own.

Independent disruptions are one event with only risks. Listed scenarios are events with only downtimes.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask

MOST_AT_RISK = 12  # open depots in one event, which make 4,096 scenarios; past this they are not listed

Key = tuple[int, bytes]


@dataclass(frozen=True)
class Scenarios:
    """A row per scenario. `impact` numbers its needs, roads and stock; `downtime` has a column per depot."""

    probability: Floats
    impact: Ints
    downtime: Floats
    names: tuple[str | None, ...] | None = None

    def __len__(self) -> int:
        return len(self.probability)

    def identities(self) -> list[Key]:
        """Equal for scenarios that are the same problem."""
        rows = self.downtime + 0.0  # turns -0.0 into 0.0, so that equal rows have equal bytes
        return list(zip(self.impact.tolist(), map(np.ndarray.tobytes, rows), strict=True))

    def take(self, rows: Ints | list[int] | slice) -> "Scenarios":
        return Scenarios(self.probability[rows], self.impact[rows], self.downtime[rows])

    def of_depots(self, depots: Ints) -> "Scenarios":
        """With only these columns of downtimes."""
        return replace(self, downtime=self.downtime[:, depots])

    def by_impact(self) -> dict[int, list[int]]:
        """The rows of each impact. Amounts that are valid in one of them are valid in all."""
        rows: dict[int, list[int]] = {}
        for index, impact in enumerate(self.impact.tolist()):
            rows.setdefault(impact, []).append(index)
        return rows

    def merged(self) -> "Scenarios":
        """Each problem once, in the order of first appearance."""
        groups: dict[Key, list[int]] = {}
        for index, key in enumerate(self.identities()):
            groups.setdefault(key, []).append(index)
        members, names = list(groups.values()), None
        if (known := self.names) is not None:
            names = tuple(", ".join(filter(None, (known[i] for i in group))) or None for group in members)
        probability = np.minimum([self.probability[group].sum() for group in members], 1.0)
        return replace(self.take([group[0] for group in members]), probability=probability, names=names)


@dataclass(frozen=True)
class Events:
    """A row per event, and a column per candidate.

    A depot is down for its `downtime`, or else with its `failure_chance`, below 1, for its `recovery`.
    """

    probability: Floats
    impact: Ints
    downtime: Floats
    failure_chance: Floats
    recovery: Floats
    names: tuple[str | None, ...] | None = None

    @classmethod
    def certain(cls, scenarios: Scenarios) -> "Events":
        """An event without risks for each scenario."""
        downtime, never = scenarios.downtime, np.zeros(scenarios.downtime.shape[1])
        risk = np.broadcast_to(never, downtime.shape)
        return cls(scenarios.probability, scenarios.impact, downtime, risk, never, scenarios.names)

    def __len__(self) -> int:
        return len(self.probability)

    @cached_property
    def have_risks(self) -> bool:
        return bool(self.failure_chance.any())

    @property
    def mildest(self) -> Scenarios:
        return Scenarios(self.probability, self.impact, self.downtime)

    @property
    def worst(self) -> Scenarios:
        """Each event with every depot at risk down."""
        return replace(self.mildest, downtime=np.where(self.failure_chance > 0, self.recovery, self.downtime))

    def at_risk(self, depots: Ints) -> Ints:
        """By event: how many of `depots` may or may not be down."""
        return np.count_nonzero(self.failure_chance[:, depots], axis=1)

    def scenarios(self, depots: Ints) -> Scenarios:
        """Every case of positive probability for `depots`, with a column for each in the given order."""
        sizes = 2 ** self.at_risk(depots)
        event = np.repeat(np.arange(len(self)), sizes)
        pattern = np.arange(len(event)) - (sizes.cumsum() - sizes)[event]
        risk = self.failure_chance[:, depots][event]
        bit = np.maximum((risk > 0).cumsum(axis=1) - 1, 0)
        down = (risk > 0) & (pattern[:, None] >> bit & 1 == 1)
        every = Scenarios(
            self.probability[event] * np.where(down, risk, 1 - risk).prod(axis=1),
            self.impact[event],
            np.where(down, self.recovery[depots], self.downtime[:, depots][event]),
            self.names and tuple(self.names[index] for index in event),
        )
        return every.merged() if self.impact[-1] + 1 < len(self) else every

    def drawn(self, event: Ints, uniform: Floats, depots: Ints, probability: Floats) -> Scenarios:
        """A scenario for each of these events, from a uniform number for each of `depots`."""
        down = uniform < self.failure_chance[:, depots][event]
        downtime = np.where(down, self.recovery[depots], self.downtime[:, depots][event])
        return Scenarios(probability, self.impact[event], downtime)


def scenario_count(at_risk: Ints) -> int:
    """At most how many scenarios events have, with these numbers of depots at risk."""
    return sum(events << count for count, events in enumerate(np.bincount(at_risk).tolist()))


class Patterns:
    """Who is down in many open sets at once, for bounds. `depots` is by (slot, open set).

    Only as many risks count as `MOST` patterns hold: leaving a failure out can only bring a bound down.
    `probability` is by (open set, event, pattern).
    """

    MOST = 2**15  # for all events of an open set together

    def __init__(self, events: Events, depots: Ints) -> None:
        self._events = events
        self.probability = np.broadcast_to(events.probability[:, None], (depots.shape[1], len(events), 1))
        self._width = 0
        if not events.have_risks:
            return
        risk = self._risk(depots)
        room = max(self.MOST // len(events), 1).bit_length() - 1
        self._width = min(int(np.count_nonzero(risk, axis=0).max(initial=0)), room)
        at_risk_first = np.take_along_axis(risk, np.argsort(risk == 0, axis=0, kind="stable"), axis=0)
        for chance in at_risk_first[: self._width, ..., None]:
            so_far = self.probability
            self.probability = np.concatenate([so_far * (1 - chance), so_far * chance], axis=-1)

    def downtime(self, depots: Ints) -> Floats:
        """By (slot, open set, event, pattern), for some of the open sets."""
        certain = self._events.downtime.T[depots][..., None]
        if not self._width:
            return certain
        at_risk = self._risk(depots) > 0
        rank = np.where(at_risk, np.minimum(at_risk.cumsum(axis=0) - 1, self._width), self._width)
        return np.where(_failures(self._width)[rank], self._events.recovery[depots, None, None], certain)

    def _risk(self, depots: Ints) -> Floats:
        return np.where(
            depots[..., None] < 0, 0.0, self._events.failure_chance.T[depots]
        )  # a slot may be empty


@cache
def _failures(width: int) -> Mask:
    """Who is down, by (depot, pattern), with a last depot that never is."""
    return np.arange(2**width) >> np.arange(width + 1)[:, None] & 1 == 1
