"""The scenarios of a sampled plan, which the checker draws again from the seed, and what each costs."""

import numpy as np

from scheloc_cp.problem.types import Ints
from scheloc_cp.solvers.core.events import Events, Scenarios
from scheloc_cp.solvers.core.lowering import Lowered

FEWEST_DRAWS = 30
PATIENCE_SECONDS = 3.0  # a plan that takes no longer to build is listed in full, whatever the time limit


def draw(events: Events, depots: Ints, count: int, seed: int) -> Scenarios:
    """Independent draws, unmerged. A shorter sample is the start of a longer one."""
    # Only RandomState's stream is promised never to change.
    uniform = np.random.RandomState([seed, 0]).random_sample((count, len(depots)))
    which = np.random.RandomState([seed, 1]).random_sample(count)
    event = np.minimum(events.probability.cumsum().searchsorted(which, side="right"), len(events) - 1)
    return events.drawn(event, uniform, depots, np.full(count, 1 / count))


def sampled(events: Events, depots: Ints, count: int, seed: int) -> Scenarios:
    """Each event's mildest and worst scenario, with no weight of their own, then the draws; merged."""
    draws, extremes = draw(events, depots, count, seed), (events.mildest, events.worst)
    return Scenarios(
        np.concatenate([np.zeros(2 * len(events)), draws.probability]),
        np.concatenate([events.impact, events.impact, draws.impact]),
        np.vstack([*(extreme.downtime[:, depots] for extreme in extremes), draws.downtime]),
    ).merged()


def seconds_per_scenario(lowered: Lowered, least_haul: bool = False) -> float:
    """A rough forecast of the time to build a scenario's loads and check them."""
    haul = 1.5e-6 * lowered.mean_points * lowered.choices.size * least_haul
    if least_haul and lowered.full_trucks:
        haul += min(3e-4 * lowered.mean_loads, 0.06)
    if lowered.goods_compete:  # a linear program for the haul, and a repair for each good
        haul = (7 * haul + 3e-4) * len(lowered.bulk)
    return 5e-4 + 1e-6 * lowered.mean_loads + haul
