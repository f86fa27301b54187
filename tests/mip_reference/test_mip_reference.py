"""The reference models on their own: sizes, bounds, the relaxation and the exported files."""

import numpy as np
import pytest
from ortools.linear_solver import pywraplp
from ortools.linear_solver.python import model_builder

from mip_reference import Limits, ModelAP, ModelP, TightModel, relax, solve
from mip_reference.solving import load_solver, response_of
from scheloc_cp import read_instance, write_instance
from scheloc_cp.commands.output import as_flag
from scheloc_cp.messages import worded
from scheloc_cp.problem.random_instances import random_small_instance
from scheloc_cp.problem.rules import RULES
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.whole.milp.data import ModelData
from scheloc_cp.solvers.whole.scope import Scope
from tests import brute_force
from tests.cases import OPTIMA, REGRESSION, build


def problem_of(instance):
    return ModelData.of(Scope.of(Lowered.of(instance, Options()), Options()), Options()).problem


def stored(name):
    return problem_of(read_instance(REGRESSION / f"{name}.json"))


def lp_optimum(model):
    model.program.drop_integrality()
    solver = load_solver("GLOP", model.program)
    assert solver.Solve() == pywraplp.Solver.OPTIMAL
    return response_of(solver).objective_value * model.objective_unit


def test_the_paper_models_have_the_papers_variables_and_rows():
    # 4 scenarios, 3 points, 2 depots. Each has y, v and T for 6 loads, 3 T and a C: 22, and P adds 6 x.
    # Its rows are 5 per load and 3 per point: 39. P adds 2 per x, and AP 2 per depot.
    problem = stored("tiny-3x2-r20")
    assert ModelP(problem).size == (2 + 4 * 28, 1 + 4 * 51)
    assert ModelAP(problem).size == (2 + 4 * 22, 1 + 4 * 43)


def test_no_model_is_larger_than_its_largest_size():
    for seed in range(20):
        if (instance := random_small_instance(seed, split=seed % 2 == 0)).demands.any():
            problem = problem_of(instance)
            for model in (ModelP, ModelAP, TightModel):
                assert (np.array(model(problem).size) <= model.largest_size(*problem.release.shape)).all()


def test_a_restricted_model_uses_only_the_allowed_loads():
    problem = problem_of(build([[1, 2]], [50], [10, 30]))
    solution = solve(TightModel(problem, allowed=np.array([[[True, False]]])))
    assert solution.share.ravel() == pytest.approx([1, 0])
    assert solution.bound == pytest.approx(6, rel=1e-4)


@pytest.mark.parametrize("model", [ModelAP, TightModel])
@pytest.mark.parametrize("name", ["tiny-mixed", "tiny-5x3-r400", "tiny-6x4-r20"])
def test_the_relaxation_by_scenario_equals_the_lp_in_one_piece(name, model):
    whole, relaxation = model(stored(name)), relax(model, stored(name))
    assert relaxation.finished
    assert relaxation.size == whole.size
    assert relaxation.bound == pytest.approx(lp_optimum(whole), rel=2e-5)
    assert relaxation.bound <= OPTIMA[name]["expected"]


def test_forcing_a_load_costs_at_least_its_reduced_cost():
    problem = stored("tiny-mixed")
    relaxation = relax(ModelAP, problem)
    assert relaxation.reduced_cost[relaxation.share > 1e-6].max() < 1e-4
    costs = np.where(np.isfinite(relaxation.reduced_cost), relaxation.reduced_cost, 0)
    scenario, point, depot = np.unravel_index(costs.argmax(), costs.shape)
    allowed = np.ones(costs.shape, bool)
    allowed[scenario, point] = np.arange(costs.shape[2]) == depot
    assert costs.max() > 1e-3
    assert lp_optimum(ModelAP(problem, allowed)) >= relaxation.bound + costs.max() - 1e-6


def test_a_relaxation_without_time_proves_nothing():
    relaxation = relax(TightModel, stored("tiny-mixed"), limits=Limits(deadline=0))
    assert (relaxation.bound, relaxation.finished, relaxation.share) == (0, False, None)


def test_a_node_limit_cuts_the_solve_short():
    solution = solve(ModelP(stored("tiny-3x2-r20")), Limits(nodes=1))
    assert not solution.finished
    assert solution.bound < OPTIMA["tiny-3x2-r20"]["expected"]


class TestExport:
    @staticmethod
    def optimum_of(path):
        model, solver = model_builder.Model(), model_builder.Solver("scip")
        assert model.import_from_mps_file(str(path))
        assert solver.solve(model) == model_builder.SolveStatus.OPTIMAL
        return solver.objective_value

    @pytest.mark.parametrize("formulation", ["tight", "paper"])
    @pytest.mark.parametrize("model", ["P", "AP"])
    @pytest.mark.parametrize("seed", [5, 9, 12, 17])
    def test_an_mps_file_has_the_optimum_in_hours(self, run, tmp_path, seed, model, formulation):
        instance = random_small_instance(seed, 2, 2, split=seed % 2 == 1)
        write_instance(instance, source := tmp_path / "instance.json")
        result = run(
            "export", source, "--model", model, "--formulation", formulation, "-o", tmp_path / "m.mps"
        )
        assert result.exit_code == 0
        assert self.optimum_of(tmp_path / "m.mps") == pytest.approx(brute_force.optimum(instance), rel=1e-6)

    def test_an_lp_file_keeps_every_digit(self, run, tmp_path):
        write_instance(build([[2]], [10], [3]), source := tmp_path / "instance.json")
        run("export", source, "--formulation", "paper", "-o", tmp_path / "m.LP")
        lines = (tmp_path / "m.LP").read_text().splitlines()
        assert " truck_1_1_1: + 1.0 T_1_1_1 - 2.0 v_1_1_1 - 0.3333333333333333 y_1_1_1 >= 0.0" in lines
        assert " demand_1_1: + 1.0 y_1_1_1 = 10.0" in lines
        assert '\\ depot 1: "D1"' in lines
        assert lines[-4:] == ["Generals", " w_1", " v_1_1_1", "End"]

    @pytest.mark.parametrize("formulation", ["tight", "paper"])
    @pytest.mark.parametrize("tonne", [1e-6, 1e9])
    def test_extreme_units_leave_no_coefficient_that_a_solver_would_drop(
        self, run, tmp_path, tonne, formulation
    ):
        # D1 has stock for 10, and D2 loads the other 40 from 2 h, at 20 an hour.
        instance = build(
            [[1, 2]], [50 * tonne], [10 * tonne, 20 * tonne], depot_fields={"stock": [10 * tonne, None]}
        )
        write_instance(instance, source := tmp_path / "instance.json")
        run("export", source, "--formulation", formulation, "-o", path := tmp_path / "m.mps")
        assert self.optimum_of(path) == pytest.approx(4)
        columns = path.read_text().partition("COLUMNS")[2].partition("RHS")[0].strip().splitlines()
        sizes = [abs(float(line.split()[2])) for line in columns if "MARKER" not in line]
        assert 1e-3 < min(filter(None, sizes)) < max(sizes) < 1e3
        assert "* Scaled:" in path.read_text()

    def test_the_rules_given_as_flags_are_in_the_file(self, run, tmp_path):
        # Of the 50 there are 20, loaded by 1 + 20 / 10 h, and driven back in 1 h.
        write_instance(build([[1]], [50], [10]), source := tmp_path / "instance.json")
        flags = "--total-stock", 20, "--shortage", "share", "--trip", "round"
        assert run("export", source, *flags, "-o", tmp_path / "m.mps").exit_code == 0
        assert self.optimum_of(tmp_path / "m.mps") == pytest.approx(4)

    def test_an_unknown_format_is_refused(self, run, tmp_path):
        result = run("export", REGRESSION / "tiny-mixed.json", "-o", tmp_path / "m.txt")
        assert result.exit_code == 2
        assert "must end in .lp or .mps" in result.stderr
        assert not list(tmp_path.iterdir())

    @pytest.mark.parametrize("rule", ["goods", "fleet", "full_trucks"])
    def test_a_rule_that_the_model_lacks_is_refused_by_name(self, run, tmp_path, rule):
        write_instance(random_small_instance(5, always=[rule]), source := tmp_path / "instance.json")
        result = run("export", source, "-o", tmp_path / "m.lp")
        assert (result.exit_code, (tmp_path / "m.lp").exists()) == (2, False)
        assert f"model P cannot honour {worded(RULES[rule].label, as_flag)}" in result.stderr
