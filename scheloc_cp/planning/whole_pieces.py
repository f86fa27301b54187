"""Rounding a day's loads to whole pieces, within each depot's stock and each truck's weight and volume.

Every load is first rounded down, which breaks no limit. Pieces are then added where there is room, until
each point has the whole pieces that are due to it. If that fails, a small integer program repacks the loads.
What still does not fit gets one more truck, unless a fleet would have to make another trip for it. The parts
of a piece that are left over go to the points with the largest (the largest remainder method).
So a point is off by less than a piece of each good, unless the limits forbid it.
"""

from collections.abc import Sequence

import numpy as np

from scheloc_cp.problem.day.state import DayState
from scheloc_cp.problem.day.truckload import ROUNDING, Truckload, cargo_of, sites_of
from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.linear_program import LinearProgram

NEARLY_WHOLE = 1e-6  # of a piece; a solver's 2.9999999 is 3
REPACKING_SECONDS = 1.5
MOST_REPACKED_TOGETHER = 2_000  # loads x goods


def in_whole_pieces(state: DayState, loads: Sequence[Truckload], due: Floats) -> list[Truckload]:
    """The loads with whole pieces, by start, still to be timed. `due` has weights by (point, good).

    A load that is left with no piece is dropped.
    """
    instance, packing = state.instance, _Packing(state, loads, due)
    packing.fill_up()
    packing.repack_where_short(Clock(REPACKING_SECONDS))
    if not instance.fleet:
        packing.fill_up(add_trucks=True)
    packing.share_remainders()
    rounded = [
        load._replace(
            amount=float(pieces @ instance.piece_weights),
            goods={good: int(count) for good, count in zip(instance.good_ids, pieces, strict=True) if count},
        )
        for load, pieces in zip(packing.loads, packing.pieces, strict=True)
        if pieces.any()
    ]
    return sorted(rounded, key=lambda load: load.start)


def whole(pieces: Floats) -> Floats:
    """Rounded down."""
    return np.floor(pieces + NEARLY_WHOLE)


class _Packing:
    """`pieces` has whole pieces by (load, good). It never breaks a limit."""

    def __init__(self, state: DayState, loads: Sequence[Truckload], due: Floats) -> None:
        instance, self.loads = state.instance, list(loads)
        self._point, self._depot = sites_of(instance, loads)
        self._rows_of = {point: np.flatnonzero(self._point == point) for point in set(self._point.tolist())}
        self._exact, self._due = (
            cargo_of(instance, loads) / instance.piece_weights,
            due / instance.piece_weights,
        )
        self._stock = whole(np.maximum(state.held - state.given, 0.0) / instance.piece_weights)
        # Weight and volume: of a piece of each good, and the most of each load.
        self._size = np.column_stack([instance.piece_weights, instance.piece_volumes])
        trucks: dict[str | None, tuple[float, float]] = {
            t.name: (t.capacity, t.volume) for t in instance.trucks
        }
        trucks[None] = instance.truck_capacity or np.inf, instance.truck_volume or np.inf
        self._limit = np.array([trucks[load.truck] for load in loads]).reshape(-1, 2) * (1 + ROUNDING)
        self.pieces = whole(self._exact)
        self._count()

    def fill_up(self, add_trucks: bool = False) -> None:
        """Add the whole pieces that points lack. The heaviest goods go first, as they are hardest to fit."""
        for good in np.argsort(-self._size[:, 0], kind="stable"):
            for point in np.flatnonzero(self._lacking[:, good]).tolist():
                while self._lacking[point, good]:
                    if self._add(point, good):
                        self._lacking[point, good] -= 1
                    elif not (add_trucks and self._add_truck(point, good)):
                        break

    def repack_where_short(self, clock: Clock) -> None:
        """Each point's loads on their own, which frees room; then all together, which also frees stock."""
        for point, rows in self._rows_of.items():
            if self._lacking[point].any() and not clock.expired:
                self._repack(rows, clock)
        out_of_stock = (self._spare[self._depot] < self._lacking[self._point]).any()
        if out_of_stock and self.pieces.size <= MOST_REPACKED_TOGETHER:
            self._repack(np.arange(len(self.pieces)), clock)

    def share_remainders(self) -> None:
        for good, remainders in enumerate((self._due - whole(self._due)).T):
            left = int(remainders.sum() + 0.5)
            for point in np.argsort(-remainders, kind="stable").tolist():
                if left and remainders[point] > NEARLY_WHOLE:
                    left -= self._add(point, good)

    def _count(self) -> None:
        """Set `_lacking` by (point, good), and `_spare` by (depot, good)."""
        self._lacking, self._spare = whole(self._due), self._stock.copy()
        np.subtract.at(self._lacking, self._point, self.pieces)
        np.subtract.at(self._spare, self._depot, self.pieces)
        self._lacking = self._lacking.clip(min=0)

    def _add(self, point: int, good: int) -> bool:
        """Put one piece on the load that rounding has cut most, of those with room and stock for it."""
        rows = self._rows_of.get(point, np.zeros(0, np.int64))
        has_room = (self.pieces[rows] @ self._size + self._size[good] <= self._limit[rows]).all(axis=1)
        if not len(rows := rows[has_room & (self._spare[self._depot[rows], good] >= 1)]):
            return False
        row = rows[np.argmax(self._exact[rows, good] - self.pieces[rows, good])]
        self.pieces[row, good] += 1
        self._spare[self._depot[row], good] -= 1
        return True

    def _add_truck(self, point: int, good: int) -> bool:
        """Queue an empty truck behind the point's last load at a depot that still has the good."""
        rows = self._rows_of.get(point, np.zeros(0, np.int64))
        fits = (self._size[good] <= self._limit[rows]).all(axis=1)
        if not len(usable := rows[fits & (self._spare[self._depot[rows], good] >= 1)]):
            return False
        row = usable[-1]
        self._rows_of[point] = np.append(rows, len(self.loads))
        self.loads.append(self.loads[row]._replace(state="", serial=0))
        copied = [*range(len(self.pieces)), row]
        self._point, self._depot, self._limit = self._point[copied], self._depot[copied], self._limit[copied]
        self._exact, self.pieces = self._exact[copied], self.pieces[copied]
        self._exact[-1] = self.pieces[-1] = 0
        return True

    def _repack(self, rows: Ints, clock: Clock) -> None:
        """Move pieces among these loads so that the fewest are lacking, and no point lacks more than now."""
        program, now, point, depot = LinearProgram(), self.pieces[rows], self._point[rows], self._depot[rows]
        points, point = np.unique(point, return_inverse=True)
        lacking, move_cost = self._lacking[points], 0.01 / now.size
        # Pieces put on and taken off each load. Moves cost a little, so that loading times change least.
        on = program.variables(now.size, cost=move_cost - 1, integer=True).reshape(now.shape)
        off = program.variables(now.size, high=now.ravel(), cost=move_cost + 1, integer=True).reshape(
            now.shape
        )
        gained = program.rows(lacking.size, 0.0, lacking.ravel()).reshape(lacking.shape)
        taken = program.rows(self._spare.size, high=self._spare.clip(min=0).ravel()).reshape(
            self._spare.shape
        )
        scale = np.where(self._size.any(axis=0), self._size.max(axis=0), 1.0)
        room = program.rows(2 * len(rows), high=((self._limit[rows] - now @ self._size) / scale).ravel())
        for moved, sign in (on, 1.0), (off, -1.0):
            program.add(gained[point], moved, sign)
            program.add(taken[depot], moved, sign)
            program.add(room.reshape(-1, 1, 2), moved[:, :, None], sign * self._size / scale)
        if (values := program.solve(clock, gap=0.5 / lacking.sum()).values) is not None:
            pieces = now + values[on].round() - values[off].round()
            if pieces.sum() > now.sum() and (pieces @ self._size <= self._limit[rows]).all():
                self.pieces[rows] = pieces
                self._count()
