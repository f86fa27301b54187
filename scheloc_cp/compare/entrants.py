"""The methods to compare, each with its options, from a list such as `flow,milp:paper,mpoks:milp`."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from scheloc_cp.errors import InputError, UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.shorthand import fleet_words
from scheloc_cp.solvers.core.options import FORMULATIONS, KERNEL_SOLVERS, METHOD_OPTIONS, Options
from scheloc_cp.solvers.methods import METHODS, require_known

_METHODS = Setting("methods")
# The options that can follow a method's name. The first choice of each is its default.
_SUFFIXES = {"kernel_solver": KERNEL_SOLVERS, "formulation": FORMULATIONS}
# Their order is part of the fingerprints in saved results.
PROBLEM_OPTIONS = (
    *("objective", "cvar_level", "open", "max_open", "split", "shortage", "budget", "total_stock"),
    *("trip", "truck_capacity", "full_trucks", "trucks", "unloading"),
)


@dataclass(frozen=True)
class Entrant:
    """A method with the options that it runs under."""

    method: str
    options: Options

    @property
    def label(self) -> str:
        """The method and its options that are not the default, in one order, as in `mpoks:milp:paper`."""
        chosen = [(getattr(self.options, option), choices[0]) for option, choices in _SUFFIXES.items()]
        return ":".join([self.method, *(word for word, default in chosen if word not in (None, default))])

    @property
    def settings(self) -> str:
        """The options that are not at their default, but for the time limit and those in the label."""
        names = (field.name for field in fields(Options))
        return self._describe(*(name for name in names if name not in ("time_limit", *_SUFFIXES)))

    @property
    def problem_settings(self) -> str:
        """Those of the settings that change the optimum."""
        return self._describe(*PROBLEM_OPTIONS)

    def _describe(self, *names: str) -> str:
        values = {name: getattr(self.options, name) for name in names}
        values["open"] = "+".join(sorted(self.options.open or ())) or None
        values["gap"] = self.options.accepted_gap or None
        values["trucks"] = self.options.fleet and "+".join(fleet_words(self.options.fleet))
        return " ".join(f"{name}={values[name]}" for name in names if values[name] != getattr(Options, name))


def parse_entrants(methods: str, flags: Mapping[str, Any]) -> list[Entrant]:
    """`flags` are keywords of `solve`. One that only some methods honour goes to those alone."""
    shared = Options(**flags)
    entrants = [_parse(spec.strip(), shared) for spec in methods.split(",") if spec.strip()]
    if not entrants:
        raise InputError("names no method", place=_METHODS, remedy="give a list such as milp,cp,flow")
    for option in METHOD_OPTIONS:
        if flags.get(option) is not None and not any(option in _honoured(e.method) for e in entrants):
            able = " or ".join(name for name in METHODS if option in _honoured(name))
            raise UnsupportedError(
                Message(f"none of the methods {methods} can honour ", Setting(option)),
                remedy=f"it is for {able}",
            )
    return list({entrant.label: entrant for entrant in entrants}.values())


def _parse(spec: str, shared: Options) -> Entrant:
    method, *words = spec.split(":")
    try:
        require_known(method)
    except InputError as error:
        raise error.within(_METHODS) from None
    honoured = _honoured(method)
    option_of = {word: name for name, choices in _SUFFIXES.items() if name in honoured for word in choices}
    own: dict[str, Any] = {option: None for option in METHOD_OPTIONS if option not in honoured}
    for word in words:
        if word not in option_of:
            takes = ", ".join(f":{word}" for word in option_of) or "no option"
            raise UnsupportedError(
                f"{method} cannot honour :{word}", place=_METHODS, remedy=f"it takes {takes}"
            )
        if own.setdefault(option_of[word], word) != word:
            raise InputError(
                Message(f"{spec} gives ", Setting(option_of[word]), " two values"), place=_METHODS
            )
    return Entrant(method, replace(shared, **own))


def _honoured(method: str) -> tuple[str, ...]:
    return METHODS[method].options if method in METHODS else ()


def side_of(label: str) -> str | None:
    """Whose bounds an entrant has in a cross-check: `reference` or `own`; None if it has some of both."""
    method = label.partition(":")[0]
    if "kernel_solver" in _honoured(method):
        return None
    return "reference" if method in METHODS and METHODS[method].independent_entry else "own"
