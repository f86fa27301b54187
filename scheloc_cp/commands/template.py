"""`scheloc template`."""

import os

import click

from scheloc_cp.commands.output import show
from scheloc_cp.errors import InputError
from scheloc_cp.io.files import check_writable, write_atomically


@click.command("template")
@click.option(
    "-o", "--output", metavar="WORKBOOK", default="template.xlsx", show_default=True, help="File to write."
)
@click.option("--travel", is_flag=True, help="Add a sheet of travel times, to use in place of positions.")
@click.option("--scenarios", is_flag=True, help="Add a sheet of events that hit several depots at once.")
@click.option("--needs", is_flag=True, help="Fill in the sheet of each event's demands.")
@click.option("--damage", is_flag=True, help="Fill in the sheet of each event's cut or slower trips.")
@click.option("--fleet", is_flag=True, help="Fill in the sheet of the trucks that there are.")
@click.option("--goods", is_flag=True, help="Fill in the sheets of several goods and their stock.")
@click.option("--force", is_flag=True, help="Replace the file if it exists.")
def command(output: str, force: bool, **sheets: bool) -> None:
    """Write a filled-in workbook to edit and solve."""
    from scheloc_cp.io.importing.template import workbook_template

    check_writable(output)
    if not output.lower().endswith(".xlsx"):
        raise InputError(
            "the template is a workbook", place=output, remedy="give it a name that ends in .xlsx"
        )
    if os.path.exists(output) and not force:
        raise InputError(
            "exists, and may hold your own figures",
            place=output,
            remedy="choose another name, or give --force",
        )
    write_atomically(output, workbook_template(**sheets))
    show(f"Wrote {output}. Replace its invented figures with yours, then run: scheloc solve {output}")
