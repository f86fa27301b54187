"""The flags that several commands pass on to `solve`. Each has the name of its keyword argument."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from scheloc_cp.problem.instance import SHORTAGES, TRIPS
from scheloc_cp.problem.risk import DEFAULT_CVAR_LEVEL, OBJECTIVES
from scheloc_cp.solvers.core.options import DEFAULT_TIME_LIMIT, FORMULATIONS, KERNEL_SOLVERS
from scheloc_cp.solvers.methods import METHODS

Command = TypeVar("Command", bound=Callable[..., Any])

_FLAGS = {
    "method": click.option(
        "--method",
        type=click.Choice(["auto", *METHODS]),
        default="auto",
        show_default=True,
        help="auto is flow, or cp where loads must stay whole.",
    ),
    "objective": click.option(
        "--objective",
        type=click.Choice(OBJECTIVES),
        default="expected",
        show_default=True,
        help="Minimise the mean makespan, the largest, or the mean of the worst cases.",
    ),
    "cvar_level": click.option(
        "--cvar-level",
        "--level",
        "cvar_level",
        type=float,
        metavar="LEVEL",
        help=f"With cvar, 0.9 takes the mean of the worst 10%.  [default: {DEFAULT_CVAR_LEVEL}]",
    ),
    "time_limit": click.option(
        "--time-limit",
        type=float,
        default=DEFAULT_TIME_LIMIT,
        show_default=True,
        metavar="SECONDS",
        help="For a run, model building included.",
    ),
    "gap": click.option(
        "--gap", metavar="FRACTION", help="Stop once the plan is proven this near the best, as in 0.02 or 2%."
    ),
    "workers": click.option("--workers", type=int, metavar="N", help="Cores to use.  [default: all]"),
    "seed": click.option(
        "--seed", type=int, default=0, show_default=True, metavar="N", help="For every random choice."
    ),
    "open": click.option("--open", multiple=True, metavar="ID", help="Open exactly these depots; repeat it."),
    "max_open": click.option("--max-open", type=int, metavar="M", help="Replaces the instance's max_open."),
    "split": click.option(
        "--no-split",
        "split",
        is_flag=True,
        callback=lambda _, __, given: False if given else None,
        help="Serve each point from one depot.",
    ),
    "shortage": click.option(
        "--shortage",
        type=click.Choice(SHORTAGES),
        help="share: serve fair shares where stock or roads fall short.",
    ),
    "budget": click.option(
        "--budget", type=float, metavar="B", help="The most that opening the depots may cost."
    ),
    "total_stock": click.option(
        "--total-stock",
        type=float,
        metavar="S",
        help="Place this much stock; a depot's stock is then its capacity.",
    ),
    "trip": click.option(
        "--trip",
        type=click.Choice(TRIPS),
        help="Villages collect, and with round the drive home counts; or depots deliver.",
    ),
    "truck_capacity": click.option("--truck-capacity", type=float, metavar="C", help="No load is larger."),
    "full_trucks": click.option(
        "--full-trucks", is_flag=True, default=None, help="A point gets the fewest trucks, all full but one."
    ),
    "trucks": click.option(
        "--trucks",
        multiple=True,
        metavar="COUNTxCAPACITY[@DEPOT]",
        callback=lambda _, __, given: given or None,
        help="The only trucks there are, as in 6x10 or 2x4@PORT; repeat it. Replaces the instance's fleet.",
    ),
    "unloading": click.option(
        "--unloading", type=float, metavar="HOURS", help="How long a truck of the fleet stays at a point."
    ),
    "least_haul": click.option(
        "--least-haul/--no-least-haul",
        default=None,
        help="Keep the makespan and shorten the drives.  [default: on for auto and flow]",
    ),
    "samples": click.option(
        "--samples", type=int, metavar="N", help="Estimate from N sampled scenarios (flow, cp)."
    ),
    "formulation": click.option(
        "--formulation",
        type=click.Choice(FORMULATIONS),
        help="For milp, cp-full, mpo and mpoks.  [default: tight]",
    ),
    "kernel_solver": click.option(
        "--kernel-solver", type=click.Choice(KERNEL_SOLVERS), help="For mpo and mpoks.  [default: cp]"
    ),
    "bucket_length": click.option(
        "--bucket-length",
        type=int,
        metavar="N",
        help="mpoks: variables in a bucket.  [default: scenarios x points]",
    ),
    "bucket_count": click.option(
        "--bucket-count", type=int, metavar="N", help="mpoks: buckets to try.  [default: all]"
    ),
    "drop_count": click.option(
        "--drop-count",
        type=int,
        metavar="N",
        help="mpoks: drop a first-kernel variable unused more than N times in a row.  [default: 2]",
    ),
    "solve_limit": click.option(
        "--solve-limit",
        type=float,
        metavar="SECONDS",
        help="mpoks: limit for each solve.  [default: a third of --time-limit]",
    ),
    "scheduler": click.option(
        "--scheduler", metavar="ADDRESS", help="cp without splits: use this Dask cluster."
    ),
}


def solver_options(*names: str) -> Callable[[Command], Command]:
    """Add the named flags to a command; with no names, all of them."""

    def decorate(command: Command) -> Command:
        for name in reversed(names or tuple(_FLAGS)):
            command = _FLAGS[name](command)
        return command

    return decorate
