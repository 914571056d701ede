"""Reaches a dask.distributed scheduler."""

import math
import time
import warnings
from collections.abc import Callable
from concurrent import futures
from typing import Any

from evoframe.errors import EvoframeWarning, InputError, RunError
from evoframe.extras import import_extra

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2


def connect(address: str) -> Any:
    """A client of the scheduler at `address`. Use it in a `with` statement."""
    distributed = import_extra("distributed", "--scheduler")
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a dask scheduler at {address}: {error}") from None


def is_client(workers: object) -> bool:
    return hasattr(workers, "get_executor")


def killed_its_workers(error: BaseException) -> bool:
    """Whether dask has given a call up because the workers that ran it died."""
    return type(error).__name__ == "KilledWorker"


class Cluster:
    """The workers of a dask client, which may come and go."""

    def __init__(self, client: Any) -> None:
        self._client, self._executor = client, client.get_executor(pure=False)
        self._out: set[futures.Future[Any]] = set()
        self._threads, self._counted = -1, -math.inf

    def size(self) -> int:
        """Two calls for each thread, so that none waits for the network."""
        if time.monotonic() > self._counted + _RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except (OSError, RuntimeError) as error:
                raise _lost_scheduler() from error
            if threads == 0 != self._threads:
                message = "the dask scheduler has no workers; waiting for one to join"
                warnings.warn(message, EvoframeWarning, stacklevel=2)
            self._threads, self._counted = threads, time.monotonic()
        return max(2 * self._threads, 1)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        if self._client.status != "running":
            raise _lost_scheduler()
        future = self._executor.submit(function, *arguments)
        self._out.add(future)
        return future

    def survived(self, future: futures.Future[Any]) -> bool:
        """Forget a call that has ended. False if dask gave it up, for the workers that it lost."""
        self._out.discard(future)
        if future.cancelled():
            raise _lost_scheduler()
        error = future.exception()
        if error is not None and not killed_its_workers(error):
            raise RunError(
                f"a dask worker cannot take the work ({type(error).__name__}: {error}). The "
                "scheduler and its workers need the same Python and evoframe as this machine."
            )
        return error is None

    def interrupt(self) -> None:
        """dask cannot stop a call that has begun, but it drops the others."""
        for future in self._out:
            future.cancel()

    close = interrupt


def _lost_scheduler() -> RunError:
    return RunError("the connection to the dask scheduler is lost")
