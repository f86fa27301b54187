"""`--method mpo` and `--method mpoks`. Every plan gets the final ERD pass when its loads are queued."""

from dataclasses import replace

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.problem.rules import RULES
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.whole.data import deciding, is_tight
from scheloc_cp.solvers.whole.incumbent import TIE, Incumbent
from scheloc_cp.solvers.whole.kernel.search import KernelSearch
from scheloc_cp.solvers.whole.kernel.subproblems import CpSubproblems, MilpSubproblems
from scheloc_cp.solvers.whole.kernel.water_bound import water_bound

WATER_BOUND_SHARE = 0.1


def run_mpo(task: Task) -> Answer:
    pool = Pool(task.lowered)
    subproblems = MilpSubproblems(task) if _uses_milp(task) else CpSubproblems(task, pool)
    incumbent = Incumbent(task)
    if not is_tight(task.options):
        _bound_by_water(task, pool, incumbent)
    incumbent.report("solving model AP")
    solved = subproblems.solve(None, incumbent.objective * (1 + TIE), incumbent.solver_clock())
    incumbent.offer(solved.answer, "kernel")
    incumbent.prove(solved.bound)
    return incumbent.answer(model=solved.size._asdict(), source=incumbent.source)


def run_mpoks(task: Task) -> Answer:
    uses_milp, pool = _uses_milp(task), Pool(task.lowered)
    whole, incumbent = MilpSubproblems(task), Incumbent(task)
    _bound_by_water(task, pool, incumbent)
    search = KernelSearch(
        task, whole, whole if uses_milp else CpSubproblems(task, pool, whole.data), incumbent
    )
    search.run()
    return incumbent.answer(model=search.size._asdict(), source=incumbent.source, trace=search.trace)


def _uses_milp(task: Task) -> bool:
    """Placed stock ties the scenarios together, and CP-SAT takes them one by one."""
    solver, places = task.options.kernel_solver, task.lowered.total_stock is not None
    if places and solver == "cp":
        raise UnsupportedError(
            f"--kernel-solver cp cannot honour {RULES['total_stock'].label}; use --kernel-solver milp"
        )
    return places or solver == "milp"


def _bound_by_water(task: Task, pool: Pool, incumbent: Incumbent) -> None:
    """The paper's methods know no such bound, so there it is only reported."""
    incumbent.report("bounding by water filling")
    side = replace(task.part(WATER_BOUND_SHARE).quietly(), lowered=deciding(task.lowered, task.options))
    incumbent.side_bound = water_bound(side, pool)
    if is_tight(task.options):
        incumbent.prove(incumbent.side_bound)
