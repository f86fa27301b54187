"""A depot search to take apart."""

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.workers import Workers
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.flow.engine import FlowEngine
from scheloc_cp.solvers.engines.packing.engine import PackingEngine
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.pool import Pool


def search_of(instance, **options):
    """One that has not begun, with the engine that `auto` would take."""
    settings = Options(workers=1, **options)
    task = Task(Lowered.of(instance, settings), settings, Clock(600))
    engine = FlowEngine(Workers(1)) if instance.split else PackingEngine(Workers(1), 0)
    return DepotSearch(task, engine, Pool(task.lowered))
