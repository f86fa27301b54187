"""The incumbent never says that more is proven than a search has shown."""

import numpy as np
import pytest

from scheloc_cp import NoPlanError
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.incumbent import Incumbent
from scheloc_cp.solvers.core.infeasibility import NoOpenSetError
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Task, unheard
from tests.cases import valley


def incumbent(objective=None, tolerance=0.0, **options):
    settings = Options(**options)
    made = Incumbent(Task(Lowered.of(valley(), settings), settings, Clock(60), unheard), tolerance)
    if objective:
        made.offer("first", objective, np.array([0]))
    return made


@pytest.mark.parametrize("objective", [10, 11, np.inf, np.nan])
def test_only_a_better_plan_takes_the_place_of_the_best(objective):
    best = incumbent(10)
    assert not best.offer("second", objective, np.array([0]))
    assert (best.require_best(), best.objective) == ("first", 10)


def test_an_exhausted_search_proves_no_more_than_its_cutoff_or_what_it_set_aside():
    best = incumbent(10, tolerance=0.01)
    best.prove(np.inf)
    assert (best.lower_bound, best.is_done) == (pytest.approx(9.9), True)
    best.set_aside = 7
    assert (best.lower_bound, best.is_done) == (7, False)


def test_an_accepted_gap_moves_the_stop_and_not_the_bound():
    best = incumbent(10, gap=0.2)
    best.prove(7.9)
    assert not best.is_done
    best.prove(8.1)
    best.prove(5)
    assert (best.is_done, best.lower_bound, best.cutoff) == (True, 8.1, 10)


def test_a_problem_is_infeasible_only_if_nothing_was_left_undecided():
    best = incumbent()
    best.prove(np.inf)
    with pytest.raises(NoOpenSetError):
        best.require_best()
    best.set_aside = 7
    with pytest.raises(NoPlanError):
        best.require_best()
