"""Other amounts that end as early, for the few scenarios whose own would be cut into too many trucks.

A window that is exactly full needs a truck at every bay as it opens. The least haul fills many windows, and
other solutions split many points. The least haul with a margin on each release does neither.
"""

from dataclasses import replace

import numpy as np

from scheloc_cp.problem.types import Mask
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.amounts import restore
from scheloc_cp.solvers.core.layout import Layout, lay_out
from scheloc_cp.solvers.core.scenario import Scenario

SPARE_TRUCKS = 2  # for each queue: one to start with the others, and one to end with them
MARGINS = (1.0, 0.3, 0.1, 0.0)  # of the time to load a usual truck
LATENESS = 1e-7


def with_few_trucks(scenario: Scenario, layout: Layout, bottleneck: Mask | None, clock: Clock) -> Layout:
    """`layout`, or one with fewer trucks if it has too many. Demands must be free to split."""
    yard, latest = scenario.yard, layout.makespan * (1 + LATENESS)
    if yard.full_trucks or (yard.truck_capacity == np.inf and yard.bays.max() == 1):
        return layout
    fewest = yard.trucks(scenario.demand)[0].sum()
    enough = fewest + SPARE_TRUCKS * yard.bays.sum() * len(yard.sides)
    if len(layout.start) <= enough:
        return layout
    from scheloc_cp.solvers.engines.flow.haul import least_haul

    # The bottleneck's first truck at each depot has no time to give.
    first = scenario.release[slice(None) if bottleneck is None else bottleneck].min(axis=0)
    apart = np.abs(scenario.release - np.where(first < np.inf, first, 0.0))
    makespan, truck_hours = layout.makespan, scenario.demand.sum() / fewest * yard.bays / scenario.rate
    for margin in MARGINS:
        if len(layout.start) <= enough or clock.expired:
            break
        later = replace(scenario, release=scenario.release + np.minimum(margin * truck_hours, apart))
        if (flow := least_haul(later, makespan, clock)) and (amounts := restore(scenario, flow)):
            other = lay_out(scenario, amounts)
            layout = other if len(other.start) < len(layout.start) and other.makespan <= latest else layout
    return layout
