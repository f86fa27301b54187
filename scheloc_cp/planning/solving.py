"""`solve` as programs call it: on an instance or its file, with typed options."""

import threading
from collections.abc import Callable
from typing import Unpack

from scheloc_cp.io.files import FilePath
from scheloc_cp.planning.arguments import SolveOptions, as_instance, with_options_listed
from scheloc_cp.problem.instance import Instance
from scheloc_cp.solvers import solve as solvers
from scheloc_cp.solvers.core.task import Progress


@with_options_listed
def solve(
    instance: Instance | FilePath,
    method: str = "auto",
    *,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    **options: Unpack[SolveOptions],
) -> solvers.Result:
    """Choose the depots and schedule every scenario. The plan has passed the checker.

    Args:
        instance: The problem, or the path of its JSON file or workbook.
        method: "auto" is the quickest exact method that honours the instance's rules. The others are "flow",
            "cp", "milp-scenario", "cp-full", "milp", "mpo" and "mpoks".
        progress: Called as the run goes on, with its stage and its best objective and bound so far.
        stop: Set it from another thread to end the run early with the best plan so far.
        **options: Such as `time_limit=10` or `trucks=["6x10"]`; `SolveOptions` describes each.

    Raises:
        InputError: The file or an option is wrong.
        UnsupportedError: The method cannot honour a rule or an option.
        InfeasibleError: There is no plan.
        NoPlanError: None was found in time.
    """
    return solvers.solve(as_instance(instance), method, progress=progress, stop=stop, **options)
