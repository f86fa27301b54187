"""CP-SAT as the engine for demands that may be split."""

from dataclasses import replace

from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.answer import Outcome
from scheloc_cp.solvers.core.bottlenecks import find_bottleneck
from scheloc_cp.solvers.core.greedy import greedy_outcome
from scheloc_cp.solvers.core.scenario import Scenario
from scheloc_cp.solvers.engines.cp.windows import GRID_TOLERANCE, Setup, improve
from scheloc_cp.solvers.engines.engine import Job, ThreadedEngine


class CpEngine(ThreadedEngine):
    """Solves each scenario from a greedy schedule."""

    tolerance = GRID_TOLERANCE

    def _solve_one(self, job: Job, clock: Clock) -> Outcome:
        bound, bottleneck = find_bottleneck(job.scenario, job.bottleneck)
        start = replace(greedy_outcome(job.scenario, split=True), bound=bound, bottleneck=bottleneck)
        for good in job.scenario.each_good if job.scenario.by_good else ():
            bound, rows = find_bottleneck(_at_its_holders(good.scenario))
            if bound > start.bound:
                start = replace(start, bound=bound, good_bottleneck=good.among(job.scenario, rows))
        return improve(job.scenario, Setup(seed=self._seed, gap=self._gap), start, clock)


def _at_its_holders(good: Scenario) -> Scenario:
    """A good's scenario without the depots that hold none, which would only slow the search for a bound."""
    holders = good.stock > 0
    if not holders.any():
        return good
    return Scenario.of(good.release[:, holders], good.demand, good.rate[holders], good.stock[holders])
