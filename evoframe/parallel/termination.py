"""Lets SIGTERM, or a terminal that closes, end a run as Ctrl-C does."""

import contextlib
import signal
import threading
from collections.abc import Iterator


class Terminated(KeyboardInterrupt):
    """The process was asked to end, by the signal in `args`."""


@contextlib.contextmanager
def gentle_termination() -> Iterator[list[int]]:
    """Turn those signals into an exception, unless the program handles or ignores them.

    It gives the list of those that have come.
    """
    received: list[int] = []

    def terminate(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # a whole process group may get it, and pass it on
            raise Terminated(number)

    main = threading.current_thread() is threading.main_thread()
    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    taken = [number for number in known if main and signal.getsignal(number) is signal.SIG_DFL]
    for number in taken:
        signal.signal(number, terminate)
    try:
        yield received
    finally:
        for number in taken:
            signal.signal(number, signal.SIG_DFL)
