"""Models P and AP as the paper writes them. T_sjk is the end of a load, and T_sj of a point's last."""

from itertools import combinations, pairwise

from mip_reference.model import Load, Model
from mip_reference.program import Size

Ends = dict[Load, int]


class _PaperModel(Model):
    """The rows that P and AP share. They differ in how a depot's loads are kept apart."""

    def _add_scenario(self, scenario: int) -> int:
        by_point, queues = self._add_loads(scenario, self._allowed[scenario])
        ends = {
            load: self.program.continuous(("T", scenario, load.point, load.depot))
            for load in self._loads[scenario]
        }
        if self._problem.unmet is None:  # under a shortage there may be nothing to hand out
            self._serve_every_point(scenario, by_point)
        self._serve_from_open_depots(scenario)
        self._load_only_where_served(scenario)
        self._meet_demand(scenario, by_point)
        self._respect_stock(scenario, queues)
        self._wait_for_truck_and_recovery(scenario, ends)
        for queue in queues:
            self._load_one_at_a_time(scenario, queue, ends)
        return self._end_with_last_load(scenario, by_point, ends)

    def _new_load(self, scenario: int, point: int, depot: int, release: float) -> tuple[int, int]:
        index = scenario, point, depot
        return self.program.continuous(("y", *index)), self.program.binary(("v", *index))

    def _serve_every_point(self, scenario: int, by_point: dict[int, list[Load]]) -> None:
        """Σ_k v_sjk ≥ 1; without splits, Σ_k v_sjk = 1."""
        add_row = self.program.at_least if self._problem.split else self.program.equal
        for point, loads in by_point.items():
            add_row(("served", scenario, point), {load.served: 1.0 for load in loads}, 1.0)

    def _serve_from_open_depots(self, scenario: int) -> None:
        """v_sjk ≤ w_k."""
        for load in self._loads[scenario]:
            terms = {load.served: 1.0, self.open[load.depot]: -1.0}
            self.program.at_most(("open", scenario, load.point, load.depot), terms, 0.0)

    def _load_only_where_served(self, scenario: int) -> None:
        """y_sjk ≤ d_j v_sjk."""
        for load in self._loads[scenario]:
            terms = {load.amount: 1.0, load.served: -self._demand[scenario][load.point]}
            self.program.at_most(("link", scenario, load.point, load.depot), terms, 0.0)

    def _wait_for_truck_and_recovery(self, scenario: int, ends: Ends) -> None:
        """T_sjk ≥ t_jk v_sjk + y_sjk/θ_k and T_sjk ≥ B_sk v_sjk + y_sjk/θ_k, with B_sk = 0 where k is up."""
        travel = self._scaled(scenario, self._problem.drive[scenario]).tolist()
        downtime = self._scaled(scenario, self._problem.downtime[scenario]).tolist()
        for load, end in ends.items():
            for word, wait in (("truck", travel[load.point][load.depot]), ("recovery", downtime[load.depot])):
                terms = {end: 1.0, load.served: -wait, load.amount: -load.duration}
                self.program.at_least((word, scenario, load.point, load.depot), terms, 0.0)

    def _load_one_at_a_time(self, scenario: int, queue: list[Load], ends: Ends) -> None:
        raise NotImplementedError

    def _end_with_last_load(self, scenario: int, by_point: dict[int, list[Load]], ends: Ends) -> int:
        """T_sj ≥ T_sjk and C_s ≥ T_sj."""
        makespan = self.program.continuous(("C", scenario))
        for point, loads in by_point.items():
            done = self.program.continuous(("T", scenario, point))
            for load in loads:
                self.program.at_least(("done", scenario, point, load.depot), {done: 1, ends[load]: -1}, 0.0)
            self.program.at_least(("makespan", scenario, point), {makespan: 1.0, done: -1.0}, 0.0)
        return makespan


class ModelP(_PaperModel):
    """The order at each depot is free: x_sijk = 1 puts i before j, for i < j."""

    @staticmethod
    def largest_size(scenarios: int, points: int, depots: int) -> Size:
        shared, orders = _shared_size(scenarios, points, depots), points * (points - 1) // 2
        orders *= scenarios * depots
        return Size(shared.variables + orders, shared.constraints + 2 * orders)

    def _load_one_at_a_time(self, scenario: int, queue: list[Load], ends: Ends) -> None:
        """T_sjk ≥ T_sik + y_sjk/θ_k − M (3 − x_sijk − v_sjk − v_sik) and
        T_sik ≥ T_sjk + y_sik/θ_k − M (2 + x_sijk − v_sjk − v_sik).

        The paper gives no M. Here it is the last release plus the time to load every demand.
        """
        big = max((load.release for load in queue), default=0.0)
        big += sum(load.duration * self._demand[scenario][load.point] for load in queue)
        for one, other in combinations(sorted(queue), 2):
            index = scenario, one.point, other.point, one.depot
            before = self.program.binary(("x", *index))
            both = {one.served: -big, other.served: -big}
            terms = {ends[other]: 1.0, ends[one]: -1.0, other.amount: -other.duration, before: -big}
            self.program.at_least(("before", *index), terms | both, -3 * big)
            terms = {ends[one]: 1.0, ends[other]: -1.0, one.amount: -one.duration, before: big}
            self.program.at_least(("after", *index), terms | both, -2 * big)


class ModelAP(_PaperModel):
    """Every depot takes the points in earliest release date (ERD) order."""

    @staticmethod
    def largest_size(scenarios: int, points: int, depots: int) -> Size:
        shared = _shared_size(scenarios, points, depots)
        return Size(shared.variables, shared.constraints + scenarios * depots * (points - 1))

    def _load_one_at_a_time(self, scenario: int, queue: list[Load], ends: Ends) -> None:
        """T_sjk ≥ T_sik + y_sjk/θ_k, for i directly before j."""
        for ahead, load in pairwise(queue):
            terms = {ends[load]: 1.0, ends[ahead]: -1.0, load.amount: -load.duration}
            self.program.at_least(("queue", scenario, load.point, load.depot), terms, 0.0)


def _shared_size(scenarios: int, points: int, depots: int) -> Size:
    variables = scenarios * (3 * points * depots + points + 2) + 2 * depots + 1
    return Size(variables, scenarios * (5 * points * depots + 3 * points + depots + 1) + depots + 4)
