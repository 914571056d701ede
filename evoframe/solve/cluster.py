"""Reaches a dask.distributed scheduler."""

from typing import Any

from evoframe.errors import InputError
from evoframe.extras import import_extra

_CONNECT_SECONDS = 10


def connect(address: str) -> Any:
    """A client of the scheduler at `address`. Use it in a `with` statement."""
    distributed = import_extra("distributed", "--scheduler")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None
