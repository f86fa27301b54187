"""`--method milp`."""

from dataclasses import replace
from functools import partial

from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.engines.milp import build_and_solve
from scheloc_cp.solvers.whole.answers import greedy_answer
from scheloc_cp.solvers.whole.data import ModelData, is_tight
from scheloc_cp.solvers.whole.incumbent import Incumbent
from scheloc_cp.solvers.whole.milp.models import choose_model, with_least_unmet
from scheloc_cp.solvers.whole.rounds import solve_in_rounds

UNMET_TOLERANCE = 5e-7  # of the expected need; half of what a plan may claim, and above SCIP's tolerance


def run(task: Task) -> Answer:
    lowered = task.lowered
    model, size = choose_model("P", lowered, task.options)
    data = ModelData.of(lowered, task.options)
    if not lowered.shares_shortage:
        incumbent = Incumbent(task)
    else:
        task.progress(Progress("meeting the most need"))
        if (least := with_least_unmet(data, task.clock)) is None:
            return replace(Incumbent(task).answer(), least_unmet=False)
        data, open_set = least
        tolerance = UNMET_TOLERANCE * float(lowered.impact_probability @ lowered.need)
        incumbent = Incumbent(task, open_set.expected_unmet + tolerance)
        if is_tight(task.options):
            incumbent.offer(greedy_answer(open_set), "greedy")
    solver = partial(build_and_solve, model, None, task.options.seed)
    return solve_in_rounds(task, data, incumbent, solver, size, "solving model P with SCIP")
