"""Running CP-SAT so that the clock and Ctrl-C are obeyed."""

from typing import Any

from ortools.sat.python import cp_model

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.waiting import run_interruptibly

LEAST_WORK, WORK_PER_CONSTRAINT = 2e-3, 2e-5  # of building and loading a model, which CP-SAT does not count
SCHEDULING_PACE = 6.0  # the work in one of CP-SAT's deterministic seconds, on a model with intervals

# With the whole LP in place from the start, and no time spent probing, the chained model closes at the root.
CHAIN_PARAMETERS: dict[str, Any] = {
    "add_lp_constraints_lazily": False,
    "cp_model_probing_level": 0,
    "symmetry_level": 0,
    "root_lp_iterations": 100_000,
}


def run_cp_sat(
    model: cp_model.CpModel,
    clock: Clock,
    callback: cp_model.CpSolverSolutionCallback | None = None,
    pace: float = SCHEDULING_PACE,
    **parameters: Any,
) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
    """Solve, by default on one worker. Values may be read only if `has_solution(status)`."""
    solver = cp_model.CpSolver()
    defaults = {
        "num_workers": 1,
        "max_time_in_seconds": clock.remaining,
        "max_deterministic_time": max(clock.work, 0.0) / pace,
        "catch_sigint_signal": False,  # it would swallow Ctrl-C, and abort in a Dask worker
        "presolve_inclusion_work_limit": 0,  # that step can claim a wrong optimum with large coefficients
    }
    for name, value in (defaults | parameters).items():
        setattr(solver.parameters, name, value)
    status = run_interruptibly(lambda: solver.solve(model, callback), solver.stop_search, clock)
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")
    clock.spend(
        pace * solver.deterministic_time + WORK_PER_CONSTRAINT * len(model.proto.constraints) + LEAST_WORK
    )
    return solver, status


def has_solution(status: cp_model.CpSolverStatus) -> bool:
    return status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
