"""Placing a total stock from start to finish: need first, then time, then round figures."""

from dataclasses import replace

from scheloc_cp.errors import UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.events import MOST_AT_RISK
from scheloc_cp.solvers.core.infeasibility import NoOpenSetError
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.placement.branching import branch_on_stock
from scheloc_cp.solvers.placement.full_depots import FullDepots
from scheloc_cp.solvers.placement.need import PlacedNeedSearch
from scheloc_cp.solvers.placement.placement_search import PlacementSearch
from scheloc_cp.solvers.placement.rounding import in_round_figures
from scheloc_cp.solvers.placement.supply import Supply, stock_of
from scheloc_cp.solvers.search.sampling import needs_sampling

# Shares of the time that is left, at most.
NEED_SHARE, RELAXATION_SHARE, SEARCH_SHARE = 0.6, 0.1, 0.95
GRACE_SECONDS = 1.0  # even a run that is out of time, or interrupted, gets a moment to round its stock
NEED_TOLERANCE = 5e-7  # of the expected need: the least unmet amount counts as proven within this


def place_stock(task: Task, engine: Engine) -> Answer:
    """The best depots and stock found in the time, a schedule for each scenario, and a true bound."""
    _refuse_sampling(task)
    lowered, supply = task.lowered, Supply(task.lowered)
    need = PlacedNeedSearch(task.part(NEED_SHARE), supply)
    most_served, tie = need.run(), need.unmet.tie
    if not lowered.shares_shortage and need.lower_bound > 2 * tie:
        raise NoOpenSetError
    unmet = need.objective if lowered.shares_shortage else 0.0
    need.unmet.most = unmet + tie
    task = replace(task, lowered=replace(lowered, shares_shortage=unmet > 0))

    # Nothing is worse than every depot at risk down at once, so those scenarios alone decide the worst case.
    only_worst = task.risk.kind == "worst" and lowered.events.have_risks
    deciding = task.part(SEARCH_SHARE, lowered.events.worst if only_worst else None)
    search = PlacementSearch(deciding, engine, supply, unmet, tie)
    search.report("placing the stock")
    search.try_stock(most_served.depots, stock_of(most_served))
    relaxation = FullDepots(search, need.unmet.most)
    relaxation.solve(RELAXATION_SHARE)
    boxes = branch_on_stock(search, need, relaxation)

    search.report("rounding the stock")
    clock = task.part(0.5 if only_worst else 1.0).clock
    clock = clock if clock.remaining > GRACE_SECONDS else Clock(GRACE_SECONDS)
    best = in_round_figures(replace(deciding, clock=clock), search, search.require_best())
    # Rounding away a sliver of stock can save a truck, and so beat the bound on placements that keep it.
    search.offer(best, best.objective, best.open_set.depots)
    if only_worst:
        best = best.in_every_scenario(task, engine)
    proven = unmet - need.lower_bound <= NEED_TOLERANCE * supply.expected_need
    return replace(best.answer(search.lower_bound), least_unmet=proven, details={"boxes": boxes})


def _refuse_sampling(task: Task) -> None:
    what = Message("method flow cannot honour placing a total stock (", Setting("total_stock"), ")")
    if task.options.samples is not None:
        raise UnsupportedError(Message(what, " together with ", Setting("samples")))
    if needs_sampling(task):
        way_out = Message("raise ", Setting("time_limit"))
        if task.lowered.most_at_risk.max() > MOST_AT_RISK:
            way_out = Message(f"open at most {MOST_AT_RISK} depots at risk")
        raise UnsupportedError(
            what + f" on sampled scenarios, and {task.lowered.most_scenarios:,} are too many to list",
            remedy=way_out + ", or use fewer depots or events",
        )
