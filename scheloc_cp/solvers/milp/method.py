"""`--method milp`."""

from dataclasses import replace

from scheloc_cp.solvers.milp.adapter import plan_in, solve_job, whole_job
from scheloc_cp.solvers.task import Answer, Task
from scheloc_cp.solvers.whole import Incumbent


def run(task: Task) -> Answer:
    job = whole_job("P", task.arrays, task.options)
    incumbent = Incumbent(task)
    incumbent.report("solving model P with SCIP")
    solution = solve_job(replace(job, cutoff=incumbent.objective), incumbent.solver_clock())
    incumbent.offer(plan_in(solution, task.arrays, job.problem), "solver")
    incumbent.prove(solution.bound)
    return incumbent.answer(model=solution.size._asdict())
