"""Which of the reference MILPs solves a task's scenarios."""

from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.engines.milp import MilpEngine, UnsplitMilpEngine, refuse_if_too_large, scenario_size
from scheloc_cp.solvers.engines.trucks.milp import TruckMilpEngine


def milp_engine(task: Task) -> Engine:
    """The engine of `milp-scenario`. Raises `UnsupportedError` if a scenario's model would be too large."""
    lowered, options = task.lowered, task.options
    if lowered.full_trucks:
        return TruckMilpEngine(lowered)
    refuse_if_too_large(scenario_size(lowered))
    if not lowered.split:
        return UnsplitMilpEngine()
    return MilpEngine(options.worker_count, options.seed, options.accepted_gap)
