"""`scheloc serve`."""

import signal
import threading
import webbrowser
from contextlib import suppress
from datetime import datetime
from importlib.util import find_spec
from pathlib import Path

import click

from scheloc_cp.commands.output import warn
from scheloc_cp.errors import InputError
from scheloc_cp.io.files import write_atomically


@click.command("serve")
@click.argument("files", nargs=-1, metavar="[FILE]...")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any that is free]"
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def command(files: tuple[str, ...], port: int, no_browser: bool) -> None:
    """Open a page that goes from spreadsheets to the day's last truck, on this computer alone.

    Each FILE is a table, a workbook, a road map, an instance or a saved project to start with.
    """
    if find_spec("flask") is None:
        remedy = 'in your clone of scheloc, run pip install ".[web]"'
        raise InputError("the page needs the extra web", remedy=remedy)
    from scheloc_cp.web.server import listening

    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
        signal.signal(signal.SIGHUP, signal.default_int_handler)  # a closed terminal leaves no files behind
    with listening(files, port) as (address, serve), suppress(KeyboardInterrupt):
        click.echo(address)
        warn("Open this address in a browser. Ctrl-C ends the page, and keeps unsaved work in this folder.")
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        if unsaved := serve():
            path = Path(f"unsaved-{datetime.now():%Y-%m-%d-%H%M%S}.scheloc").absolute()
            write_atomically(path, unsaved)
            with suppress(OSError):  # the terminal may be gone
                warn(f"Your unsaved work is in {path}. To carry on, drop that file on the page.")
