"""Worker processes that can be lost, interrupted and replaced one at a time."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from concurrent import futures
from typing import Any

import loky

from evoframe.parallel.termination import gentle_termination

_GRACE_SECONDS = 0.5
_busy = False


class Worker:
    """One process, which runs one call at a time. If it dies, that call's future says so."""

    def __init__(self) -> None:
        # A daemon, as dask's workers are, may have no children lest it orphan them. Ours leave
        # with their parent.
        multiprocessing.current_process().daemon = False
        # A threaded BLAS in each worker would fight the others for the cores.
        threads = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")}
        self._executor = loky.ProcessPoolExecutor(
            1, initializer=_settle_in, initargs=(os.getpid(),), env=threads | dict(os.environ)
        )
        self.ready: futures.Future[int] = self._executor.submit(os.getpid)
        self._latest: futures.Future[Any] = self.ready

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        try:
            self._latest = self._executor.submit(_interruptible, function, *arguments)
        except futures.BrokenExecutor as error:
            self._latest = futures.Future()
            self._latest.set_exception(error)
        return self._latest

    def interrupt(self) -> None:
        """Raise KeyboardInterrupt in the call that is running. On Windows the console does that."""
        running = self.ready.done() and not self.ready.exception() and not self._latest.done()
        if running and sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError):
                os.kill(self.ready.result(), signal.SIGINT)

    def close(self, patient: bool = True) -> None:
        """End the process. If `patient`, a running call gets a moment to end what it started."""
        self.interrupt()
        if patient and self.ready.done():
            futures.wait([self._latest], _GRACE_SECONDS)
        self._executor.shutdown(wait=True, kill_workers=not self._latest.done())


class Processes:
    """Up to `count` workers, each started when it is first needed, and replaced if it dies."""

    def __init__(self, count: int) -> None:
        self._count, self._interrupted = count, False
        self._idle: list[Worker] = []
        self._busy: dict[futures.Future[Any], Worker] = {}

    def size(self) -> int:
        return self._count

    def submit(self, function: Callable[..., Any], *arguments: Any) -> futures.Future[Any]:
        worker = self._idle.pop() if self._idle else Worker()
        future = worker.submit(function, *arguments)
        self._busy[future] = worker
        return future

    def survived(self, future: futures.Future[Any]) -> bool:
        """Free the lane of a call that has ended. False if its worker died."""
        worker = self._busy.pop(future)
        if isinstance(future.exception(), futures.BrokenExecutor):
            worker.close()
            return False
        self._idle.append(worker)
        return True

    def interrupt(self) -> None:
        """The caller gives the calls their moment to end, so `close` does not wait again."""
        self._interrupted = True
        for worker in self._busy.values():
            worker.interrupt()

    def close(self) -> None:
        close_all([*self._idle, *self._busy.values()], patient=not self._interrupted)


def close_all(workers: list[Worker], patient: bool = True) -> None:
    """A process takes a tenth of a second to leave, which would add up on a large machine."""
    with futures.ThreadPoolExecutor(len(workers) or 1) as threads:
        list(threads.map(lambda worker: worker.close(patient), workers))


def _settle_in(parent: int) -> None:
    signal.signal(signal.SIGINT, _on_interrupt)
    threading.Thread(target=_leave_with, args=(parent,), daemon=True).start()


def _on_interrupt(*_: object) -> None:
    global _busy
    if _busy:
        _busy = False  # the terminal and the parent may both send one
        raise KeyboardInterrupt


def _interruptible(function: Callable[..., Any], *arguments: Any) -> Any:
    """A worker that is told to end lets the call unwind first, so that no command outlives it."""
    global _busy
    with gentle_termination() as received:
        _busy = True
        try:
            return function(*arguments)
        finally:
            _busy = False
            if received:
                os._exit(1)


def _leave_with(parent: int) -> None:
    """A parent that was killed cannot close its workers, so they watch for that."""
    while os.getppid() == parent or sys.platform == "win32":
        time.sleep(0.2)
    signal.raise_signal(signal.SIGINT)
    time.sleep(_GRACE_SECONDS)
    os._exit(1)
