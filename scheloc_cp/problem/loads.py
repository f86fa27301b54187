"""The loads of one scenario."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, overload

import msgspec
import numpy as np

from scheloc_cp.problem.types import Floats, Ints


class Load(msgspec.Struct, frozen=True, gc=False, omit_defaults=True):
    """One truck at one bay of a depot. `start` and `end` are those of the loading."""

    depot: str
    point: str
    amount: float
    start: float
    end: float
    bay: Annotated[int, msgspec.Meta(ge=-(2**31), le=2**31)] = 1  # a file's number must fit its column


@dataclass(frozen=True, eq=False)
class Loads:
    """A scenario's loads. Iterating gives each `Load`; they are kept as columns, as a plan can hold millions.

    `depot` and `point` index `depot_ids` and `point_ids`. `bay` counts from 1; `None` is 1 for all.
    """

    depot_ids: Sequence[str] = field(repr=False)
    point_ids: Sequence[str] = field(repr=False)
    depot: Ints
    point: Ints
    amount: Floats
    start: Floats
    end: Floats
    bay: Ints | None = None

    @classmethod
    def of(cls, loads: Iterable[Load]) -> "Loads":
        rows = list(loads)
        depots: dict[str, int] = {}
        points: dict[str, int] = {}
        depot = np.array([depots.setdefault(load.depot, len(depots)) for load in rows], np.int64)
        point = np.array([points.setdefault(load.point, len(points)) for load in rows], np.int64)
        amount = np.array([load.amount for load in rows], float)
        start = np.array([load.start for load in rows], float)
        end = np.array([load.end for load in rows], float)
        bays = [load.bay for load in rows]
        bay = None if bays.count(1) == len(bays) else np.array(bays, np.int64)
        return cls(tuple(depots), tuple(points), depot, point, amount, start, end, bay)

    @property
    def bays(self) -> Ints:
        """Each load's bay, also where `bay` was left out."""
        return np.ones(len(self), np.int64) if self.bay is None else self.bay

    def __len__(self) -> int:
        return len(self.amount)

    def __iter__(self) -> Iterator[Load]:
        depots = [self.depot_ids[index] for index in self.depot.tolist()]
        points = [self.point_ids[index] for index in self.point.tolist()]
        columns = (column.tolist() for column in (self.amount, self.start, self.end, self.bays))
        return map(Load, depots, points, *columns)

    @overload
    def __getitem__(self, index: int) -> Load: ...

    @overload
    def __getitem__(self, index: slice) -> list[Load]: ...

    def __getitem__(self, index: int | slice) -> Load | list[Load]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        amount, start, end = (float(column[index]) for column in (self.amount, self.start, self.end))
        depot, point = self.depot_ids[self.depot[index]], self.point_ids[self.point[index]]
        return Load(depot, point, amount, start, end, 1 if self.bay is None else int(self.bay[index]))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Loads) and list(self) == list(other)

    def indices(self, depot_index: Mapping[str, int], point_index: Mapping[str, int]) -> tuple[Ints, Ints]:
        """Each load's depot and point as an instance numbers them; -1 for an id that it does not have."""
        depots = np.array([depot_index.get(name, -1) for name in self.depot_ids], np.int64)
        points = np.array([point_index.get(name, -1) for name in self.point_ids], np.int64)
        return depots[self.depot], points[self.point]
