"""The methods, and what each can honour."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module

from scheloc_cp.errors import InputError, UnsupportedError, did_you_mean
from scheloc_cp.problem.risk import OBJECTIVES
from scheloc_cp.solvers.core.lowering import Lowered
from scheloc_cp.solvers.core.options import METHOD_OPTIONS, Options, flag
from scheloc_cp.solvers.core.task import Answer, Task


@dataclass(frozen=True)
class Method:
    """`entry` is `module:function`, from `Task` to `Answer`; it is imported only when it runs.

    `options` names those of `METHOD_OPTIONS` that it honours. With `certifies`, its bottlenecks go into
    the plan as certificates.
    """

    entry: str
    objectives: tuple[str, ...] = ("expected", "worst")
    options: tuple[str, ...] = ()
    unsplit: bool = True
    certifies: bool = False

    def load(self) -> Callable[[Task], Answer]:
        module, function = self.entry.split(":")
        return getattr(import_module(f"scheloc_cp.solvers.{module}"), function)


KERNEL_OPTIONS = ("bucket_length", "bucket_count", "drop_count", "solve_limit")

METHODS = {
    "flow": Method("engines.flow.method:run", OBJECTIVES, ("samples",), unsplit=False, certifies=True),
    "cp": Method("engines.cp.method:run", OBJECTIVES, ("samples", "scheduler")),
    "cp-full": Method("whole.cp_full.method:run", options=("formulation",)),
    "milp": Method("whole.milp.method:run", options=("formulation",)),
    "mpo": Method("whole.kernel.method:run_mpo", options=("formulation", "kernel_solver")),
    "mpoks": Method(
        "whole.kernel.method:run_mpoks", options=("formulation", "kernel_solver", *KERNEL_OPTIONS)
    ),
}


def auto_method(lowered: Lowered) -> str:
    """The method that copes best with any size."""
    return "flow" if lowered.split else "cp"


def require_known(name: str, place: str = "") -> None:
    if name not in (known := ["auto", *METHODS]):
        hint = did_you_mean(name, known) or f"; use {', '.join(known)}"
        raise InputError(f"{place}unknown method {name!r}{hint}")


def choose_method(name: str, lowered: Lowered, options: Options) -> str:
    """The method that `name` stands for here. Raises if it cannot honour the instance or an option."""
    require_known(name)
    name = auto_method(lowered) if name == "auto" else name
    method = METHODS[name]
    if not lowered.split and not method.unsplit:
        raise _refusal(name, "split: false (--no-split)", [n for n, m in METHODS.items() if m.unsplit])
    if options.objective not in method.objectives:
        able = [n for n, m in METHODS.items() if options.objective in m.objectives]
        raise _refusal(name, f"--objective {options.objective}", able)
    for option in METHOD_OPTIONS:
        if getattr(options, option) is not None and option not in method.options:
            raise _refusal(name, flag(option), [n for n, m in METHODS.items() if option in m.options])
    return name


def _refusal(name: str, what: str, able: list[str]) -> UnsupportedError:
    return UnsupportedError(f"method {name} cannot honour {what}; use --method {' or '.join(able)}")
