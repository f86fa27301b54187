"""`scheloc report`."""

from pathlib import Path

import click

from scheloc_cp.commands.inputs import load_instance, load_plan
from scheloc_cp.commands.output import warn
from scheloc_cp.io.files import FilePath, check_writable, write_atomically
from scheloc_cp.problem.instance import Instance
from scheloc_cp.problem.plan import Plan
from scheloc_cp.views.holdings import Holdings


@click.command("report")
@click.argument("instance_path", metavar="INSTANCE")
@click.argument("plan_path", metavar="PLAN")
@click.option("-o", "--output", metavar="HTML", required=True, help="File to write.")
def command(instance_path: str, plan_path: str, output: str) -> None:
    """Write a plan as one HTML page to hand out. It works offline and prints."""
    check_writable(output, instance_path, plan_path)
    instance = load_instance(instance_path)
    write_report(instance, load_plan(instance, plan_path), output, instance_path=instance_path)
    warn(f"Wrote {output}")


def write_report(
    instance: Instance, plan: Plan, path: FilePath, holdings: Holdings | None = None, instance_path: str = ""
) -> None:
    """Write the report of a checked plan."""
    from scheloc_cp.planning.reporting import report_html

    write_atomically(
        path, report_html(instance, plan, holdings=holdings, file=Path(instance_path).name).encode()
    )
