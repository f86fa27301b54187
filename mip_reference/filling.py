"""Water filling: by time T, depot k loads at most min(stock_k, θ_k (T − r_k)⁺) for points released from r_k.

The least T at which the depots can load a set of points bounds the makespan. Depots are the last axis.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STOCK_SLACK = 1e-9  # stock that equals demand on paper may fall short of it in floats


def best_level(
    release: Floats, demand: Floats, rate: Floats, stock: Floats, most_open: int | None = None
) -> Floats:
    """The best bound for each scenario, from `release` by (scenario, point, depot).

    `demand` and `stock` are by scenario too. A point without demand bounds nothing.

    The sets tried are each point alone, and each point with all that are released later: at their nearest
    depot, or at any one depot. With `most_open`, it is a bound for any choice of so many depots: a set gets
    its own earliest releases, paired in that order with the highest rates, and unlimited stock.
    """
    if most_open is not None:
        rate, stock = np.sort(rate)[::-1][:most_open], np.full_like(stock[:, :most_open], np.inf)

    def highest(earliest: Floats, together: Floats, needy: NDArray[np.bool_]) -> Floats:
        levels = np.zeros(demand.shape)
        if most_open is not None:
            earliest = np.sort(earliest, axis=2)[..., :most_open]
        levels[needy] = _level(earliest[needy], together[needy], rate, stock[needy.nonzero()[0]])
        return levels.max(axis=1)

    best = highest(release, demand, demand > 0)
    for key in (release.min(axis=2), *release.transpose(2, 0, 1)):
        latest_first = np.arange(len(key))[:, None], np.argsort(-key, axis=1)
        earliest, own = np.minimum.accumulate(release[latest_first], axis=1), demand[latest_first]
        best = np.maximum(best, highest(earliest, own.cumsum(axis=1), own > 0))
    return best


def _level(release: Floats, demand: Floats, rate: Floats, stock: Floats) -> Floats:
    """The least T. A depot that is empty before T hands out its stock, and the others load the rest."""
    level, was_dry = _level_without_stock(release, demand, rate), np.zeros(release.shape, bool)
    for _ in range(release.shape[-1] if np.isfinite(stock).any() else 0):
        dry = release + stock / rate < level[..., None]
        if np.array_equal(dry, was_dry):
            break
        was_dry = dry
        rest = demand - np.where(dry, stock, 0.0).sum(axis=-1)
        refilled = _level_without_stock(np.where(dry, np.inf, release), rest, rate)
        level = np.where(rest > STOCK_SLACK * demand, np.maximum(level, refilled), level)
    return level


def _level_without_stock(release: Floats, demand: Floats, rate: Floats) -> Floats:
    """The least, over q, of the time at which the q earliest depots end together."""
    order = np.argsort(release, axis=-1)
    release, rate = np.take_along_axis(release, order, -1), rate[order]
    return ((demand[..., None] + (rate * release).cumsum(axis=-1)) / rate.cumsum(axis=-1)).min(axis=-1)
