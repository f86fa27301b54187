"""Solve one model of all scenarios in two rounds, each on as few candidate depots as will do.

With every candidate, a solver can spend its whole time on the root node. So the open sets are first ranked by
a quick lower bound. Round 1 solves the model for the first of them. Round 2 solves it for the depots of all
open sets whose bound does not pass the best plan. An open set that a round leaves out keeps its quick bound,
so the least of that and the solver's bound holds for the whole problem.

Nothing here computes a bound: `milp` and `cp-full` each bring their own, so that they check each other.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.greedy import greedy_depots
from scheloc_cp.solvers.whole.incumbent import TIE, ModelIncumbent, Solved
from scheloc_cp.solvers.whole.scope import Scope, is_tight

MOST_RANKED = 5000
RANKING_SHARE = 0.3  # of the time; the ranking is given up as soon as it seems to need more
FEWEST_TIMED = 20  # open sets, before their pace is trusted
FIRST_ROUND_SHARE = 0.5  # of the time, if other depots may still win


class WholeSolver(Protocol):
    """A model of the whole problem and its solver. `size` is the most that the model can have."""

    size: dict[str, int]

    def open_sets(self, most: int) -> Ints:
        """A row for each open set to which no depot can be added, filled up with -1; none past `most`."""

    def lower_bound(self, depots: Ints) -> float:
        """A bound on the objective of any plan that opens only some of these depots."""

    def solve(self, scope: Scope, cutoff: float, clock: Clock, report: Callable[[Solved], bool]) -> None:
        """Look for plans as good as `cutoff`. `report` hears of each result, and returns True to stop."""


def solve_in_rounds(incumbent: ModelIncumbent, solver: WholeSolver, stage: str) -> Answer:
    """The best plan found, with a true bound. The paper's formulation gets one round, with every depot."""
    task, sizes = incumbent.task, [solver.size]

    def solve_among(open_sets: Ints | None, bound_of_others: float) -> None:
        def take(solved: Solved) -> bool:
            sizes.append(solved.size)
            incumbent.consider(solved.answer, "solver")
            incumbent.prove(min(solved.bound, bound_of_others))
            incumbent.report(stage)
            return incumbent.is_done and (incumbent.source == "solver" or solver_may_stop_early)

        clock = incumbent.solver_clock()
        if bound_of_others < incumbent.target:
            clock = clock.within(FIRST_ROUND_SHARE * clock.remaining)
        if incumbent.proven < np.inf and not clock.expired:
            solver.solve(Scope.of(task.lowered, task.options, open_sets), incumbent.objective, clock, take)

    solver_may_stop_early = task.options.accepted_gap > 0
    incumbent.report(stage)
    if not is_tight(task.options):
        solve_among(None, np.inf)
    elif ranking := rank_open_sets(solver, task.clock.within(RANKING_SHARE * task.clock.remaining)):
        open_sets, bounds = ranking[0], np.append(ranking[1], np.inf)
        incumbent.prove(bounds[0])
        solve_among(open_sets[:1], bounds[1])
        if not incumbent.is_done:
            count = max(int(np.count_nonzero(bounds < incumbent.objective * (1 + TIE))), 1)
            solve_among(open_sets[:count], bounds[count])
    else:
        incumbent.prove(solver.lower_bound(np.arange(len(task.lowered.rate))))
        solve_among((incumbent.depots if incumbent.best else greedy_depots(task.lowered))[None], 0.0)
        if not incumbent.is_done:
            solve_among(None, np.inf)
    return incumbent.answer(model=sizes[-1])


def rank_open_sets(solver: WholeSolver, clock: Clock) -> tuple[Ints, Floats] | None:
    """The open sets and their lower bounds, least first; None if they are too many for the time."""
    open_sets, seconds = solver.open_sets(MOST_RANKED), clock.remaining
    bounds = np.zeros(len(open_sets))
    for done, depots in enumerate(open_sets):
        if clock.expired or (done >= FEWEST_TIMED and clock.elapsed * len(open_sets) > seconds * done):
            return None
        bounds[done] = solver.lower_bound(depots[depots >= 0])
    order = np.argsort(bounds, kind="stable")
    return (open_sets[order], bounds[order]) if len(order) else None
