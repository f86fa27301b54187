"""A linear program under construction. Variables and rows are plain indices."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from ortools.linear_solver import linear_solver_pb2

Name = tuple[str, *tuple[int, ...]]
Terms = Mapping[int, float]


class Size(NamedTuple):
    variables: int
    constraints: int


class Program:
    """A minimisation. With `named`, the name `("y", 0, 4, 2)` becomes `y_1_5_3`."""

    def __init__(self, named: bool) -> None:
        self.proto = linear_solver_pb2.MPModelProto()
        self._named = named

    @property
    def size(self) -> Size:
        return Size(len(self.proto.variable), len(self.proto.constraint))

    def continuous(self, name: Name, low: float = 0.0, high: float = math.inf) -> int:
        variable = self.proto.variable.add(lower_bound=low, upper_bound=high)
        if self._named:
            variable.name = _spell(name)
        return len(self.proto.variable) - 1

    def binary(self, name: Name, low: float = 0.0) -> int:
        index = self.continuous(name, low, 1.0)
        self.proto.variable[index].is_integer = True
        return index

    def at_most(self, name: Name, terms: Terms, limit: float) -> int:
        return self._row(name, terms, -math.inf, limit)

    def at_least(self, name: Name, terms: Terms, limit: float) -> int:
        return self._row(name, terms, limit, math.inf)

    def equal(self, name: Name, terms: Terms, value: float) -> int:
        return self._row(name, terms, value, value)

    def _row(self, name: Name, terms: Terms, low: float, high: float) -> int:
        row = self.proto.constraint.add(
            var_index=list(terms), coefficient=list(terms.values()), lower_bound=low, upper_bound=high
        )
        if self._named:
            row.name = _spell(name)
        return len(self.proto.constraint) - 1

    def move_equation(self, row: int, value: float) -> None:
        self.proto.constraint[row].lower_bound = self.proto.constraint[row].upper_bound = value

    def move_bounds(self, index: int, low: float, high: float) -> None:
        self.proto.variable[index].lower_bound, self.proto.variable[index].upper_bound = low, high

    def drop_integrality(self) -> None:
        for variable in self.proto.variable:
            variable.is_integer = False

    def minimise(self, terms: Terms) -> None:
        for index, coefficient in terms.items():
            self.proto.variable[index].objective_coefficient = coefficient


def _spell(name: Name) -> str:
    word, *indices = name
    return "_".join([word, *(str(index + 1) for index in indices)])
