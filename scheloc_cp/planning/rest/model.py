"""A linear program over the places of the queues, whose order is fixed.

Place i has an amount x and a start s, and T is the makespan:

    s[i] >= head[i],   s[i + 1] >= s[i] + x[i] / rate,   s[i] + x[i] / rate + tail[i] <= T

With `switches`, a place's head and tail count only if it is used. That makes it a MILP, which can also
count trucks, and keep loads whole.
"""

import math
import threading
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from typing import Any

from ortools.linear_solver import pywraplp

from scheloc_cp.planning.rest.queues import BAY, Place, Queues
from scheloc_cp.planning.rest.standing import Standing
from scheloc_cp.planning.trucks import ROUNDING
from scheloc_cp.runtime.clock import Clock

NOISE = 1e-7  # of a point's need
HAUL_WEIGHT = 0.1  # of one change, for all loads together: new loads go to near depots
POLL_SECONDS = 0.05


class QueueModel:
    """Amounts are shares of their point's need, so that no unit matters."""

    def __init__(self, standing: Standing, places: Sequence[Place], switches: bool = False) -> None:
        self._standing, self._places, self._switches = standing, places, switches
        self._solver = solver = pywraplp.Solver.CreateSolver("SCIP" if switches else "GLOP")
        if switches:
            solver.SetSolverSpecificParametersAsString("misc/catchctrlc = FALSE")
        self._need = need = standing.need.tolist()
        self._truck = [min((standing.instance.truck_capacity or math.inf) / need[p.point], 1) for p in places]
        self._makespan = solver.NumVar(0, math.inf, "")
        self._shares = [
            solver.NumVar(0, truck if p.old else 1, "") for p, truck in zip(places, self._truck, strict=True)
        ]
        self._used = [solver.BoolVar("") if switches else 1 for _ in places]
        self._trucks: list[Any] = []
        self._add_queues()
        self._add_need_and_stock()
        if switches:
            self._add_trucks()

    def quickest(self, clock: Clock) -> tuple[Queues, float] | None:
        """With the makespan; an infinite one if there are no such queues. None if time runs out."""
        self._solver.Minimize(self._makespan)
        if (status := self._solve(clock)) == pywraplp.Solver.INFEASIBLE:
            return [], math.inf
        if status != pywraplp.Solver.OPTIMAL and not (self._switches and status == pywraplp.Solver.FEASIBLE):
            return None
        makespan = self._makespan.solution_value()
        return self._polished(clock), makespan

    def least_changed(self, deadline: float, clock: Clock) -> Queues | None:
        """A change is a new truck, or an old one with another amount. Without `switches`, parts count."""
        solver, travel, changes = self._solver, self._standing.instance.travel, []
        self._makespan.SetUb(deadline)
        per_hour = HAUL_WEIGHT / sum(self._need) / deadline
        for row, (place, share) in enumerate(zip(self._places, self._shares, strict=True)):
            need = self._need[place.point]
            changes.append(share * (need * per_hour * min(float(travel[place.point, place.depot]), deadline)))
            if place.old is None:
                changes.append(self._trucks[row] if self._switches else share * (1 / self._truck[row]))
                continue
            changed, was = solver.Var(0, 1, self._switches, ""), min(place.old.truck.amount / need, 1)
            solver.Add(share >= was * (1 - changed))
            solver.Add(share <= was + changed)
            changes.append(changed)
        solver.Minimize(solver.Sum(changes))
        found = self._solve(clock) in (pywraplp.Solver.OPTIMAL, pywraplp.Solver.FEASIBLE)
        return self._polished(clock) if found else None

    def _add_queues(self) -> None:
        solver, rates = self._solver, self._standing.instance.loading_rates.tolist()
        rows = zip(self._places, self._shares, self._used, strict=True)
        for _, queue in groupby(rows, lambda row: BAY(row[0])):
            free = 0
            for place, share, used in queue:
                end, hours = solver.NumVar(0, math.inf, ""), self._need[place.point] / rates[place.depot]
                solver.Add(end - hours * share >= free)
                solver.Add(end - hours * share >= place.head * used)
                solver.Add(end + place.tail * used <= self._makespan)
                free = end

    def _add_need_and_stock(self) -> None:
        solver, total = self._solver, sum(self._need)
        points = [solver.Constraint(float(need > 0), float(need > 0)) for need in self._need]
        depots = [solver.Constraint(0, stock / total) for stock in self._standing.stock.tolist()]
        for place, share in zip(self._places, self._shares, strict=True):
            points[place.point].SetCoefficient(share, 1)
            depots[place.depot].SetCoefficient(share, self._need[place.point] / total)

    def _add_trucks(self) -> None:
        solver, instance = self._solver, self._standing.instance
        goes_to: dict[tuple[int, int], Any] = defaultdict(lambda: solver.BoolVar(""))
        one_depot: dict[int, Any] = defaultdict(lambda: solver.Constraint(0, 1))
        one_last: dict[int, Any] = defaultdict(lambda: solver.Constraint(0, 1))
        for place, share, used, truck in zip(
            self._places, self._shares, self._used, self._truck, strict=True
        ):
            fewest = math.ceil((1 - ROUNDING) / truck)
            self._trucks.append(count := solver.IntVar(0, 1 if place.old else fewest, ""))
            solver.Add(count <= fewest * used)
            solver.Add(share <= truck * count)
            if instance.full_trucks:
                has_last, room = solver.BoolVar(""), max(fewest * truck - 1, 0)
                solver.Add(share == truck * count - room * has_last)
                one_last[place.point].SetCoefficient(has_last, 1)
            if not instance.split:
                solver.Add(used <= goes_to[place.point, place.depot])
                one_depot[place.point].SetCoefficient(goes_to[place.point, place.depot], 1)

    def _polished(self, clock: Clock) -> Queues:
        """The solution; with `switches`, solved again with them fixed, which rids it of their tolerance."""
        shares = [share.solution_value() for share in self._shares]
        if self._switches:
            whole = [
                (each, round(each.solution_value())) for each in self._solver.variables() if each.integer()
            ]
            for variable, value in whole:
                variable.SetBounds(value, value)
            self._solver.Minimize(self._makespan)
            if self._solve(Clock(max(clock.remaining, 1.0))) == pywraplp.Solver.OPTIMAL:
                shares = [share.solution_value() for share in self._shares]
        kept = [(place, share) for place, share in zip(self._places, shares, strict=True) if share > NOISE]
        return [(place, share * self._need[place.point]) for place, share in kept]

    def _solve(self, clock: Clock) -> int:
        """In a thread, so that Ctrl-C is heard."""
        status: list[int] = []
        thread = threading.Thread(target=lambda: status.append(self._solver.Solve()), daemon=True)
        self._solver.SetTimeLimit(max(int(1000 * clock.remaining), 1))
        thread.start()
        while thread.is_alive():
            thread.join(POLL_SECONDS)
            if clock.expired:
                self._solver.InterruptSolve()
        return status[0]
