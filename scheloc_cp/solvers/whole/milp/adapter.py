"""Running a model of `mip_reference` under the clock, and reading its solution as a plan."""

import math
import threading
import time
from dataclasses import dataclass, replace

import numpy as np

from mip_reference import Limits, Model, ModelAP, ModelP, Problem, Size, Solution, TightModel, relax, solve
from scheloc_cp.errors import UnsupportedError
from scheloc_cp.problem.types import Mask
from scheloc_cp.runtime import child
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.task import Answer
from scheloc_cp.solvers.whole.incumbent import (
    count_text,
    instead,
    is_tight,
    scenario_count,
    to_answer,
    whole_problem,
)

MAX_SIZE = 2_000_000  # variables and constraints together; SCIP needs about 2 kB for each
MOST_IN_PROCESS = 10_000  # larger models take long to build or to stop, so they get a process
GRACE_SECONDS = 1.5
UNCOUNTED_SECONDS = 5e-6  # per variable or constraint: copying to and from SCIP is outside its time limit
PAPER_MODELS: dict[str, type[Model]] = {"P": ModelP, "AP": ModelAP}


@dataclass(frozen=True)
class Job:
    """A model to build and solve. The fields are those of `Model` and its `solve`."""

    model: type[Model]
    problem: Problem
    allowed: Mask | None = None
    cutoff: float = math.inf
    relaxed: bool = False
    seed: int = 0

    @property
    def largest_size(self) -> Size:
        return self.model.largest_size(len(self.problem.probability), *self.problem.travel.shape)


def whole_job(name: str, lowered: Lowered, options: Options) -> Job:
    """Model P or AP of the whole problem. Refuses one that is too large, before listing its scenarios."""
    model = TightModel if is_tight(options) else PAPER_MODELS[name]
    shape = scenario_count(lowered, options), *lowered.travel.shape
    if sum(size := model.largest_size(*shape)) > MAX_SIZE:
        tight_fits = sum(TightModel.largest_size(*shape)) <= MAX_SIZE
        raise UnsupportedError(
            f"model {name} ({options.formulation or 'tight'} formulation) would have up to "
            f"{count_text(size.variables)} variables and {count_text(size.constraints)} constraints, "
            f"and the limit is {MAX_SIZE:,} together; "
            f"use {'--formulation tight or ' if tight_fits else ''}{instead(lowered)}"
        )
    return Job(model, whole_problem(lowered, options), seed=options.seed)


def solve_job(job: Job, clock: Clock) -> Solution:
    """What the solver has when the clock ends, model building included."""
    nothing = Solution(job.largest_size)
    if clock.expired:
        return nothing
    deadline = time.time() + clock.remaining
    if sum(nothing.size) <= MOST_IN_PROCESS:
        return _solve(job, deadline, clock.stop)
    return [nothing, *child.run_in_child(clock, GRACE_SECONDS, _solve, job, deadline)][-1]


def _solve(job: Job, deadline: float, stop: threading.Event = child.interrupted) -> Solution:
    limits = Limits(deadline, stop.is_set, job.seed)
    if job.relaxed:
        return relax(job.model, job.problem, job.cutoff, limits, report=child.send)
    model = job.model(job.problem, job.allowed, job.cutoff)
    child.send(Solution(model.size))
    return solve(model, replace(limits, deadline=deadline - UNCOUNTED_SECONDS * sum(model.size)))


def plan_in(solution: Solution, lowered: Lowered, problem: Problem) -> Answer | None:
    """The solution with w rounded, if that is a plan."""
    if solution.open is None or solution.share is None:
        return None
    depots = np.flatnonzero(solution.open > 0.5)
    if not 0 < len(depots) <= lowered.open_count:
        return None
    return to_answer(lowered, problem.downtime, depots, solution.share)
