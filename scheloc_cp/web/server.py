"""The page's life: a socket on loopback, a temporary folder and the children, all gone at the end."""

import logging
import secrets
import socket
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from werkzeug.serving import make_server

from scheloc_cp import InputError
from scheloc_cp.messages import Setting
from scheloc_cp.web import project
from scheloc_cp.web.app import make_app
from scheloc_cp.web.desk import Desk
from scheloc_cp.web.uploads import opened

LOOPBACK = "127.0.0.1"


@contextmanager
def listening(files: Sequence[str], port: int) -> Iterator[tuple[str, Callable[[], bytes | None]]]:
    """The page's address, and a function that serves it until Ctrl-C and returns any unsaved project."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)  # its log of requests would show the token
    with (
        _bound(port) as listener,
        tempfile.TemporaryDirectory(prefix="scheloc-", ignore_cleanup_errors=True) as folder,
        closing(Desk(Path(folder))) as desk,
    ):
        if files:
            desk.add_files(opened(files))
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        server = make_server(LOOPBACK, port, make_app(desk, port, token), threaded=True, fd=listener.fileno())

        def serve() -> bytes | None:
            with suppress(KeyboardInterrupt):
                server.serve_forever()
            is_kept = desk.has_unsaved_work and not desk.inputs.is_demo
            return project.packed(desk.as_project(), desk.folder) if is_kept else None

        yield f"http://{LOOPBACK}:{port}/?token={token}", serve


def _bound(port: int) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = str(error.strerror).partition(" (")[0]
        raise InputError(
            cause, place=Setting("port", port), remedy="choose another, or leave it out"
        ) from None
