"""The tight formulation: model AP with bounds and valid inequalities that keep the optimum of P.

Earliest release date (ERD) order is optimal at a depot whatever the loads, so x is known, and only neighbours
in that order need a row. Each makespan lies between the bounds L_s and U_s. A release by L_s can be
imposed whether or not the point is served, since all behind it are released later still. So with
ρ_sjk = min(r_sjk, L_s), a load starts at ρ_sjk + u_sjk, and a depot ends by L_s + e_sk.
"""

import numpy as np

from mip_reference.model import Load, Model
from mip_reference.open_sets import MOST_OPEN_SETS
from mip_reference.program import Size

UPPER_SLACK = 1e-9


class TightModel(Model):
    @staticmethod
    def largest_size(scenarios: int, points: int, depots: int) -> Size:
        variables = 3 * points * depots + depots + 2 + min(2**depots, MOST_OPEN_SETS)
        constraints = 4 * points * depots + 2 * points + 4 * depots + 4
        return Size(scenarios * variables + 2 * depots + 1, scenarios * constraints + depots + 4)

    def _add_scenario(self, scenario: int) -> int:
        problem = self._problem
        upper = self._upper_bounds[scenario] * (1 + UPPER_SLACK)
        least_load = 0.0 if problem.split else problem.need[scenario, :, None] / problem.rate
        in_time = problem.release[scenario] + least_load <= upper
        self._lower = problem.lower_bounds[scenario] / self._time_unit[scenario]
        self._upper = upper / self._time_unit[scenario]
        by_point, queues = self._add_loads(scenario, self._allowed[scenario] & in_time)
        makespan = self.program.continuous(("C", scenario), self._lower, self._upper)
        self._load_at_open_depots(scenario)
        self._meet_demand(scenario, by_point)
        self._respect_stock(scenario, queues)
        overtimes = [self._queue_up(scenario, depot, queue) for depot, queue in enumerate(queues)]
        self._end_with_last_depot(scenario, overtimes, makespan)
        self._end_after_every_release(scenario, by_point, makespan)
        self._end_after_open_sets_bound(scenario, makespan)
        return makespan

    def _new_load(self, scenario: int, point: int, depot: int, release: float) -> tuple[int, int]:
        """A split load needs v only if it is released after L_s."""
        index = scenario, point, depot
        amount = self.program.continuous(("y", *index))
        needs_binary = release > self._lower or not self._problem.split
        return amount, self.program.binary(("v", *index)) if needs_binary else self.open[depot]

    def _load_at_open_depots(self, scenario: int) -> None:
        """y_sjk ≤ d_j v_sjk, with equality if demands cannot be split, and v_sjk ≤ w_k."""
        link = self.program.at_most if self._problem.split else self.program.equal
        for load in self._loads[scenario]:
            index, opened = (scenario, load.point, load.depot), self.open[load.depot]
            link(("link", *index), {load.amount: 1.0, load.served: -self._demand[scenario][load.point]}, 0.0)
            if load.served != opened:
                self.program.at_most(("open", *index), {load.served: 1.0, opened: -1.0}, 0.0)

    def _queue_up(self, scenario: int, depot: int, queue: list[Load]) -> int:
        """ρ_sik w_k + u_sik + y_sik/θ_k ≤ ρ_sjk w_k + u_sjk, for i directly before j.

        For the last load the right side is L_s w_k + e_sk. The one big M that is left is in
        u_sjk ≥ (r_sjk − L_s) v_sjk. Returns e_sk.
        """
        overtime = self.program.continuous(("e", scenario, depot))
        next_release, next_wait = self._lower, overtime
        for load in reversed(queue):
            index, release = (scenario, load.point, depot), min(load.release, self._lower)
            wait = self.program.continuous(("u", *index))
            terms = {wait: 1.0, load.amount: load.duration, next_wait: -1.0}
            if release < next_release:
                terms[self.open[depot]] = release - next_release
            self.program.at_most(("queue", *index), terms, 0.0)
            if load.release > release:
                self.program.at_least(("late", *index), {wait: 1.0, load.served: release - load.release}, 0.0)
            next_release, next_wait = release, wait
        return overtime

    def _end_with_last_depot(self, scenario: int, overtimes: list[int], makespan: int) -> None:
        """e_sk ≤ C_s − L_s, e_sk ≤ (U_s − L_s) w_k, and the load row Σ_k e_sk ≤ m (C_s − L_s).

        Without the load row, the relaxation would let every candidate work until C_s.
        """
        span = self._upper - self._lower
        for depot, overtime in enumerate(overtimes):
            self.program.at_least(("makespan", scenario, depot), {makespan: 1.0, overtime: -1.0}, self._lower)
            if span < self._longest:
                self.program.at_most(("closed", scenario, depot), {overtime: 1, self.open[depot]: -span}, 0.0)
        most_open = self._problem.max_open
        terms = dict.fromkeys(overtimes, -1.0) | {makespan: most_open}
        self.program.at_least(("load", scenario), terms, most_open * self._lower)

    def _end_after_every_release(self, scenario: int, by_point: dict[int, list[Load]], makespan: int) -> None:
        """C_s ≥ L_s + Σ_k (r_sjk − L_s)⁺ y_sjk/d_j: the mean release is at most the last.

        Without splits, r_sjk + d_j/θ_k stands for r_sjk.
        """
        for point, loads in by_point.items():
            demand = self._demand[scenario][point]
            least_load = 0.0 if self._problem.split else demand
            late = {load.amount: load.release + least_load * load.duration - self._lower for load in loads}
            if terms := {amount: -hours / demand for amount, hours in late.items() if hours > 0}:
                self.program.at_least(("release", scenario, point), terms | {makespan: 1.0}, self._lower)

    def _end_after_open_sets_bound(self, scenario: int, makespan: int) -> None:
        """C_s ≥ Σ_O L_sO λ_sO, where Σ_O λ_sO = 1 and Σ_{O∋k} λ_sO = w_k make λ pick the open set O."""
        problem = self._problem
        if len(problem.open_sets) < 2:
            return
        bounds = problem.open_set_bounds[scenario]
        in_time = np.flatnonzero(bounds <= self._upper_bounds[scenario] * (1 + UPPER_SLACK)).tolist()
        picks = np.array([self.program.continuous(("pick", scenario, index)) for index in in_time], np.int64)
        self.program.equal(("pick_one", scenario), dict.fromkeys(picks.tolist(), 1.0), 1.0)
        for depot, opened in enumerate(self.open):
            holding = picks[(problem.open_sets[in_time] == depot).any(axis=1)].tolist()
            self.program.equal(("picked", scenario, depot), dict.fromkeys(holding, 1.0) | {opened: -1.0}, 0.0)
        terms = dict(zip(picks.tolist(), -self._scaled(scenario, bounds[in_time]), strict=True))
        self.program.at_least(("lower", scenario), terms | {makespan: 1.0}, 0.0)
