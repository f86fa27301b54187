"""Water filling: the bound that a set of points puts on the makespan.

Depot k can load at most `min(stock_k, θ_k (T − r_k)⁺)` for a set of points by time T, where r_k is the
set's earliest release there. The least T at which the depots can load the set's demand is a lower bound,
and the largest such bound over all sets is the optimum when demands may be split.
"""

import numpy as np

from scheloc_cp.problem.types import Floats

STOCK_SLACK = 1e-12  # stock that equals demand on paper may fall short of it in floats


def water_level(release: Floats, rate: Floats, stock: Floats | None, demand: Floats | float) -> Floats:
    """The least T, or infinity if there is none, for many sets at once.

    Depots are the first axis of `release`. `rate` and `stock` broadcast against it, and `demand`,
    which is positive, against the other axes. An infinite release is an unreachable depot.
    """
    if stock is None or np.isinf(stock).all():
        return _level_without_stock(release, rate, demand)
    # Leaving out a depot's stock can only lower the level, so a depot that runs dry at this level runs
    # dry at the true one too: hand out its stock and fill the others again.
    shape = np.broadcast_shapes(release.shape, rate.shape, (1, *np.shape(demand)))
    dry = np.zeros(shape, bool)
    level = _level_without_stock(release, rate, demand)
    runs_dry_at = release + stock / rate
    while (newly_dry := (runs_dry_at < level) & ~dry).any():
        dry |= newly_dry
        rest = demand - np.where(dry, stock, 0.0).sum(axis=0)
        refilled = _level_without_stock(np.where(dry, np.inf, release), rate, np.maximum(rest, 0.0))
        last_dry = np.where(dry, runs_dry_at, 0.0).max(axis=0)
        level = np.where(rest > STOCK_SLACK * demand, refilled, np.minimum(refilled, last_dry))
    return level


def _level_without_stock(release: Floats, rate: Floats, demand: Floats | float) -> Floats:
    """Newton's method from above: average over the depots that are released before the level."""
    reachable = release < np.inf
    weighted = np.where(reachable, release, 0.0) * rate
    level = (release + demand / rate).min(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        for _ in range(len(release)):
            working = release < level
            lower = (demand + (weighted * working).sum(axis=0)) / (rate * working).sum(axis=0)
            if not (lower < level).any():
                break
            level = np.fmin(level, lower)
    return level
