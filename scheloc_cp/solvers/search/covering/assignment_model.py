"""One CP-SAT model that opens the depots and assigns each point to one, within the rooms of a trial.

A depot has a variable for each point and a knapsack row for each room. But where it has few maximal sets of
points that fit, it has a variable for each such *pattern* instead. That is the Dantzig-Wolfe reformulation,
whose LP sees the packing, and it decides trials with small stocks ten to a hundred times sooner.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.choices import Choices
from scheloc_cp.solvers.engines.packing.bounds import common_grain
from scheloc_cp.solvers.search.covering.bisection import UndecidedError
from scheloc_cp.solvers.search.covering.depot_model import ROW_UNITS, DepotModel

MOST_PATTERNS = 150  # of one depot in one event


@dataclass(frozen=True)
class Rooms:
    """A row for each point of each `event`. `room` is by (point, candidate).

    At a depot, a point and all of its event that have no more room there must fit into the point's room.
    """

    event: Ints
    demand: Floats
    room: Floats

    @cached_property
    def fits(self) -> Mask:
        return self.room >= self.demand[:, None]

    @cached_property
    def points_of(self) -> Ints:
        """By candidate: the points that fit, by event and ascending room; then the rest."""
        keys = np.broadcast_arrays(-self.demand, self.room.T, self.event, ~self.fits.T)
        return np.ascontiguousarray(np.lexsort(keys))


class Assigned(NamedTuple):
    """The open `depots`, and the candidate that serves each point. `depots` is None if there is no plan."""

    depots: Ints | None
    depot_of: Ints


def solve_assignment(choices: Choices, rooms: Rooms, seed: int, clock: Clock, _: object) -> Assigned | None:
    """The answer to a trial, or None if the clock ends first."""
    cover, grain = DepotModel(choices, np.arange(len(choices.cost))), common_grain(rooms.demand)
    serving: list[list[tuple[int, cp_model.IntVar]]] = [[] for _ in rooms.demand]
    for depot, is_open in enumerate(cover.is_open):
        fitting = rooms.points_of[depot, : rooms.fits[:, depot].sum()]
        for points in np.split(fitting, np.flatnonzero(np.diff(rooms.event[fitting])) + 1):
            demand, room = rooms.demand[points], rooms.room[points, depot]
            for variable, served in _add_depot(cover.model, is_open, demand, room, grain):
                for point in points[served].tolist():
                    serving[point].append((depot, variable))
    for ways, in_reach in zip(serving, rooms.fits, strict=True):
        cover.model.add_bool_or([variable for _, variable in ways])
        cover.require_one_of(in_reach)
    try:
        if (depots := cover.solve(clock, seed)) is None:
            return Assigned(None, np.zeros(0, np.int64))
    except UndecidedError:
        return None
    depot_of = [next(depot for depot, way in ways if cover.solver.value(way)) for ways in serving]
    return Assigned(depots, np.array(depot_of))


def _add_depot(
    model: cp_model.CpModel, is_open: cp_model.IntVar, demand: Floats, room: Floats, grain: float | None
) -> list[tuple[cp_model.IntVar, list[int]]]:
    """A depot's variables, each with the points that it serves. The points come by ascending `room`."""
    if not (overflows := demand.cumsum() > room).any():
        return [(is_open, list(range(len(demand))))]
    if (patterns := maximal_patterns(demand, room)) is not None:
        chosen = [model.new_bool_var("") for _ in patterns]
        model.add_exactly_one([*chosen, ~is_open])
        return list(zip(chosen, patterns, strict=True))
    takes = [model.new_bool_var("") for _ in demand]
    for variable in takes:
        model.add_implication(variable, is_open)
    # A row is needed where the points so far may overflow, and the next has more room.
    ends = np.flatnonzero(overflows & (room < np.append(room[1:], np.inf))) + 1
    unit = grain or room[ends[-1] - 1] / ROW_UNITS
    units = np.floor(demand[: ends[-1]] / unit + 0.5 * bool(grain)).astype(np.int64).tolist()
    before: cp_model.IntVar | int = 0
    for start, end in zip([0, *ends[:-1].tolist()], ends.tolist(), strict=True):
        load = model.new_int_var(0, most := int(room[end - 1] / unit * (1 + STOCK_SLACK)), "")
        model.add(load == before + cp_model.LinearExpr.weighted_sum(takes[start:end], units[start:end]))
        model.add(load <= most * is_open)
        before = load
    return [(variable, [point]) for point, variable in enumerate(takes)]


def maximal_patterns(demand: Floats, room: Floats) -> list[list[int]] | None:
    """The sets of points to which none can be added; None if there are too many.

    In such a set, the demands up to each point fit into that point's `room`, which ascends.
    """
    total = demand.cumsum()
    # By point: the least room that would be spare later on, if every later point were taken.
    spare = np.append(np.minimum.accumulate((room - total)[::-1])[::-1][1:], np.inf) + total
    # Each with its load, and the least demand that was left out and could still be added.
    partial_sets: list[tuple[list[int], float, float]] = [([], 0.0, np.inf)]
    for point, (amount, limit, later) in enumerate(
        zip(demand.tolist(), room.tolist(), spare.tolist(), strict=True)
    ):
        grown = []
        for points, load, left_out in partial_sets:
            grown += [([*points, point], load + amount, left_out), (points, load, min(left_out, amount))]
        partial_sets = [
            (points, load, np.inf if load + left_out > limit else left_out)
            for points, load, left_out in grown
            if load <= limit and load + left_out > min(limit, later) * (1 - STOCK_SLACK)
        ]
        if len(partial_sets) > MOST_PATTERNS:
            return None
    return [points for points, _, _ in partial_sets]
