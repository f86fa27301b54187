"""The driver and the incumbent on a problem that a reader can solve: the least of a list of numbers."""

import math

import numpy as np
import pytest

from scheloc_cp import InfeasibleError, NoPlanError
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.branch_and_bound import branch_and_bound
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Task
from tests.cases import valley

NUMBERS = [104, 130, 100, 111, 102, 150, 107, 101]


class Numbers:
    """Its bound is its least number, less one for each number that it holds."""

    def __init__(self, incumbent, numbers):
        self.incumbent, self.numbers = incumbent, numbers

    def bound(self):
        return min(self.numbers, default=math.inf) - len(self.numbers)

    def split(self):
        first, *rest = self.numbers
        self.incumbent.offer(first, first, np.zeros(1, int))
        return [Numbers(self.incumbent, rest[::2]), Numbers(self.incumbent, rest[1::2])]


def searched(numbers, gap=None, must_stop=None):
    options, heard = Options(gap=gap), []
    incumbent = Incumbent(Task(Lowered.of(valley(), options), options, Clock(60), heard.append))
    branch_and_bound(incumbent, Numbers(incumbent, numbers), "searching", must_stop)
    return incumbent, heard


@pytest.mark.bounds("scheloc_cp.solvers.core.incumbent:Incumbent.lower_bound")
def test_the_search_proves_the_least_number_and_never_reports_a_bound_above_it():
    incumbent, heard = searched(NUMBERS)
    assert (incumbent.best, incumbent.lower_bound, incumbent.is_done) == (100, 100, True)
    assert max(each.bound or 0 for each in heard) <= 100


@pytest.mark.bounds("scheloc_cp.solvers.core.incumbent:Incumbent.target")
def test_an_accepted_gap_stops_at_the_bound_that_was_proven():
    """The root's bound is 92 and its first number 104, a gap of 11.54%."""
    incumbent, _ = searched(NUMBERS, gap=0.116)
    assert (incumbent.best, incumbent.lower_bound, incumbent.is_done) == (104, 92, True)


def test_what_is_set_aside_keeps_the_bound_down():
    incumbent, _ = searched(NUMBERS)
    incumbent.set_aside = 97
    assert (incumbent.lower_bound, incumbent.is_done) == (97, False)


def test_no_plan_is_told_from_no_time():
    with pytest.raises(InfeasibleError):
        searched([])[0].require_best()
    with pytest.raises(NoPlanError):
        searched(NUMBERS, must_stop=lambda: True)[0].require_best()
