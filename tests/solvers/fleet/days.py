"""Scenarios with a fleet whose optimum is known, by hand or by brute force."""

from functools import cache

import numpy as np

from scheloc_cp.solvers.fleet.problem import FleetScenario
from tests.brute_force.fleet import Day, shortest_day


def day(need, drive, capacity, **fields):
    """Unless `fields` say otherwise: one good, one bay that loads 10 an hour, and an hour to unload."""
    depots, trucks = len(drive[0]), len(capacity)
    usual = {
        "need": np.reshape(need, (len(drive), -1)),
        "stock": np.full((depots, 1), np.inf),
        "bulk": [0],
        "drive": drive,
        "rate": [10] * depots,
        "bay_ready": np.zeros((depots, 1)),
        "capacity": capacity,
        "volume": [np.inf] * trucks,
        "truck_ready": np.zeros((trucks, depots)),
    }
    unloading = fields.pop("unloading", 1.0)
    return FleetScenario(
        **{name: np.array(v, float) for name, v in (usual | fields).items()}, unloading=unloading
    )


BY_HAND = {
    # The near point first: load, drive, unload, return; and then load and drive to the far one.
    "one truck": (day([10, 10], [[1], [2]], [10]), 1 + 1 + 1 + 1 + 1 + 2),
    # Three trips of an hour each way, though they carry only 21.
    "odd load": (day([21], [[1]], [10]), 2.1 + 5 + 2),
    "downtime": (day([20], [[1]], [10], bay_ready=[[3]]), 3 + 2 + 3 + 1),
    # The second truck waits an hour for the bay, and then makes two trips.
    "first queue": (day([40], [[2]], [10, 10]), 1 + 2 + 6 + 1),
    "two bays": (day([40], [[2]], [10, 10], bay_ready=[[0, 0]]), 2 + 6 + 1),
    # One of three goes twice. A lighter first load would leave more for the bay to load at the end.
    "spare truck": (day([40], [[2]], [10, 10, 10]), 1 + 5 + 1 + 2),
    # The near depot has only one truckload, so the first comes from the far one.
    "stock": (day([20], [[1, 2]], [10], stock=[[10], [np.inf]]), 1 + 2 + 1 + 1 + 1 + 1),
    # 10 weigh little but fill the truck twice.
    "volume": (day([10], [[1]], [10], bulk=[2], volume=[10]), 1 + 3 + 1),
    # Both trucks go once, and the small one twice, as they hold only 14 together.
    "mixed": (day([16], [[2]], [10, 4], bay_ready=[[0, 0]]), 0.6 + 6 + 1),
    # P2 can be reached only from D2, and D2 only through P1, which the truck leaves from D1.
    "far home": (day([10, 10], [[1, 1], [np.inf, 1]], [10], truck_ready=[[0, np.inf]]), 2 + 3 + 1),
}
# One bay loads 2, 4, 9 and the other 10, 4, 1, so short loadings lie within long ones. The brute force does
# not try so many trips.
NESTED = day([30], [[2]], [10, 10, 4], rate=[20], bay_ready=[[0, 0]], unloading=0.5), (2 + 9) / 20 + 4.5 + 2


@cache
def drawn(seed):
    """A scenario of up to four trips with some of every rule, and its least makespan."""
    rng = np.random.default_rng(seed)
    goods, capacity = 1 + (seed % 3 == 0), rng.choice([7.0, 10.0], 1 + (seed % 4 > 0))
    need = rng.uniform(2, 9, (2, goods)).round(1) / goods
    drive = rng.uniform(0.3, 2, (2, 2)).round(2)
    drive[0, 0] = np.inf if seed % 5 == 0 else drive[0, 0]
    scenario = day(
        need,
        drive,
        capacity,
        stock=[need.sum(axis=0) * rng.choice([0.4, np.inf], goods), need.sum(axis=0) * rng.choice([0.8, 2])],
        bulk=rng.choice([0.5, 1.2], goods),
        volume=capacity * (1.1 if goods > 1 else np.inf),
        rate=rng.choice([5, 30], 2),
        bay_ready=np.sort(rng.choice([0, 0, 2.5], (2, 2))) + np.array([0, rng.choice([0, np.inf])]),
        truck_ready=rng.choice([0, 0, 1.5], (len(capacity), 2)),
        unloading=2.0,
    )
    return scenario, brute_force(scenario)


def brute_force(scenario):
    return shortest_day(Day(*(np.asarray(getattr(scenario, name)).tolist() for name in Day._fields)))


def known_days():
    """Pairs of a scenario that has a schedule, and its least makespan."""
    return [*BY_HAND.values(), NESTED, *(pair for pair in map(drawn, range(12)) if pair[1] < np.inf)]
