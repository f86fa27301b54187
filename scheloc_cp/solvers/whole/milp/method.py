"""`--method milp`."""

from dataclasses import replace

from scheloc_cp.solvers.core.task import Answer, Task
from scheloc_cp.solvers.whole.incumbent import Incumbent
from scheloc_cp.solvers.whole.milp.adapter import plan_in, solve_job, whole_job


def run(task: Task) -> Answer:
    job = whole_job("P", task.lowered, task.options)
    incumbent = Incumbent(task)
    incumbent.report("solving model P with SCIP")
    solution = solve_job(replace(job, cutoff=incumbent.objective), incumbent.solver_clock())
    incumbent.offer(plan_in(solution, task.lowered, job.problem), "solver")
    incumbent.prove(solution.bound)
    return incumbent.answer(model=solution.size._asdict())
