"""Show that every open set has a lower bound of at least a target, using as little of the proof as will do.

Trying each set of points on each open set would take hours. So it works like lazy constraint generation:
one unsettled open set, the witness, is tried against the whole proof. The few sets of points that lift it to
the target are then applied to all other open sets, and settle most of them. Any set of points gives a valid
bound, so this choice affects only the time.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheloc_cp.problem.proof.arithmetic import Objective
from scheloc_cp.problem.proof.situations import PointSets, Situation
from scheloc_cp.problem.types import Floats, Ints, Mask

BLOCK = 200_000  # numbers in one array: few enough for the processor's cache, and enough to keep numpy busy


class _Cut(NamedTuple):
    """A set of points that is worth trying in a situation."""

    situation: int
    points: PointSets


class Doubt(NamedTuple):
    """An open set that the whole proof leaves below the target."""

    depots: Ints
    bound: float


class _Unsettled:
    """The open sets that are still below the target, each with a bound on every scenario."""

    def __init__(self, situations: Sequence[Situation], sets: Ints) -> None:
        self.situations, self.sets = situations, sets
        probabilities = [situation.scenarios(sets)[1] for situation in situations]
        ends = np.cumsum([part.shape[1] for part in probabilities]).tolist()
        self.columns = [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]
        self.probability = np.hstack(probabilities)
        self.bounds = np.zeros(self.probability.shape)

    def __len__(self) -> int:
        return self.sets.shape[1]

    def apply(self, cut: _Cut) -> None:
        situation, bounds = self.situations[cut.situation], self.bounds[:, self.columns[cut.situation]]
        amount = situation.shares(self.sets) @ cut.points.need[:, 0]
        downtime, nearest = situation.scenarios(self.sets)[0], cut.points.nearest[self.sets, 0]
        levels = situation.bounds(self.sets, downtime, nearest, amount)
        # The sets that are left may have fewer scenarios than there are columns: those then repeat.
        np.maximum(bounds, np.tile(levels, bounds.shape[1] // levels.shape[1]), out=bounds)

    def keep(self, rows: Mask) -> None:
        self.sets = self.sets.compress(rows, axis=1)  # a mask would turn the layout, and slow every sum
        self.bounds, self.probability = self.bounds[rows], self.probability[rows]


class Bounding:
    """`members` has a row per set of the proof, all points together first, and a column per point."""

    def __init__(
        self, situations: Sequence[Situation], members: Mask, objective: Objective, target: float
    ) -> None:
        self._situations, self._members = situations, members
        self._objective, self._target = objective, target
        needy = [index for index, situation in enumerate(situations) if len(situation.points)]
        self._rounds = [[self._cut(index, 0) for index in needy]]

    def first_doubt(self, sets: Ints) -> Doubt | None:
        """One of these open sets that cannot be settled, if there is any."""
        unsettled, applied = _Unsettled(self._situations, sets), 0
        while len(unsettled):
            if applied == len(self._rounds):
                middle = int(np.argsort(self._values(unsettled))[len(unsettled) // 2])
                if doubt := self._separate(unsettled, middle):
                    return doubt
                unsettled.keep(np.arange(len(unsettled)) != middle)
                continue
            for cut in self._rounds[applied]:
                unsettled.apply(cut)
            unsettled.keep(self._values(unsettled) < self._target)
            applied += 1
        return None

    def _values(self, unsettled: _Unsettled) -> Floats:
        return self._objective.of(unsettled.bounds, unsettled.probability)

    def _separate(self, unsettled: _Unsettled, row: int) -> Doubt | None:
        """A doubt if the whole proof cannot settle this witness; else a new round of cuts is added."""
        witness, known = unsettled.sets[:, [row]], unsettled.bounds[row]
        best, source = np.zeros(len(known)), np.zeros((len(known), 2), np.int64)
        for index, columns in enumerate(unsettled.columns):
            levels, rows = self._best_of_all(self._situations[index], witness)
            width = columns.stop - columns.start
            best[columns] = np.resize(levels, width)
            source[columns, 0], source[columns, 1] = index, np.resize(rows, width)
        if (value := float(self._objective.of(best, unsettled.probability[row]))) < self._target:
            return Doubt(witness[:, 0], value)
        # The objective is at least the mean under these weights, so the largest gains under them will do.
        weights = self._objective.weights(best, unsettled.probability[row])
        cuts, cut_of = np.unique(source, axis=0, return_inverse=True)
        gains = np.bincount(cut_of.ravel(), weights * (best - known))
        order = np.argsort(-gains)
        enough = np.searchsorted(gains[order].clip(min=0).cumsum(), self._target - weights @ known) + 1
        self._rounds.append([self._cut(*cuts[each]) for each in order[:enough] if gains[each] > 0])
        return None

    def _best_of_all(self, situation: Situation, witness: Ints) -> tuple[Floats, Ints]:
        """Each scenario's best bound, and the row of `members` that gives it."""
        downtime, shares = situation.scenarios(witness)[0], situation.shares(witness)[0]
        best, source = np.zeros(downtime.shape[2]), np.zeros(downtime.shape[2], np.int64)
        members = self._members[:, situation.points]
        relevant = np.flatnonzero(members.any(axis=1))
        size = max(BLOCK // max(downtime.size, len(situation.points) // 10), 1)
        for rows in (relevant[first : first + size] for first in range(0, len(relevant), size)):
            nearest, need = situation.point_sets(members[rows], witness[:, 0])
            levels = situation.bounds(witness, downtime, nearest, shares @ need)
            source = np.where(levels.max(axis=0) > best, rows[levels.argmax(axis=0)], source)
            best = np.maximum(best, levels.max(axis=0))
        return best, source

    def _cut(self, index: int, row: int) -> _Cut:
        situation = self._situations[index]
        members = self._members[row, situation.points][None]
        return _Cut(index, situation.point_sets(members, np.arange(len(situation.uncertain))))
