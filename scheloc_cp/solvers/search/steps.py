"""Which steps look for the best open set, and in what order. docs/search.md has the same as a table.

Every step offers its plans and proves its bounds to the one `DepotSearch`, so any order would be valid. The
conditions here only choose the quickest.
"""

import numpy as np

from scheloc_cp.runtime.compiled import load_compiled
from scheloc_cp.solvers.core.choices import members
from scheloc_cp.solvers.core.events import MOST_AT_RISK
from scheloc_cp.solvers.core.task import Task
from scheloc_cp.solvers.engines.engine import Engine
from scheloc_cp.solvers.search.branching import branch_on_depots
from scheloc_cp.solvers.search.depot_search import DepotSearch
from scheloc_cp.solvers.search.relaxation import relax, root_bound
from scheloc_cp.solvers.search.swaps import starts, swap_search
from scheloc_cp.solvers.search.wait_and_see import bound_by_events

FEW_OPEN_SETS = 300  # bounding them all costs less than finding a good one first
SWAP_SHARE = 0.5  # of the time, at most; branching needs a good plan to prune by
EFFORT_BEFORE_COVERING = 0.3  # it finds its own plans, and needs only a first one
FAR_BELOW = 0.6  # of the best plan: a bound this weak means that distances decide


def take_steps(search: DepotSearch, prove: bool = True) -> None:
    """Search until the clock ends or no untried open set can win. Without `prove`, a good one is enough."""
    task = search.task
    if _few_enough_to_list(search):
        search.prove(search.try_batch(task.lowered.choices.root.open_sets()))
    elif search.proven < search.target:
        _search_open_sets(search, prove)
    if search.proven < search.target:
        search.prove(root_bound(task, search.pool, search.unmet))
    if search.best is None and search.lower_bound < np.inf:
        search.try_set(search.safe_start())


def _few_enough_to_list(search: DepotSearch) -> bool:
    return search.task.lowered.choices.root.count <= min(FEW_OPEN_SETS, search.batch_size)


def _search_open_sets(search: DepotSearch, prove: bool) -> None:
    if _can_cover(search) and _is_minimax(search.task):
        swap_search(search, SWAP_SHARE, EFFORT_BEFORE_COVERING)
        _cover(search)
    elif not (prove and _suits_regions(search) and _branch_on_regions(search)):
        swap_search(search, SWAP_SHARE if prove else 1.0)
        if search.best is None and _can_cover(search):
            _cover(search, until_feasible=True)
        if _can_cover(search) and search.proven < FAR_BELOW * search.cutoff:
            bound_by_events(search, take_steps)
        if prove or search.best is None:
            branch_on_depots(search)


def _is_minimax(task: Task) -> bool:
    """Whether the objective is the largest makespan, so that a trial makespan can decide it."""
    return task.risk.kind == "worst" or task.lowered.most_scenarios == 1


def packs_stock_exactly(task: Task, engine: Engine) -> bool:
    """Whether the assignment model is likely to settle the task long before a run with splits would."""
    lowered = task.lowered
    is_small = bool((lowered.need > lowered.stock.T).any())
    return (
        engine.takes_assignments
        and _is_minimax(task)
        and is_small
        and lowered.choices.root.count > WORTH_COVERING
    )


LOAD_DECIDES = 0.99  # of the best plan: with the root's bound so near, only fine packing is left
MOST_ASSIGNMENT_CELLS = 5_000_000  # events x points x candidates, whose releases are all kept


def assign_points(search: DepotSearch, patience: int = 0) -> None:
    """Where each point has one depot, choose the depots and the assignment together.

    That settles a minimax objective. For any other it gives a first plan, and a bound for each event.
    """
    task, lowered = search.task, search.task.lowered
    is_too_large = lowered.events.downtime.size * lowered.mean_points > MOST_ASSIGNMENT_CELLS
    if not search.engine.takes_assignments or is_too_large or _few_enough_to_list(search):
        return
    from scheloc_cp.solvers.search.covering.assignment import AssignmentTrials

    root = relax(task, search.pool, None, lowered.choices.root)
    search.prove_for_all(root.bound)
    if _is_minimax(task):
        if search.best is None:
            search.try_batch(starts(search, root))
        if root.bound < LOAD_DECIDES * search.objective:
            AssignmentTrials(search, patience).run()
        return
    if search.proven < LOAD_DECIDES * search.target:
        bound_by_events(search, assign_points)
    if search.best is None:
        AssignmentTrials(search, patience).run(until_feasible=True)


MOST_SLOTS = 16  # which the compiled search's margin for rounding allows
MOST_REGION_CELLS = 2**15  # events x patterns, which every node goes through
MOST_REGION_PAIRS = 200_000  # events x candidates, which every round goes through


def _suits_regions(search: DepotSearch) -> bool:
    """Whether regions can be searched: the objective is a mean, and the amounts to load are fixed."""
    lowered, unmet = search.task.lowered, search.unmet
    events, size = lowered.events, lowered.choices.size
    return (
        search.task.risk.kind == "expected"
        and lowered.choices.root.slots > 1
        and size <= (MOST_AT_RISK if events.have_risks else MOST_SLOTS)
        and len(events) * 2 ** (size * events.have_risks) <= MOST_REGION_CELLS
        and events.failure_chance.size <= MOST_REGION_PAIRS
        and (unmet is None or unmet.fixes_the_amounts(lowered.choices.root))
    )


COMPILED_SEARCH = "scheloc_cp.solvers.search.regions.depth_first"
# Loading compiled code takes most of a second, so swaps and plain branching get about that where they may do:
# with few scenarios, or where the root's bound is so near a first estimate that the load decides.
FEW_SCENARIOS, NEAR_THE_ESTIMATE = 128, 0.995
OUTLASTS_DRIVES = 3  # with a bound of so many times the longest drive, the load decides for sure
EFFORT_BEFORE_REGIONS, EFFORT_WHERE_LOAD_DECIDES = 0.8, 4.0
# The regions find plans by estimates from a few scenarios. Among so many that misleads, and swaps go first.
MANY_PATTERNS, EFFORT_ON_MANY_PATTERNS = 1024, 8.0
HURRIED_SECONDS = 2.0  # with less, loading the compiled code could use it all and leave only the greedy start
COMPILING_SECONDS = 10.0


def _branch_on_regions(search: DepotSearch) -> bool:
    """Whether the search is over. If not, the compiled code is missing or has found no plan."""
    task, lowered = search.task, search.task.lowered
    root = relax(task, search.pool, search.unmet, lowered.choices.root)
    first = starts(search, root)
    load_decides = root.bound >= OUTLASTS_DRIVES * lowered.longest_drive
    estimates = np.array([root.bound if load_decides else search.estimate(row) for row in first])
    search.prove(root_bound(task, search.pool, search.unmet))
    load_decides = search.proven >= NEAR_THE_ESTIMATE * float(estimates.min())
    hurried = task.clock.remaining < HURRIED_SECONDS
    if load_decides or hurried or estimates.min() == np.inf or lowered.most_scenarios <= FEW_SCENARIOS:
        effort = search.effort + (EFFORT_WHERE_LOAD_DECIDES if load_decides else EFFORT_BEFORE_REGIONS)
        swap_search(search, SWAP_SHARE, effort)
        if search.best is None and _can_cover(search):
            _cover(search, until_feasible=True)
        branch_on_depots(search, effort)
    elif lowered.most_scenarios >= MANY_PATTERNS * len(lowered.events):
        swap_search(search, SWAP_SHARE, search.effort + EFFORT_ON_MANY_PATTERNS)
    if search.proven >= search.target or task.clock.expired:
        return True
    # On its first use the wait is spent on swaps, but not where that could change the plan of a seed.
    if load_compiled(COMPILED_SEARCH, task.clock.within(0)) is None and not search.engine.tactics:
        swap_search(search, min(COMPILING_SECONDS / max(task.clock.remaining, 1e-9), 1.0))
    if (compiled := load_compiled(COMPILED_SEARCH, task.clock)) is None:
        return False
    from scheloc_cp.solvers.search.regions.passes import branch_on_regions

    branch_on_regions(search, compiled, search.depots if search.best else members(first[estimates.argmin()]))
    return search.best is not None


WORTH_COVERING = 200_000  # open sets; fewer are screened sooner than CP-SAT is loaded and run


def _can_cover(search: DepotSearch) -> bool:
    """Whether set covering is worth it and valid: its rows need amounts that no shortage can change."""
    return search.unmet is None and search.task.lowered.choices.root.count > WORTH_COVERING


def _cover(search: DepotSearch, until_feasible: bool = False) -> None:
    if search.proven < search.target:
        from scheloc_cp.solvers.search.covering.set_cover import SetCover

        SetCover(search).run(until_feasible)
