"""A connection to a Dask cluster. Its workers need scheloc installed, and share no disk with us."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from scheloc_cp.errors import InputError
from scheloc_cp.messages import Setting

if TYPE_CHECKING:
    from distributed import Client

PATIENCE_SECONDS = 10.0


@contextmanager
def connect(address: str, patience: float = PATIENCE_SECONDS) -> Iterator["Client"]:
    """A client of the scheduler at `address`, once it has a worker. `patience` limits each wait."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "needs Dask", place=Setting("scheduler"), remedy="install it with: pip install 'scheloc[dask]'"
        ) from None
    place = Setting("scheduler", address)
    if not address.strip():  # Dask would start a cluster of its own
        raise InputError(
            "the address is empty", place=Setting("scheduler"), remedy="give one such as tcp://HOST:8786"
        )
    try:
        client = Client(address, timeout=patience, set_as_default=False)
    except OSError:
        raise InputError(
            f"no Dask scheduler answered within {patience:g} s",
            place=place,
            remedy="start one with `dask scheduler`",
        ) from None
    except (ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot be used ({error})", place=place, remedy="an address looks like tcp://HOST:8786"
        ) from None
    log = logging.getLogger("distributed.client")
    level = log.level
    log.setLevel(logging.CRITICAL)  # it would print a traceback beside our message when the scheduler dies
    try:
        try:
            client.wait_for_workers(1, timeout=patience)
        except TimeoutError:
            raise InputError(
                "the scheduler has no workers", place=place, remedy=f"start one with `dask worker {address}`"
            ) from None
        yield client
    finally:
        client.close()
        log.setLevel(level)
