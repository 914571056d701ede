"""Lets SIGTERM end a run as Ctrl-C does, with its result and its checkpoint."""

import contextlib
import signal
import threading
from collections.abc import Iterator


class Terminated(KeyboardInterrupt):
    """SIGTERM, which ends a run as gently as Ctrl-C does."""


@contextlib.contextmanager
def gentle_termination() -> Iterator[None]:
    """Turn SIGTERM into an exception, unless the program handles it itself."""

    def terminate(*_: object) -> None:
        raise Terminated

    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGTERM) is not signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
