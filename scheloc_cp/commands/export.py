"""`scheloc export`."""

from pathlib import Path
from typing import Any

import click

from scheloc_cp.commands.inputs import load_instance
from scheloc_cp.commands.output import warn
from scheloc_cp.commands.solver_options import solver_options
from scheloc_cp.errors import InfeasibleError, InputError, UnsupportedError
from scheloc_cp.io.files import atomic_writer, check_writable
from scheloc_cp.problem.rules import RULES
from scheloc_cp.solvers.core.options import FORMULATIONS, Options

FORMATS = ("lp", "mps")


@click.command("export")
@click.argument("instance_path", metavar="INSTANCE")
@click.option("-o", "--output", metavar="FILE", required=True, help="The .lp or .mps file to write.")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="[default: from the file's name]",
)
@click.option(
    "--model",
    type=click.Choice(["P", "AP"], case_sensitive=False),
    metavar="[P|AP]",
    default="P",
    show_default=True,
    help="P chooses the order at each depot; AP fixes it by release.",
)
@click.option(
    "--formulation",
    type=click.Choice(FORMULATIONS),
    default="tight",
    show_default=True,
    help="tight has the same optimum as paper, and is far easier to solve.",
)
@click.option(
    "--objective",
    type=click.Choice(["expected", "worst"]),
    default="expected",
    show_default=True,
    help="Minimise the mean makespan, or the largest.",
)
@solver_options("open", "max_open", "split", "shortage", "budget", "total_stock", "trip")
def command(instance_path: str, output: str, file_format: str | None, model: str, **options: Any) -> None:
    """Write the MILP as an LP or MPS file, for CPLEX, Gurobi or any other solver."""
    file_format = file_format or Path(output).suffix.lower().removeprefix(".")
    if file_format not in FORMATS:
        raise InputError(
            "the name must end in .lp or .mps", place=output, remedy="rename it, or give --format"
        )
    check_writable(output, instance_path)
    instance = load_instance(instance_path)

    from scheloc_cp.solvers.methods import METHODS, choose_method
    from scheloc_cp.solvers.whole.milp.export import export_model

    settings = Options(**options)
    problem = settings.apply_to(instance)
    for rule in RULES.values():
        if rule.used_by(problem) and not METHODS["milp"].honours(rule.name):
            raise UnsupportedError(f"model {model} cannot honour " + rule.label, place=instance_path)
    choose_method("milp", problem, settings)  # refuses rules that exclude each other
    try:
        size, lines = export_model(instance, model, settings, file_format)
    except InfeasibleError as error:
        raise error.within(instance_path) from None
    with atomic_writer(output) as file:
        file.writelines(f"{line}\n".encode() for line in lines)
    warn(f"Wrote {output}: {size.variables:,} variables, {size.constraints:,} constraints.")
