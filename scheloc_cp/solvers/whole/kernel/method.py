"""The paper's methods: `mpo` solves model AP whole, and `mpoks` solves it by kernel search.

With the paper's formulation they still report a water-filling bound, but do not stop at it.
"""

from dataclasses import replace

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.rules import RULES
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.whole.incumbent import TIE, ModelIncumbent
from scheloc_cp.solvers.whole.kernel.search import KernelSearch
from scheloc_cp.solvers.whole.kernel.subproblems import CpSubproblems, MilpSubproblems
from scheloc_cp.solvers.whole.kernel.water_bound import water_bound
from scheloc_cp.solvers.whole.scope import is_tight, with_deciding_scenarios

WATER_BOUND_SHARE = 0.1


def run_mpo(task: Task) -> Answer:
    pool = Pool(task.lowered)
    subproblems = MilpSubproblems(task) if _uses_milp(task) else CpSubproblems(task, pool)
    incumbent = ModelIncumbent(task)
    bound = _root_bound(incumbent, pool)
    incumbent.report("solving model AP")
    solved = subproblems.solve(None, incumbent.objective * (1 + TIE), incumbent.solver_clock())
    incumbent.consider(solved.answer, "kernel")
    incumbent.prove(solved.bound)
    incumbent.prove(bound)
    return incumbent.answer(model=solved.size, source=incumbent.source)


def run_mpoks(task: Task) -> Answer:
    uses_milp, pool = _uses_milp(task), Pool(task.lowered)
    whole, incumbent = MilpSubproblems(task), ModelIncumbent(task)
    bound = _root_bound(incumbent, pool)
    search = KernelSearch(
        task, whole, whole if uses_milp else CpSubproblems(task, pool, whole.data), incumbent
    )
    search.run()
    incumbent.prove(bound)
    return incumbent.answer(model=search.size._asdict(), source=incumbent.source, trace=search.trace)


def _uses_milp(task: Task) -> bool:
    """Whether SCIP solves the subproblems. Placed stock ties the scenarios, which CP-SAT takes one by one."""
    solver, places = task.options.kernel_solver, task.lowered.total_stock is not None
    if places and solver == "cp":
        raise UnsupportedError(
            Message(Setting("kernel_solver", "cp"), " cannot honour ", RULES["total_stock"].label),
            remedy=Message("use ", Setting("kernel_solver", "milp")),
        )
    return places or solver == "milp"


def _root_bound(incumbent: ModelIncumbent, pool: Pool) -> float:
    """The water-filling bound. Only the tight formulation hands it to the incumbent before the search."""
    task = incumbent.task
    incumbent.report("bounding by water filling")
    lowered, exact = with_deciding_scenarios(task.lowered, task.options), replace(task.options, gap=None)
    bound = water_bound(replace(task.part(WATER_BOUND_SHARE).quietly(), lowered=lowered, options=exact), pool)
    if is_tight(task.options):
        incumbent.prove(bound)
    return bound
