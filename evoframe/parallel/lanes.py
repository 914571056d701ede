"""Keeps worker processes, or a cluster's workers, busy with a stream of errands."""

import collections
import contextlib
from collections.abc import Callable
from concurrent import futures
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from evoframe.parallel.cluster import Cluster
from evoframe.parallel.workers import Processes

TRIES = 3
"""How often an errand may see its worker die before it is given up."""

_POLL_SECONDS = 0.05
_GRACE_SECONDS = 0.7

E = TypeVar("E")


class Agenda(Protocol[E]):
    """Hands out errands, and hears what became of them."""

    def take(self) -> E | None:
        """The next errand, or None if there is none for now."""

    def accept(self, errand: E, result: Any) -> None:
        """After an interruption, this may hear of one errand twice."""

    def give_up(self, errand: E) -> None: ...

    def tick(self) -> None:
        """Runs every few hundredths of a second, once all lanes have work."""


class _Try(NamedTuple, Generic[E]):
    errand: E
    number: int


def keep_busy(workers: Any, function: Callable[[E], Any], agenda: Agenda[E]) -> None:
    """Call `function` on each errand, on `workers`: a number of processes, or a dask client.

    Only as many errands are out as there are lanes. After Ctrl-C, the agenda still gets the
    results of the calls that end promptly.
    """
    lanes = Processes(workers) if isinstance(workers, int) else Cluster(workers)
    running: dict[futures.Future[Any], _Try[E]] = {}
    again: collections.deque[_Try[E]] = collections.deque()

    def fill() -> None:
        while len(running) < lanes.size():
            if not again and (errand := agenda.take()) is not None:
                again.append(_Try(errand, 1))
            if not again:
                return
            attempt = again.popleft()
            running[lanes.submit(function, attempt.errand)] = attempt

    def settle(future: futures.Future[Any]) -> None:
        errand, number = running[future]
        if lanes.survived(future):
            agenda.accept(errand, future.result())
        elif number < TRIES:
            again.append(_Try(errand, number + 1))
        else:
            agenda.give_up(errand)
        del running[future]

    try:
        fill()
        while running:
            for future in futures.wait(running, _POLL_SECONDS, futures.FIRST_COMPLETED).done:
                settle(future)
            fill()
            agenda.tick()
    except KeyboardInterrupt:
        lanes.interrupt()
        for future in futures.wait(running, _GRACE_SECONDS).done:
            if not future.cancelled() and not future.exception():
                with contextlib.suppress(KeyboardInterrupt):
                    agenda.accept(running[future].errand, future.result())
        raise
    finally:
        lanes.close()
