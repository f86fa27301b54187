"""The two ways a command prints. Both keep users' text from acting on the terminal."""

import click

from scheloc_cp.views.text import printable


def show(text: str = "") -> None:
    """Print a result."""
    click.echo(printable(text))


def warn(text: str) -> None:
    """Print progress or a warning."""
    click.echo(printable(text), err=True)
