"""The loads of one scenario."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, overload

import msgspec
import numpy as np

from scheloc_cp.problem.types import Floats, Ints


class Load(msgspec.Struct, frozen=True, gc=False, omit_defaults=True):
    """One truck at one bay of a depot. `start` and `end` are those of the loading.

    With a fleet, `truck` is its name. With goods, `goods` has the pieces of each, and `amount` their weight.
    """

    depot: str
    point: str
    amount: float
    start: float
    end: float
    bay: Annotated[int, msgspec.Meta(ge=-(2**31), le=2**31)] = 1  # a file's number must fit its column
    truck: str | None = None
    goods: dict[str, float] | None = None


@dataclass(frozen=True, eq=False)
class Loads:
    """A scenario's loads. Iterating gives each `Load`; they are kept as columns, as a plan can hold millions.

    `depot` and `point` index `depot_ids` and `point_ids`. `bay` counts from 1; `None` is 1 for all.
    `truck` indexes `truck_names`, and is -1 for a load that names none.
    `pieces` has a column for each of `good_ids`.
    """

    depot_ids: Sequence[str] = field(repr=False)
    point_ids: Sequence[str] = field(repr=False)
    depot: Ints
    point: Ints
    amount: Floats
    start: Floats
    end: Floats
    bay: Ints | None = None
    truck_names: Sequence[str] = field(default=(), repr=False)
    truck: Ints | None = None
    good_ids: Sequence[str] = field(default=(), repr=False)
    pieces: Floats | None = None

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
        trucks = {name: i for i, name in enumerate({r.truck: None for r in rows if r.truck is not None})}
        truck = (
            np.array([-1 if r.truck is None else trucks[r.truck] for r in rows], np.int64) if trucks else None
        )
        goods = tuple({good: None for load in rows if load.goods for good in load.goods})
        pieces = np.array([[(r.goods or {}).get(g, 0.0) for g in goods] for r in rows]) if goods else None
        columns = depot, point, amount, start, end, bay
        return cls(tuple(depots), tuple(points), *columns, tuple(trucks), truck, goods, pieces)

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
        if self.truck is None and self.pieces is None:
            return map(Load, depots, points, *columns)
        rows = range(len(self))
        return map(Load, depots, points, *columns, map(self._truck, rows), map(self._goods, rows))

    @overload
    def __getitem__(self, index: int) -> Load: ...

    @overload
    def __getitem__(self, index: slice) -> list[Load]: ...

    def __getitem__(self, index: int | slice) -> Load | list[Load]:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        amount, start, end = (float(column[index]) for column in (self.amount, self.start, self.end))
        depot, point = self.depot_ids[self.depot[index]], self.point_ids[self.point[index]]
        bay = 1 if self.bay is None else int(self.bay[index])
        return Load(depot, point, amount, start, end, bay, self._truck(index), self._goods(index))

    def _truck(self, index: int) -> str | None:
        return None if self.truck is None or self.truck[index] < 0 else self.truck_names[self.truck[index]]

    def _goods(self, index: int) -> dict[str, float] | None:
        if self.pieces is None:
            return None
        return {good: n for good, n in zip(self.good_ids, self.pieces[index].tolist(), strict=True) if n}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Loads) and list(self) == list(other)

    def indices(self, depot_index: Mapping[str, int], point_index: Mapping[str, int]) -> tuple[Ints, Ints]:
        """Each load's depot and point as an instance numbers them; -1 for an id that it does not have."""
        depots = np.array([depot_index.get(name, -1) for name in self.depot_ids], np.int64)
        points = np.array([point_index.get(name, -1) for name in self.point_ids], np.int64)
        return depots[self.depot], points[self.point]
