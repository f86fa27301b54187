"""An instance's MILP as text, with a key to the numbers in its names."""

import json
from collections.abc import Iterator
from itertools import chain

import numpy as np

from mip_reference import Problem, Size, lp_lines, mps_lines
from scheloc_cp.errors import UnsupportedError
from scheloc_cp.problem.instance import Instance
from scheloc_cp.solvers.core.infeasibility import refuse_if_plainly_infeasible
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import Options
from scheloc_cp.solvers.whole.milp.adapter import whole_job

LONGEST_COMMENT = 200  # some readers limit a line to 255 characters
_WRITERS = {"lp": ("\\", lp_lines), "mps": ("*", mps_lines)}


def export_model(
    instance: Instance, name: str, options: Options, file_format: str
) -> tuple[Size, Iterator[str]]:
    """The size of model P or AP, and its lines in the format `lp` or `mps`."""
    lowered = Lowered.of(instance, options)
    refuse_if_plainly_infeasible(instance, lowered)
    if not len(lowered.demand):
        raise UnsupportedError("every demand is 0, so there is no model to export")
    job = whole_job(name, lowered, options)
    model = job.model(job.problem, for_export=True)
    comment, lines = _WRITERS[file_format]
    title = f"scheloc model {name}, {options.formulation} formulation, {options.objective} makespan in hours"
    key = (f"{comment} {line[:LONGEST_COMMENT]}" for line in (title, *_key(instance, lowered, job.problem)))
    return model.size, chain(key, lines(model))


def _key(instance: Instance, lowered: Lowered, problem: Problem) -> Iterator[str]:
    """Ids are quoted as JSON, so that none can break a line or leave ASCII."""
    yield "Names end in the numbers of the scenario, the points and the depot, as in y_s_j_k."
    for number, depot in enumerate(lowered.depots, 1):
        yield f"depot {number}: {json.dumps(instance.depot_ids[depot])}"
    for number, point in enumerate(lowered.points, 1):
        yield f"point {number}: {json.dumps(instance.point_ids[point])}"
    for number, (chance, downtime) in enumerate(zip(problem.probability, problem.downtime, strict=True), 1):
        down = " ".join(map(str, np.flatnonzero(downtime) + 1)) or "none"
        yield f"scenario {number}: probability {chance:.6g}, depots down: {down}"
