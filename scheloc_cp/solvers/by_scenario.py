"""The methods that put an engine for one scenario under the depot search."""

from dataclasses import replace

from scheloc_cp.errors import NoPlanError, UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.plan import is_proven
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.task import Progress, Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.engines.flow.engine import FlowEngine
from scheloc_cp.solvers.search.choosing import search_depots
from scheloc_cp.solvers.search.steps import packs_stock_exactly

SPLIT_SHARE = 0.25  # of the time, at most; the flow seldom needs it


def run_flow(task: Task) -> Answer:
    if task.lowered.total_stock is None:
        return search_depots(task, FlowEngine(task.workers))
    from scheloc_cp.solvers.placement.placing import place_stock

    return place_stock(task, FlowEngine(task.workers))


def run_cp(task: Task) -> Answer:
    from scheloc_cp.solvers.engines.cp.engine import CpEngine
    from scheloc_cp.solvers.engines.cp.model import model_size
    from scheloc_cp.solvers.engines.packing.engine import PackingEngine
    from scheloc_cp.solvers.engines.trucks.engine import TruckEngine

    lowered, options = task.lowered, task.options
    if lowered.fleet:
        from scheloc_cp.solvers.fleet import method

        _refuse_scheduler(task, "cp")
        return method.run_cp(task)
    if lowered.full_trucks:
        return _with_whole_demands(task, TruckEngine(task.workers, lowered.split, options.seed))
    if not lowered.split:
        return _with_whole_demands(task, PackingEngine(task.workers, options.seed))
    size = model_size("cp", lowered.most_pairs, lowered.choices.size, len(lowered.bulk))
    return _with_splits(task, CpEngine(options.worker_count, options.seed, options.accepted_gap), "cp", size)


def run_milp(task: Task) -> Answer:
    from scheloc_cp.solvers.engines.milp import scenario_size
    from scheloc_cp.solvers.engines.reference import milp_engine

    lowered = task.lowered
    if lowered.fleet:
        from scheloc_cp.solvers.whole.milp import enumeration

        _refuse_scheduler(task, "milp-scenario")
        return enumeration.run(task)
    if lowered.full_trucks or not lowered.split:
        return _with_whole_demands(task, milp_engine(task))
    return _with_splits(task, milp_engine(task), "milp-scenario", scenario_size(lowered)._asdict())


def _refuse_scheduler(task: Task, method: str) -> None:
    if task.options.scheduler is not None:
        rules = Message(Setting("split", False), " or ", Setting("full_trucks", True))
        raise UnsupportedError(
            Message(f"method {method} honours ", Setting("scheduler"), " only with ", rules)
        )


def _with_splits(task: Task, engine: Engine, method: str, model_size: dict[str, int]) -> Answer:
    _refuse_scheduler(task, method)
    answer = search_depots(task, engine)
    return replace(answer, details=answer.details | {"model": model_size})


def _with_whole_demands(task: Task, engine: Engine) -> Answer:
    """Solve with splits and trucks of any fill first, for a bound and for the price of forbidding them."""
    if packs_stock_exactly(task, engine):
        return search_depots(task, engine)
    relaxed = replace(
        task.part(SPLIT_SHARE),
        lowered=replace(task.lowered, split=True, full_trucks=False),
        progress=lambda progress: task.progress(Progress(f"with splits: {progress.stage}")),
    )
    try:
        split = run_flow(relaxed)
    except NoPlanError:
        return search_depots(task, engine)
    answer = search_depots(task, engine, split.depots, split.bound)
    objective = split.objective(task.risk)
    if not is_proven(objective, split.bound) and objective >= answer.objective(task.risk):
        return answer  # the run with splits ended too soon to show what they would gain
    details = {"with_splits": {"objective": objective, "bound": float(split.bound)}}
    return replace(answer, details=answer.details | details)
