"""Each lower bound of stock placement against brute force: never above it, and equal where it is tight."""

from dataclasses import replace

import numpy as np
import pytest

from scheloc_cp import ListedScenario, solve
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.solvers.placement import branching
from scheloc_cp.solvers.placement.boxes import Boxes, Ranges
from scheloc_cp.solvers.placement.full_depots import FullDepots
from scheloc_cp.solvers.placement.need import PlacedNeedSearch
from scheloc_cp.solvers.placement.placement_search import PlacementSearch
from scheloc_cp.solvers.placement.supply import Supply
from tests import brute_force
from tests.cases import build, rule_case
from tests.solvers.search.searches import search_of


def searches(instance):
    """The search for the least unmet need, which has ended, and a new search of the placements."""
    plain = search_of(instance)
    need = PlacedNeedSearch(plain.task, supply := Supply(plain.task.lowered))
    need.run()
    return need, PlacementSearch(plain.task, plain.engine, supply, need.objective, need.unmet.tie)


@pytest.mark.bounds("scheloc_cp.solvers.placement.boxes:Ranges.least_by_price")
def test_the_least_of_a_line_in_a_box_fills_the_cheapest_depots_first():
    """Of 10 t, each depot holds 1; the cheapest takes 4 more and the next 3: 5 x 1 + 4 x 2 + 1 x 5."""
    ranges = Ranges(np.ones(3), np.array([5.0, 9, 9]), np.array(10.0))
    assert ranges.least(np.array([1.0, 2, 5])) == pytest.approx(18)


@pytest.mark.bounds("scheloc_cp.solvers.placement.need:PlacedNeedSearch.lower_bounds")
def test_the_duals_of_one_open_set_bound_all_and_meet_its_own_unmet_need():
    short = 0
    for seed in range(8):
        instance = random_small_instance(seed, 4, 3, always=["total_stock", "events", "shortage"])
        need, _ = searches(instance)
        open_sets = need.task.lowered.choices.root.open_sets()
        exact = np.array([brute_force.unmet_of(instance, row.tolist()) for row in open_sets])
        need.try_set(open_sets[0])
        assert (need.lower_bounds(open_sets) <= exact + 1e-6).all(), seed
        assert need.lower_bounds(open_sets)[0] == pytest.approx(exact[0], abs=1e-6), seed
        short += exact[0] > 0
    assert short >= 3


def one_depot_of_two(total, **fields):
    """Whichever opens holds all the stock, so a full depot is no relaxation."""
    return build([[1, 2], [1, 2]], [30, 10], [10, 20], 1, total_stock=total, **fields)


FLOOD = [
    ListedScenario(name="flood", probability=0.5, demand={"P1": 50, "P2": 30}),
    ListedScenario(name="rain", probability=0.5),
]


@pytest.mark.bounds(
    "scheloc_cp.solvers.placement.full_depots:FullDepots.lower_bounds",
    "scheloc_cp.solvers.placement.full_depots:FullDepots.relax[bound]",
    "scheloc_cp.solvers.placement.full_depots:_relaxed=share",
    "scheloc_cp.solvers.placement.branching:_Branch.bound",
)
@pytest.mark.parametrize(
    "instance", [one_depot_of_two(40), one_depot_of_two(30, shortage="share", scenarios=FLOOD)]
)
def test_full_depots_are_exact_where_one_depot_holds_everything(instance):
    need, search = searches(instance)
    relaxation, choices = FullDepots(search, need.unmet.most), search.task.lowered.choices
    values = [brute_force.value_of(instance, [depot]) for depot in range(2)]
    assert relaxation.lower_bounds(np.array([[0], [1]])) == pytest.approx(values)
    for depot, value in enumerate(values):
        leaf = choices.branch(np.array([depot]), np.zeros(0, int))
        assert branching._Branch(search, need, relaxation, None, leaf).bound() == pytest.approx(value)
    relaxation.solve(1.0)
    assert min(values) * (1 - 1e-5) <= search.proven <= min(values)


@pytest.mark.parametrize("seed", range(8))
def test_full_depots_never_pass_the_best_placement_of_an_open_set(seed):
    instance = random_small_instance(seed, 3, 3, always=["total_stock", "events", "shortage"])
    instance = replace(instance, max_open=len(instance.depots))
    need, search = searches(instance)
    relaxation, optimum = FullDepots(search, need.unmet.most), brute_force.optimum(instance)
    relaxation.solve(1.0)
    quick = relaxation.lower_bounds(search.task.lowered.choices.root.open_sets())
    assert max(min(search.proven, search.objective), quick.min()) <= optimum * (1 + 1e-6)


@pytest.mark.bounds("scheloc_cp.solvers.placement.branching:_AllBoxes.bound")
def test_the_open_boxes_close_in_on_the_optimum_from_below():
    instance = build([[1, 3], [4, 1]], [30, 50], [10, 20], total_stock=80)
    (_, search), depots = searches(instance), np.array([[0], [1]])
    boxes, bounds = branching._OpenBoxes(search), []
    boxes.add(Boxes.of(depots, search.supply.ranges(depots)))
    search.try_stock = search.try_corner = lambda *_: None  # with no plan, no box is ever ruled out
    for _ in range(6):
        boxes.work_on_batch()
        bounds.append(branching._AllBoxes(boxes).bound())
    optimum = brute_force.optimum(instance)
    assert optimum * 0.995 <= max(bounds) <= optimum * (1 + 1e-9)


def test_an_accepted_gap_ends_the_search_early_with_a_true_bound():
    exact, early = (solve(rule_case("place-events"), gap=gap, workers=1) for gap in (None, 0.2))
    assert early.bound <= exact.objective
    assert 1e-4 < early.gap <= 0.2
    assert early.plan.details["boxes"] < exact.plan.details["boxes"]
