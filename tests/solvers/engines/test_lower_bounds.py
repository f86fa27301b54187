"""Each lower bound on a scenario against brute force: it never passes the optimum, and often meets it."""

import itertools
import math
from functools import cache

import numpy as np
import pytest
from ortools.sat.python import cp_model

from mip_reference import goods as goods_milp
from scheloc_cp import Good
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.prices import Prices
from scheloc_cp.solvers.engines import milp
from scheloc_cp.solvers.engines.cp import windows
from scheloc_cp.solvers.engines.cp.grid import Grid
from scheloc_cp.solvers.engines.cp.model import ScenarioModel
from scheloc_cp.solvers.engines.cp.runner import CHAIN_PARAMETERS, run_cp_sat
from scheloc_cp.solvers.engines.engine import Job
from scheloc_cp.solvers.engines.flow import goods, max_flow
from scheloc_cp.solvers.engines.packing import bounds, local_search
from scheloc_cp.solvers.engines.trucks import milp as truck_milp
from scheloc_cp.solvers.engines.trucks import packing, repair
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.search.scenario_bounds import ScenarioBounds
from scheloc_cp.solvers.search.unmet import Unmet
from tests import brute_force
from tests.cases import all_open, build


@cache
def cases(*rules, count=8):
    """Scenarios that have a schedule, each with its optimum."""
    found = []
    for seed in itertools.count():
        instance = random_small_instance(seed, 4, 3, rules=("stock", "trip"), always=rules)
        scenario, downtime = all_open(instance)
        if 0 < (optimum := brute_force.makespan(instance, dict(enumerate(downtime)))) < math.inf:
            found.append((scenario, optimum))
        if len(found) == count:
            return found


def assert_valid_and_tight(bound_of, known, tight_share=1.0):
    ratios = np.array([bound_of(scenario) / optimum for scenario, optimum in known])
    assert ratios.max() <= 1 + 1e-8
    assert (ratios >= 1 - 1e-4).mean() >= tight_share


def everyone(scenario):
    return np.ones(len(scenario.demand), bool)


def job_of(scenario):
    return Job(scenario, scenario.bound(everyone(scenario)), everyone(scenario))


def unsolved(scenario):
    """No schedule and a poor bound, so that what is proven is the solver's own work."""
    return Outcome(math.inf, job_of(scenario).bound / 3)


@pytest.mark.bounds("scheloc_cp.problem.water:water_level", "scheloc_cp.solvers.core.scenario:Scenario.bound")
def test_the_best_set_of_points_gives_the_optimum():
    def best(scenario):
        subsets = itertools.product([False, True], repeat=len(scenario.demand))
        return max(scenario.bound(np.array(points)) for points in subsets if any(points))

    assert_valid_and_tight(best, cases(count=40))


@pytest.mark.bounds("scheloc_cp.solvers.engines.flow.max_flow:solve_scenario[bound]")
def test_the_flow():
    assert_valid_and_tight(lambda scenario: max_flow.solve_scenario(job_of(scenario)).bound, cases(count=40))


@pytest.mark.bounds("scheloc_cp.solvers.engines.cp.grid:Grid.bound")
@pytest.mark.parametrize("rules", [(), ("unsplit",), ("goods", "shortage")])
def test_the_optimum_on_the_grid(rules):
    for scenario, optimum in cases(*rules):
        grid, model = Grid.of(scenario, 0.999 * optimum, 1.001 * optimum), cp_model.CpModel()
        model.minimize(ScenarioModel(model, scenario, grid, "unsplit" not in rules).ticks)
        solver, _ = run_cp_sat(model, Clock(60), binary_search_num_conflicts=100, **CHAIN_PARAMETERS)
        assert optimum * (1 - 1e-5) <= grid.bound(solver.best_objective_bound) <= optimum


@pytest.mark.bounds(
    "scheloc_cp.solvers.engines.cp.windows:improve[bound]", "scheloc_cp.solvers.engines.milp:improve[bound]"
)
@pytest.mark.parametrize("rules", [(), ("unsplit",), ("goods", "shortage")])
def test_cp_sat_and_scip_alone(rules):
    split, clock = "unsplit" not in rules, Clock(60)
    setup = windows.Setup(split)
    assert_valid_and_tight(
        lambda each: windows.improve(each, setup, unsolved(each), clock).bound, cases(*rules)
    )
    assert_valid_and_tight(
        lambda each: milp.improve(each, unsolved(each), 0, clock, split).bound, cases(*rules)
    )


@pytest.mark.bounds(
    "scheloc_cp.solvers.engines.packing.bounds:whole_load_bound",
    "scheloc_cp.solvers.engines.packing.local_search:start[bound]",
)
def test_whole_demands():
    known = cases("unsplit", count=40)
    assert_valid_and_tight(lambda each: bounds.whole_load_bound(each, everyone(each)), known, 0.3)
    assert_valid_and_tight(lambda each: local_search.start(job_of(each), Clock(60), 0).bound, known, 0.3)


@pytest.mark.bounds(
    "scheloc_cp.solvers.engines.packing.bounds:_longest_single_load",
    "scheloc_cp.solvers.engines.packing.bounds:_pigeonhole",
    "scheloc_cp.solvers.engines.packing.bounds:_fill_by_grains",
)
@pytest.mark.parametrize(
    ("demands", "rates", "optimum"),
    [
        ([9, 1, 1], [1, 1, 1], 9),  # the largest demand
        ([10, 11, 12], [1, 1], 21),  # two share a depot
        ([2] * 5 + [4] * 4, [1, 1, 1, 1], 8),  # 6.5 each, in steps of 2
        ([3] * 4, [1, 2], 4.5),  # the faster depot takes three
    ],
)
def test_what_splitting_does_not_see(demands, rates, optimum):
    scenario, _ = all_open(build(np.zeros((len(demands), len(rates))), demands, rates, split=False))
    assert bounds.whole_load_bound(scenario, everyone(scenario)) == pytest.approx(optimum)


@pytest.mark.bounds(
    "scheloc_cp.solvers.engines.trucks.packing:_whole_truck_bound",
    "scheloc_cp.solvers.engines.trucks.packing:start[bound]",
    "scheloc_cp.solvers.engines.trucks.repair:solve_whole[bound]",
    "scheloc_cp.solvers.engines.trucks.milp:_improve[bound]",
)
def test_full_trucks():
    known, clock = cases("full_trucks", "bays", count=8), Clock(60)

    def by_cp_sat(scenario):
        coarse = repair.solve_whole(scenario, unsolved(scenario), True, 0, clock)
        return repair.solve_whole(scenario, coarse, True, 0, clock).bound

    assert_valid_and_tight(lambda each: packing._whole_truck_bound(each, everyone(each)), known, 0.2)
    assert_valid_and_tight(lambda each: packing.start(job_of(each), clock, 0).bound, known, 0.2)
    assert_valid_and_tight(by_cp_sat, known)
    assert_valid_and_tight(lambda each: truck_milp._improve(True, job_of(each), None, 0, clock).bound, known)


@pytest.mark.bounds(
    "scheloc_cp.solvers.engines.flow.goods:solve_goods[bound]",
    "scheloc_cp.solvers.engines.flow.goods:_each_good_alone[bound]",
)
@pytest.mark.parametrize("most_loads", [0, 2000])
@pytest.mark.parametrize("rules", [("goods",), ("goods", "shortage")])
def test_the_flows_of_goods(rules, most_loads, monkeypatch):
    monkeypatch.setattr(goods, "MOST_LOADS_FOR_LP_FIRST", most_loads)
    known = cases(*rules, count=30)
    assert_valid_and_tight(lambda each: goods.solve_goods(job_of(each), Clock(60)).bound, known)
    assert_valid_and_tight(
        lambda each: goods._each_good_alone(each, each.each_good, Outcome(math.inf, 0.0)).bound, known, 0.03
    )


@pytest.mark.bounds("scheloc_cp.solvers.core.prices:Prices.lower_bounds")
def test_any_prices_bound_a_scenario_and_the_duals_meet_its_optimum():
    rng = np.random.default_rng(0)
    for scenario, optimum in cases("goods", "shortage", count=30):
        (demand, stock), downtime = scenario.goods, scenario.yard.downtime[None]
        for _ in range(20):
            guess = Prices(rng.uniform(0, 2, demand.shape), rng.uniform(0, 1, stock.shape) * (stock < np.inf))
            assert guess.lower_bounds(scenario, downtime) <= optimum * (1 + 1e-9)
        _, duals = goods._GoodsProgram(scenario, optimum).least_makespan(Clock(60))
        assert optimum * (1 - 1e-7) <= duals.lower_bounds(scenario, downtime)[0] <= optimum * (1 + 1e-9)


def test_the_prices_of_one_scenario_bound_the_others():
    for seed in range(10):
        instance = random_small_instance(seed, 4, 3, rules=("trip",), always=("goods", "shortage"))
        scenario, _ = all_open(instance)
        if len(scenario.demand):
            _, duals = goods._GoodsProgram(scenario, job_of(scenario).bound).least_makespan(Clock(60))
            downtimes = np.random.default_rng(seed).integers(0, 6, (2, len(scenario.rate)))
            optima = np.array([brute_force.makespan(instance, dict(enumerate(row))) for row in downtimes])
            assert (duals.lower_bounds(scenario, downtimes) <= optima * (1 + 1e-9)).all()


@pytest.mark.bounds("mip_reference.goods:GoodsProblem.lower_bound", "mip_reference.goods:solve_goods[bound]")
def test_the_milp_of_goods():
    def problem(scenario):
        return goods_milp.GoodsProblem(
            scenario.release, scenario.goods.demand, scenario.rate, scenario.goods.stock
        )

    known = cases("goods", "shortage", count=30)
    assert_valid_and_tight(lambda each: problem(each).lower_bound, known, 0.3)
    assert_valid_and_tight(lambda each: goods_milp.solve_goods(problem(each)).bound, known)


@pytest.mark.bounds("scheloc_cp.solvers.search.pool:Pool.served")
def test_a_set_for_one_good_bounds_other_depots():
    """The tents come from D2 or D3: 3 h there and 1 h of loading, or half of them in 5 h and 0.5 h."""
    goods, stocks = (
        [Good(id="rice"), Good(id="tents")],
        [{"rice": 99}, {"tents": 10}, {"rice": 99, "tents": 5}],
    )
    need = {"rice": 10, "tents": 10}
    instance = build([[0, 3, 5]], [need], [10] * 3, 2, {"stock": stocks}, goods=goods, shortage="share")
    pool = Pool(lowered := Lowered.of(instance, Options()))
    pool.add(0, np.ones(1, bool), good=1)
    for depots, optimum in ((np.array([0, 1]), 4), (np.array([0, 2]), 5.5)):
        found = ScenarioBounds(pool, OpenSet(lowered, depots), lowered.events.scenarios(depots))
        assert found.levels == pytest.approx([optimum])


def test_the_need_that_is_met_is_bounded_good_by_good():
    for seed in range(20):
        instance = random_small_instance(seed, rules=("events",), always=("goods", "shortage"))
        unmet = Unmet(lowered := Lowered.of(instance, Options()))
        for depots in lowered.choices.root.open_sets():
            unmet.most = brute_force.unmet_of(instance, depots.tolist()) + unmet.tie
            for served in (unmet.of_sets(depots[None]), unmet.of_branch(lowered.choices.root)):
                for number, impact in enumerate(lowered.impacts):
                    least = served.of(impact.demand[:, None], np.array([number])).ravel()
                    assert (least <= OpenSet(lowered, np.sort(depots)).served(number) + 1e-9).all()
