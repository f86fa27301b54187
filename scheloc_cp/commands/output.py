"""The two ways a command prints. Both name settings by their flags, and keep users' text inert."""

import shlex

import click

from scheloc_cp.messages import Setting, worded
from scheloc_cp.views.text import printable

# Any command may be given a workbook, and then names the flags of `import`. These differ from their settings.
_IMPORT_FLAGS = {
    "columns": "column",
    "values": "set",
    "units": "unit",
    "sheets": "sheet",
    "headers": "header",
}
_IMPORT_FLAGS |= {"joins": "join", "summed": "sum", "closed": "close", "speed_kmh": "speed"}
_IMPORT_FLAGS |= {"unloading_hours": "unloading"}


def show(text: str = "") -> None:
    """Print a result."""
    click.echo(printable(worded(text, as_flag)))


def warn(text: str) -> None:
    """Print progress or a warning."""
    click.echo(printable(worded(text, as_flag)), err=True)


def as_flag(setting: Setting) -> str:
    """The setting as it is typed on the command line."""
    flag, values = flag_and_values(setting)
    return " ".join(f"{flag} {shlex.quote(value)}" for value in values) or flag


def flag_and_values(setting: Setting) -> tuple[str, list[str]]:
    """The flag of the setting in the running command, and the word after it each time that it is given."""
    name, value, key = setting
    own = [each for each in _parameters() if each.name == name]
    if own and isinstance(own[0], click.Option):
        flag = max((value is False and own[0].secondary_opts) or own[0].opts, key=len)
    else:
        flag = f"--{'no-' if value is False else ''}{_IMPORT_FLAGS.get(name, name).replace('_', '-')}"
    words = [
        "=".join(str(word) for word in (key, each) if word is not None and not isinstance(word, bool))
        for each in (value if isinstance(value, list) else [value])
    ]
    return flag, list(filter(None, words))


def _parameters() -> list[click.Parameter]:
    """Those of the subcommand that runs, or that has just failed."""
    if (context := click.get_current_context(silent=True)) is None:
        return []
    command: click.Command | None = context.command
    if isinstance(command, click.Group) and context.invoked_subcommand:
        command = command.get_command(context, context.invoked_subcommand)
    return command.params if command else []
