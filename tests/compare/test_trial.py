import sys

import pytest

from scheloc_cp import Recipe, generate
from scheloc_cp.compare import trial as trials
from scheloc_cp.compare.entrants import parse_entrants
from scheloc_cp.runtime.child import Child

SLOW_TO_LOAD = {"ortools.sat", "ortools.linear_solver", "pandas", "scipy", "numba"}


def loaded_while_timed(method):
    before = set()
    trials.send = lambda _: before.update(sys.modules)
    instance = generate(5, 3, seed=1, recipe=Recipe(rate=(400, 400)))
    (trial,) = trials.trials_of("small", instance, parse_entrants(method, {}), cores=1)
    return trials.attempt(trial).status, SLOW_TO_LOAD & (sys.modules.keys() - before)


@pytest.mark.parametrize("method", ["flow", "cp", "milp-scenario", "mpoks"])
def test_loading_a_solver_is_no_part_of_its_time(method):
    with Child() as fresh:
        assert fresh.call(loaded_while_timed, method) == ("optimal", set())
