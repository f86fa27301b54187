"""Choose relief depots and schedule their loading under disruption.

>>> result = solve("valley.json", method="cp", time_limit=60)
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

if TYPE_CHECKING:
    from scheloc_cp.io.importing.api import import_instance
    from scheloc_cp.io.importing.preview import preview_import
    from scheloc_cp.io.importing.template import workbook_template
    from scheloc_cp.io.instance_json import read_instance, write_instance
    from scheloc_cp.io.plan_json import read_plan, write_plan
    from scheloc_cp.planning.arguments import SolveOptions
    from scheloc_cp.planning.dispatch import dispatch
    from scheloc_cp.planning.reporting import report
    from scheloc_cp.planning.result import Dispatch
    from scheloc_cp.planning.solving import solve
    from scheloc_cp.planning.sweep import sweep
    from scheloc_cp.problem.checker import check_plan
    from scheloc_cp.problem.generator import Recipe, generate
    from scheloc_cp.problem.instance import Depot, Drive, Good, Instance, ListedScenario, Point, TruckType
    from scheloc_cp.problem.plan import Plan
    from scheloc_cp.solvers.solve import Result

__version__ = "0.1.0"

__all__ = [
    "Depot",
    "Dispatch",
    "Drive",
    "Good",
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
    "SolveOptions",
    "TruckType",
    "UnsupportedError",
    "check_plan",
    "dispatch",
    "generate",
    "import_instance",
    "preview_import",
    "read_instance",
    "read_plan",
    "report",
    "solve",
    "sweep",
    "workbook_template",
    "write_instance",
    "write_plan",
]

# Loaded on first use: a child process starts light, and checking a plan never imports a solver.
_MODULES = {
    "io.importing.api": ("import_instance",),
    "io.importing.preview": ("preview_import",),
    "io.importing.template": ("workbook_template",),
    "io.instance_json": ("read_instance", "write_instance"),
    "io.plan_json": ("read_plan", "write_plan"),
    "planning.arguments": ("SolveOptions",),
    "planning.solving": ("solve",),
    "planning.dispatch": ("dispatch",),
    "planning.result": ("Dispatch",),
    "planning.sweep": ("sweep",),
    "planning.reporting": ("report",),
    "problem.checker": ("check_plan",),
    "problem.generator": ("Recipe", "generate"),
    "problem.instance": ("Depot", "Drive", "Good", "Instance", "ListedScenario", "Point", "TruckType"),
    "problem.plan": ("Plan",),
    "solvers.solve": ("Result",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
