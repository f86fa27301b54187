"""The `scheloc` command: finds the subcommand, and turns failures into a message and an exit status."""

import gc
import io
import signal
import sys
from functools import cache
from importlib import import_module
from typing import Any

import click

from scheloc_cp import __version__
from scheloc_cp.commands.output import warn
from scheloc_cp.errors import SchelocError
from scheloc_cp.runtime.signals import on_stop_signal

INTERRUPTED = 130

# Each module has a click command called `command`, and is imported only when it is needed.
_MODULES = {
    "serve": "serve",
    "template": "template",
    "import": "import_tables",
    "solve": "solve",
    "verify": "verify",
    "dispatch": "dispatch",
    "report": "report",
    "sweep": "sweep",
    "generate": "generate",
    "crosscheck": "crosscheck",
    "bench": "bench",
    "export": "export",
}


@cache
def _load(module: str) -> click.Command:
    """What is imported lives as long as the process, and collecting it costs a tenth of a short run."""
    gc.disable()
    try:
        return import_module(f"scheloc_cp.commands.{module}").command
    finally:
        gc.freeze()
        gc.enable()


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _MODULES:
            return None
        return _load(_MODULES[cmd_name])

    def invoke(self, ctx: click.Context) -> Any:
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):  # a name that the console cannot show is no crash
                stream.reconfigure(errors="backslashreplace")
        try:
            with on_stop_signal(signal.default_int_handler):
                return super().invoke(ctx)
        except SchelocError as error:
            warn("Error: " + error.message)
            ctx.exit(error.exit_status)
        except MemoryError:
            warn("Error: this computer has too little memory for that")
            ctx.exit(2)
        except KeyboardInterrupt:
            warn("Interrupted.")
            ctx.exit(INTERRUPTED)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="scheloc")
def main() -> None:
    """Choose relief depots and schedule their loading, so that the last truck leaves soonest."""
