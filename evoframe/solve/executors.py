"""Where a pooled evaluation runs: on workers of our own, or on the caller's executor."""

import math
from concurrent import futures
from typing import Any

from evoframe.arrays import Matrix
from evoframe.errors import RunError
from evoframe.parallel.cluster import is_client, killed_its_workers
from evoframe.parallel.cores import count_workers
from evoframe.parallel.transit import pickled
from evoframe.parallel.workers import Worker, close_all
from evoframe.problems.formulation import Formulation
from evoframe.solve.remote import evaluate_points, install


class OwnWorkers:
    """One process a lane. Each keeps the problem, and is replaced if it dies or runs too long."""

    def __init__(self, problem: Formulation, count: int) -> None:
        self.size, self.timeout = count, problem.timeout or math.inf
        self._payload = pickled(problem, "the objective")
        self._workers = [Worker() for _ in range(count)]
        self._installed = [worker.submit(install, self._payload) for worker in self._workers]

    def lanes(self, batch: int) -> int:
        return self.size

    def submit(self, lane: int, points: Matrix) -> futures.Future[Any]:
        # A worker's start-up must not count toward an evaluation's timeout.
        if (error := self._installed[lane].exception()) and not self.died(error):
            raise RunError(f"a worker cannot load the objective: {error!r}")
        return self._workers[lane].submit(evaluate_points, None, points)

    def died(self, error: BaseException) -> bool:
        return isinstance(error, futures.BrokenExecutor)

    def replace(self, lane: int) -> None:
        self._workers[lane].close()
        self._workers[lane] = Worker()
        self._installed[lane] = self._workers[lane].submit(install, self._payload)

    def close(self) -> None:
        close_all(self._workers)


class Borrowed:
    """A `concurrent.futures` executor or a dask client, which queues the work and outlives us."""

    timeout = math.inf

    def __init__(self, problem: Formulation, workers: Any) -> None:
        # Threads share the objective itself, with whatever state it keeps.
        on_threads = isinstance(workers, futures.ThreadPoolExecutor)
        self._payload = problem if on_threads else pickled(problem, "the objective")
        self._out: set[futures.Future[Any]] = set()
        if is_client(workers):
            self._executor = workers.get_executor(pure=False)
            self.size = max(sum(workers.nthreads().values()), 1)
        else:
            self._executor, self.size = workers, getattr(workers, "_max_workers", 1)

    def lanes(self, batch: int) -> int:
        return batch

    def submit(self, lane: int, points: Matrix) -> futures.Future[Any]:
        future = self._executor.submit(evaluate_points, self._payload, points)
        self._out.add(future)
        future.add_done_callback(self._out.discard)
        return future

    def died(self, error: BaseException) -> bool:
        if isinstance(error, futures.BrokenExecutor):
            raise RunError(f"the executor has lost a worker and takes no more work: {error}")
        return killed_its_workers(error)

    def replace(self, lane: int) -> None:
        """That is the executor's business."""

    def close(self) -> None:
        for future in self._out.copy():
            future.cancel()


def executor_for(problem: Formulation, workers: Any) -> OwnWorkers | Borrowed:
    if is_client(workers) or hasattr(workers, "submit"):
        return Borrowed(problem, workers)
    return OwnWorkers(problem, count_workers(workers))
