"""Which model of `mip_reference` to build, and what a shortage adds to its data."""

from dataclasses import replace
from functools import partial

from mip_reference import Model, ModelAP, ModelP, Problem, Size, Solution, TightModel
from mip_reference.shortage import least_unmet, unequal_shares
from scheloc_cp.errors import UnsupportedError
from scheloc_cp.problem.rules import RULES
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.engines.milp import MAX_SIZE, limits_of
from scheloc_cp.solvers.engines.solver_call import Report, last_found
from scheloc_cp.solvers.whole.answers import open_set_in
from scheloc_cp.solvers.whole.data import ModelData, count_text, is_tight, largest_shape

PAPER_MODELS: dict[str, type[Model]] = {"P": ModelP, "AP": ModelAP}


def choose_model(name: str, lowered: Lowered, options: Options) -> tuple[type[Model], Size]:
    """Model P or AP, and its largest size. Refuses one that is too large, before listing its scenarios."""
    model, shape = TightModel if is_tight(options) else PAPER_MODELS[name], largest_shape(lowered, options)
    if sum(size := model.largest_size(*shape)) > MAX_SIZE:
        tight_fits = sum(TightModel.largest_size(*shape)) <= MAX_SIZE
        raise UnsupportedError(
            f"model {name} ({options.formulation or 'tight'} formulation) would have up to "
            f"{count_text(size.variables)} variables and {count_text(size.constraints)} constraints, "
            f"and the limit is {MAX_SIZE:,} together; "
            f"use {'--formulation tight or ' if tight_fits else ''}--method auto"
        )
    return model, size


def with_least_unmet(data: ModelData, clock: Clock) -> tuple[ModelData, OpenSet] | None:
    """The data held to the least expected unmet amount, and a choice that has it; None if time ran out."""
    problem, lowered = data.problem, data.lowered
    for scenario in unequal_shares(problem)[:1]:
        event = lowered.impacts[data.scenarios.impact[scenario]].event
        raise UnsupportedError(
            f"method milp cannot honour {RULES['shortage'].label} where points in need reach different depots"
            f"{f', as in event {event!r}' if event else ''}; use --method auto"
        )
    solution = last_found(partial(_least_unmet, problem), problem.downtime.size, clock)
    if solution is None or not solution.finished or (open_set := open_set_in(solution, lowered)) is None:
        return None
    return replace(data, problem=replace(problem, unmet=open_set.expected_unmet or None)), open_set


def _least_unmet(problem: Problem, clock: Clock, _: Report[Solution]) -> Solution:
    return least_unmet(problem, limits_of(clock))
