"""Trials where each point has one depot: the capacitated p-center problem, with loading times.

A depot takes its points by earliest release. So it ends by the trial T exactly when each point j, together
with all that are released no earlier, fits into its *room* there: `min(stock, θ (T − r_j))`. A local search
looks for depots and an assignment that keep those rows in every event, and CP-SAT decides where it fails.
The model is exact, so a trial with no solution is a lower bound on every open set, tried or not.
"""

from functools import partial

import numpy as np

from scheloc_cp.problem.types import Floats
from scheloc_cp.problem.water import STOCK_SLACK
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.runtime.compiled import load_compiled
from scheloc_cp.solvers.core.amounts import Amounts
from scheloc_cp.solvers.core.scenario import release_of
from scheloc_cp.solvers.core.solver_call import last_found
from scheloc_cp.solvers.search.covering.assignment_model import Assigned, Rooms, solve_assignment
from scheloc_cp.solvers.search.covering.bisection import Bisection, UndecidedError, proven_by
from scheloc_cp.solvers.search.covering.depot_model import maximal
from scheloc_cp.solvers.search.covering.ejection_chains import UNASSIGNED
from scheloc_cp.solvers.search.depot_search import DepotSearch

FEW_PAIRS = 300  # CP-SAT decides so small a model sooner than the local search is loaded
MOST_PAIRS = 100_000  # in one model, which then takes about half a gigabyte
# Of a trial's work, for the local search: little while CP-SAT decides what it fails, and then half.
FIRST_SEARCH_SHARE, SEARCH_SHARE = 0.05, 0.5
STEPS_PER_CALL, WORK_PER_STEP = 5_000_000, 4e-9


class AssignmentTrials(Bisection):
    """A point of each event is a row of its own. Events are taken with no depot failing.

    A gap of less than one load is better left to the engine's packing, after `patience` undecided trials.
    """

    stage = "assigning the points"

    def __init__(self, search: DepotSearch, patience: int = 0) -> None:
        super().__init__(search)
        self._patience = patience
        lowered = search.task.lowered
        self._scenarios = scenarios = lowered.events.mildest.merged()
        impacts = [lowered.impacts[number] for number in scenarios.impact]
        self._event = np.repeat(np.arange(len(impacts)), [len(impact.points) for impact in impacts])
        self._demand = np.concatenate([impact.demand for impact in impacts])
        drive = np.vstack([impact.drive for impact in impacts])
        self._release = release_of(lowered.trip, drive, scenarios.downtime[self._event])
        self._stock = np.minimum(lowered.stock, lowered.need[:, None])[scenarios.impact[self._event]]
        self._radii: Floats = np.unique(self._release)
        self._rng = np.random.default_rng(search.task.options.seed)
        self._is_too_large = False

    def gives_up(self) -> bool:
        search = self.search
        is_near = search.objective - search.proven < self._demand.max() / search.task.lowered.rate.min()
        return self._is_too_large or (is_near and self.undecided > self._patience)

    def adjusted(self, trial: float) -> float:
        """The next release, so that the bound jumps to a radius; or the target, if that is the same model."""
        target, later = self.search.target, self._radii[self._radii.searchsorted(trial) :]
        if len(later) and later[0] < target:
            return float(later[0])
        return target if np.array_equal(self._rooms(trial).room, self._rooms(target).room) else trial

    def _rooms(self, trial: float) -> Rooms:
        in_time = self.search.task.lowered.rate * np.maximum(trial - self._release, 0)
        return Rooms(self._event, self._demand, np.minimum(in_time, self._stock) * (1 + 2 * STOCK_SLACK))

    def decide(self, trial: float, clock: Clock, is_closing: bool) -> None:
        search, lowered, seed = self.search, self.search.task.lowered, int(self._rng.integers(2**31))
        rooms = self._rooms(trial)
        if not rooms.fits.any(axis=1).all():
            return search.prove_for_all(proven_by(trial))
        found, pairs = None, int(rooms.fits.sum())
        if pairs > FEW_PAIRS:
            share = SEARCH_SHARE if self.undecided else FIRST_SEARCH_SHARE
            found = self._by_local_search(rooms, clock.within(work=share * clock.work))
        if found is None and pairs <= MOST_PAIRS:
            found = last_found(partial(solve_assignment, lowered.choices, rooms, seed), pairs, clock)
        if found is None:
            self._is_too_large = pairs > MOST_PAIRS and is_closing
            raise UndecidedError
        if found.depots is None:
            return search.prove_for_all(proven_by(trial))
        column, loads = found.depots.searchsorted(found.depot_of), {}
        for event, key in enumerate(self._scenarios.of_depots(found.depots).identities()):
            if len(rows := np.flatnonzero(self._event == event)):
                loads[key] = Amounts(np.arange(len(rows)), column[rows], self._demand[rows])
        search.try_set(found.depots, loads)
        if search.cutoff >= trial:  # the solution kept the rows only as they were rounded
            raise UndecidedError
        return None

    def _by_local_search(self, rooms: Rooms, clock: Clock) -> Assigned | None:
        """An assignment, from the best plan's depots; None if the clock ends first, or without numba."""
        search, choices = self.search, self.search.task.lowered.choices
        if (compiled := load_compiled(f"{__package__}.ejection_chains", clock)) is None:
            return None
        depots = maximal(choices, search.depots if search.best else search.safe_start())
        depot_of, weight = np.full(len(rooms.demand), UNASSIGNED), rooms.demand / rooms.demand.mean()
        tables = rooms.points_of, rooms.fits.sum(axis=0), rooms.room, rooms.demand, rooms.event
        while not clock.expired:
            rules = choices.must_open, choices.cost, float(choices.money_left(depots))
            seed = int(self._rng.integers(2**31))
            steps_left = compiled.assign(*tables, *rules, depots, depot_of, weight, STEPS_PER_CALL, seed)
            clock.spend(WORK_PER_STEP * (STEPS_PER_CALL - steps_left))
            if (depot_of != UNASSIGNED).all():
                return Assigned(maximal(choices, depots), depot_of)
        return None
