"""The invented district of `scheloc template`."""

from scheloc_cp.problem.instance import Depot, Drive, Instance, ListedScenario, Point
from scheloc_cp.problem.records import Good, TruckType


def example(
    with_travel: bool,
    with_scenarios: bool,
    with_needs: bool = False,
    with_damage: bool = False,
    with_fleet: bool = False,
    with_goods: bool = False,
) -> Instance:
    """Needs and damage belong to events, so each brings the scenarios with it."""
    with_scenarios = with_scenarios or with_needs or with_damage
    scale = 100 if with_goods else 1  # demands then count people, who need about 10 kg each
    goods = [
        Good(id="rice", name="Rice, 25 kg bag", weight=0.025, volume=0.035, per_person=0.2),
        Good(id="tarpaulins", weight=0.005, volume=0.012, per_person=0.4),
        Good(id="blankets", weight=0.0015, volume=0.01, per_person=1),
    ]
    held: dict[str, float] = {"rice": 1500, "tarpaulins": 3000, "blankets": 7000}
    fleet = [
        TruckType(id="lorry", capacity=10, count=4, volume=35),
        TruckType(id="pickup", capacity=2, depot="D2"),
    ]
    depots = [
        Depot(
            id=depot_id,
            name=name,
            lat=lat,
            lon=lon,
            loading_rate=rate,
            disruption_probability=0 if with_scenarios else probability,
            recovery_hours=hours,
            stock=held if with_goods else None,
        )
        for depot_id, name, lat, lon, rate, probability, hours in (
            ("D1", "Harbour shed", -16.18, 47.61, 30, 0.3, 12),
            ("D2", "Market hall", -16.47, 47.38, 20, 0.15, 6),
            ("D3", "Hill school", -16.26, 47.27, 12, 0.05, 4),
        )
    ]
    points = [
        Point(id=point_id, name=name, lat=lat, lon=lon, demand=demand * scale)
        for point_id, name, lat, lon, demand in (
            ("P1", "North Bay", -16.11, 47.52, 24),
            ("P2", "Two Bridges", -16.30, 47.47, 18),
            ("P3", "High Field", -16.21, 47.15, 9.5),
            ("P4", "Salt Flats", -16.54, 47.74, 30),
            ("P5", "Old Mill", -16.56, 47.24, 12),
        )
    ]
    travel = [[0.5, 1.75, 1.25], [0.75, 0.75, 1], [2, 1.5, 0.5], [1.5, 1.5, 2.5], [2.25, 0.75, 1.25]]
    scenarios = [
        ListedScenario(name="calm", probability=0.7),
        ListedScenario(
            name="flood",
            probability=0.2,
            down={"D1": 12},
            demand={"P2": 40 * scale, "P4": 55 * scale} if with_needs else {},
            travel=[Drive("P4", "D1", None)] if with_damage else [],
        ),
        ListedScenario(
            name="cyclone",
            probability=0.1,
            down={"D1": 24, "D2": 6},
            demand={"P1": 70 * scale, "P2": 35 * scale, "P3": 20 * scale} if with_needs else {},
            travel=[Drive("P1", "D3", 4)] if with_damage else [],
        ),
    ]
    return Instance(
        name="Example district (invented)",
        depots=depots,
        points=points,
        max_open=2,
        speed_kmh=30,
        travel_hours=travel if with_travel else None,
        scenarios=scenarios if with_scenarios else None,
        goods=goods if with_goods else None,
        shortage="share" if with_goods else "refuse",
        fleet=fleet if with_fleet else None,
        unloading_hours=0.5 if with_fleet else 0,
    )
