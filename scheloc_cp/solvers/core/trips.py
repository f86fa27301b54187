"""The finished loads of one scenario with a fleet, each with its truck, bay and times."""

from typing import NamedTuple

from scheloc_cp.problem.types import Floats, Ints


class Trips(NamedTuple):
    """An entry per trip. `point` and `depot` are a row and a column of the scenario.

    `truck` and `bay` count from 0. `cargo` is the weight by (trip, good), with one column where there are no
    goods. `start` and `end` are those of the loading, and `makespan` is the last arrival.
    """

    truck: Ints
    depot: Ints
    point: Ints
    cargo: Floats
    bay: Ints
    start: Floats
    end: Floats
    makespan: float

    @property
    def amount(self) -> Floats:
        """The weight of each load."""
        return self.cargo.sum(axis=1)
