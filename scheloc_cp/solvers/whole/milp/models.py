"""Which model of `mip_reference` to build, and how little of the need it may leave unmet."""

from functools import partial

from mip_reference import Model, ModelAP, ModelP, Problem, Size, Solution, TightModel
from mip_reference.shortage import least_unmet, unequal_shares
from scheloc_cp.errors import UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.rules import RULES
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.open_set import OpenSet
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.core.solver_call import Report, last_found
from scheloc_cp.solvers.engines.milp import MAX_SIZE, limits_of
from scheloc_cp.solvers.whole.answers import open_set_in
from scheloc_cp.solvers.whole.milp.data import ModelData
from scheloc_cp.solvers.whole.scope import count_text, is_tight, largest_shape

PAPER_MODELS: dict[str, type[Model]] = {"P": ModelP, "AP": ModelAP}


def choose_model(name: str, lowered: Lowered, options: Options) -> tuple[type[Model], Size]:
    """Model P or AP, and its largest size. Refuses one that is too large, before listing its scenarios."""
    model, shape = TightModel if is_tight(options) else PAPER_MODELS[name], largest_shape(lowered, options)
    if sum(size := model.largest_size(*shape)) > MAX_SIZE:
        tight = [Setting("formulation", "tight")] * (sum(TightModel.largest_size(*shape)) <= MAX_SIZE)
        raise UnsupportedError(
            f"model {name} ({options.formulation or 'tight'} formulation) would have up to "
            f"{count_text(size.variables)} variables and {count_text(size.constraints)} constraints, "
            f"and the limit is {MAX_SIZE:,} together",
            remedy="use " + Message.joined(" or ", [*tight, Setting("method", "auto")]),
        )
    return model, size


def meeting_most_need(data: ModelData, clock: Clock) -> OpenSet | None:
    """The depots, and any placed stock, that leave the least need unmet; None if time ran out."""
    problem, scope = data.problem, data.scope
    for scenario in unequal_shares(problem)[:1]:
        event = scope.lowered.impacts[scope.scenarios.impact[scenario]].event
        where = " where points in need reach different depots" + (f", as in event {event!r}" if event else "")
        raise UnsupportedError(
            "method milp cannot honour " + RULES["shortage"].label + where,
            remedy=Message("use ", Setting("method", "auto")),
        )
    solution = last_found(partial(_least_unmet, problem), problem.downtime.size, clock)
    if solution is None or solution.open is None or not solution.finished:
        return None
    return open_set_in(scope, solution.open, solution.stock)


def _least_unmet(problem: Problem, clock: Clock, _: Report[Solution]) -> Solution:
    return least_unmet(problem, limits_of(clock))
