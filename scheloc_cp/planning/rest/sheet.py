"""The checked sheet for the rest of a day."""

from typing import Any

from scheloc_cp.planning.day import Day
from scheloc_cp.planning.rest.changes import marked
from scheloc_cp.planning.rest.checker import rest_faults, unmet
from scheloc_cp.planning.rest.earlier_sheet import Earlier
from scheloc_cp.planning.rest.replanning import replan
from scheloc_cp.planning.rest.standing import Standing
from scheloc_cp.planning.sheets import Dispatch, require_none, short_on
from scheloc_cp.planning.trucks import by_depot, by_pair, finish
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.options import DEFAULT_TIME_LIMIT


def rest_of_day(day: Day, earlier: Earlier, at: float, **options: Any) -> Dispatch:
    instance, standing = day.instance, Standing.of(day, earlier, at)
    clock = Clock(options.pop("time_limit", None) or DEFAULT_TIME_LIMIT, options.pop("stop", None))
    found = replan(standing, clock, **options)
    require_none(rest_faults(standing, found.trucks))
    trucks, cancelled = marked([each.truck for each in standing.waiting], found.trucks)
    lack = zip(instance.point_ids, unmet(standing, by_pair(instance, trucks)).tolist(), strict=True)
    makespan = max(finish(instance, trucks), standing.floor)
    return Dispatch(
        instance=instance,
        down=day.down,
        trucks=by_depot(instance, [*standing.loading, *trucks]),
        makespan=makespan,
        short=short_on(day, {point: amount for point, amount in lack if amount}),
        bound=found.bound,
        merged=found.merged,
        merge_cost=max(makespan - found.quickest, 0.0) if found.merged else 0.0,
        done=standing.done,
        cancelled=cancelled,
    )
