"""The amounts that suit a schedule's trips best, by a linear program."""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.linear_program import LinearProgram
from scheloc_cp.solvers.fleet.problem import FleetScenario
from scheloc_cp.solvers.fleet.trips import Trips, timed

EXCESS = 2e-8  # by which a load may pass a capacity or a stock; well within what the checker allows
SLIVER = 1e-6  # of a load. A trip that only takes a truck elsewhere carries this much, as none may be empty


def with_best_amounts(scenario: FleetScenario, trips: Trips, clock: Clock) -> Trips | None:
    """The same trips, in the same order on each truck and at each bay, with the amounts that end first.

    That is a linear program. The trips' own amounts are not used. None if no amounts fit, or time ran out.
    """
    truck, depot, point = trips.truck, trips.depot, trips.point
    count, unit, program = len(truck), trips.makespan, LinearProgram()
    need, drive = scenario.need[point], scenario.drive[point, depot]
    share = program.variables(need.size, high=(need * scenario.stock[depot].clip(max=1) > 0).ravel())
    share = share.reshape(need.shape)  # of the point's need of each good
    opens = np.maximum(scenario.bay_ready[depot, trips.bay], 0.0)
    before, after = _successive(truck)
    first = np.setdiff1d(np.arange(count), after)
    opens[first] = np.maximum(opens[first], scenario.truck_ready[truck[first], depot[first]])
    start, end = program.variables(count, low=opens / unit), program.variables(count)
    makespan = program.variables(1, cost=1.0)

    def keep_apart(earlier: Ints, later: Ints, hours: Floats | float) -> None:
        rows = program.rows(len(earlier), low=hours / unit)
        program.add(rows, later)
        program.add(rows, earlier, -1.0)

    rows = program.rows(count, 0.0, 0.0)
    program.add(rows[:, None], np.column_stack([start, end]), np.array([1.0, -1.0]))
    program.add(rows[:, None], share, need / scenario.rate[depot, None] / unit)
    keep_apart(end, makespan, drive)
    keep_apart(
        end[before],
        start[after],
        drive[before] + scenario.unloading + scenario.drive[point[before], depot[after]],
    )
    before, after = _successive(depot * scenario.bay_ready.shape[1] + trips.bay)
    keep_apart(end[before], start[after], 0.0)
    for use in _uses_of_trucks(scenario, truck, need):
        program.add(program.rows(count, high=1.0)[:, None], share, use)
    usual = np.minimum(scenario.capacity[truck], scenario.weight[point])
    program.add(program.rows(count, low=SLIVER)[:, None], share, need / usual[:, None])
    add_needs_and_stock(program, scenario, depot, point, share)
    if (values := program.solve(clock).values) is None:
        return None
    cargo = values[share].clip(min=0) * need
    plans = []
    for kept in (cargo.sum(axis=1) > 2 * SLIVER * usual, np.ones(count, bool)):
        if (exact := exact_cargo(scenario, truck[kept], depot[kept], point[kept], cargo[kept])) is not None:
            plans.append(timed(scenario, truck[kept], depot[kept], point[kept], exact))
    if len(plans) == 2 and plans[0].makespan > plans[1].makespan * (1 + SLIVER):
        return plans[1]
    return plans[0] if plans else None


def add_needs_and_stock(
    program: LinearProgram, scenario: FleetScenario, depot: Ints, point: Ints, share: Ints
) -> None:
    """Rows by which the variables `share`, of each load's point's need by good, meet needs within stock."""
    need, stock = scenario.need, scenario.stock
    wanted = (need > 0).ravel().astype(float)
    program.add(program.rows(need.size, wanted, wanted).reshape(need.shape)[point], share)
    rows = program.rows(stock.size, high=(stock > 0).ravel() * (1 + EXCESS / 10)).reshape(stock.shape)
    program.add(rows[depot], share, need[point] / np.where(stock > 0, stock, need.sum())[depot])


def exact_cargo(
    scenario: FleetScenario, truck: Ints, depot: Ints, point: Ints, cargo: Floats
) -> Floats | None:
    """The cargo, scaled to meet each need exactly; None if that overloads a truck or passes a stock."""
    received, given = np.zeros(scenario.need.shape), np.zeros(scenario.stock.shape)
    np.add.at(received, point, cargo)
    if ((received == 0) & (scenario.need > 0)).any():
        return None
    cargo = cargo * (scenario.need / np.where(received > 0, received, 1.0))[point]
    np.add.at(given, depot, cargo)
    fullest = max(use.sum(axis=1).max() for use in _uses_of_trucks(scenario, truck, cargo))
    fits = fullest <= 1 + EXCESS and (given <= scenario.stock * (1 + EXCESS)).all()
    return cargo if fits and cargo.any(axis=1).all() else None


def _uses_of_trucks(scenario: FleetScenario, truck: Ints, cargo: Floats) -> list[Floats]:
    """By (trip, good): the share of its truck's capacity that the cargo takes, and that of its volume."""
    by_volume = cargo * scenario.bulk / scenario.volume[truck, None]
    return [cargo / scenario.capacity[truck, None], *[by_volume] * bool(by_volume.any())]


def _successive(group: Ints) -> tuple[Ints, Ints]:
    """Each entry that has a next one in its group, and that next one."""
    order = np.argsort(group, kind="stable")
    same = group[order[:-1]] == group[order[1:]]
    return order[:-1][same], order[1:][same]
