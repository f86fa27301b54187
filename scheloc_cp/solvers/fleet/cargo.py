"""The amounts that suit a schedule's trips best.

Once the order on each truck and at each bay is fixed, every start is a linear function of the amounts before
it. So the amounts that end first are a linear program. Each variable is a share of what a depot
has on offer for a point, so that a sliver of stock is as exact as a large one.
"""

import numpy as np

from scheloc_cp.problem.types import Floats, Ints, Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.linear_program import LinearProgram
from scheloc_cp.solvers.fleet.problem import ROUNDING, FleetScenario
from scheloc_cp.solvers.fleet.trips import Trips, timed, token_cargo

EXCESS = 5e-8  # by which a need, a capacity or a stock may be missed; half of what the checker allows
MOST_EMPTY_TRIPS = 20  # that are dropped one by one, where they cannot all go


def with_best_amounts(scenario: FleetScenario, trips: Trips, clock: Clock) -> Trips | None:
    """The trips in the same orders, with the best amounts. None if no amounts fit, or time ran out."""
    program, offer = LinearProgram(), scenario.on_offer[trips.point, trips.depot]
    share = program.variables(offer.size, high=(offer > 0).ravel().astype(float)).reshape(offer.shape)
    _add_times(program, scenario, trips, share, offer)
    for use in _uses_of_trucks(scenario, trips.truck, offer):
        program.add(program.rows(len(offer), high=1.0)[:, None], share, use)
    for whole, must_all_go, own in (
        (scenario.need, scenario.need > 0, trips.point),
        (scenario.stock, scenario.to_empty, trips.depot),
    ):
        rows = program.rows(whole.size, must_all_go.ravel().astype(float), 1.0).reshape(whole.shape)
        program.add(rows[own], share, offer / np.where(whole > 0, whole, np.inf)[own])
    if (values := program.solve(clock).values) is None:
        return None
    found = _without_empty_trips(scenario, trips, values[share].clip(min=0) * offer)
    return found if has_right_amounts(scenario, found) else None


def has_right_amounts(scenario: FleetScenario, trips: Trips) -> bool:
    """Whether the cargo meets each need, within the trucks and the stock, and keeps to the fair shares."""
    received, given = np.zeros(scenario.need.shape), np.zeros(scenario.stock.shape)
    np.add.at(received, trips.point, trips.cargo)
    np.add.at(given, trips.depot, trips.cargo)
    unfair = trips.cargo * (scenario.on_offer[trips.point, trips.depot] == 0)
    return bool(
        (abs(received - scenario.need) <= EXCESS * scenario.need).all()
        and (given <= scenario.stock * (1 + EXCESS)).all()
        and (given >= np.where(scenario.to_empty, scenario.stock, 0.0) * (1 - EXCESS)).all()
        and (unfair <= EXCESS * given[trips.depot]).all()
        and all(
            (use.sum(axis=1) <= 1 + EXCESS).all()
            for use in _uses_of_trucks(scenario, trips.truck, trips.cargo)
        )
    )


def _add_times(
    program: LinearProgram, scenario: FleetScenario, trips: Trips, share: Ints, offer: Floats
) -> None:
    """The start and end of each loading, as shares of the present makespan, and the objective."""
    truck, depot, point, unit = trips.truck, trips.depot, trips.point, trips.makespan
    before, after = _successive(truck)
    ready = scenario.truck_ready[truck, depot]
    ready[after] = 0.0
    start = program.variables(len(truck), low=np.maximum(scenario.bay_ready[depot, trips.bay], ready) / unit)
    end, drive = program.variables(len(truck)), scenario.drive[point, depot]

    def keep_apart(earlier: Ints, later: Ints, hours: Floats | float) -> Ints:
        rows = program.rows(len(earlier), low=hours / unit)
        program.add(rows, later)
        program.add(rows, earlier, -1.0)
        return rows

    loading = offer / scenario.rate[depot, None]
    program.add(keep_apart(start, end, 0.0)[:, None], share, -loading / unit)
    keep_apart(end, program.variables(1, cost=1.0), drive)
    way_back = scenario.unloading + scenario.drive[point[before], depot[after]]
    keep_apart(end[before], start[after], drive[before] + way_back)
    before, after = _successive(depot * scenario.bay_ready.shape[1] + trips.bay)
    keep_apart(end[before], start[after], 0.0)


def _without_empty_trips(scenario: FleetScenario, trips: Trips, cargo: Floats) -> Trips:
    """A trip that is left empty stays, with a token cargo, only where it is a truck's short cut."""
    token = token_cargo(scenario, trips.depot, trips.point)
    empty = np.flatnonzero((cargo <= 10 * token).all(axis=1))
    cargo[empty] = token[empty]

    def only(kept: Mask) -> Trips:
        return timed(scenario, trips.truck[kept], trips.depot[kept], trips.point[kept], cargo[kept])

    best = only(kept := np.ones(len(cargo), bool))
    for dropped in (empty, *empty[:MOST_EMPTY_TRIPS, None]):
        fewer = kept & ~np.isin(np.arange(len(kept)), dropped)
        if fewer.sum() < kept.sum() and (other := only(fewer)).makespan <= best.makespan * (1 + ROUNDING):
            best, kept = other, fewer
    return best


def _uses_of_trucks(scenario: FleetScenario, truck: Ints, cargo: Floats) -> list[Floats]:
    """By (trip, good): the share of its truck's capacity that the cargo takes, and that of its volume."""
    by_volume = cargo * scenario.bulk / scenario.volume[truck, None]
    return [cargo / scenario.capacity[truck, None], *[by_volume] * bool(by_volume.any())]


def _successive(group: Ints) -> tuple[Ints, Ints]:
    """Each entry that has a next one in its group, and that next one."""
    order = np.argsort(group, kind="stable")
    same = group[order[:-1]] == group[order[1:]]
    return order[:-1][same], order[1:][same]
