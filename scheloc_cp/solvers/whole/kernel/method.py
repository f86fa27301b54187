"""`--method mpo` and `--method mpoks`. Every plan gets the final ERD pass when its loads are queued."""

from dataclasses import replace

from scheloc_cp.solvers.core.task import Answer, Task
from scheloc_cp.solvers.search.pool import Pool
from scheloc_cp.solvers.whole.incumbent import TIE, Incumbent, deciding, is_tight
from scheloc_cp.solvers.whole.kernel.search import KernelSearch
from scheloc_cp.solvers.whole.kernel.subproblems import CpSubproblems, MilpSubproblems, Subproblems
from scheloc_cp.solvers.whole.kernel.water_bound import water_bound
from scheloc_cp.solvers.whole.milp.adapter import whole_job

WATER_BOUND_SHARE = 0.1


def run_mpo(task: Task) -> Answer:
    subproblems = _subproblems(task, Pool(task.lowered))
    incumbent = Incumbent(task)
    incumbent.report("solving model AP")
    solved = subproblems.solve(None, incumbent.objective * (1 + TIE), incumbent.solver_clock())
    incumbent.offer(solved.answer, "kernel")
    incumbent.prove(solved.bound)
    return incumbent.answer(model=solved.size._asdict(), source=incumbent.source)


def run_mpoks(task: Task) -> Answer:
    job, pool = whole_job("AP", task.lowered, task.options), Pool(task.lowered)
    incumbent = Incumbent(task)
    if is_tight(task.options):
        incumbent.report("bounding by water filling")
        clock = task.clock.within(WATER_BOUND_SHARE * task.clock.remaining)
        lowered = deciding(task.lowered, task.options)
        incumbent.prove(
            water_bound(replace(task, lowered=lowered, clock=clock, progress=lambda _: None), pool)
        )
    search = KernelSearch(task, job, _subproblems(task, pool), incumbent)
    search.run()
    return incumbent.answer(model=search.size._asdict(), source=incumbent.source, trace=search.trace)


def _subproblems(task: Task, pool: Pool) -> Subproblems:
    return MilpSubproblems(task) if task.options.kernel_solver == "milp" else CpSubproblems(task, pool)
