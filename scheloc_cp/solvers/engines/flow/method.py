"""`--method flow`."""

from scheloc_cp.solvers.core.task import Answer, Task
from scheloc_cp.solvers.engines.flow.scenario import FlowSolver
from scheloc_cp.solvers.search.run import search_depots


def run(task: Task) -> Answer:
    return search_depots(task, FlowSolver(task.workers))
