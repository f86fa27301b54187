"""The steps that find the best open set and prove it, in the order of the table in docs/search.md."""

from operator import itemgetter

import numpy as np

from scheloc_cp.solvers.core.choices import NOBODY
from scheloc_cp.solvers.core.events import MOST_AT_RISK, Scenarios
from scheloc_cp.solvers.search.branching import branch_and_bound
from scheloc_cp.solvers.search.relaxation import relax, root_bound
from scheloc_cp.solvers.search.sampling import search_sample
from scheloc_cp.solvers.search.state import SearchState
from scheloc_cp.solvers.search.swaps import starts, swap_search


def take_steps(search: SearchState, prove: bool = True) -> float:
    """Returns a bound on the open sets left untried. Without `prove`, a good open set is enough."""
    if _few_enough_to_list(search):
        untried = search.try_batch(search.task.lowered.choices.root.open_sets())
    elif _suits_covering(search):
        untried = _cover(search, _swap(search, most_effort=EFFORT_BEFORE_COVERING))
    elif prove and _suits_regions(search):
        untried = _branch_on_regions(search)
    else:
        untried = _branch(search, _swap(search, SWAP_SHARE if prove else 1.0), prove)
    if untried < search.cutoff:
        untried = max(untried, root_bound(search.task, search.pool, search.unmet))
    if search.best is None and search.bound(untried) < np.inf:
        search.try_set(search.safe_start())
    return untried


FEW_OPEN_SETS = 300  # bounding them all costs less than finding a good one first


def _few_enough_to_list(search: SearchState) -> bool:
    return search.task.lowered.choices.root.count <= min(FEW_OPEN_SETS, search.batch_size)


SWAP_SHARE = 0.5  # of the time, at most; branching needs a good plan to prune by
MANY_SCENARIOS = 512  # from here each open set is slow to solve, so the first should be a good one
REHEARSAL_SHARE = 0.25  # of the time; the swaps on the real scenarios still follow


def _swap(search: SearchState, time_share: float = SWAP_SHARE, most_effort: float = np.inf) -> float:
    task, lowered = search.task, search.task.lowered
    many = lowered.most_scenarios >= max(MANY_SCENARIOS, 8 * len(lowered.events))
    if many and search.best is None and not search.engine.costly:
        rehearsal = search.on(task.part(REHEARSAL_SHARE, search_sample(task)).quietly())
        swap_search(rehearsal, rehearsal.task.clock, most_effort)
        if rehearsal.best is not None:
            search.try_set(rehearsal.best.open_set.depots)
    swap_search(search, task.part(time_share).clock, most_effort)
    return root_bound(task, search.pool, search.unmet)


def _branch(search: SearchState, floor: float, prove: bool = True, most_effort: float = np.inf) -> float:
    if search.best is None and _can_cover(search):
        floor = _cover(search, floor, until_feasible=True)
    if prove and most_effort == np.inf:
        floor = max(floor, _undisrupted_bound(search, floor))
    return branch_and_bound(search, floor, most_effort) if prove or search.best is None else floor


MOST_SLOTS = 16  # which the kernel's margin for rounding allows
MOST_REGION_CELLS = 2**15  # events x patterns, which every node goes through
MOST_REGION_PAIRS = 200_000  # events x candidates, which every round goes through


def _suits_regions(search: SearchState) -> bool:
    """The kernel takes means, and needs amounts to load that do not depend on the depots."""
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


# Loading the kernel takes most of a second, so swaps and plain branching get about that where they may do:
# with few scenarios, or where the root's bound is so near a first guess that the load decides.
FEW_SCENARIOS, NEAR_THE_GUESS = 128, 0.995
OUTLASTS_DRIVES = 3  # a bound of so many times the longest drive is guess enough
EFFORT_BEFORE_REGIONS, EFFORT_WHERE_LOAD_DECIDES = 0.8, 4.0
# The regions find plans by probing a few scenarios. Among so many that misleads, and swaps go first.
MANY_PATTERNS, EFFORT_ON_MANY_PATTERNS = 1024, 8.0
HURRIED_SECONDS = 2.0  # with less, loading the kernel could use it all and leave only the greedy start
KERNEL = "scheloc_cp.solvers.search.regions.kernel"
COMPILING_SECONDS = 10.0


def _branch_on_regions(search: SearchState) -> float:
    task = search.task
    root = relax(task, search.pool, search.unmet, task.lowered.choices.root)
    guess, start = root.bound, None
    if root.bound < OUTLASTS_DRIVES * task.lowered.longest_drive:
        guess, start = min(
            ((search.probe(row), row[row != NOBODY]) for row in starts(search, root)), key=itemgetter(0)
        )
    floor = root_bound(task, search.pool, search.unmet)
    load_decides = floor >= NEAR_THE_GUESS * guess
    hurried = task.clock.remaining < HURRIED_SECONDS
    if load_decides or hurried or guess == np.inf or task.lowered.most_scenarios <= FEW_SCENARIOS:
        effort = search.effort + (EFFORT_WHERE_LOAD_DECIDES if load_decides else EFFORT_BEFORE_REGIONS)
        floor = _branch(search, _swap(search, most_effort=effort), most_effort=effort)
    elif task.lowered.most_scenarios >= MANY_PATTERNS * len(task.lowered.events):
        floor = _swap(search, most_effort=search.effort + EFFORT_ON_MANY_PATTERNS)
    if floor >= search.cutoff or task.clock.expired:
        return floor
    from scheloc_cp.runtime.compiled import load_kernels
    from scheloc_cp.solvers.search.regions.passes import branch_on_regions

    # On its first use the wait is spent on swaps, but not where that could change the plan of a seed.
    if load_kernels(KERNEL, task.clock.within(0)) is None and not search.engine.tactics:
        swap_search(search, task.clock.within(COMPILING_SECONDS))
    if (kernel := load_kernels(KERNEL, task.clock)) is None:
        return floor
    start = search.best.open_set.depots if search.best else search.safe_start() if start is None else start
    floor = branch_on_regions(search, kernel, np.sort(start), floor)
    return floor if search.best else _branch(search, floor)


EFFORT_BEFORE_COVERING = 0.3  # it finds its own plans, and needs only a first one
WORTH_COVERING = 200_000  # open sets; fewer are screened sooner than CP-SAT is loaded and run


def _can_cover(search: SearchState) -> bool:
    """Its rows need the amounts to load, which under a shortage depend on the depots."""
    return search.unmet is None and search.task.lowered.choices.root.count > WORTH_COVERING


def _suits_covering(search: SearchState) -> bool:
    task = search.task
    return _can_cover(search) and (task.risk.kind == "worst" or task.lowered.most_scenarios == 1)


def _cover(search: SearchState, floor: float, until_feasible: bool = False) -> float:
    if floor >= search.cutoff:
        return floor
    from scheloc_cp.solvers.search.covering import cover

    return cover(search, floor, until_feasible)


FAR_BELOW = 0.6  # of the best plan: a bound this weak means that distances decide
UNDISRUPTED_SHARE = 0.1  # of the time, as it only lifts the bound


def _undisrupted_bound(search: SearchState, known: float) -> float:
    """No scenario beats the mildest, whose optimum covering can prove."""
    lowered = search.task.lowered
    if not _can_cover(search) or known >= FAR_BELOW * search.cutoff or len(lowered.impacts) > 1:
        return 0.0
    mildest = Scenarios(np.ones(1), np.zeros(1, np.int64), lowered.events.downtime.min(axis=0, keepdims=True))
    single = search.on(search.task.part(UNDISRUPTED_SHARE, mildest).quietly())
    return single.bound(take_steps(single))
