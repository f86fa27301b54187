"""Choose relief depots and schedule their loading under disruption.

>>> result = solve(read_instance("valley.json"), method="cp", time_limit=60)
>>> result.objective, result.bound, result.status, result.plan
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scheloc_cp.errors import (
    InfeasibleError,
    InputError,
    InvalidPlanError,
    NoPlanError,
    SchelocError,
    UnsupportedError,
)
from scheloc_cp.io.instance_json import read_instance, write_instance
from scheloc_cp.io.plan_json import read_plan, write_plan
from scheloc_cp.problem.checker import check_plan
from scheloc_cp.problem.generator import Recipe, generate
from scheloc_cp.problem.instance import Depot, Instance, ListedScenario, Point
from scheloc_cp.problem.plan import Plan

if TYPE_CHECKING:
    from scheloc_cp.io.importing.api import import_instance
    from scheloc_cp.solvers.solve import Result, solve

__version__ = "0.1.0"

__all__ = [
    "Depot",
    "InfeasibleError",
    "InputError",
    "Instance",
    "InvalidPlanError",
    "ListedScenario",
    "NoPlanError",
    "Plan",
    "Point",
    "Recipe",
    "Result",
    "SchelocError",
    "UnsupportedError",
    "check_plan",
    "generate",
    "import_instance",
    "read_instance",
    "read_plan",
    "solve",
    "write_instance",
    "write_plan",
]

# Loaded on first use, so that reading and checking a plan never imports a solver.
_LATE = {
    "Result": "scheloc_cp.solvers.solve",
    "import_instance": "scheloc_cp.io.importing.api",
    "solve": "scheloc_cp.solvers.solve",
}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_LATE[name]), name)
