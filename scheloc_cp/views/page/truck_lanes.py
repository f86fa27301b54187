"""The Gantt chart of a fleet in one scenario: a lane for each truck, with its trips."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from scheloc_cp.problem.plan import Load
from scheloc_cp.views.page.drawing import CELL_WIDTH, TimeAxis, clipped
from scheloc_cp.views.page.scenario import ScenarioView, depot_colours, short_name
from scheloc_cp.views.text import duration

TOP, LANE_HEIGHT, LANE_GAP = 8, 16, 4
MOST_LANES, MOST_TRIPS = 60, 2_000
SHORTEST_LABEL = 5  # letters


class TripBar(NamedTuple):
    """The truck is loaded from `loads` to `leaves`, and drives until it `arrives`. All are x values."""

    loads: float
    leaves: float
    arrives: float
    colour: int
    label: str
    tip: str


class TruckLanes:
    """`lanes` has the trips of each truck by its name: all trucks, or those that end last."""

    lane_height = LANE_HEIGHT

    def __init__(self, scenario: ScenarioView, axis: TimeAxis) -> None:
        self.scenario, self.axis = scenario, axis
        loads: dict[str | None, list[Load]] = defaultdict(list)
        for load in sorted(scenario.schedule.loads, key=lambda load: load.start):
            loads[load.truck].append(load)
        names = [truck.name for truck in scenario.instance.trucks]
        last_first = sorted(names, key=lambda name: -loads[name][-1].end if loads[name] else 0.0)
        kept, trips = set(), 0
        for name in last_first[:MOST_LANES]:
            if trips < MOST_TRIPS:
                kept.add(name)
                trips += len(loads[name])
        self.lanes = {name: list(self._bars(loads[name][:MOST_TRIPS])) for name in names if name in kept}

    def top(self, lane: int) -> int:
        return TOP + lane * (LANE_HEIGHT + LANE_GAP)

    def _bars(self, loads: list[Load]) -> Iterator[TripBar]:
        scenario, instance, colours = self.scenario, self.scenario.instance, depot_colours(self.scenario.plan)
        for load in loads:
            point, depot = instance.point_index[load.point], instance.depot_index[load.depot]
            arrival = load.end + float(scenario.travel[point, depot])
            start, leaves, arrives = map(self.axis, (load.start, load.end, arrival))
            name, room = short_name(instance.points[point]), (arrives - leaves - 4) / CELL_WIDTH
            label = clipped(name, room) if room >= min(SHORTEST_LABEL, len(name) + 1) else ""
            what = f"{scenario.amount(load.amount)} from {short_name(instance.depots[depot])} to {name}"
            when = f"loaded from {duration(load.start)}, arrives after {duration(arrival)}"
            yield TripBar(start, leaves, arrives, colours[load.depot], label, f"{what}: {when}")
