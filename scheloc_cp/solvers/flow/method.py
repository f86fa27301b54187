"""`--method flow`."""

from scheloc_cp.solvers.flow.scenario import FlowSolver
from scheloc_cp.solvers.search.run import search_depots
from scheloc_cp.solvers.task import Answer, Task


def run(task: Task) -> Answer:
    return search_depots(task, FlowSolver(task.workers))
