"""The methods, and what each can honour. Refusals, the table in the docs and the tests all read this."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib import import_module

from scheloc_cp.errors import InputError, UnsupportedError, did_you_mean
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.risk import OBJECTIVES
from scheloc_cp.problem.rules import RULES
from scheloc_cp.solvers.core.answer import Answer
from scheloc_cp.solvers.core.options import METHOD_OPTIONS, Options
from scheloc_cp.solvers.core.task import Task

# Lowering and timetabling reduce these to the paper's problem, so every method honours them.
LOWERED = ("stock", "must_open", "events", "budget", "trip", "bays", "truck_capacity")


@dataclass(frozen=True)
class Method:
    """`entry` is `module:function`, from `Task` to `Answer`; it is imported only when it runs.

    It honours its `objectives`, its `options` among `METHOD_OPTIONS`, and its `rules` beside the `LOWERED`
    ones. With `certifies`, its sets of points go into the plan, as certificates and as the proof.
    The cross-check runs `independent_entry` if there is one, which takes no bound from the other methods.
    """

    entry: str
    objectives: tuple[str, ...] = ("expected", "worst")
    options: tuple[str, ...] = ()
    rules: tuple[str, ...] = ()
    certifies: bool = False
    independent_entry: str | None = None

    def honours(self, rule: str) -> bool:
        return rule in LOWERED or rule in self.rules

    def load(self, independent: bool = False) -> Callable[[Task], Answer]:
        module, function = ((independent and self.independent_entry) or self.entry).split(":")
        return getattr(import_module(f"scheloc_cp.solvers.{module}"), function)


KERNEL_OPTIONS = ("bucket_length", "bucket_count", "drop_count", "solve_limit")
_AP_OPTIONS = ("formulation", "kernel_solver")
_MILP_RULES = ("unsplit", "total_stock")
_ENGINE_RULES = ("unsplit", "shortage", "full_trucks", "goods", "fleet")

METHODS = {
    "flow": Method(
        "by_scenario:run_flow", OBJECTIVES, ("samples",), ("shortage", "total_stock", "goods"), certifies=True
    ),
    "cp": Method("by_scenario:run_cp", OBJECTIVES, ("samples", "scheduler"), _ENGINE_RULES),
    "milp-scenario": Method(
        "by_scenario:run_milp",
        OBJECTIVES,
        ("samples", "scheduler"),
        _ENGINE_RULES,
        independent_entry="whole.milp.enumeration:run",
    ),
    "cp-full": Method("whole.cp_full.method:run", options=("formulation",), rules=("unsplit",)),
    "milp": Method(
        "whole.milp.method:run",
        options=("formulation",),
        rules=(*_MILP_RULES, "shortage"),
        independent_entry="whole.milp.method:run",
    ),
    "mpo": Method("whole.kernel.method:run_mpo", options=_AP_OPTIONS, rules=_MILP_RULES),
    "mpoks": Method("whole.kernel.method:run_mpoks", options=_AP_OPTIONS + KERNEL_OPTIONS, rules=_MILP_RULES),
}


def require_known(name: str) -> None:
    """Raise `InputError` unless `name` is `auto` or a method."""
    if name not in (known := ["auto", *METHODS]):
        remedy = did_you_mean(name, known) or f"use {', '.join(known)}"
        raise InputError(f"unknown method {name!r}", remedy=remedy)


def choose_method(name: str, instance: Instance, options: Options) -> str:
    """The method that `name` stands for: `auto` is the first that honours the instance's rules.

    Raises if it cannot honour a rule or an option.
    """
    require_known(name)
    used = [rule for rule in RULES.values() if rule.used_by(instance)]
    for rule in used:
        for other in (RULES[excluded] for excluded in rule.excludes if RULES[excluded] in used):
            raise UnsupportedError("no method can honour " + rule.label + " together with " + other.label)
    able = [n for n, method in METHODS.items() if all(method.honours(rule.name) for rule in used)]
    name = (able or ["flow"])[0] if name == "auto" else name
    method = METHODS[name]
    for rule in used:
        if not method.honours(rule.name):
            raise _refusal(name, rule.label, able)
    if options.objective not in method.objectives:
        others = (n for n in able if options.objective in METHODS[n].objectives)
        raise _refusal(name, Setting("objective", options.objective), others)
    for option in METHOD_OPTIONS:
        if getattr(options, option) is not None and option not in method.options:
            raise _refusal(name, Setting(option), (n for n, m in METHODS.items() if option in m.options))
    return name


def _refusal(name: str, what: str | Setting, able: Iterable[str]) -> UnsupportedError:
    instead = Message.joined(" or ", (Setting("method", other) for other in able))
    return UnsupportedError(
        Message(f"method {name} cannot honour ", what), remedy=instead and "use " + instead
    )
