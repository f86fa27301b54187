"""An instance's MILP as text, with a key to the numbers in its names."""

import json
from collections.abc import Iterator
from itertools import chain

import numpy as np

from mip_reference import Size, lp_lines, mps_lines
from scheloc_cp.errors import NoPlanError, UnsupportedError
from scheloc_cp.problem.instance import Instance
from scheloc_cp.runtime.clock import Clock
from scheloc_cp.solvers.core.infeasibility import refuse_if_plainly_infeasible
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.whole.milp.data import ModelData
from scheloc_cp.solvers.whole.milp.models import choose_model, meeting_most_need
from scheloc_cp.solvers.whole.scope import Scope

LONGEST_COMMENT = 200  # some readers limit a line to 255 characters
_WRITERS = {"lp": ("\\", lp_lines), "mps": ("*", mps_lines)}


def export_model(
    instance: Instance, name: str, options: Options, file_format: str
) -> tuple[Size, Iterator[str]]:
    """The size of model P or AP, and its lines in the format `lp` or `mps`."""
    lowered = Lowered.of(instance, options)
    refuse_if_plainly_infeasible(options.apply_to(instance), lowered, Clock(0))
    if not lowered.need.any():
        raise UnsupportedError("every demand is 0, so there is no model to export")
    kind, _ = choose_model(name, lowered, options)
    data = ModelData.of(Scope.of(lowered, options), options)
    if lowered.shares_shortage:
        if (fullest := meeting_most_need(data, Clock(options.time_limit))) is None:
            raise NoPlanError("the least unmet need, a constant of the model, was not found in time")
        data = ModelData.of(data.scope, options, fullest)
    model = kind(data.problem, for_export=True)
    comment, lines = _WRITERS[file_format]
    title = f"scheloc model {name}, {options.formulation} formulation, {options.objective} makespan in hours"
    key = (f"{comment} {line[:LONGEST_COMMENT]}" for line in (title, *_key(instance, data, model.plain)))
    return model.size, chain(key, lines(model))


def _key(instance: Instance, data: ModelData, plain: bool) -> Iterator[str]:
    """The lines that say what each number stands for. Ids are quoted as JSON, so none can break a line."""
    lowered, problem = data.scope.lowered, data.problem
    yield "Names end in the numbers of the scenario, the points and the depot, as in y_s_j_k."
    if not plain:
        yield "Scaled: y is a share of the point's demand, and times are in their scenario's unit."
    for number, (depot, holding) in enumerate(zip(lowered.depots, problem.holding.tolist(), strict=True), 1):
        placed = "" if lowered.total_stock is None else f" (q is a share of {holding!r})"
        yield f"depot {number}{placed}: {json.dumps(instance.depot_ids[depot])}"
    for number, point in enumerate(data.points, 1):
        yield f"point {number}: {json.dumps(instance.point_ids[point])}"
    for index, (chance, downtime) in enumerate(zip(problem.probability, problem.downtime, strict=True)):
        unit = "" if plain else f"unit {float(problem.time_unit[index])!r} h, "
        down = " ".join(map(str, np.flatnonzero(downtime) + 1)) or "none"
        event = lowered.impacts[data.scope.scenarios.impact[index]].event
        named = "" if event is None else f", event {json.dumps(event)}"
        yield f"scenario {index + 1}: {unit}probability {chance:.6g}, depots down: {down}{named}"
