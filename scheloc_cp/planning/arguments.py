"""The arguments that the public functions share: files or objects, and the options of a solve."""

import inspect
import os
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import TypedDict, TypeVar, get_args

from scheloc_cp.errors import InputError
from scheloc_cp.io.files import FilePath
from scheloc_cp.messages import Setting
from scheloc_cp.problem.instance import Instance, TruckType
from scheloc_cp.problem.plan import Plan
from scheloc_cp.solvers.core.options import Options

Function = TypeVar("Function", bound=Callable[..., object])


class SolveOptions(TypedDict, total=False):
    """The keyword arguments of `solve`, which `sweep` and `dispatch` pass on. Each is also a flag.

    One that replaces a field of the instance is recorded in the plan. A method that cannot honour one
    refuses it by name.

    Attributes:
        objective: What to make least: the "expected" makespan, the "worst", or the "cvar".
        cvar_level: With "cvar", 0.9 takes the mean of the worst 10% of cases.
        time_limit: Seconds for the run, 60 by default. At the limit the best plan so far is returned.
        gap: Stop once the plan is proven this near the best, as in 0.02 or "2%".
        workers: Cores to use; by default all.
        seed: For every random choice.
        open: The ids of exactly the depots to open.
        max_open: The most depots to open.
        budget: The most that opening them may cost.
        split: False serves each point from one depot.
        shortage: "share" serves fair shares where stock or roads fall short; "refuse" raises.
        total_stock: Place this much stock; a depot's stock is then its capacity.
        trip: Points "collect", and with "round" the drive home counts; or depots "deliver".
        truck_capacity: The largest load, where there is a truck for every load.
        full_trucks: All of a point's trucks but one are full.
        trucks: The only trucks there are, as in ["6x10", "2x4@PORT"], or as `TruckType` objects.
        unloading: The hours that a truck of the fleet stays at a point.
        least_haul: Keep the makespan and shorten the drives; on by default for "auto" and "flow".
        samples: Estimate from this many sampled scenarios.
        scheduler: The address of a Dask cluster, for loads that must stay whole.
        formulation: "tight" or "paper", for the methods with one model.
        kernel_solver: "cp" or "milp", for "mpo" and "mpoks".
        bucket_length: For "mpoks", the variables in a bucket.
        bucket_count: For "mpoks", the buckets to try.
        drop_count: For "mpoks", how often in a row a variable of the first kernel may go unused.
        solve_limit: For "mpoks", the seconds for each restricted solve.
    """

    objective: str
    cvar_level: float | None
    time_limit: float
    gap: float | str | None
    workers: int | None
    seed: int
    open: Sequence[str] | None
    max_open: int | None
    budget: float | None
    split: bool | None
    shortage: str | None
    total_stock: float | None
    trip: str | None
    truck_capacity: float | None
    full_trucks: bool | None
    trucks: Sequence[str | TruckType] | None
    unloading: float | None
    least_haul: bool | None
    samples: int | None
    scheduler: str | None
    formulation: str | None
    kernel_solver: str | None
    bucket_length: int | None
    bucket_count: int | None
    drop_count: int | None
    solve_limit: float | None


def with_options_listed(function: Function) -> Function:
    """Spell out `**options: Unpack[SomeOptions]` in the signature, so that `help` and notebooks show each."""
    signature = inspect.signature(function)
    *named, rest = signature.parameters.values()
    defaults = {field.name: field.default for field in fields(Options)}
    listed = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=defaults[name], annotation=kind)
        for name, kind in get_args(rest.annotation)[0].__annotations__.items()
        if name not in signature.parameters
    ]
    function.__signature__ = signature.replace(parameters=[*named, *listed, rest])  # type: ignore[attr-defined]
    return function


def as_instance(instance: Instance | FilePath) -> Instance:
    """The instance itself, or the one in the file at this path."""
    if isinstance(instance, Instance):
        return instance
    from scheloc_cp.io.instance_json import read_instance

    return read_instance(_path("instance", "an Instance", instance))


def as_plan(plan: Plan | FilePath) -> Plan:
    """The plan itself, that of a `Result`, or the one in the file at this path. It has yet to be checked."""
    if isinstance(found := getattr(plan, "plan", plan), Plan):
        return found
    from scheloc_cp.io.plan_json import read_plan

    return read_plan(_path("plan", "a Plan", plan))


def _path(argument: str, kind: str, value: object) -> FilePath:
    if not isinstance(value, str | os.PathLike):
        raise InputError(
            f"must be {kind} or the path of its file, not a {type(value).__name__}", place=Setting(argument)
        )
    return value
