"""What a caller can ask of `solve`."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np

from scheloc_cp.errors import InputError, UnsupportedError
from scheloc_cp.messages import Message, Setting
from scheloc_cp.problem.checker import MAX_SAMPLES
from scheloc_cp.problem.instance import SHORTAGES, TRIPS, Instance, TruckType
from scheloc_cp.problem.plan import RECORDED_OPTIONS, with_options
from scheloc_cp.problem.risk import Risk
from scheloc_cp.problem.shorthand import parse_fleet, parse_share
from scheloc_cp.problem.validation import range_fault

DEFAULT_TIME_LIMIT = 60.0
FORMULATIONS = ("tight", "paper")
KERNEL_SOLVERS = ("cp", "milp")
MAX_SEED = 2**31 - 1

# Options that only some methods honour. Each is None unless the caller gave it.
METHOD_OPTIONS = (
    "samples",
    "formulation",
    "kernel_solver",
    "bucket_length",
    "bucket_count",
    "drop_count",
    "solve_limit",
    "scheduler",
)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The keyword arguments of `solve`, checked. Each is the flag of `scheloc solve` with the same name."""

    objective: str = "expected"
    cvar_level: float | None = None
    time_limit: float = DEFAULT_TIME_LIMIT
    workers: int | None = None
    seed: int = 0
    open: Sequence[str] | None = None
    max_open: int | None = None
    split: bool | None = None
    least_haul: bool | None = None
    samples: int | None = None
    formulation: str | None = None
    kernel_solver: str | None = None
    bucket_length: int | None = None
    bucket_count: int | None = None
    drop_count: int | None = None
    solve_limit: float | None = None
    scheduler: str | None = None
    shortage: str | None = None
    budget: float | None = None
    total_stock: float | None = None
    trip: str | None = None
    truck_capacity: float | None = None
    full_trucks: bool | None = None
    trucks: Sequence[str | TruckType] | None = None
    unloading: float | None = None
    gap: float | str | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.generic | np.ndarray):
                object.__setattr__(self, name, value.tolist())
        for name in ("split", "least_haul", "full_trucks"):
            if (value := getattr(self, name)) not in (None, True, False):
                raise InputError(f"must be True or False, not {value!r}", place=Setting(name))
            object.__setattr__(self, name, None if value is None else bool(value))
        Risk(self.objective, self.cvar_level)
        object.__setattr__(self, "trucks", self.fleet)
        object.__setattr__(self, "gap", self.accepted_gap)
        if self.time_limit is None:
            object.__setattr__(self, "time_limit", DEFAULT_TIME_LIMIT)
        if isinstance(self.open, str):
            object.__setattr__(self, "open", (self.open,))
        for name in ("time_limit", "solve_limit"):
            seconds = getattr(self, name)
            if seconds is not None and not (isinstance(seconds, Real) and float(seconds) > 0):
                raise InputError(f"must be a number of seconds above 0, not {seconds!r}", place=Setting(name))
        for name, low, high in (
            ("workers", 1, 1024),
            ("seed", 0, MAX_SEED),
            ("max_open", 1, 10**9),
            ("samples", 30, MAX_SAMPLES),
            ("bucket_length", 1, 10**9),
            ("bucket_count", 0, 10**9),
            ("drop_count", 0, 10**9),
        ):
            count = getattr(self, name)
            if count is not None and not (isinstance(count, Integral) and low <= int(count) <= high):
                raise InputError(
                    f"must be a whole number from {low} to {high:,}, not {count!r}", place=Setting(name)
                )
        for name in ("budget", "total_stock", "truck_capacity", "unloading"):
            field = "hours" if name == "unloading" else name
            if (amount := getattr(self, name)) is not None and (fault := range_fault(field, amount)):
                raise InputError(fault, place=Setting(name))
        for name, choices in (
            ("formulation", FORMULATIONS),
            ("kernel_solver", KERNEL_SOLVERS),
            ("shortage", SHORTAGES),
            ("trip", TRIPS),
        ):
            if (choice := getattr(self, name)) not in (None, *choices):
                raise InputError(f"must be {' or '.join(choices)}, not {choice!r}", place=Setting(name))

    def apply_to(self, instance: Instance) -> Instance:
        """The problem to solve: the instance with the options that replace its own fields."""
        if self.split and not instance.split:
            raise UnsupportedError(
                "the instance has split: false, and an option cannot lift a rule of the instance"
            )
        for kind in self.fleet or ():
            if kind.depot is not None:
                instance.find_depot(kind.depot, Setting("trucks"))
        problem = with_options(instance, {name: getattr(self, name) for name in (*RECORDED_OPTIONS, "split")})
        if self.unloading and problem.trip != "deliver":
            raise UnsupportedError(
                "counts only where trucks deliver",
                place=Setting("unloading"),
                remedy=Message("give a fleet, as in ", Setting("trucks", "6x10")),
            )
        return problem

    @property
    def fleet(self) -> tuple[TruckType, ...] | None:
        """`trucks` as the field of the instance that it replaces."""
        return None if self.trucks is None else parse_fleet(self.trucks)

    @property
    def unloading_hours(self) -> float | None:
        return self.unloading

    @property
    def accepted_gap(self) -> float:
        """`gap` as a share: a method may stop once its plan is proven to be this near the best."""
        return 0.0 if self.gap is None else parse_share(self.gap, Setting("gap"))

    @property
    def risk(self) -> Risk:
        return Risk(self.objective, self.cvar_level)

    @property
    def worker_count(self) -> int:
        """`workers`, or else the cores that this process may use."""
        if self.workers is not None:
            return self.workers
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
